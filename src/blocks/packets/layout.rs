//! From the bits after a sync word to the bytes of a frame.

use super::prefixes::Prefixes;
use super::whitening::Whitening;
use crate::engine::api::Event;

/// Where a frame states its own length: `base` + `unit` · value bytes in all.
#[derive(Clone, Copy)]
pub struct LengthField {
    pub first_bit: usize,
    pub bits: usize,
    pub base: usize,
    pub unit: usize,
}

#[derive(Clone)]
pub struct Layout {
    /// The bytes in a frame. With a length field, this is the most.
    pub bytes: usize,
    pub length: Option<LengthField>,
    pub whitening: Option<Whitening>,
    pub lsb_first: bool,
    pub prefixes: Prefixes,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    Incomplete,
    Whole,
    Refused,
}

/// A frame that is being received.
pub struct Partial {
    pub event: Event,
    pub progress: Progress,
    /// The bits of the next byte so far, below a leading 1 whose place shows when the byte is full.
    register: u16,
}

impl Partial {
    pub fn new(time: f64) -> Self {
        Self { event: Event::new(Event::FRAME, time), progress: Progress::Incomplete, register: 1 }
    }

    /// Adds a bit to the frame, and updates `progress` at the end of each byte.
    pub fn push(&mut self, bit: bool, layout: &Layout) {
        self.register = self.register << 1 | u16::from(bit);
        if self.register < 0x100 {
            return;
        }
        let byte = std::mem::replace(&mut self.register, 1) as u8;
        let bytes = &mut self.event.bytes;
        let key = layout.whitening.as_ref().map_or(0, |whitening| whitening.0[bytes.len()]);
        bytes.push(if layout.lsb_first { byte.reverse_bits() } else { byte } ^ key);
        let total = match layout.length {
            None => layout.bytes,
            Some(field) if 8 * bytes.len() < field.first_bit + field.bits => return,
            Some(LengthField { first_bit, bits, base, unit }) => {
                let bit = |index: usize| usize::from(bytes[index / 8] >> (7 - index % 8) & 1);
                base + unit * (first_bit..first_bit + bits).fold(0, |value, index| value << 1 | bit(index))
            }
        };
        if total > layout.bytes || total < bytes.len() || !layout.prefixes.admit(bytes, total == bytes.len())
        {
            self.progress = Progress::Refused;
        } else if total == bytes.len() {
            self.progress = Progress::Whole;
        }
    }
}
