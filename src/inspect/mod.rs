//! Finds the signals in a recording, and works each one out as far as its frames.
//!
//! One pass finds where the signals are. Each is then read again by itself, so memory does not grow with the recording.

mod capture;
mod checks;
mod decoders;
mod findings;
mod framing;
mod groups;
pub mod json;
mod signal;
mod survey;

pub use capture::{Capture, Failure};
pub use findings::{Findings, inspect_recording, omission, sort_settings};
pub use framing::Code;
pub use groups::{Group, group, hex_of};
pub use signal::Signal;
pub use survey::{Survey, Watcher};
