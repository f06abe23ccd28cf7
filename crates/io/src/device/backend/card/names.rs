//! The sound cards that the system lists, and how a user names one.

use std::io;

use cpal::Device;
use cpal::traits::{DeviceTrait, HostTrait};
use wavegraph_units::Hertz;

use crate::device::{Grant, Listing};

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Playback,
    Capture,
}

pub fn id(device: &Device) -> String {
    device.id().map_or_else(|_| device.to_string(), |id| id.id().to_owned())
}

fn devices() -> io::Result<Vec<Device>> {
    let listed = cpal::default_host().devices();
    Ok(listed
        .map_err(|error| io::Error::other(format!("the sound cards cannot be listed ({error})")))?
        .collect())
}

pub fn list() -> io::Result<Vec<Listing>> {
    let describe = |device: &Device| {
        let uses =
            [device.supports_input().then_some("records"), device.supports_output().then_some("plays")];
        let uses: Vec<&str> = uses.into_iter().flatten().collect();
        (format!("audio:{}", id(device)), format!("{device} ({})", uses.join(", ")))
    };
    Ok(devices()?.iter().map(describe).collect())
}

/// Finds a listed card by its name, or else by a part of its name or description.
pub fn find(name: &str, direction: Direction) -> io::Result<Device> {
    let devices = devices()?;
    let fits = |device: &&Device| {
        let is_able =
            if direction == Direction::Playback { device.supports_output() } else { device.supports_input() };
        is_able && format!("{} {device}", id(device)).to_lowercase().contains(&name.to_lowercase())
    };
    let found = devices.iter().find(|device| id(device) == name).or_else(|| devices.iter().find(fits));
    found.cloned().ok_or_else(|| {
        let message = format!("no sound card matches `{name}`; `wavegraph devices` lists them");
        io::Error::new(io::ErrorKind::NotFound, message)
    })
}

/// Describes the configuration that a card agreed to. `buffer` is in frames.
pub fn grant(id: &str, rate: u32, channels: usize, format: &str, buffer: usize) -> Grant {
    let rate = f64::from(rate);
    let summary = format!("audio:{id}, {}, {channels} channel(s) of {format}", Hertz(rate));
    Grant { rate, buffer: buffer as f64 / rate, summary, ..Grant::default() }
}
