//! Text files as editors and spreadsheets save them.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::paths::invalid;

pub const MAX_BYTES: u64 = 64 << 20;

/// Reads UTF-8 or UTF-16, with or without a byte-order mark, and with any line ending.
pub fn read(path: &Path) -> io::Result<String> {
    read_from(File::open(path)?)
}

pub fn read_from(input: impl Read) -> io::Result<String> {
    let mut bytes = Vec::new();
    input.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(invalid(format!("a text file may have at most {} MiB", MAX_BYTES >> 20)));
    }
    Ok(decode(&bytes)?.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}

/// Recognises UTF-16 by its byte-order mark, or by a zero byte in the first character.
pub fn is_utf16(head: &[u8]) -> bool {
    matches!(head, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [1..=255, 0, ..] | [0, 1..=255, ..])
}

/// All that is not UTF-16 must be UTF-8.
fn decode(bytes: &[u8]) -> io::Result<String> {
    if !is_utf16(bytes) {
        return String::from_utf8(bytes.to_vec()).map_err(|error| {
            let valid = &bytes[..error.utf8_error().valid_up_to()];
            let line = 1 + valid.iter().filter(|&&byte| byte == b'\n').count();
            invalid(format!("line {line} is not UTF-8; save the file as UTF-8"))
        });
    }
    let is_big_endian = matches!(bytes, [0xfe, 0xff, ..] | [0, ..]);
    let code_unit = if is_big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
    let units: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| code_unit(pair)).collect();
    String::from_utf16(&units).map_err(|_| invalid("it is not text; save the file as UTF-8"))
}
