//! Files, networks and devices for wavegraph, and the threads that serve them.
//!
//! | Module | Job |
//! |---|---|
//! | [`format`](mod@format) | Recognises and reads files of samples |
//! | [`text`] | Reads numbers and tables that people wrote |
//! | [`store`] | Writes files |
//! | [`handoff`] | The channel between two threads |
//! | [`pump`] | The threads that read ahead and write behind |
//! | [`net`] | TCP, UDP and ZeroMQ |
//! | [`device`] | Sound cards and radios |
//! | [`clock`] | The time, and the bridge between two clocks |

pub mod clock;
pub mod device;
pub mod format;
pub mod handoff;
pub mod identity;
pub mod location;
pub mod net;
mod paths;
pub mod priority;
pub mod pump;
mod signals;
pub mod store;
pub mod text;
pub mod utc;

pub use paths::{STANDARD_INPUT, STANDARD_OUTPUT, expand_home, extension, while_doing};
pub use signals::Signals;
