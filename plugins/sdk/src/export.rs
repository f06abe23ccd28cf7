//! Puts a safe block behind the C interface.

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{ptr, slice};

use crate::abi;
use crate::block::{Block, Error, Param, Port, Setup};
use crate::decoder::{Decoder, Emitter, Event};

struct Instance<B> {
    block: B,
    /// A panic in `set`, which has no way to report it. The next call of `process` does so.
    failure: Option<Error>,
}

fn leak(text: &str) -> *const c_char {
    CString::new(text).unwrap_or_default().into_raw()
}

fn leak_params(params: &[Param]) -> *const abi::Param {
    let param = |param: &Param| abi::Param {
        name: leak(param.name),
        doc: leak(param.doc),
        preset: param.preset.map_or(ptr::null(), leak),
        least: param.range.0,
        most: param.range.1,
        unit: param.unit as u32,
        is_live: param.is_live.into(),
    };
    params.iter().map(param).collect::<Vec<_>>().leak().as_ptr()
}

/// Describes a block in the types of the C interface. The strings and arrays that it points to are never
/// freed.
pub fn describe<B: Block>() -> abi::Block {
    let ports = |ports: &[Port]| {
        ports
            .iter()
            .map(|port| abi::Port { name: leak(port.name), kind: port.kind })
            .collect::<Vec<_>>()
            .leak()
            .as_ptr()
    };
    abi::Block {
        type_name: leak(B::INFO.type_name),
        doc: leak(B::INFO.doc),
        inputs: ports(B::INFO.inputs),
        input_count: B::INFO.inputs.len(),
        outputs: ports(B::INFO.outputs),
        output_count: B::INFO.outputs.len(),
        params: leak_params(B::INFO.params),
        param_count: B::INFO.params.len(),
        create: Some(create::<B>),
        process: Some(process::<B>),
        set: Some(set::<B>),
        destroy: Some(destroy::<B>),
    }
}

/// As [`describe`], for a decoder.
pub fn describe_decoder<D: Decoder>() -> abi::Decoder {
    abi::Decoder {
        type_name: leak(D::INFO.type_name),
        doc: leak(D::INFO.doc),
        event_type: leak(D::INFO.event_type),
        input: D::INFO.input,
        params: leak_params(D::INFO.params),
        param_count: D::INFO.params.len(),
        create: Some(create_decoder::<D>),
        decode: Some(decode::<D>),
        destroy: Some(destroy::<D>),
    }
}

/// Runs `work`, and returns a panic as an error, because a panic must not cross the C interface.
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

/// Copies an error into the host's fixed-size fields, cutting off what does not fit.
fn report(error: &Error, to: &mut abi::Error) {
    for (text, field) in
        [(error.param, &mut to.param[..]), (&error.cause, &mut to.cause), (&error.mend, &mut to.mend)]
    {
        let length = text.len().min(field.len() - 1);
        field[..length].copy_from_slice(&text.as_bytes()[..length]);
        field[length] = 0;
    }
}

/// # Safety
/// `values` has a value for each of `params`, whose text ends in NUL and lives for `'a`.
unsafe fn setup<'a>(
    rate: f64,
    params: &[Param],
    values: *const abi::Value,
    timing: &'a mut abi::Timing,
) -> Setup<'a> {
    let value = |(index, param): (usize, &Param)| {
        // SAFETY: as the caller promises.
        let (number, text) =
            unsafe { ((*values.add(index)).number, CStr::from_ptr((*values.add(index)).text)) };
        (param.name, number, text.to_str().unwrap_or_default())
    };
    Setup { rate, values: params.iter().enumerate().map(value).collect(), timing }
}

/// Makes an instance for the host to own, or reports why not and returns null.
fn instance<B>(make: impl FnOnce() -> Result<B, Error>, error: &mut abi::Error) -> *mut c_void {
    let made = guarded(make).inspect_err(|cause| report(cause, error));
    made.map_or(ptr::null_mut(), |block| Box::into_raw(Box::new(Instance { block, failure: None })).cast())
}

unsafe extern "C" fn create<B: Block>(
    rate: f64,
    values: *const abi::Value,
    timing: &mut abi::Timing,
    error: &mut abi::Error,
) -> *mut c_void {
    // SAFETY: the host gives a value for each parameter, which lives during this call.
    let mut setup = unsafe { setup(rate, B::INFO.params, values, timing) };
    instance(|| B::new(&mut setup), error)
}

unsafe extern "C" fn create_decoder<D: Decoder>(
    rate: f64,
    values: *const abi::Value,
    timing: &mut abi::Timing,
    error: &mut abi::Error,
) -> *mut c_void {
    // SAFETY: as in `create`.
    let setup = unsafe { setup(rate, D::INFO.params, values, timing) };
    instance(|| D::new(&setup), error)
}

unsafe extern "C" fn decode<D: Decoder>(
    instance: *mut c_void,
    inputs: *const *const f32,
    length: usize,
    event: Option<&abi::Event>,
    out: &abi::Emitter,
    error: &mut abi::Error,
) -> c_int {
    // SAFETY: `instance` came from `create_decoder`, and no other thread uses it.
    let Instance { block, .. } = unsafe { &mut *instance.cast::<Instance<D>>() };
    let count = if D::INFO.input == abi::COMPLEX { 2 } else { 1 };
    let mut planes = <[&[f32]; 2]>::default();
    for (index, plane) in planes[..count].iter_mut().enumerate().filter(|_| event.is_none()) {
        // SAFETY: with no event, the host gives a pointer for each plane, to `length` initialised values.
        *plane = unsafe { slice::from_raw_parts(*inputs.add(index), length) };
    }
    let outcome = guarded(|| match event {
        Some(event) => block.event(&Event(event), &mut Emitter(out)),
        None => block.samples(&planes[..count], &mut Emitter(out)),
    });
    outcome.inspect_err(|cause| report(cause, error)).map_or(-1, |()| 0)
}

unsafe extern "C" fn process<B: Block>(
    instance: *mut c_void,
    inputs: *const *const f32,
    length: usize,
    outputs: *const *mut f32,
    room: usize,
    error: &mut abi::Error,
) -> isize {
    let planes = |ports: &[Port]| {
        ports.iter().map(|port| if port.kind == abi::COMPLEX { 2 } else { 1 }).sum::<usize>()
    };
    let mut x = <[&[f32]; abi::MAX_PLANES]>::default();
    let mut y = <[&mut [f32]; abi::MAX_PLANES]>::default();
    let x = &mut x[..planes(B::INFO.inputs)];
    let y = &mut y[..planes(B::INFO.outputs)];
    // SAFETY: `instance` came from `create`, and no other thread uses it. The host gives a pointer for each plane of
    // the ports, to `length` or `room` initialised values, and no output overlaps another plane.
    let Instance { block, failure } = unsafe {
        for (index, plane) in x.iter_mut().enumerate() {
            *plane = slice::from_raw_parts(*inputs.add(index), length);
        }
        for (index, plane) in y.iter_mut().enumerate() {
            *plane = slice::from_raw_parts_mut(*outputs.add(index), room);
        }
        &mut *instance.cast::<Instance<B>>()
    };
    let outcome = match failure.take() {
        Some(earlier) => Err(earlier),
        None => guarded(|| block.process(x, y)),
    };
    match outcome {
        Ok(count) => count as isize,
        Err(cause) => {
            report(&cause, error);
            -1
        }
    }
}

unsafe extern "C" fn set<B: Block>(instance: *mut c_void, param: usize, value: f64) {
    // SAFETY: `instance` came from `create`, and no other thread uses it.
    let Instance { block, failure } = unsafe { &mut *instance.cast::<Instance<B>>() };
    let change = || {
        block.set(B::INFO.params[param].name, value);
        Ok(())
    };
    *failure = failure.take().or(guarded(change).err());
}

unsafe extern "C" fn destroy<B>(instance: *mut c_void) {
    // SAFETY: `instance` came from [`instance`], and is not used again.
    let instance = unsafe { Box::from_raw(instance.cast::<Instance<B>>()) };
    let _ = catch_unwind(AssertUnwindSafe(|| drop(instance)));
}
