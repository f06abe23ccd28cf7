//! The addresses and the information of an AX.25 frame.

use std::fmt::Write;

use arrayvec::ArrayString;

use crate::{Fields, aprs};

const ADDRESS_BYTES: usize = 7;

/// A destination, a source and eight digipeaters.
const MAX_ADDRESSES: usize = 10;

/// The control byte of unnumbered information, apart from its poll bit, and the protocol byte that APRS has.
const UI: u8 = 0x03;
const POLL: u8 = 0x10;
const NO_LAYER_3: u8 = 0xf0;

type Address = [u8; ADDRESS_BYTES];

fn call_sign(address: &Address) -> [u8; 6] {
    std::array::from_fn(|index| address[index] >> 1)
}

/// The usual text of an address. In a digipeater's, `*` says that it has repeated the frame.
fn text(address: &Address, is_digipeater: bool) -> ArrayString<12> {
    let mut text = ArrayString::new();
    for &byte in call_sign(address).trim_ascii_end() {
        text.push(if byte.is_ascii_control() { '?' } else { byte.into() });
    }
    let ssid = address[6] >> 1 & 15;
    if ssid > 0 {
        // Six characters, an SSID and a star always fit.
        let _ = write!(text, "-{ssid}");
    }
    if is_digipeater && address[6] >= 0x80 {
        text.push('*');
    }
    text
}

/// Describes a frame without its CRC. Satellites often break the rules for addresses, and then there are no fields.
pub fn describe(frame: &[u8], fields: &mut Fields) -> Option<()> {
    let (candidates, _) = frame.as_chunks::<ADDRESS_BYTES>();
    let count = 1 + candidates.iter().take(MAX_ADDRESSES).position(|address| address[6] & 1 == 1)?;
    let [destination, source, path @ ..] = &candidates[..count] else { return None };
    fields.text("source", text(source, false).chars());
    fields.text("destination", text(destination, false).chars());
    fields.list("path", path.iter().map(|address| text(address, true)));

    // Only information frames, numbered or not, have a protocol byte.
    let &[control, protocol, ref info @ ..] = &frame[count * ADDRESS_BYTES..] else { return Some(()) };
    let is_ui = control & !POLL == UI;
    if is_ui && protocol == NO_LAYER_3 {
        aprs::describe(call_sign(destination), info, fields);
    }
    if is_ui || control & 1 == 0 {
        fields.bytes_as_text("info", info);
    }
    Some(())
}
