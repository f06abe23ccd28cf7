//! wavegraph's SIMD kernels: slices in, slices out.
//!
//! A complex signal is two planes (separate slices) of `f32`, so a filter with real taps treats I and Q
//! alike and no kernel shuffles pairs. Every kernel gives each output sample the same operations in the same
//! order, however its input is cut into calls. No kernel allocates after it is built.
//!
//! Some kernels take one *frame* in each call: a fixed count of samples, with one plane after the other in a
//! single slice.

pub mod afc;
pub mod aligned;
pub mod arithmetic;
pub mod bpsk;
pub mod bursts;
pub mod channel_bank;
pub mod channelizer;
pub mod compressor;
pub mod correlator;
pub mod delay;
pub mod dither;
pub mod drift_control;
mod envelope;
pub mod fir;
pub mod fm;
mod history;
pub mod iir;
mod lanes;
pub mod level;
pub mod mean;
pub mod mixer;
mod moving;
pub mod oscillator;
pub mod passband;
pub mod pcm;
pub mod pll;
pub mod psk;
pub mod pulses;
pub mod selectivity;
pub mod sequence;
mod shuffle;
mod simd;
pub mod slicer;
pub mod soft;
pub mod spline;
pub mod stereo;
pub mod symbols;
#[cfg(test)]
pub mod testing;
pub mod varispeed;
pub mod viterbi;

pub use simd::{Isa, without_subnormals};

/// The real and the imaginary plane of a complex signal.
pub type Pair<'a> = (&'a [f32], &'a [f32]);

/// A [`Pair`] to write to.
pub type PairMut<'a> = (&'a mut [f32], &'a mut [f32]);
