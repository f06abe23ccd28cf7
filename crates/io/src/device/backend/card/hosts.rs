//! The sound servers and sound cards that cpal reaches.

use std::io;

use cpal::Device;
use cpal::traits::{DeviceTrait, HostTrait};

use super::names::{self, Direction, Listed};
use crate::device::card_name::Host;

pub fn id(device: &Device) -> String {
    device.id().map_or_else(|_| device.to_string(), |id| id.id().to_owned())
}

/// Connects to a sound server, or with `None` to the system's usual interface.
pub fn connect(host: Option<Host>) -> io::Result<cpal::Host> {
    let Some(name) = host.map(Host::name) else { return Ok(cpal::default_host()) };
    let Some(&id) = cpal::ALL_HOSTS.iter().find(|id| id.name().eq_ignore_ascii_case(name)) else {
        return Err(names::not_built(name));
    };
    cpal::host_from_id(id).map_err(|error| {
        io::Error::new(
            io::ErrorKind::NotFound,
            format!("`{name}:` does not answer ({error}); start its server"),
        )
    })
}

pub fn devices(host: &cpal::Host) -> io::Result<Vec<Device>> {
    let listed = host.devices();
    Ok(listed
        .map_err(|error| io::Error::other(format!("the sound cards cannot be listed ({error})")))?
        .collect())
}

pub fn describe(device: &Device) -> Listed {
    Listed {
        id: id(device),
        description: device.to_string(),
        records: device.supports_input(),
        plays: device.supports_output(),
    }
}

/// Finds a listed card by its name, or else by a part of its name or description.
pub fn find(host: &cpal::Host, name: &str, direction: Direction) -> io::Result<Device> {
    let mut devices = devices(host)?;
    let index = names::find(&devices.iter().map(describe).collect::<Vec<_>>(), name, direction)?;
    Ok(devices.swap_remove(index))
}
