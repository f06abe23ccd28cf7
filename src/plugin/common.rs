//! What the blocks and the decoders of a plugin share: names, parameters, errors and instances.

use std::ffi::{CStr, CString, c_char, c_void};
use std::ptr::NonNull;

use wavegraph_plugin::abi;
use wavegraph_units::{Decibels, Hertz, Seconds};

use crate::engine::api::{self, Error, Kind, ParamInfo, Value, read_param, refuse_unknown, require};

const MAX_PARAMS: usize = 256;

/// Names that a plugin may not use: the keys that every block has, and the block type that includes a graph.
const RESERVED: [&str; 4] = ["type", "name", "input", "graph"];

/// Reads a parameter as a number in its unit, given its name, its value and its default.
type ReadNumber = fn(&str, Option<&Value>, Option<&str>) -> Result<f64, Error>;

pub struct Param {
    pub info: ParamInfo,
    number: ReadNumber,
    /// The least and the greatest value allowed. If the two are equal, there is no limit.
    range: (f64, f64),
    pub is_live: bool,
}

/// A parameter as a number and as text.
pub type Setting = (f64, CString);

impl Param {
    pub fn read(&self, value: Option<&Value>) -> Result<Setting, Error> {
        let ParamInfo { name, default, .. } = &self.info;
        let (least, most) = self.range;
        let number = (self.number)(name, value, *default)?;
        require!(
            least == most || (least..=most).contains(&number),
            name,
            "`{name}` is out of range",
            "give {least} to {most}"
        );
        Ok((number, CString::new(read_param::<String>(name, value, *default)?).unwrap_or_default()))
    }
}

/// # Safety
/// `pointer` is null, or a string that ends in NUL and is never changed or freed.
pub unsafe fn text(pointer: *const c_char) -> Option<&'static str> {
    // SAFETY: as the caller promises.
    (!pointer.is_null()).then(|| unsafe { CStr::from_ptr(pointer) }.to_str().ok())?
}

pub fn name(text: Option<&'static str>) -> Result<&'static str, String> {
    let is_plain =
        |name: &&str| !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let wrong = || format!("`{}` cannot be a name", text.unwrap_or_default());
    text.filter(is_plain).filter(|name| !RESERVED.contains(name)).ok_or_else(wrong)
}

/// The type name and the parser for a unit code of the interface.
fn unit(unit: u32) -> Option<(String, ReadNumber)> {
    macro_rules! of {
        ($type:ty, $number:expr) => {
            (<$type as api::Param>::type_name(), |name, value, default| {
                read_param::<$type>(name, value, default).map($number)
            })
        };
    }
    Some(match unit {
        abi::NUMBER => of!(f64, |number| number),
        abi::HERTZ => of!(Hertz, |hertz| hertz.0),
        abi::SECONDS => of!(Seconds, |seconds| seconds.0),
        abi::DECIBELS => of!(Decibels, |level| level.0),
        abi::FLAG => of!(bool, f64::from),
        abi::TEXT => of!(String, |_| 0.0),
        _ => return None,
    })
}

/// The kind of samples for a code of the interface.
pub fn sample_kind(code: u32) -> Option<Kind> {
    let kinds = [(abi::REAL, Kind::Real), (abi::COMPLEX, Kind::Complex), (abi::BITS, Kind::Bits)];
    kinds.into_iter().find(|(known, _)| *known == code).map(|(_, kind)| kind)
}

/// Reads the parameters of the block `owner`, which may be live only if it `can_set` them.
///
/// # Safety
/// `params` keep the contract of `wavegraph.h`.
pub unsafe fn read_params(owner: &str, params: &[abi::Param], can_set: bool) -> Result<Vec<Param>, String> {
    // SAFETY: the contract has each of its strings stay valid.
    let text = |pointer: *const c_char| unsafe { text(pointer) };
    let wrong = |what: &str| format!("its block `{owner}` has {what}");
    if params.len() > MAX_PARAMS {
        return Err(wrong(&format!("over {MAX_PARAMS} parameters")));
    }
    let param = |param: &abi::Param| {
        let (type_name, number) = unit(param.unit).ok_or_else(|| wrong("a parameter of no known unit"))?;
        let default = text(param.preset);
        let is_live = param.is_live != 0;
        if is_live && (!can_set || param.unit == abi::TEXT) {
            return Err(wrong("a live parameter that it cannot set"));
        }
        let remark = if is_live { " It can change while running." } else { "" };
        let doc = [text(param.doc).unwrap_or_default(), remark].concat().leak();
        let name = name(text(param.name))?;
        let info = ParamInfo { name, doc, type_name, choices: &[], default, required: default.is_none() };
        Ok(Param { info, number, range: (param.least, param.most), is_live })
    };
    params.iter().map(param).collect()
}

/// A setting for each of the `params` of the block `owner`, from the `values` in a graph.
pub fn settings(owner: &str, params: &[Param], values: &[(String, Value)]) -> Result<Vec<Setting>, Error> {
    refuse_unknown(owner, &params.iter().map(|param| param.info.name).collect::<Vec<_>>(), values)?;
    let given = |name: &str| values.iter().find(|(key, _)| key == name).map(|(_, value)| value);
    params.iter().map(|param| param.read(given(param.info.name))).collect()
}

pub const NO_ERROR: abi::Error = abi::Error { param: [0; 64], cause: [0; 256], mend: [0; 256] };

/// Converts the error that a plugin filled in.
pub fn explain(error: &abi::Error) -> Error {
    let text = |field: &[u8], otherwise: &str| match field.split(|&byte| byte == 0).next() {
        None | Some([]) => otherwise.to_owned(),
        Some(bytes) => String::from_utf8_lossy(bytes).into_owned(),
    };
    Error::at(
        &text(&error.param, ""),
        text(&error.cause, "it gave no reason"),
        text(&error.mend, "check its parameters"),
    )
}

/// The functions that make and free the state of one type of block.
#[derive(Clone, Copy)]
pub struct Factory {
    pub create: abi::Create,
    pub destroy: abi::Destroy,
    /// The count of values that `create` reads.
    pub param_count: usize,
}

impl Factory {
    /// Makes an instance, and returns the timing that it declares.
    pub fn create(self, sample_rate: f64, settings: &[Setting]) -> Result<(State, abi::Timing), Error> {
        assert_eq!(settings.len(), self.param_count);
        let values: Vec<_> = settings
            .iter()
            .map(|(number, text)| abi::Value { number: *number, text: text.as_ptr() })
            .collect();
        let mut timing = abi::Timing { up: 1, down: 1, holdback: 0, tail: 0, delay: 0.0 };
        let mut error = NO_ERROR;
        // SAFETY: there is a value for each parameter, and its text outlives the call.
        let pointer = unsafe { (self.create)(sample_rate, values.as_ptr(), &mut timing, &mut error) };
        let pointer = NonNull::new(pointer).ok_or_else(|| explain(&error))?;
        Ok((State { pointer, destroy: self.destroy }, timing))
    }
}

/// What a plugin keeps for one instance.
pub struct State {
    pointer: NonNull<c_void>,
    destroy: abi::Destroy,
}

// SAFETY: the interface lets an instance move between threads.
unsafe impl Send for State {}

impl State {
    pub fn as_ptr(&mut self) -> *mut c_void {
        self.pointer.as_ptr()
    }
}

impl Drop for State {
    fn drop(&mut self) {
        // SAFETY: the state came from `create`, and is not used again.
        unsafe { (self.destroy)(self.as_ptr()) };
    }
}
