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
//!
//! A source or a sink at `app:` is the program itself. A [`Handle`] changes parameters and stops the run.
//!
//! ```
//! use std::thread;
//! use wavegraph::{Graph, Options, Pipeline, Registry};
//!
//! let graph = Graph::builder()
//!     .block("source").param("from", "app:").param("rate", "8k")
//!     .block("fir").param("taps", "[1, 1]")
//!     .block("sink").param("to", "app:")
//!     .build()?;
//! let mut pipeline = Pipeline::open(&graph.plan(&Registry::builtin())?, &Options::default())?;
//! let (mut inlet, mut outlet) = (pipeline.inlet::<f32>("source")?, pipeline.outlet::<f32>("sink")?);
//! let run = thread::spawn(|| pipeline.run());
//! thread::spawn(move || inlet.push(&[1.0, 2.0, 3.0]));
//! let mut sums = [0.0; 10];
//! let count = outlet.pull(&mut sums);
//! assert_eq!(sums[..count], [1.0, 3.0, 5.0, 3.0]);
//! run.join().unwrap()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`plugin`] has blocks of one's own. [`kernels`], [`design`] and [`analysis`] work with no graph.

#![warn(missing_docs)]
// Only the program and its page read the declarations and the traces. The default build still finds dead code.
#![cfg_attr(not(feature = "page"), allow(dead_code))]

pub mod analysis;
mod blocks;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
pub mod design;
mod design_catalog;
mod engine;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
#[cfg(feature = "cli")]
mod inspect;
pub mod kernels;
#[cfg(feature = "page")]
mod monitor;
#[cfg(feature = "plot")]
mod plot;
pub mod plugin;

pub use engine::api::{Kind, Parameter, Reference, Registry};
pub use engine::graph::{BlockPlan, Cutting, Graph, GraphBuilder, GraphError, Plan, Variable};
pub use engine::runtime::{
    BlockReport, Event, Events, Handle, Inlet, Level, Options, Outlet, Pipeline, Reloader, Report, RunError,
    Stepper,
};
#[cfg(feature = "cli")]
pub use inspect::{Failure as InspectError, Findings, inspect_recording};
pub use wavegraph_io::device::backend::soapy::silence_all as silence_transmitters;
