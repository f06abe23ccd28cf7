//! `plugins/wavegraph.h` in Rust. The header has the contracts.
#![allow(missing_docs)]

use std::ffi::{c_char, c_int, c_void};

/// The version that has decoders. A plugin with none declares the first, so that older programs load it too.
pub const INTERFACE: u32 = 2;
pub const FIRST_INTERFACE: u32 = 1;
pub const MAX_PORTS: usize = 8;
pub const MAX_PLANES: usize = 2 * MAX_PORTS;

pub const REAL: u32 = 0;
pub const COMPLEX: u32 = 1;
pub const BITS: u32 = 2;
pub const EVENTS: u32 = 3;

pub const NUMBER: u32 = 0;
pub const HERTZ: u32 = 1;
pub const SECONDS: u32 = 2;
pub const DECIBELS: u32 = 3;
pub const FLAG: u32 = 4;
pub const TEXT: u32 = 5;

#[repr(C)]
pub struct Port {
    pub name: *const c_char,
    pub kind: u32,
}

#[repr(C)]
pub struct Param {
    pub name: *const c_char,
    pub doc: *const c_char,
    pub preset: *const c_char,
    pub least: f64,
    pub most: f64,
    pub unit: u32,
    pub is_live: u32,
}

#[repr(C)]
pub struct Value {
    pub number: f64,
    pub text: *const c_char,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct Timing {
    pub up: u32,
    pub down: u32,
    pub holdback: u32,
    pub tail: u32,
    pub delay: f64,
}

#[repr(C)]
pub struct Error {
    pub param: [u8; 64],
    pub cause: [u8; 256],
    pub mend: [u8; 256],
}

pub type Create = unsafe extern "C" fn(f64, *const Value, &mut Timing, &mut Error) -> *mut c_void;
pub type Process =
    unsafe extern "C" fn(*mut c_void, *const *const f32, usize, *const *mut f32, usize, &mut Error) -> isize;
pub type Set = unsafe extern "C" fn(*mut c_void, usize, f64);
pub type Destroy = unsafe extern "C" fn(*mut c_void);

#[repr(C)]
pub struct Block {
    pub type_name: *const c_char,
    pub doc: *const c_char,
    pub inputs: *const Port,
    pub input_count: usize,
    pub outputs: *const Port,
    pub output_count: usize,
    pub params: *const Param,
    pub param_count: usize,
    pub create: Option<Create>,
    pub process: Option<Process>,
    pub set: Option<Set>,
    pub destroy: Option<Destroy>,
}

#[repr(C)]
pub struct Plugin {
    pub interface_version: u32,
    pub blocks: *const Block,
    pub block_count: usize,
}

pub const FIELD_INTEGER: u32 = 0;
pub const FIELD_FLOAT: u32 = 1;
pub const FIELD_FLAG: u32 = 2;
pub const FIELD_TEXT: u32 = 3;
pub const FIELD_LIST: u32 = 4;

/// # Safety
/// `start` is null, or points to `count` items that stay unchanged for `'a`.
pub unsafe fn items<'a, T>(start: *const T, count: usize) -> &'a [T] {
    // SAFETY: as the caller promises.
    if start.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(start, count) } }
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Text {
    pub start: *const u8,
    pub length: usize,
}

impl Text {
    pub fn of(text: &str) -> Self {
        Self { start: text.as_ptr(), length: text.len() }
    }

    /// # Safety
    /// The text stays valid for `'a`.
    pub unsafe fn bytes<'a>(self) -> &'a [u8] {
        // SAFETY: as the caller promises.
        unsafe { items(self.start, self.length) }
    }
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Field {
    pub name: Text,
    pub kind: u32,
    pub integer: i64,
    pub number: f64,
    pub texts: *const Text,
    pub text_count: usize,
}

#[repr(C)]
pub struct Event {
    pub kind: Text,
    pub time: f64,
    pub bytes: *const u8,
    pub byte_count: usize,
    pub fields: *const Field,
    pub field_count: usize,
}

#[repr(C)]
pub struct Emitter {
    pub host: *mut c_void,
    pub emit: unsafe extern "C" fn(*mut c_void, &Event),
}

pub type Decode = unsafe extern "C" fn(
    *mut c_void,
    *const *const f32,
    usize,
    Option<&Event>,
    &Emitter,
    &mut Error,
) -> c_int;

#[repr(C)]
pub struct Decoder {
    pub type_name: *const c_char,
    pub doc: *const c_char,
    pub event_type: *const c_char,
    pub input: u32,
    pub params: *const Param,
    pub param_count: usize,
    pub create: Option<Create>,
    pub decode: Option<Decode>,
    pub destroy: Option<Destroy>,
}

#[repr(C)]
pub struct Decoders {
    pub decoders: *const Decoder,
    pub decoder_count: usize,
}
