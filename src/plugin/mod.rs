//! Custom blocks.
//!
//! A [`Block`] can be registered with [`Registry::register`], and a [`Decoder`] with [`Registry::register_decoder`]. These items are those of the crate
//! `wavegraph-plugin`, with which the same block builds as a plugin that any graph can name.
//!
//! ```
//! use wavegraph::plugin::{Block, Error, Info, Param, Setup, Unit};
//! use wavegraph::{Graph, Registry};
//!
//! struct Clip(f32);
//!
//! impl Block for Clip {
//!     const INFO: Info = Info::new("clip", "Limits each value.")
//!         .params(&[Param::new("level", Unit::Number, "The largest magnitude.").within(0.0, 1.0)]);
//!
//!     fn new(setup: &mut Setup<'_>) -> Result<Self, Error> {
//!         Ok(Self(setup.number("level") as f32))
//!     }
//!
//!     fn process(&mut self, input: &[&[f32]], output: &mut [&mut [f32]]) -> Result<usize, Error> {
//!         output[0].iter_mut().zip(input[0]).for_each(|(y, x)| *y = x.clamp(-self.0, self.0));
//!         Ok(input[0].len())
//!     }
//! }
//!
//! let mut registry = Registry::builtin();
//! registry.register::<Clip>()?;
//! let graph = Graph::builder()
//!     .block("source").param("from", "tone:440")
//!     .block("clip").param("level", 2)
//!     .block("sink").param("to", "null:")
//!     .build()?;
//! assert!(graph.plan(&registry).is_err_and(|error| error.mend() == "give 0 to 1"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod common;
mod declared;
mod decoder;
mod function;
mod hosted;
pub(crate) mod ladspa;
mod loader;

pub use wavegraph_plugin::{
    Block, Decoder, DecoderInfo, Emitter, Error, Event, Info, Param, Port, Setup, Unit, Value,
};

pub use function::{Function, Signature};
pub(crate) use loader::load;

use wavegraph_plugin::export;

use crate::engine::api::{BlockInfo, Registry};

impl Registry {
    /// Adds a custom block type. It replaces any type of the same name.
    pub fn register<B: Block>(&mut self) -> Result<(), Error> {
        // SAFETY: `describe` keeps the contract of the interface, and frees nothing.
        let declared = unsafe { declared::Declared::read(&export::describe::<B>()) };
        let declared = declared.map_err(|cause| Error::new(cause, "correct the block's `INFO`"))?;
        self.add(vec![hosted::info(declared)]);
        Ok(())
    }

    /// Adds a custom block type that gives events. It replaces any type of the same name.
    pub fn register_decoder<D: Decoder>(&mut self) -> Result<(), Error> {
        // SAFETY: `describe_decoder` keeps the contract of the interface, and frees nothing.
        let info = unsafe { decoder::info(&export::describe_decoder::<D>()) };
        self.add(vec![info.map_err(|cause| Error::new(cause, "correct the decoder's `INFO`"))?]);
        Ok(())
    }

    /// Adds block types. They replace built-in types of the same name, so that a new built-in type breaks no
    /// graph.
    pub(crate) fn add(&mut self, blocks: Vec<BlockInfo>) {
        self.blocks.retain(|known| blocks.iter().all(|block| block.type_name != known.type_name));
        self.blocks.extend(blocks);
    }
}
