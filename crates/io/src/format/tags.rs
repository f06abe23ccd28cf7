//! The tags that players put before and after any audio file: ID3 and APE.

use std::io::{self, Read, Seek, SeekFrom};

const ID3V1_BYTES: u64 = 128;

/// The size of an APE tag's footer, and of its optional header.
const APE_FOOTER_BYTES: u64 = 32;

/// The count of bytes in the ID3v2 tag with which `head` starts, if it does.
pub fn leading_length(head: &[u8]) -> Option<u64> {
    const HEADER_BYTES: u64 = 10;
    const HAS_FOOTER: u8 = 0x10;
    let &[b'I', b'D', b'3', 2..=4, 0, flags, a @ ..128, b @ ..128, c @ ..128, d @ ..128, ..] = head else {
        return None;
    };
    // The size has seven bits in each byte.
    let size = [a, b, c, d].iter().fold(0, |size, &byte| size << 7 | u64::from(byte));
    Some(HEADER_BYTES + size + if flags & HAS_FOOTER == 0 { 0 } else { HEADER_BYTES })
}

/// Whether `head` starts as a tag does.
pub fn is_start(head: &[u8]) -> bool {
    [&b"ID3"[..], b"TAG", b"APETAGEX"].iter().any(|mark| head.starts_with(mark))
}

/// Where the tags at the end of a file of `length` bytes begin. That is `length` if it has none.
pub fn trailing_start(file: &mut (impl Read + Seek), length: u64) -> io::Result<u64> {
    let mut bytes_before = |end: u64, distance: u64| -> io::Result<[u8; APE_FOOTER_BYTES as usize]> {
        let mut bytes = [0; _];
        if let Some(start) = end.checked_sub(distance) {
            file.seek(SeekFrom::Start(start))?;
            file.read_exact(&mut bytes)?;
        }
        Ok(bytes)
    };
    let has_id3 = bytes_before(length, ID3V1_BYTES)?.starts_with(b"TAG");
    let end = if has_id3 { length - ID3V1_BYTES } else { length };
    let footer = bytes_before(end, APE_FOOTER_BYTES)?;
    if !footer.starts_with(b"APETAGEX") {
        return Ok(end);
    }
    let [_, _, _, size, _, flags, _, _] = bytemuck::cast::<_, [[u8; 4]; 8]>(footer).map(u32::from_le_bytes);
    let header_bytes = if flags >> 31 == 1 { APE_FOOTER_BYTES } else { 0 };
    Ok(end.checked_sub(u64::from(size) + header_bytes).unwrap_or(end))
}
