//! Where a program pushes samples into a run, and takes samples and events out.

use std::fmt;
use std::io::{self, BufRead, BufReader, PipeReader, PipeWriter, Read, Write};
use std::marker::PhantomData;

use serde_json::Value;

use super::{Pipeline, RunError};
use crate::engine::api::{AppEnd, Kind};
use crate::kernels::Sample;

/// Feeds a source whose `from` is `app:`. Dropping it ends that input.
///
/// A push waits while the graph is busy, and the graph waits while an output is not pulled.
/// So push and pull on different threads.
pub struct Inlet<T>(PipeWriter, PhantomData<T>);

impl<T: Sample> Inlet<T> {
    /// Sends `samples`, whose channels are interleaved, into the graph.
    pub fn push(&mut self, samples: &[T]) -> Result<(), RunError> {
        self.0.write_all(bytemuck::cast_slice(samples)).map_err(|_| RunError::Ended)
    }
}

/// Takes from a sink whose `to` is `app:`. Dropping it ends the run, as a closed pipe does.
pub struct Outlet<T>(PipeReader, PhantomData<T>);

impl<T: Sample> Outlet<T> {
    /// Waits until `samples` is full, and returns their count: fewer only at the end. Channels are interleaved.
    pub fn pull(&mut self, samples: &mut [T]) -> usize {
        let mut bytes: &mut [u8] = bytemuck::cast_slice_mut(samples);
        let room = bytes.len() as u64;
        io::copy(&mut self.0.by_ref().take(room), &mut bytes)
            .map_or(0, |count| count as usize / size_of::<T>())
    }
}

/// The events of a sink whose `to` is `app:`. The iterator waits for each event, and ends with the run.
pub struct Events(io::Lines<BufReader<PipeReader>>);

impl Iterator for Events {
    type Item = Event;

    fn next(&mut self) -> Option<Event> {
        serde_json::from_str(&self.0.next()?.ok()?).ok().map(Event)
    }
}

/// Something that a block found. It displays as a line of JSON.
#[derive(Clone, Debug, PartialEq)]
pub struct Event(Value);

impl Event {
    /// The event's type, such as `"frame"`.
    pub fn kind(&self) -> &str {
        self.text("type").unwrap_or_default()
    }

    /// Seconds on the source's time axis.
    pub fn time(&self) -> f64 {
        self.number("time").unwrap_or_default()
    }

    /// A numeric field, such as `"score"`.
    pub fn number(&self, field: &str) -> Option<f64> {
        self.0[field].as_f64()
    }

    /// A text field, such as `"label"`.
    pub fn text(&self, field: &str) -> Option<&str> {
        self.0[field].as_str()
    }

    /// A field that is true or false, such as `"on_ground"`.
    pub fn flag(&self, field: &str) -> Option<bool> {
        self.0[field].as_bool()
    }

    /// A field that is a list of texts, such as `"path"`.
    pub fn texts(&self, field: &str) -> Option<Vec<&str>> {
        self.0[field].as_array()?.iter().map(Value::as_str).collect()
    }

    /// The bytes of a frame.
    pub fn bytes(&self) -> Option<Vec<u8>> {
        hex::decode(self.text("hex")?).ok()
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Pipeline {
    /// Removes and returns the program's end of a block's pipe, if the block's stream is of one of `kinds`.
    fn take_end(&mut self, block: &str, is_input: bool, kinds: &[Kind]) -> Result<AppEnd, RunError> {
        let wrong = |cause: String| RunError::End { name: block.into(), cause };
        let found = self
            .ends
            .iter()
            .position(|(name, end)| **name == *block && matches!(end, AppEnd::Input(_)) == is_input);
        let role = if is_input { "source from" } else { "sink to" };
        let index =
            found.ok_or_else(|| wrong(format!("it is no {role} `app:`, or its end was taken before")))?;
        let blocks = &self.handle.0.plan.blocks;
        match blocks.iter().find(|planned| planned.name == block).map(|planned| planned.stream.kind) {
            Some(kind) if !kinds.contains(&kind) => {
                Err(wrong(format!("its stream is {kind}, not {}", kinds[0])))
            }
            _ => Ok(self.ends.remove(index).1),
        }
    }

    fn take_output(&mut self, block: &str, kinds: &[Kind]) -> Result<PipeReader, RunError> {
        let AppEnd::Output(pipe) = self.take_end(block, false, kinds)? else { return Err(RunError::Ended) };
        Ok(pipe)
    }

    /// The way into the source of that name. `T` is `f32`, or `Complex32` if the source has `iq = true`.
    pub fn inlet<T: Sample>(&mut self, block: &str) -> Result<Inlet<T>, RunError> {
        let AppEnd::Input(pipe) = self.take_end(block, true, kinds::<T>())? else {
            return Err(RunError::Ended);
        };
        Ok(Inlet(pipe, PhantomData))
    }

    /// The way out of the sink of that name. `T` is `Complex32` for a complex stream, and else `f32`.
    pub fn outlet<T: Sample>(&mut self, block: &str) -> Result<Outlet<T>, RunError> {
        Ok(Outlet(self.take_output(block, kinds::<T>())?, PhantomData))
    }

    /// The events that reach the sink of that name.
    pub fn events(&mut self, block: &str) -> Result<Events, RunError> {
        Ok(Events(BufReader::new(self.take_output(block, &[Kind::Events])?).lines()))
    }
}

/// The kinds of stream whose samples have the type `T`.
fn kinds<T>() -> &'static [Kind] {
    if size_of::<T>() == size_of::<f32>() { &[Kind::Real, Kind::Bits] } else { &[Kind::Complex] }
}
