//! SDRangel's recordings.
//!
//! The header has 32 bytes: the rate in 4, the centre in 8, the start time in 8, the bits of a value in 4, four
//! spare bytes, and a CRC-32 of the rest.

use std::io::{self, Read};

use crc::{CRC_32_ISO_HDLC, Crc};
use wavegraph_dsp::pcm::Encoding;

use super::header::{Claims, Header};
use super::pcm::Format;
use crate::paths::invalid;
use crate::utc;

const HEADER_BYTES: usize = 32;

/// A start time below this counts seconds, as earlier versions wrote it. One above counts milliseconds.
const LEAST_MILLISECONDS: f64 = 1e11;

fn field(header: &[u8], at: usize, width: usize) -> u64 {
    header[at..at + width].iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// The header has no signature, but its checksum serves as one.
pub fn is_signature(head: &[u8]) -> bool {
    head.len() >= HEADER_BYTES
        && [16, 24].contains(&field(head, 20, 4))
        && u64::from(Crc::<u32>::new(&CRC_32_ISO_HDLC).checksum(&head[..28])) == field(head, 28, 4)
}

/// Reads up to the first sample.
pub fn read(input: &mut impl Read) -> io::Result<Header> {
    let mut header = [0; HEADER_BYTES];
    if input.read_exact(&mut header).is_err() || !is_signature(&header) {
        return Err(invalid(
            "its header fails SDRangel's checksum; SDRangel's `rescuesdriq` writes a new one",
        ));
    }
    let encoding = if field(&header, 20, 4) == 16 { Encoding::S16 } else { Encoding::S32Q23 };
    let stamp = field(&header, 12, 8) as f64;
    let seconds = if stamp < LEAST_MILLISECONDS { stamp } else { stamp / 1e3 };
    let claims = Claims {
        frequency: Some(field(&header, 4, 8) as f64).filter(|&hertz| hertz > 0.0),
        start: utc::from_unix(seconds).filter(|_| stamp > 0.0),
        ..Claims::new(Format::new(encoding, true), field(&header, 0, 4) as f64, 1)?
    };
    Ok(Header { claims, ..Header::default() })
}
