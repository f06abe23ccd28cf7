//! The checks that cheap sensors put on their frames.

use serde::Deserialize;

use super::notation::{MAX_BITS, Places};
use crate::codes::Checksum;

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Parity {
    Even,
    Odd,
}

impl Parity {
    pub fn holds(self, word: u64) -> bool {
        word.count_ones().is_multiple_of(2) == matches!(self, Self::Even)
    }
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Shift {
    Left,
    Right,
}

fn byte() -> usize {
    8
}

/// A check on the bits `over`. All but parity compare their result with the bits `at`.
#[derive(Clone, Deserialize)]
#[serde(tag = "type", rename_all = "lowercase", deny_unknown_fields)]
pub enum Check {
    Crc {
        over: Places,
        at: Places,
        polynomial: u64,
        #[serde(default)]
        init: u64,
        /// Whether each byte goes in with its lowest bit first, and the result comes out so.
        #[serde(default)]
        reflect: bool,
        #[serde(default)]
        xor: u64,
    },
    Sum {
        over: Places,
        at: Places,
        #[serde(default = "byte")]
        word: usize,
        #[serde(default)]
        init: u64,
        #[serde(default)]
        xor: u64,
    },
    Xor {
        over: Places,
        at: Places,
        #[serde(default)]
        init: u64,
    },
    /// The XOR of the states of a shift register, at the data's ones. A shift to the left starts at the last bit.
    Digest {
        over: Places,
        at: Places,
        key: u64,
        polynomial: u64,
        shift: Shift,
        #[serde(default)]
        xor: u64,
    },
    Parity {
        over: Places,
        #[serde(default = "byte")]
        word: usize,
        is: Parity,
    },
}

impl Check {
    /// The places that are checked, the width of the words into which they are cut, and the places of the result.
    fn parts(&self) -> (&Places, usize, Option<&Places>) {
        match self {
            Self::Crc { over, at, reflect, .. } => (over, if *reflect { 8 } else { 1 }, Some(at)),
            Self::Sum { over, at, word, .. } => (over, *word, Some(at)),
            Self::Xor { over, at, .. } => (over, at.width(), Some(at)),
            Self::Digest { over, at, .. } => (over, 1, Some(at)),
            Self::Parity { over, word, .. } => (over, *word, None),
        }
    }

    /// Refuses a check that does not fit a frame of `length` bits.
    pub fn validate(&self, length: usize) -> Result<(), String> {
        let (over, word, at) = self.parts();
        over.validate(length, 2 * MAX_BITS)?;
        at.map_or(Ok(()), |at| at.validate(length, 32))?;
        if !(1..=64).contains(&word) || !over.width().is_multiple_of(word) {
            return Err(format!(
                r#"`over` is not whole words of {word} bits; fill it up, as in "0-27 0b0000""#
            ));
        }
        let constants = match *self {
            Self::Crc { polynomial, init, xor, .. } => polynomial | init | xor,
            Self::Digest { key, polynomial, xor, .. } => key | polynomial | xor,
            Self::Sum { init, xor, .. } => init | xor,
            Self::Xor { init, .. } => init,
            Self::Parity { .. } => 0,
        };
        match at.map(Places::width) {
            Some(width) if constants >> width != 0 => Err(format!(
                "a constant is wider than the {width} bits of `at`; leave out a polynomial's highest term"
            )),
            _ => Ok(()),
        }
    }

    /// The count of bits that a random frame must get right.
    pub fn strength(&self) -> usize {
        let (over, word, at) = self.parts();
        at.map_or(over.width() / word, Places::width)
    }

    pub fn passes(&self, frame: &[bool]) -> bool {
        let (over, word, at) = self.parts();
        let width = at.map_or(0, Places::width);
        let mut words = over.words(frame, word);
        let result = match *self {
            Self::Crc { polynomial, init, reflect, xor, .. } => {
                let checksum = Checksum { width, polynomial, init, reflects: reflect, xor };
                if reflect {
                    checksum.of(words.map(|byte| byte as u8))
                } else {
                    checksum.of_bits(over.bits(frame))
                }
            }
            Self::Sum { init, xor, .. } => words.fold(init, u64::wrapping_add) ^ xor,
            Self::Xor { init, .. } => words.fold(init, |sum, word| sum ^ word),
            Self::Digest { key, polynomial, shift: Shift::Right, xor, .. } => {
                digest(over.bits(frame), key, |key| key >> 1 ^ ((key & 1) * polynomial)) ^ xor
            }
            Self::Digest { key, polynomial, shift: Shift::Left, xor, .. } => {
                digest(over.bits(frame).rev(), key, |key| key << 1 ^ ((key >> (width - 1) & 1) * polynomial))
                    ^ xor
            }
            Self::Parity { is, .. } => return words.all(|word| is.holds(word)),
        };
        at.is_some_and(|at| at.number(frame) == result & ((1 << width) - 1))
    }
}

fn digest(bits: impl Iterator<Item = bool>, key: u64, shift: impl Fn(u64) -> u64) -> u64 {
    let keys = std::iter::successors(Some(key), |&key| Some(shift(key)));
    bits.zip(keys).filter(|(bit, _)| *bit).fold(0, |sum, (_, key)| sum ^ key)
}
