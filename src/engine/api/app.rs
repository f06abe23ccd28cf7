//! The channels between a run and the program that embeds it.

use std::io;
use std::io::Write;
use std::time::SystemTime;

use wavegraph_io::handoff::{Receiver, Sender};
use wavegraph_io::utc;

use super::Event;

/// The fewest values that wait between the program and a source or a sink.
const QUEUED_VALUES: usize = 1 << 18;

/// The program's end of an `app:` source or sink. Samples are interleaved.
pub enum AppEnd {
    Inlet(Sender<f32>),
    Outlet(Receiver<f32>),
    Events(Receiver<DatedEvent>),
}

impl AppEnd {
    /// The capacity of a channel of at least `frames` frames. It is a whole number of frames, so that no frame
    /// lies across the end of the ring.
    pub fn capacity(frames: usize, planes: usize) -> usize {
        (frames * planes).max(QUEUED_VALUES).next_multiple_of(planes)
    }
}

/// An event that has reached a sink.
pub struct DatedEvent {
    pub event: Event,
    pub date: Option<SystemTime>,
}

impl DatedEvent {
    /// Appends the event as one JSON object.
    pub fn write_json(&self, text: &mut Vec<u8>) -> io::Result<()> {
        let Self { event, date } = self;
        serde_json::to_writer(&mut *text, event)?;
        if let Some(datetime) = date.and_then(utc::display).filter(|_| event.text("datetime").is_none()) {
            // The date goes in before the closing brace.
            text.pop();
            write!(text, ",\"datetime\":\"{datetime}\"}}")?;
        }
        Ok(())
    }
}
