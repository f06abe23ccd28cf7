//! The devices that ALSA lists.

use std::ffi::{CStr, CString, c_int};
use std::{io, ptr};

use super::library::{Handle, Library, Opaque, take_text};
use crate::device::backend::card::names::{Direction, Listed};
use crate::device::backend::dynamic::text;

/// The devices that the configuration names, and then those of each card, bare and with conversions.
pub fn devices() -> io::Result<Vec<Listed>> {
    let library = Library::get()?;
    let mut devices = hinted(library);
    let mut card = -1;
    // SAFETY: the variable outlives the call.
    while unsafe { (library.snd_card_next)(&raw mut card) } == 0 && card >= 0 {
        for device in of_card(library, card) {
            if devices.iter().all(|known| known.id != device.id) {
                devices.push(device);
            }
        }
    }
    Ok(devices)
}

fn hinted(library: &Library) -> Vec<Listed> {
    let describe = |hint: Handle| {
        // SAFETY: the hint is one of the list's, and the string is ours.
        let field =
            |name: &CStr| unsafe { take_text((library.snd_device_name_get_hint)(hint, name.as_ptr())) };
        let id = field(c"NAME")?;
        let description = field(c"DESC").and_then(|lines| Some(lines.lines().next()?.to_owned()));
        let only = field(c"IOID");
        Some(Listed {
            description: description.unwrap_or_else(|| id.clone()),
            id,
            records: only.as_deref() != Some("Output"),
            plays: only.as_deref() != Some("Input"),
        })
    };
    let mut hints: *mut Handle = ptr::null_mut();
    // SAFETY: on success the call gives a list that ends in null, which is freed after its last use.
    unsafe {
        if (library.snd_device_name_hint)(-1, c"pcm".as_ptr(), &raw mut hints) < 0 || hints.is_null() {
            return Vec::new();
        }
        let all = (0..).map(|index| *hints.add(index)).take_while(|hint| !hint.is_null());
        let devices = all.filter_map(describe).collect();
        (library.snd_device_name_free_hint)(hints);
        devices
    }
}

fn of_card(library: &Library, card: c_int) -> Vec<Listed> {
    let name = CString::new(format!("hw:{card}")).unwrap_or_default();
    let (mut control, mut card_name) = (ptr::null_mut(), ptr::null_mut());
    let mut devices = Vec::new();
    // SAFETY: each variable outlives its call, and the control is closed after its last use.
    unsafe {
        if (library.snd_ctl_open)(&raw mut control, name.as_ptr(), 0) < 0 {
            return devices;
        }
        (library.snd_card_get_name)(card, &raw mut card_name);
        let card_name = take_text(card_name).unwrap_or_else(|| format!("Card {card}"));
        let mut device = -1;
        while (library.snd_ctl_pcm_next_device)(control, &raw mut device) == 0 && device >= 0 {
            let [playback, capture] = [Direction::Playback, Direction::Capture].map(|direction| {
                let mut info = Opaque::new(library.snd_pcm_info_sizeof);
                (library.snd_pcm_info_set_device)(info.handle(), device.unsigned_abs());
                (library.snd_pcm_info_set_stream)(info.handle(), direction as c_int);
                let exists = (library.snd_ctl_pcm_info)(control, info.handle()) == 0;
                exists.then(|| text((library.snd_pcm_info_get_name)(info.handle())))
            });
            let Some(device_name) = playback.as_ref().or(capture.as_ref()) else { continue };
            devices.extend(["hw", "plughw"].map(|kind| Listed {
                id: format!("{kind}:CARD={card},DEV={device}"),
                description: format!("{card_name}, {device_name}"),
                records: capture.is_some(),
                plays: playback.is_some(),
            }));
        }
        (library.snd_ctl_close)(control);
    }
    devices
}
