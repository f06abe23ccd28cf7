//! Pictures of a stream. Summaries of bounded size are kept while it runs, and drawn at its end.

pub mod block;
mod envelope;
mod figure;
mod marks;
mod sinks;
mod spectra;
mod symbols;

use num_complex::Complex32;

use crate::block::Stream;
use figure::Figure;

trait Summary: Send {
    /// It does not allocate, and the result does not depend on how the samples are cut.
    fn take(&mut self, samples: &[Complex32]);

    fn figure(self: Box<Self>, stream: &Stream) -> Figure;
}
