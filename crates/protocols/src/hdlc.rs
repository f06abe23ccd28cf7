//! HDLC's flags, bit stuffing and check sequence.

use arrayvec::ArrayVec;
use crc::{CRC_16_IBM_SDLC, Crc};

static CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_IBM_SDLC);

const FLAG: u8 = 0x7e;

/// Takes frames of up to `MAX_BYTES`, with their check sequence, from a stream of bits.
#[derive(Clone, Default)]
pub struct Deframer<const MAX_BYTES: usize> {
    /// The last eight bits as they came, with the latest in the highest place.
    raw: u8,
    /// The last eight bits without stuffing, in the same order.
    byte: u8,
    /// How many bits of the next byte have come.
    bits: u8,
    bytes: ArrayVec<u8, MAX_BYTES>,
    /// Whether a flag has come since the last abort.
    is_open: bool,
    /// Whether the last flag came after whole bytes, and after a flag that opened them.
    has_closed: bool,
}

impl<const MAX_BYTES: usize> Deframer<MAX_BYTES> {
    /// A deframer whose next bit is the first after an opening flag.
    pub fn after_flag() -> Self {
        Self { raw: FLAG, is_open: true, ..Self::default() }
    }

    /// Takes a bit, and returns whether it ends a flag.
    #[inline]
    pub fn push(&mut self, bit: bool) -> bool {
        if self.raw == FLAG {
            self.bytes.clear();
        }
        self.raw = self.raw >> 1 | u8::from(bit) << 7;
        match self.raw {
            FLAG => {
                // Seven bits of the flag have been taken for data by now.
                self.has_closed = std::mem::take(&mut self.bits) == 7 && self.is_open;
                self.is_open = true;
            }
            // Seven ones in a row abort the frame.
            0xfe.. => self.is_open = false,
            // A zero after five ones was stuffed in.
            0x7c..=0x7f => {}
            _ => {
                self.byte = (self.byte >> 1) | (self.raw & 0x80);
                self.bits = (self.bits + 1) % 8;
                if self.bits == 0 && self.bytes.try_push(self.byte).is_err() {
                    self.is_open = false;
                }
            }
        }
        self.raw == FLAG
    }

    /// Right after a flag: the frame that it has closed, without its check sequence, if that is right.
    pub fn frame(&self) -> Option<&[u8]> {
        let (data, &sent) = self.bytes.split_last_chunk().filter(|_| self.has_closed)?;
        (!data.is_empty() && CRC.checksum(data) == u16::from_le_bytes(sent)).then_some(data)
    }
}
