//! The sound cards that the system lists, and how a user names one.

use std::io;

use cpal::Device;
use cpal::traits::{DeviceTrait, HostTrait};
use wavegraph_units::Hertz;

use crate::device::card_name::Host;
use crate::device::{Grant, Listing};

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Playback,
    Capture,
}

pub fn id(device: &Device) -> String {
    device.id().map_or_else(|_| device.to_string(), |id| id.id().to_owned())
}

/// Connects to a sound server, or with `None` to the system's usual interface.
pub fn connect(host: Option<Host>) -> io::Result<cpal::Host> {
    let Some(name) = host.map(Host::name) else { return Ok(usual_host()) };
    let Some(&id) = cpal::ALL_HOSTS.iter().find(|id| id.name().eq_ignore_ascii_case(name)) else {
        return Err(io::Error::other(format!(
            "this build has no `{name}:`; build with the feature `{name}`, or use `audio:`"
        )));
    };
    cpal::host_from_id(id).map_err(|error| {
        io::Error::new(
            io::ErrorKind::NotFound,
            format!("`{name}:` does not answer ({error}); start its server"),
        )
    })
}

/// cpal would prefer a sound server that was compiled in, and `audio:` must not change with the features.
fn usual_host() -> cpal::Host {
    #[cfg(target_os = "linux")]
    if let Ok(alsa) = cpal::host_from_id(cpal::HostId::Alsa) {
        return alsa;
    }
    cpal::default_host()
}

fn devices(host: &cpal::Host) -> io::Result<Vec<Device>> {
    let listed = host.devices();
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
    Ok(devices(&usual_host())?.iter().map(describe).collect())
}

/// Finds a listed card by its name, or else by a part of its name or description.
pub fn find(host: &cpal::Host, name: &str, direction: Direction) -> io::Result<Device> {
    let devices = devices(host)?;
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
