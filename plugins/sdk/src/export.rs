//! Puts a safe block behind the C interface.

use std::ffi::{CStr, CString, c_char, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{ptr, slice};

use crate::abi;
use crate::block::{Block, Error, Param, Port, Setup};

/// With a panic of `set`, which has no way to report it.
struct Instance<B>(B, Option<Error>);

fn leak(text: &str) -> *const c_char {
    CString::new(text).unwrap_or_default().into_raw()
}

/// The description of a block. What it points to is never freed.
pub fn describe<B: Block>() -> abi::Block {
    let ports = |ports: &[Port]| {
        ports
            .iter()
            .map(|port| abi::Port { name: leak(port.name), kind: port.kind })
            .collect::<Vec<_>>()
            .leak()
            .as_ptr()
    };
    let param = |param: &Param| abi::Param {
        name: leak(param.name),
        doc: leak(param.doc),
        preset: param.preset.map_or(ptr::null(), leak),
        least: param.range.0,
        most: param.range.1,
        unit: param.unit as u32,
        is_live: param.is_live.into(),
    };
    abi::Block {
        type_name: leak(B::INFO.type_name),
        doc: leak(B::INFO.doc),
        inputs: ports(B::INFO.inputs),
        input_count: B::INFO.inputs.len(),
        outputs: ports(B::INFO.outputs),
        output_count: B::INFO.outputs.len(),
        params: B::INFO.params.iter().map(param).collect::<Vec<_>>().leak().as_ptr(),
        param_count: B::INFO.params.len(),
        create: Some(create::<B>),
        process: Some(process::<B>),
        set: Some(set::<B>),
        destroy: Some(destroy::<B>),
    }
}

/// A panic must not cross the interface.
fn guarded<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::new(
            format!("it panicked: {}", message.unwrap_or("no message")),
            "tell the block's author",
        ))
    })
}

fn report(error: &Error, to: &mut abi::Error) {
    for (text, field) in
        [(error.param, &mut to.param[..]), (&error.cause, &mut to.cause), (&error.mend, &mut to.mend)]
    {
        let length = text.len().min(field.len() - 1);
        field[..length].copy_from_slice(&text.as_bytes()[..length]);
        field[length] = 0;
    }
}

unsafe extern "C" fn create<B: Block>(
    rate: f64,
    values: *const abi::Value,
    timing: &mut abi::Timing,
    error: &mut abi::Error,
) -> *mut c_void {
    let value = |(index, param): (usize, &Param)| {
        // SAFETY: the host gives a value for each parameter, whose text ends in NUL and lives during this call.
        let (number, text) =
            unsafe { ((*values.add(index)).number, CStr::from_ptr((*values.add(index)).text)) };
        (param.name, number, text.to_str().unwrap_or_default())
    };
    let mut setup = Setup { rate, values: B::INFO.params.iter().enumerate().map(value).collect(), timing };
    let made = guarded(|| B::new(&mut setup)).inspect_err(|cause| report(cause, error));
    made.map_or(ptr::null_mut(), |block| Box::into_raw(Box::new(Instance(block, None))).cast())
}

unsafe extern "C" fn process<B: Block>(
    instance: *mut c_void,
    inputs: *const *const f32,
    length: usize,
    outputs: *const *mut f32,
    room: usize,
    error: &mut abi::Error,
) -> isize {
    let planes =
        |ports: &[Port]| ports.iter().map(|port| 1 + usize::from(port.kind == abi::COMPLEX)).sum::<usize>();
    let (mut x, mut y) = (<[&[f32]; abi::MAX_PLANES]>::default(), <[&mut [f32]; abi::MAX_PLANES]>::default());
    let (x, y) = (&mut x[..planes(B::INFO.inputs)], &mut y[..planes(B::INFO.outputs)]);
    // SAFETY: `instance` came from `create`, and no other thread uses it. The host gives a pointer for each plane of
    // the ports, to `length` or `room` initialised values, and no output overlaps another plane.
    let Instance(block, failure) = unsafe {
        (0..x.len()).for_each(|plane| x[plane] = slice::from_raw_parts(*inputs.add(plane), length));
        (0..y.len()).for_each(|plane| y[plane] = slice::from_raw_parts_mut(*outputs.add(plane), room));
        &mut *instance.cast::<Instance<B>>()
    };
    let outcome = failure.take().map_or_else(|| guarded(|| block.process(x, y)), Err);
    outcome.inspect_err(|cause| report(cause, error)).map_or(-1, |count| count as isize)
}

unsafe extern "C" fn set<B: Block>(instance: *mut c_void, param: usize, value: f64) {
    // SAFETY: `instance` came from `create`, and no other thread uses it.
    let Instance(block, failure) = unsafe { &mut *instance.cast::<Instance<B>>() };
    let change = || {
        block.set(B::INFO.params[param].name, value);
        Ok(())
    };
    *failure = failure.take().or(guarded(change).err());
}

unsafe extern "C" fn destroy<B: Block>(instance: *mut c_void) {
    // SAFETY: `instance` came from `create`, and is not used again.
    let instance = unsafe { Box::from_raw(instance.cast::<Instance<B>>()) };
    let _ = catch_unwind(AssertUnwindSafe(|| drop(instance)));
}
