//! Numbers within a frame.

use std::ops::RangeInclusive;

/// The most bits of a frame that a slicer marks as the least certain.
pub const MAX_DOUBTS: usize = 8;

/// The number in `bits`, which count from 0 at the highest bit of the first byte. Bits past the end read as zeros.
pub fn unsigned(bytes: &[u8], bits: RangeInclusive<usize>) -> u32 {
    let bit = |index: usize| bytes.get(index / 8).map_or(0, |byte| byte >> (7 - index % 8) & 1);
    bits.fold(0, |number, index| number << 1 | u32::from(bit(index)))
}

/// As [`unsigned`], for a number in two's complement.
pub fn signed(bytes: &[u8], bits: RangeInclusive<usize>) -> i32 {
    let unused = 31 - (bits.end() - bits.start());
    (unsigned(bytes, bits) << unused) as i32 >> unused
}

/// The bits of `bytes`, with the highest of each first.
pub fn unpack(bytes: &[u8]) -> impl DoubleEndedIterator<Item = bool> + Clone {
    bytes.iter().flat_map(|byte| (0..8).map(move |place| byte << place >= 0x80))
}

/// Bits as bytes, with the first bit highest. Zeros fill the last byte.
pub fn pack(bits: impl IntoIterator<Item = bool>) -> impl Iterator<Item = u8> {
    let mut bits = bits.into_iter().peekable();
    std::iter::from_fn(move || {
        bits.peek()?;
        Some((0..8).fold(0, |byte, _| byte << 1 | u8::from(bits.next() == Some(true))))
    })
}

/// The number whose highest bit comes first. Of more than 64 bits, the last ones count.
pub fn number(bits: impl IntoIterator<Item = bool>) -> u64 {
    bits.into_iter().fold(0, |number, bit| number << 1 | u64::from(bit))
}
