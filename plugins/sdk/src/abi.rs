//! `plugins/wavegraph.h` in Rust. The header has the contracts.
#![allow(missing_docs)]

use std::ffi::{c_char, c_void};

pub const INTERFACE: u32 = 1;
pub const MAX_PORTS: usize = 8;
pub const MAX_PLANES: usize = 2 * MAX_PORTS;

pub const REAL: u32 = 0;
pub const COMPLEX: u32 = 1;
pub const BITS: u32 = 2;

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
