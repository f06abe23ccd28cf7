//! The three things that run: sources, kernels and sinks.
//!
//! Their methods that handle samples must not block, lock or allocate.

use super::{Error, Input, Output, Tag};

/// Turns samples into samples or events.
pub trait Processor: Send {
    /// Takes all of `inputs`, which have one length, and returns the count of samples written.
    /// The output has room for what the stage's ratio and holdback allow.
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error>;

    /// Writes what is left, in a stage that flushes itself. The source ran for `duration` seconds.
    fn finish(&mut self, _duration: f64, _output: &mut Output<'_>) -> Result<usize, Error> {
        Ok(0)
    }

    /// Takes a new value for a parameter that the block declared live.
    fn set(&mut self, _param: &str, _value: f64) {}

    /// Whether it has given its last sample. Only a stage that has an end of its own is asked.
    fn has_ended(&self) -> bool {
        false
    }

    /// Called once it has ended, off the sample path.
    fn close(self: Box<Self>) {}

    /// Samples written so far beyond the stage's ratio, where that ratio can change.
    fn slip(&self) -> f64 {
        0.0
    }
}

/// A processor with no more to it than one function of one input.
impl<F: FnMut(&Input<'_>, &mut Output<'_>) -> usize + Send> Processor for F {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        Ok(self(&inputs[0], output))
    }
}

pub enum Flow {
    /// With 0, the source wakes its thread when it has more.
    Gave(usize),
    /// `duration` is for a source that relays another; otherwise it follows from the samples.
    End { duration: Option<f64> },
}

pub trait Source: Send {
    /// Called when every block is open.
    fn start(&mut self) -> Result<(), Error> {
        Ok(())
    }

    fn produce(&mut self, output: &mut Output<'_>) -> Result<Flow, Error>;

    /// Whether a stop would lose samples that cannot be read again. Such a source is left to end by itself.
    fn drains(&self) -> bool {
        false
    }

    /// Called once nothing more will be read, on a thread of its own; it may block.
    fn close(self: Box<Self>) -> Result<(), Error> {
        Ok(())
    }
}

pub enum Intake {
    /// With fewer than were offered, the sink wakes its thread when it has room.
    Took(usize),
    Closed,
}

pub trait Sink: Send {
    /// Called when every block is open. Until then no output may be overwritten.
    fn start(&mut self) -> Result<(), Error> {
        Ok(())
    }

    /// Offers a tag before its sample. `false` asks for it to be offered again later.
    fn tag(&mut self, _tag: &Tag) -> bool {
        true
    }

    fn consume(&mut self, input: &Input<'_>) -> Intake;

    /// Whether it wants no more samples. It is asked while there are none to offer, so that a silent input
    /// cannot keep it open.
    fn is_closed(&self) -> bool {
        false
    }

    /// No more samples are at hand, so none should be kept waiting.
    fn idle(&mut self) {}

    /// No more samples will come. The source ran for `duration` seconds.
    fn end(&mut self, _duration: f64) {}

    /// Called after [`end`](Self::end) to finish the output, on a thread of its own; it may block.
    fn close(self: Box<Self>) -> Result<(), Error> {
        Ok(())
    }
}
