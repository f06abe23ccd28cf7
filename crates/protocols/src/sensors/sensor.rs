//! One kind of sensor, and how its frames are found in a row of bits.

use std::ops::Range;

use arrayvec::ArrayVec;
use serde::Deserialize;

use super::check::{Check, Parity};
use super::field::Field;
use super::notation::{MAX_BITS, Numbers, Pattern, Places, Table};
use super::timing::{Keying, Timing};
use crate::Fields;
use crate::bits::number;

pub type Frame = ArrayVec<bool, MAX_BITS>;

/// How the bits of a frame are grouped on the air.
#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
struct Word {
    bits: usize,
    #[serde(default)]
    lsb_first: bool,
    /// The parity bit that follows each word, and is no part of the frame.
    parity: Option<Parity>,
}

impl Default for Word {
    fn default() -> Self {
        Self { bits: 1, lsb_first: false, parity: None }
    }
}

impl Word {
    fn bits_sent(self) -> usize {
        self.bits + usize::from(self.parity.is_some())
    }
}

fn once() -> u32 {
    1
}

fn quarter() -> f32 {
    0.25
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sensor {
    pub model: String,
    #[serde(default)]
    pub(super) modulation: Keying,
    /// Without a timing, the sensor describes frames that another block has sliced.
    pub(super) timing: Option<Timing>,
    #[serde(default = "quarter")]
    pub(super) tolerance: f32,
    /// The bits just before the frame. Without them, a row is one frame.
    sync: Option<Pattern>,
    #[serde(default)]
    word: Word,
    bits: usize,
    /// The count of equal frames that make a reading.
    #[serde(default = "once")]
    pub(super) repeats: u32,
    /// The values that some bits always have.
    #[serde(default)]
    fixed: Table<Places, Numbers>,
    #[serde(default)]
    checks: Vec<Check>,
    #[serde(default)]
    fields: Table<String, Field>,
}

impl Sensor {
    /// Refuses a description that contradicts itself. It must be called once, before the sensor is used.
    pub fn prepare(&mut self) -> Result<(), String> {
        let length = self.bits;
        let require = |holds: bool, advice: &str| if holds { Ok(()) } else { Err(advice.to_owned()) };
        require((1..=64).contains(&self.model.len()), "give a `model` of 1 to 64 characters")?;
        require((1..=MAX_BITS).contains(&length), &format!("give 1 to {MAX_BITS} `bits`"))?;
        require((1..=100).contains(&self.repeats), "give 1 to 100 `repeats`")?;
        require((0.01..=0.65).contains(&self.tolerance), "give a `tolerance` from 0.01 to 0.65")?;
        require(
            (1..=32).contains(&self.word.bits) && length.is_multiple_of(self.word.bits),
            "give a `word` of 1 to 32 bits, of which `bits` is a multiple",
        )?;
        if let Some(timing) = &self.timing {
            timing.validate().map_err(|cause| format!("`timing`: {cause}"))?;
            require(
                timing.delimits_frames() || self.sync.is_some(),
                "this coding needs a `sync`; give the bits before the frame",
            )?;
        }
        for (places, values) in &self.fixed.0 {
            places.validate(length, 63).map_err(|cause| format!("`fixed`: {cause}"))?;
            let fits = values.as_slice().iter().all(|value| value >> places.width() == 0);
            require(fits && !values.as_slice().is_empty(), "`fixed`: give values that fit their bits")?;
        }
        for (number, check) in (1..).zip(&self.checks) {
            check.validate(length).map_err(|cause| format!("check {number}: {cause}"))?;
        }
        let fields = &mut self.fields.0;
        require(fields.len() <= 24, "give up to 24 `fields`")?;
        let name_bytes: usize = fields.iter().map(|(name, _)| name.len()).sum();
        require(name_bytes <= 320, "the names of the `fields` have over 320 letters in all; shorten them")?;
        for index in 0..fields.len() {
            let (earlier, [(name, field), ..]) = fields.split_at_mut(index) else { break };
            field.prepare(name, length).map_err(|cause| format!("field `{name}`: {cause}"))?;
            require(
                earlier.iter().all(|(other, _)| other != name),
                &format!("two fields are named `{name}`; rename one"),
            )?;
        }
        Ok(())
    }

    /// The count of bits that its checks make a random frame get right.
    pub(super) fn strength(&self) -> usize {
        self.checks.iter().map(Check::strength).sum()
    }

    /// The places in `row` that may hold a frame. A row with no sync may end in up to `spare` bits that mean nothing.
    pub(super) fn candidates(&self, row: &[bool], spare: usize) -> impl Iterator<Item = Range<usize>> {
        let sent = self.bits / self.word.bits * self.word.bits_sent();
        let is_start = move |&start: &usize| match &self.sync {
            Some(Pattern(sync)) => row[..start].ends_with(sync),
            None => start == 0 && row.len() <= sent + spare,
        };
        (0..(row.len() + 1).saturating_sub(sent)).filter(is_start).map(move |start| start..start + sent)
    }

    /// The frame in the bits of a candidate, if it passes the checks.
    pub(super) fn frame(&self, sent: &[bool]) -> Option<Frame> {
        let mut frame = Frame::new();
        for word in sent.chunks(self.word.bits_sent()) {
            self.word.parity.is_none_or(|parity| parity.holds(number(word.iter().copied()))).then_some(())?;
            let start = frame.len();
            frame.extend(word[..self.word.bits].iter().copied());
            if self.word.lsb_first {
                frame[start..].reverse();
            }
        }
        let is_fixed =
            |(places, values): &(Places, Numbers)| values.as_slice().contains(&places.number(&frame));
        // A row of zeros passes most checks.
        let passes = frame.contains(&true)
            && self.fixed.0.iter().all(is_fixed)
            && self.checks.iter().all(|check| check.passes(&frame));
        passes.then_some(frame)
    }

    /// Returns `None` if a field has an impossible value.
    pub(super) fn describe(&self, frame: &[bool]) -> Option<Fields> {
        let mut fields = Fields::default();
        fields.text("model", self.model.chars());
        self.fields.0.iter().try_for_each(|(name, field)| field.describe(name, frame, &mut fields))?;
        Some(fields)
    }
}
