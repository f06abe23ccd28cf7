//! What a block is: its parameters, the streams between blocks, and the stages that it plans.

mod buffer;
mod error;
mod event;
mod kernel;
mod param;
mod planner;
mod registry;
mod stage;
mod stream;
mod value;

pub(crate) use buffer::{Input, Output};
pub(crate) use error::{Blame, Failure, PlanError, nearest, require, suggest};
pub(crate) use event::{Event, MAX_FRAME_BYTES, Number, Tag, TagQueue};
pub(crate) use kernel::{Context, Counters, Flow, Intake, Kernel, Sink, Source};
pub(crate) use param::{Count, Hex, Param, ParamInfo, Parameters, choice, parameters, read_param, textual};
pub(crate) use planner::{Connection, Planned, Planner};
pub use registry::Registry;
pub(crate) use registry::{BlockInfo, BlockSpec, Inputs};
pub(crate) use stage::{Flush, Role, Stage, Timing, Transform, Wire};
pub(crate) use stream::{Kind, Length, Stream, SyncWord};
pub(crate) use value::{Data, Value};

/// The most inputs of one block.
pub(crate) const MAX_INPUTS: usize = 64;
