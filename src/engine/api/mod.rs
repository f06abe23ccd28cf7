//! What a block is: its parameters, the streams between blocks, and the stages that it plans.

mod app;
mod buffer;
mod context;
mod demand;
mod error;
mod event;
mod joining;
mod page;
mod param;
mod planned;
mod planner;
mod processor;
mod provenance;
mod reference;
mod registry;
mod slices;
mod stage;
mod stream;
mod timeline;
mod value;

pub(crate) use app::{AppEnd, DatedEvent};
pub(crate) use buffer::{Input, Output};
pub(crate) use context::{Context, Counters, DeviceControl, Gauge, LevelGauges, Notice, Opening, Verdict};
pub(crate) use demand::{Band, Demand, Period, in_band, missing_prefix, place_radio, radio_frequency};
pub(crate) use error::{guarded, nearest, suggest};
pub(crate) use event::{Event, MAX_FRAME_BYTES, Number, Tag, TagQueue};
pub(crate) use page::Page;
pub(crate) use param::{
    Count, Hex, Param, ParamInfo, Parameters, choice, parameters, read_param, refuse_unknown, textual,
};
#[cfg(feature = "loudness")]
pub(crate) use planned::Survey;
pub(crate) use planned::{Control, Curve, Dial, LiveValue, Planned, Radio};
pub(crate) use planner::{Connection, Planner};
pub(crate) use processor::{Flow, Intake, Processor, Sink, Source};
pub(crate) use provenance::Provenance;
pub use reference::{Parameter, Reference};
#[cfg(all(feature = "cli", feature = "plot"))]
pub(crate) use registry::Linearity;
pub use registry::Registry;
pub(crate) use registry::{BlockInfo, BlockSpec, DemandFn, Inputs};
pub(crate) use slices::{FiniteMemory, Seekable, SliceReader, SliceReaders};
pub(crate) use stage::{Flush, Role, Stage, Tally, Timing, Transform, Wire, ancestry};
pub use stream::Kind;
pub(crate) use stream::{Clock, Length, Stream, SyncWord};
pub(crate) use timeline::Timeline;
pub(crate) use value::{Data, Value};
pub(crate) use wavegraph_units::{Blame, Error, require};

/// The most inputs of one block.
pub(crate) const MAX_INPUTS: usize = 64;
