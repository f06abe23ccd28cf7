//! Write a wavegraph plugin in safe Rust: implement [`Block`] or [`Decoder`], call [`export!`], and build a `cdylib`.
//!
//! Leave `panic` at `unwind`, so that a panic ends the run cleanly.
//!
//! ```
//! use wavegraph_plugin::{Block, Error, Info, Setup};
//!
//! struct Negate;
//!
//! impl Block for Negate {
//!     const INFO: Info = Info::new("negate", "y = −x");
//!
//!     fn new(_: &mut Setup<'_>) -> Result<Self, Error> {
//!         Ok(Self)
//!     }
//!
//!     fn process(&mut self, input: &[&[f32]], output: &mut [&mut [f32]]) -> Result<usize, Error> {
//!         output[0].iter_mut().zip(input[0]).for_each(|(y, x)| *y = -x);
//!         Ok(input[0].len())
//!     }
//! }
//!
//! wavegraph_plugin::export!(Negate);
//! ```

#![warn(missing_docs)]

#[doc(hidden)]
pub mod abi;
mod block;
mod decoder;
#[doc(hidden)]
pub mod export;

pub use block::{Block, Error, Info, Param, Port, Setup, Unit};
pub use decoder::{Decoder, DecoderInfo, Emitter, Event, Value};

/// Makes a plugin of these blocks, and of the decoders after a semicolon: `export!(Negate)`, `export!(Negate; Beacon)`
/// or `export!(; Beacon)`. Call it once in a crate.
#[macro_export]
macro_rules! export {
    (@blocks $version:ident $($block:ty),*) => {
        // SAFETY: the host looks for this name, and nothing else in a plugin has it.
        #[unsafe(no_mangle)]
        extern "C" fn wavegraph_plugin() -> &'static $crate::abi::Plugin {
            let blocks: &[$crate::abi::Block] = vec![$($crate::export::describe::<$block>()),*].leak();
            Box::leak(Box::new($crate::abi::Plugin {
                interface_version: $crate::abi::$version,
                blocks: blocks.as_ptr(),
                block_count: blocks.len(),
            }))
        }
    };
    ($($block:ty),+ $(,)?) => {
        $crate::export!(@blocks FIRST_INTERFACE $($block),+);
    };
    ($($block:ty),* ; $($decoder:ty),+ $(,)?) => {
        $crate::export!(@blocks INTERFACE $($block),*);

        // SAFETY: the host looks for this name, and nothing else in a plugin has it.
        #[unsafe(no_mangle)]
        extern "C" fn wavegraph_decoders() -> &'static $crate::abi::Decoders {
            let decoders = vec![$($crate::export::describe_decoder::<$decoder>()),+].leak();
            Box::leak(Box::new($crate::abi::Decoders { decoders: decoders.as_ptr(), decoder_count: decoders.len() }))
        }
    };
}
