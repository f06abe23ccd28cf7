//! From the bits after a sync word to the bytes of a frame.

use wavegraph_protocols::codes::BlockCode;

use super::prefixes::Prefixes;
use super::whitening::Whitening;
use crate::engine::api::{Error, Event, require};

const HEADER_BYTES: usize = 3;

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
    /// The count of equal bits after which a frame has only one more byte.
    pub closing_run: Option<usize>,
    /// The code of a header of [`HEADER_BYTES`], which is not whitening_index.
    pub header: Option<BlockCode>,
    pub whitening: Option<Whitening>,
    pub lsb_first: bool,
    pub prefixes: Prefixes,
}

impl Layout {
    /// The highest bit comes first, and there is no whitening. `field` is the first bit of a length field, and
    /// its count of bits.
    pub fn new(
        bytes: usize,
        field: Option<[usize; 2]>,
        base: Option<usize>,
        unit: usize,
        prefixes: Prefixes,
    ) -> Result<Self, Error> {
        require!(
            field.is_none_or(|[first_bit, bits]| (1..=16).contains(&bits) && first_bit + bits <= 8 * bytes),
            "length_field",
            "the length field does not fit",
            "give its first bit and 1 to 16 bits, all within `bytes`"
        );
        let length = field.map(|[first_bit, bits]| LengthField {
            first_bit,
            bits,
            base: base.unwrap_or((first_bit + bits).div_ceil(8)),
            unit,
        });
        Ok(Self {
            bytes,
            length,
            closing_run: None,
            header: None,
            whitening: None,
            lsb_first: false,
            prefixes,
        })
    }

    /// The fewest bytes in a frame.
    pub fn shortest(&self) -> usize {
        self.length.map_or(self.bytes, |field| field.base.min(self.bytes))
    }
}

/// Whether the two bytes before the last have `length` equal bits in a row.
fn had_run(bytes: &[u8], length: usize) -> bool {
    let &[.., first, second, _] = bytes else { return false };
    let has_ones = |bits: u16| (1..length).fold(bits, |run, _| run & run << 1) != 0;
    let bits = u16::from_be_bytes([first, second]);
    has_ones(bits) || has_ones(!bits)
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

    /// Empties the frame.
    pub fn restart(&mut self) {
        self.event.bytes.clear();
        self.progress = Progress::Incomplete;
        self.register = 1;
    }

    /// Adds a bit to the frame, and updates `progress` at the end of each byte.
    pub fn push(&mut self, bit: bool, layout: &Layout) {
        self.register = self.register << 1 | u16::from(bit);
        if self.register < 0x100 {
            return;
        }
        let byte = std::mem::replace(&mut self.register, 1) as u8;
        self.push_byte(byte, layout);
    }

    /// Adds eight bits, the first of which is the highest, and updates `progress`.
    pub fn push_byte(&mut self, byte: u8, layout: &Layout) {
        let bytes = &mut self.event.bytes;
        let whitening_index = bytes.len().checked_sub(if layout.header.is_some() { HEADER_BYTES } else { 0 });
        let key =
            layout.whitening.as_ref().zip(whitening_index).map_or(0, |(whitening, index)| whitening.0[index]);
        bytes.push(if layout.lsb_first { byte.reverse_bits() } else { byte } ^ key);
        if let Some(code) = layout.header.as_ref().filter(|_| whitening_index.is_none()) {
            let [a, b, c] = bytes[..] else { return };
            let Some((header, _)) = code.repair(u32::from_be_bytes([0, a, b, c]).into()) else {
                self.progress = Progress::Refused;
                return;
            };
            bytes.copy_from_slice(&header.to_be_bytes()[8 - HEADER_BYTES..]);
        }
        let total = match layout.length {
            _ if layout.closing_run.is_some_and(|run| had_run(bytes, run)) => bytes.len(),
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
