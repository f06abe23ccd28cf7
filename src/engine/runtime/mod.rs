//! Runs a plan. The runtime knows no block type by name.
//!
//! Each thread is a [`worker`] that steps its [`node`]s in order, over chunks that stay in the cache.
//! A node writes to one [`edge`], which any number of nodes read. A [`link`] joins two threads.

mod edge;
mod ends;
mod event;
mod handle;
mod layout;
mod link;
mod node;
mod observer;
mod opening;
#[cfg(test)]
mod panic_tests;
mod partial;
mod partition;
mod pipeline;
mod processor_node;
mod reload;
mod report;
#[cfg(all(feature = "cli", feature = "plot"))]
pub(crate) mod response;
mod settings;
mod shared;
mod slices;
mod step;
mod stepper;
mod trace;
pub(crate) mod tuning;
mod watch;
mod worker;
#[cfg(test)]
mod worker_tests;

pub use ends::{Events, Inlet, Outlet};
pub use event::Event;
pub use handle::Handle;
pub use pipeline::{Options, Pipeline};
pub use reload::Reloader;
pub use report::{BlockReport, Level, Report};
pub use stepper::Stepper;
#[cfg(feature = "page")]
pub(crate) use trace::{LONGEST_READ, MAX_WINDOW};

/// Why a run could not start, or stopped early.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// A block failed. The graph was drained, and its other outputs were finished.
    #[error("block `{name}` failed: {cause}")]
    #[non_exhaustive]
    Block {
        /// The block's name in the graph.
        name: String,
        /// What went wrong.
        cause: String,
    },
    /// The graph does not fit the rate that a device granted, or the run that it is to take over.
    #[error(transparent)]
    Graph(super::graph::GraphError),
    /// The program's end of an `app:` source or sink was taken wrongly, or not at all.
    #[error("block `{name}`: {cause}")]
    #[non_exhaustive]
    End {
        /// The block's name in the graph.
        name: String,
        /// What went wrong.
        cause: String,
    },
    /// The run takes no more samples.
    #[error("the run has ended")]
    Ended,
    /// The machine cannot give what the run needs.
    #[error("{0}")]
    System(String),
}
