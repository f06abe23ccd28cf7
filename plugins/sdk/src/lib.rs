//! Write a wavegraph plugin in safe Rust: implement [`Block`], call [`export!`], and build a `cdylib`.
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
#[doc(hidden)]
pub mod export;

pub use block::{Block, Error, Info, Param, Port, Setup, Unit};

/// Makes a plugin of these blocks. Call it once in a crate.
#[macro_export]
macro_rules! export {
    ($($block:ty),+ $(,)?) => {
        // SAFETY: the host looks for this name, and nothing else in a plugin has it.
        #[unsafe(no_mangle)]
        extern "C" fn wavegraph_plugin() -> &'static $crate::abi::Plugin {
            let blocks = vec![$($crate::export::describe::<$block>()),+].leak();
            Box::leak(Box::new($crate::abi::Plugin {
                interface_version: $crate::abi::INTERFACE,
                blocks: blocks.as_ptr(),
                block_count: blocks.len(),
            }))
        }
    };
}
