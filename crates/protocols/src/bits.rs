//! Numbers within a frame.

use std::ops::RangeInclusive;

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
