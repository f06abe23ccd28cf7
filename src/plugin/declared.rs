//! A plugin's declaration of a block, checked and converted to safe types.

use std::ffi::{CStr, CString, c_char, c_void};
use std::ptr::NonNull;
use std::slice;

use wavegraph_plugin::abi;
use wavegraph_units::{Decibels, Hertz, Seconds};

use crate::engine::api::{self, Error, Kind, ParamInfo, Value, read_param, require};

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

/// A plugin's block type: its ports, its parameters and the functions that run it.
pub struct Declared {
    pub type_name: &'static str,
    pub doc: &'static str,
    pub inputs: Vec<(&'static str, Kind)>,
    pub outputs: Vec<(&'static str, Kind)>,
    pub params: Vec<Param>,
    create: abi::Create,
    process: abi::Process,
    set: Option<abi::Set>,
    destroy: abi::Destroy,
}

/// # Safety
/// `pointer` is null, or a string that ends in NUL and is never changed or freed.
pub(super) unsafe fn text(pointer: *const c_char) -> Option<&'static str> {
    // SAFETY: as the caller promises.
    (!pointer.is_null()).then(|| unsafe { CStr::from_ptr(pointer) }.to_str().ok())?
}

/// # Safety
/// `pointer` is null, or points to `count` items that are never changed or freed.
pub(super) unsafe fn items<T>(pointer: *const T, count: usize) -> &'static [T] {
    // SAFETY: as the caller promises.
    if pointer.is_null() { &[] } else { unsafe { slice::from_raw_parts(pointer, count) } }
}

fn name(text: Option<&'static str>) -> Result<&'static str, String> {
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

impl Declared {
    /// # Safety
    /// `block` keeps the contract of `wavegraph.h`, and its code is never unloaded.
    pub unsafe fn read(block: &abi::Block) -> Result<Self, String> {
        // SAFETY: the contract has each of its strings stay valid.
        let text = |pointer: *const c_char| unsafe { text(pointer) };
        // SAFETY: the contract has each array stay valid, with the count beside it.
        let (inputs, outputs, params) = unsafe {
            (
                items(block.inputs, block.input_count),
                items(block.outputs, block.output_count),
                items(block.params, block.param_count),
            )
        };
        let type_name = name(text(block.type_name))?;
        let wrong = |what: &str| format!("its block `{type_name}` has {what}");
        if [inputs, outputs].iter().any(|ports| !(1..=abi::MAX_PORTS).contains(&ports.len()))
            || params.len() > MAX_PARAMS
        {
            return Err(wrong(&format!(
                "not 1 to {} inputs and outputs, or over {MAX_PARAMS} parameters",
                abi::MAX_PORTS
            )));
        }
        let port = |port: &abi::Port| {
            let kinds = [(abi::REAL, Kind::Real), (abi::COMPLEX, Kind::Complex), (abi::BITS, Kind::Bits)];
            let (_, kind) = kinds
                .into_iter()
                .find(|(code, _)| *code == port.kind)
                .ok_or_else(|| wrong("a port of no known kind"))?;
            Ok((name(text(port.name))?, kind))
        };
        let param = |param: &abi::Param| {
            let (type_name, number) =
                unit(param.unit).ok_or_else(|| wrong("a parameter of no known unit"))?;
            let default = text(param.preset);
            let is_live = param.is_live != 0;
            if is_live && (block.set.is_none() || param.unit == abi::TEXT) {
                return Err(wrong("a live parameter that it cannot set"));
            }
            let doc = [
                text(param.doc).unwrap_or_default(),
                if is_live { " It can change while running." } else { "" },
            ]
            .concat()
            .leak();
            let info = ParamInfo {
                name: name(text(param.name))?,
                doc,
                type_name,
                choices: &[],
                default,
                required: default.is_none(),
            };
            Ok(Param { info, number, range: (param.least, param.most), is_live })
        };
        let (Some(create), Some(process), Some(destroy)) = (block.create, block.process, block.destroy)
        else {
            return Err(wrong("no `create`, `process` or `destroy`"));
        };
        Ok(Self {
            type_name,
            doc: text(block.doc).unwrap_or_default(),
            inputs: inputs.iter().map(port).collect::<Result<_, String>>()?,
            outputs: outputs.iter().map(port).collect::<Result<_, String>>()?,
            params: params.iter().map(param).collect::<Result<_, String>>()?,
            create,
            process,
            set: block.set,
            destroy,
        })
    }

    /// Makes an instance for one channel, and returns the timing that it declares. `settings` has one item
    /// for each parameter.
    pub fn create(
        &'static self,
        sample_rate: f64,
        settings: &[Setting],
    ) -> Result<(Instance, abi::Timing), Error> {
        assert_eq!(settings.len(), self.params.len());
        let values: Vec<_> = settings
            .iter()
            .map(|(number, text)| abi::Value { number: *number, text: text.as_ptr() })
            .collect();
        let mut timing = abi::Timing { up: 1, down: 1, holdback: 0, tail: 0, delay: 0.0 };
        let mut error = NO_ERROR;
        // SAFETY: there is a value for each parameter, and its text outlives the call.
        let state = unsafe { (self.create)(sample_rate, values.as_ptr(), &mut timing, &mut error) };
        let state = NonNull::new(state).ok_or_else(|| explain(&error))?;
        Ok((Instance { block: self, state }, timing))
    }
}

const NO_ERROR: abi::Error = abi::Error { param: [0; 64], cause: [0; 256], mend: [0; 256] };

/// Converts the error that a plugin filled in.
fn explain(error: &abi::Error) -> Error {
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

/// A plugin block's state for one channel.
pub struct Instance {
    block: &'static Declared,
    state: NonNull<c_void>,
}

// SAFETY: the interface lets an instance move between threads.
unsafe impl Send for Instance {}

impl Instance {
    /// Runs the block, and returns the count of samples written. The planes are in the order of the ports.
    /// All input planes must have one length, and so must all output planes.
    pub fn process(&mut self, inputs: &[&[f32]], outputs: &mut [&mut [f32]]) -> Result<usize, Error> {
        let length = inputs[0].len();
        let room = outputs[0].len();
        let mut error = NO_ERROR;
        let planes = |ports: &[(&str, Kind)]| ports.iter().map(|(_, kind)| kind.planes()).sum::<usize>();
        assert!(
            inputs.len() == planes(&self.block.inputs) && inputs.iter().all(|plane| plane.len() == length)
        );
        assert!(
            outputs.len() == planes(&self.block.outputs) && outputs.iter().all(|plane| plane.len() == room)
        );
        let mut x = [std::ptr::null(); abi::MAX_PLANES];
        let mut y = [std::ptr::null_mut(); abi::MAX_PLANES];
        for (pointer, plane) in x.iter_mut().zip(inputs) {
            *pointer = plane.as_ptr();
        }
        for (pointer, plane) in y.iter_mut().zip(outputs) {
            *pointer = plane.as_mut_ptr();
        }
        // SAFETY: the state is alive and ours alone; the planes were checked, and their borrows keep them apart.
        let count = unsafe {
            (self.block.process)(self.state.as_ptr(), x.as_ptr(), length, y.as_ptr(), room, &mut error)
        };
        usize::try_from(count).map_err(|_| explain(&error))
    }

    pub fn set(&mut self, name: &str, value: f64) {
        let index = self.block.params.iter().position(|param| param.is_live && param.info.name == name);
        if let Some((set, index)) = self.block.set.zip(index) {
            // SAFETY: the state is alive and ours alone, and the index is that of a live parameter.
            unsafe { set(self.state.as_ptr(), index, value) };
        }
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: the state came from `create`, and is not used again.
        unsafe { (self.block.destroy)(self.state.as_ptr()) };
    }
}
