//! Files of samples. A format is a module that reads its header into a [`header::Header`], an entry in
//! [`signature`] that recognises it, and a branch in [`probe`] or [`stream`].

pub mod access;
pub mod au;
#[cfg(feature = "codecs")]
mod codecs;
#[cfg(feature = "codecs")]
mod compression;
pub mod csv;
mod extents;
pub mod flac;
pub mod foreign;
pub mod gnuradio;
pub mod header;
pub mod header_bytes;
pub mod input;
pub mod names;
pub mod npy;
pub mod panics;
pub mod pcm;
mod planar;
pub mod probe;
pub mod recording;
pub mod sdriq;
pub mod sigmf;
pub mod signature;
pub mod stream;
mod tags;
pub mod wav;
pub mod waveform;
