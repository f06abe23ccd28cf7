//! Streaming audio and software-defined radio from short TOML graphs.
//!
//! A [`Graph`] is text. Planning it infers every stream and designs every filter, and gives a [`Plan`].
//! Opening that gives a [`Pipeline`], which runs to the end of its input and returns a [`Report`].
//!
//! ```
//! use wavegraph::{Graph, Options, Pipeline, Registry};
//!
//! let mut graph = Graph::parse("beep", r#"
//!     block = [
//!         { type = "tone", frequency = "1k", rate = "48k", duration = "1 s" },
//!         { type = "resample", rate = "8k" },
//!         { type = "sink", to = "null:", align = true },
//!     ]
//! "#)?;
//! graph.set("resample.rate", "16k")?;
//! let plan = graph.plan(&Registry::builtin())?;
//! let report = Pipeline::open(&plan, &Options::default())?.run()?;
//! assert_eq!(report.blocks[2].samples, 16_000);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod analysis;
mod block;
mod blocks;
#[doc(hidden)]
pub mod cli;
pub mod design;
mod dsp;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod graph;
mod io;
mod methods;
mod runtime;
mod units;

pub use block::Registry;
pub use graph::{Graph, GraphError, Plan};
pub use runtime::{BlockReport, Handle, Options, Pipeline, Report, RunError};
