//! How a description writes places, patterns, times and tables.

use std::fmt;
use std::marker::PhantomData;

use serde::Deserialize;
use serde::de::{Deserializer, Error, MapAccess, Visitor};
use wavegraph_units::{Hertz, Seconds};

use crate::bits::number;

/// The most bits in a frame.
pub const MAX_BITS: usize = 2048;

/// A number or a text, as text. So `bits = 8` and `bits = "8"` are the same.
#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a number or a text")]
pub enum Scalar {
    Text(String),
    Number(f64),
}

impl Scalar {
    fn text(self) -> String {
        match self {
            Self::Text(text) => text,
            Self::Number(number) => number.to_string(),
        }
    }
}

/// Bits as they are sent: `"0101"`, `"0b0101"` or `"0x2dd4"`.
#[derive(Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct Pattern(pub Vec<bool>);

impl TryFrom<String> for Pattern {
    type Error = String;

    fn try_from(written: String) -> Result<Self, String> {
        let text = written.to_lowercase().replace([' ', '_'], "");
        let (digits, width) = match text.strip_prefix("0x") {
            Some(digits) => (digits, 4),
            None => (text.strip_prefix("0b").unwrap_or(&text), 1),
        };
        let digits: Option<Vec<u32>> = digits.chars().map(|digit| digit.to_digit(1 << width)).collect();
        let digits = digits.filter(|digits| (1..=MAX_BITS / width).contains(&digits.len()));
        let digits = digits
            .ok_or(format!(r#"`{written}` is no pattern of bits; write "0101", or in hex "0x2dd4""#))?;
        Ok(Self(
            digits.iter().flat_map(|digit| (0..width).rev().map(move |bit| digit >> bit & 1 == 1)).collect(),
        ))
    }
}

#[derive(Clone, Copy)]
enum Place {
    InFrame(usize),
    Constant(bool),
}

/// Bits of a frame, in the order in which they make a number: `"8"`, `"12-23"`, `"23-16 0-7"`, `"0-27 0b0000"`.
#[derive(Clone, Deserialize)]
#[serde(try_from = "Scalar")]
pub struct Places(Vec<Place>);

impl TryFrom<Scalar> for Places {
    type Error = String;

    fn try_from(written: Scalar) -> Result<Self, String> {
        let text = written.text();
        let wrong = || {
            format!(
                r#"`{text}` names no bits; write the first and the last, such as "12-23", below {MAX_BITS}"#
            )
        };
        let index =
            |text: &str| text.parse().ok().filter(|&index: &usize| index < MAX_BITS).ok_or_else(wrong);
        let spaced = text.replace(['–', '−'], "-").split('-').map(str::trim).collect::<Vec<_>>().join("-");
        let mut places = Vec::new();
        for part in spaced.split([' ', ',']).filter(|part| !part.is_empty()) {
            if part.starts_with("0b") || part.starts_with("0x") {
                places.extend(Pattern::try_from(part.to_owned())?.0.into_iter().map(Place::Constant));
            } else {
                let (first, last) = part.split_once('-').unwrap_or((part, part));
                let (first, last) = (index(first)?, index(last)?);
                let along = |step: usize| if first <= last { first + step } else { first - step };
                places.extend((0..=first.abs_diff(last)).map(along).map(Place::InFrame));
            }
            if places.len() > 2 * MAX_BITS {
                return Err(wrong());
            }
        }
        if places.is_empty() { Err(wrong()) } else { Ok(Self(places)) }
    }
}

impl Places {
    pub fn width(&self) -> usize {
        self.0.len()
    }

    /// Refuses places that a frame of `length` bits lacks, and more of them than `max_width`.
    pub fn validate(&self, length: usize, max_width: usize) -> Result<(), String> {
        for place in &self.0 {
            match place {
                Place::InFrame(index) if *index >= length => {
                    return Err(format!("there is no bit {index}; the frame's bits are 0 to {}", length - 1));
                }
                _ => {}
            }
        }
        let width = self.width();
        if width > max_width {
            Err(format!("{width} bits are too many; use up to {max_width}"))
        } else {
            Ok(())
        }
    }

    pub fn bits(&self, frame: &[bool]) -> impl DoubleEndedIterator<Item = bool> {
        self.0.iter().map(|&place| Self::bit(place, frame))
    }

    fn bit(place: Place, frame: &[bool]) -> bool {
        match place {
            Place::InFrame(index) => frame[index],
            Place::Constant(bit) => bit,
        }
    }

    pub fn number(&self, frame: &[bool]) -> u64 {
        number(self.bits(frame))
    }

    /// The bits as numbers of `width` bits each. The width of the places must be a multiple of that.
    pub fn words(&self, frame: &[bool], width: usize) -> impl Iterator<Item = u64> {
        self.0.chunks(width).map(|word| number(word.iter().map(|&place| Self::bit(place, frame))))
    }
}

/// A length of time, in microseconds.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "Scalar")]
pub struct Micros(pub f32);

impl TryFrom<Scalar> for Micros {
    type Error = String;

    fn try_from(written: Scalar) -> Result<Self, String> {
        let text = written.text();
        match text.parse::<Seconds>()?.0 {
            seconds @ 1e-5..=0.03 => Ok(Self((1e6 * seconds) as f32)),
            _ => Err(format!(
                r#"`{text}` is not from 10 us to 30 ms; give it with its unit, such as "500 us""#
            )),
        }
    }
}

/// A rate of bits, kept as the microseconds of one bit.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "Scalar")]
pub struct Baud(pub f32);

impl TryFrom<Scalar> for Baud {
    type Error = String;

    fn try_from(written: Scalar) -> Result<Self, String> {
        let text = written.text();
        match text.parse::<Hertz>()?.0 {
            baud @ 100.0..=1e5 => Ok(Self((1e6 / baud) as f32)),
            _ => Err(format!("`{text}` is out of range; give 100 to 100k bits a second")),
        }
    }
}

/// One number, or a list of them.
#[derive(Clone, Deserialize)]
#[serde(untagged, expecting = "expected a whole number from 0, or a list of them")]
pub enum Numbers {
    One(u64),
    Several(Vec<u64>),
}

impl Numbers {
    pub fn as_slice(&self) -> &[u64] {
        match self {
            Self::One(number) => std::slice::from_ref(number),
            Self::Several(numbers) => numbers,
        }
    }
}

/// A table, in the order in which it was written.
#[derive(Clone)]
pub struct Table<K, V>(pub Vec<(K, V)>);

impl<K, V> Default for Table<K, V> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, K: Deserialize<'de>, V: Deserialize<'de>> Deserialize<'de> for Table<K, V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Entries(PhantomData))
    }
}

struct Entries<K, V>(PhantomData<(K, V)>);

impl<'de, K: Deserialize<'de>, V: Deserialize<'de>> Visitor<'de> for Entries<K, V> {
    type Value = Table<K, V>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a table")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>().map(Table)
    }
}

/// A whole number as the key of a table, where it has to be text.
#[derive(Clone, Copy)]
pub struct Key(pub u64);

impl<'de> Deserialize<'de> for Key {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        let parsed = text.strip_prefix("0x").map_or_else(|| text.parse(), |hex| u64::from_str_radix(hex, 16));
        parsed.map(Self).map_err(|_| D::Error::custom(format!("`{text}` is not a whole number")))
    }
}
