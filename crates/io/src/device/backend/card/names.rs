//! The sound cards that the system lists, and how a user names one.

use std::io;

use wavegraph_units::Hertz;

use crate::device::{Grant, Listing};

/// The values are ALSA's codes.
#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Playback = 0,
    Capture = 1,
}

/// A device that the system lists.
pub struct Listed {
    /// The name by which it is opened.
    pub id: String,
    pub description: String,
    pub records: bool,
    pub plays: bool,
}

impl Listed {
    pub fn listing(&self) -> Listing {
        let uses = [self.records.then_some("records"), self.plays.then_some("plays")];
        let uses: Vec<&str> = uses.into_iter().flatten().collect();
        (format!("audio:{}", self.id), format!("{} ({})", self.description, uses.join(", ")))
    }
}

/// The index of the device with that name, or else of the first that has it as a part of its name or description.
pub fn find(devices: &[Listed], name: &str, direction: Direction) -> io::Result<usize> {
    let fits = |Listed { id, description, records, plays }: &Listed| {
        let is_able = if direction == Direction::Playback { *plays } else { *records };
        is_able && format!("{id} {description}").to_lowercase().contains(&name.to_lowercase())
    };
    let found = devices.iter().position(|device| device.id == name).or_else(|| devices.iter().position(fits));
    found.ok_or_else(|| {
        let message = format!("no sound card matches `{name}`; `wavegraph devices` lists them");
        io::Error::new(io::ErrorKind::NotFound, message)
    })
}

/// The error for a sound server that was left out of the build.
pub fn not_built(server: &str) -> io::Error {
    io::Error::other(format!(
        "this build has no `{server}:`; build with the feature `{server}`, or use `audio:`"
    ))
}

/// Describes the configuration that a card agreed to. `buffer` and `period` are in frames.
pub fn grant(
    location: &str,
    rate: u32,
    channels: usize,
    format: &str,
    buffer: usize,
    period: usize,
) -> Grant {
    let rate = f64::from(rate);
    let summary = format!("{location}, {}, {channels} channel(s) of {format}", Hertz(rate));
    Grant { rate, buffer: buffer as f64 / rate, period: period as f64 / rate, summary, ..Grant::default() }
}
