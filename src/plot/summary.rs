//! What a plot keeps of a stream.

use num_complex::Complex32;

use super::figure::Figure;
use crate::engine::api::Stream;

pub trait Summary: Send {
    /// Adds samples to the summary. This must not allocate, and the result must not depend on how the stream
    /// is split into calls.
    fn take(&mut self, samples: &[Complex32]);

    fn figure(self: Box<Self>, stream: &Stream) -> Figure;
}
