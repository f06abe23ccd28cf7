//! Files of samples. A format is a module that reads its header into a [`header::Header`], and a branch in
//! [`recording::Recording::probe`] that recognises it.

pub mod extents;
pub mod flac;
pub mod header;
pub mod names;
pub mod pcm;
pub mod recording;
pub mod sigmf;
pub mod wav;
