//! One HDLC frame, from the NRZI levels that follow its opening flag.

use crc::{CRC_16_IBM_SDLC, Crc};

const CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_IBM_SDLC);

/// After this many ones, a zero was stuffed in, and a one is part of a flag.
const MOST_ONES: u32 = 5;

/// Replaces the start of `levels` with the frame, and returns its length without the CRC if that is right.
///
/// The levels are packed with the first one highest. `before` is the flag's last level.
pub fn unframe(levels: &mut [u8], mut before: bool) -> Option<usize> {
    let (mut ones, mut count, mut byte) = (0, 0, 0u8);
    for index in 0..levels.len() {
        let packed = levels[index];
        for level in (0..8).rev().map(|place| packed >> place & 1 == 1) {
            let bit = level == std::mem::replace(&mut before, level);
            match (ones, bit) {
                // The closing flag's zero and five ones have been taken for data.
                (MOST_ONES, true) => return checked(&levels[..count / 8]).filter(|_| count % 8 == 6),
                (MOST_ONES, false) => {}
                _ => {
                    byte = byte >> 1 | u8::from(bit) << 7;
                    count += 1;
                    if count % 8 == 0 {
                        levels[count / 8 - 1] = byte;
                    }
                }
            }
            ones = if bit { ones + 1 } else { 0 };
        }
    }
    None
}

fn checked(frame: &[u8]) -> Option<usize> {
    let (data, &sent) = frame.split_last_chunk()?;
    (!data.is_empty() && CRC.checksum(data) == u16::from_le_bytes(sent)).then_some(data.len())
}
