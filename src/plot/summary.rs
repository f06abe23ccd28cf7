//! What a plot keeps of a stream.

use num_complex::Complex32;

use super::figure::Figure;
use crate::engine::api::Stream;

pub trait Summary: Send {
    /// It does not allocate, and the result does not depend on how the samples are cut.
    fn take(&mut self, samples: &[Complex32]);

    fn figure(self: Box<Self>, stream: &Stream) -> Figure;
}
