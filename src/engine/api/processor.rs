//! The three things that run: sources, processors and sinks.
//!
//! Their methods that handle samples must not block, lock or allocate.

use super::{Error, Input, Output, Tag};

/// Turns samples into samples or events.
pub trait Processor: Send {
    /// Takes all of `inputs`, which have one length, and returns the count of samples written.
    /// The output has room for what the stage's ratio and holdback allow.
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error>;

    /// Writes the samples that are left, in a stage that flushes itself, and returns their count. The source
    /// ran for `duration` seconds.
    fn finish(&mut self, _duration: f64, _output: &mut Output<'_>) -> Result<usize, Error> {
        Ok(0)
    }

    /// Takes a new value for a parameter that the block declared live.
    fn set(&mut self, _param: &str, _value: f64) {}

    /// Takes a new list for a parameter that the block declared live.
    fn set_list(&mut self, _param: &str, _values: &[f64]) {}

    /// Tells a processor of [finite memory](super::Transform::finite_memory) that its next input is the sample
    /// at `position`. That is a whole number of its periods from where it stands.
    fn seek(&mut self, _position: u64) {}

    /// Whether the processor has given its last sample. Only a stage that has an end of its own is asked.
    fn has_ended(&self) -> bool {
        false
    }

    /// Called once the processor has ended, off the sample path.
    fn close(self: Box<Self>) {}

    /// The output samples written so far beyond what the declared ratio gives. Only a stage whose ratio can
    /// change while running has any.
    fn slip(&self) -> f64 {
        0.0
    }
}

/// A closure is a processor with one input. It returns the count of samples written.
impl<F: FnMut(&Input<'_>, &mut Output<'_>) -> usize + Send> Processor for F {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        Ok(self(&inputs[0], output))
    }
}

/// The result of [`Source::produce`].
pub enum Flow {
    /// The source wrote this many samples. After giving 0, it must wake its thread when it has more.
    Gave(usize),
    /// The source has no more samples. A source that relays another gives the `duration` of that other
    /// source, in seconds; with `None` the duration follows from the count of samples.
    End { duration: Option<f64> },
}

/// Brings samples or events into the graph.
pub trait Source: Send {
    /// Called when every block is open.
    fn start(&mut self) -> Result<(), Error> {
        Ok(())
    }

    /// Writes the samples that are at hand, up to the output's room.
    fn produce(&mut self, output: &mut Output<'_>) -> Result<Flow, Error>;

    /// Whether a stop would lose samples that cannot be read again. Such a source is left to end by itself.
    fn drains(&self) -> bool {
        false
    }

    /// Whether [`close`](Self::close) may wait. If not, no thread is started for it.
    fn may_block(&self) -> bool {
        true
    }

    /// Called once nothing more will be read. It runs on a thread of its own, and may block.
    fn close(self: Box<Self>) -> Result<(), Error> {
        Ok(())
    }
}

/// The result of [`Sink::consume`].
pub enum Intake {
    /// The sink took this many samples. After taking fewer than were offered, it must wake its thread when it
    /// has room.
    Took(usize),
    /// The sink wants no more samples.
    Closed,
}

/// Takes samples or events out of the graph.
pub trait Sink: Send {
    /// Called when every block is open. Until then no output may be overwritten.
    fn start(&mut self) -> Result<(), Error> {
        Ok(())
    }

    /// Offers a tag before the sample that carries it. Returning `false` asks for the tag to be offered again
    /// later.
    fn tag(&mut self, _tag: &Tag) -> bool {
        true
    }

    /// Takes as many samples from the start of `input` as the sink has room for.
    fn consume(&mut self, input: &Input<'_>) -> Intake;

    /// Whether the sink wants no more samples. The runtime asks while it has no samples to offer, so that a
    /// silent input cannot keep the sink open.
    fn is_closed(&self) -> bool {
        false
    }

    /// Called when no more samples are at hand. The sink should send on any that it has buffered.
    fn idle(&mut self) {}

    /// Called when no more samples will come. The source ran for `duration` seconds.
    fn end(&mut self, _duration: f64) {}

    /// Whether [`close`](Self::close) may wait. If not, no thread is started for it.
    fn may_block(&self) -> bool {
        true
    }

    /// Called after [`end`](Self::end) to finish the output. It runs on a thread of its own, and may block.
    fn close(self: Box<Self>) -> Result<(), Error> {
        Ok(())
    }
}
