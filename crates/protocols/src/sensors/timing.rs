//! From the lengths of pulses and gaps to rows of bits.
//!
//! Lengths are in microseconds, and start with a pulse. A receiver may shorten pulses and lengthen gaps by as much, so
//! their sum is measured wherever that can be done.

use std::ops::Range;

use arrayvec::ArrayVec;
use serde::Deserialize;

use super::notation::{Baud, MAX_BITS, Micros};

/// The most bits in a row, which may hold several frames.
const MAX_ROW: usize = 2 * MAX_BITS;

/// Fewer pulses do not show two widths.
const SHORTEST_ROW: usize = 6;

/// The most equal bits that one length gives. A longer one is an idle tone.
const LONGEST_RUN: f32 = 256.0;

/// The nominal bit period counts as much as this many measured bits.
const PRIOR_BITS: f32 = 16.0;

/// What a pulse is.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub enum Keying {
    /// The carrier is on.
    #[default]
    Ook,
    /// The carrier is at the upper tone.
    Fsk,
}

#[derive(Clone, Deserialize)]
#[serde(tag = "coding", rename_all = "lowercase", deny_unknown_fields)]
pub enum Timing {
    /// The gap after each pulse carries a bit.
    Gap { pulse: Micros, zero: Micros, one: Micros },
    /// Each pulse carries a bit. Either the time from pulse to pulse is fixed, or the gap is.
    Pulse { zero: Micros, one: Micros, period: Option<Micros>, gap: Option<Micros> },
    /// On and then off is a one.
    Manchester {
        half: Micros,
        /// Whether each bit is sent twice, first inverted.
        #[serde(default)]
        doubled: bool,
    },
    /// One long pulse or gap is a one, and two short ones are a zero.
    Differential { half: Micros },
    /// A pulse is ones, and a gap is zeros.
    Nrz { baud: Baud },
}

/// Bits that follow each other with no break.
#[derive(Default)]
pub struct Row {
    pub bits: ArrayVec<bool, MAX_ROW>,
    /// When the row starts and ends, from the start of the first pulse.
    pub time: Range<f32>,
    /// By what share its lengths differ from the nominal ones, where that tells families apart.
    pub misfit: f32,
}

impl Row {
    /// Adds a bit that lasts for `time`. A full row takes no more.
    fn push(&mut self, bit: bool, time: Range<f32>) {
        if self.bits.is_empty() {
            self.time.start = time.start;
        }
        if self.bits.try_push(bit).is_ok() {
            self.time.end = time.end;
        }
    }

    /// Gives the row to `found`, and starts the next.
    fn end(&mut self, found: &mut dyn FnMut(&Self)) {
        if !self.bits.is_empty() {
            found(self);
        }
        self.bits.clear();
    }

    /// The time at which the bit `index` starts, if all are equally long.
    pub fn time_of(&self, index: usize) -> f32 {
        self.time.start + (self.time.end - self.time.start) * index as f32 / self.bits.len() as f32
    }
}

/// A pulse and the gap after it. The last gap is endless.
#[derive(Clone, Copy)]
struct Pulse {
    start: f32,
    width: f32,
    gap: f32,
}

fn pulses(lengths: &[u16]) -> impl Iterator<Item = Pulse> + Clone {
    lengths.chunks(2).scan(0.0, |time: &mut f32, pair| {
        let gap = pair.get(1).map_or(f32::INFINITY, |&gap| gap.into());
        let pulse = Pulse { start: *time, width: pair[0].into(), gap };
        *time += pulse.width + gap;
        Some(pulse)
    })
}

/// Each pulse and each gap, as its level and its time. The last gap is endless.
fn runs(lengths: &[u16]) -> impl Iterator<Item = (bool, Range<f32>)> {
    let endless = (lengths.len() % 2 == 1).then_some(f32::INFINITY);
    let (mut level, mut end) = (false, 0.0);
    lengths.iter().map(|&length| length.into()).chain(endless).map(move |length: f32| {
        let start = end;
        (level, end) = (!level, start + length);
        (level, start..end)
    })
}

fn mean(values: impl Iterator<Item = f32>) -> f32 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

impl Timing {
    pub fn validate(&self) -> Result<(), String> {
        match *self {
            Self::Gap { zero, one, .. } | Self::Pulse { zero, one, .. }
                if zero.0.max(one.0) < 1.2 * zero.0.min(one.0) =>
            {
                Err("`zero` and `one` are too alike; make one at least 1.2 times the other".into())
            }
            Self::Pulse { period, gap, .. } if period.is_some() == gap.is_some() => {
                Err("give either `period`, from one pulse to the next, or `gap`, whichever is fixed".into())
            }
            Self::Pulse { zero, one, period: Some(period), .. } if period.0 <= zero.0.max(one.0) => {
                Err("`period` is no longer than a pulse; give the time from one pulse to the next".into())
            }
            _ => Ok(()),
        }
    }

    /// Whether the rows end where the frames do. Otherwise a sync pattern must say where a frame starts.
    pub fn delimits_frames(&self) -> bool {
        matches!(self, Self::Gap { .. } | Self::Pulse { .. })
    }

    /// Gives each row to `found`. Lengths may be off by the share `tolerance`.
    pub fn rows(&self, lengths: &[u16], tolerance: f32, found: &mut dyn FnMut(&Row)) {
        match *self {
            Self::Gap { pulse, zero, one } => by_gaps(lengths, pulse.0, [zero.0, one.0], tolerance, found),
            Self::Pulse { zero, one, period, gap } => {
                let time_scale = |pulse: Pulse| match (period, gap) {
                    (Some(period), _) => (pulse.width + pulse.gap) / period.0,
                    (_, gap) => pulse.gap / gap.map_or(0.0, |gap| gap.0),
                };
                by_pulses(lengths, [zero.0, one.0], time_scale, tolerance, found);
            }
            Self::Manchester { half, doubled: false } => {
                halves(lengths, half.0, tolerance, &mut |halves| pairs(halves, 0, found));
            }
            Self::Manchester { half, doubled: true } => {
                halves(lengths, half.0, tolerance, &mut |halves| {
                    pairs(halves, 0, &mut |twice| pairs(twice, 1, found))
                });
            }
            Self::Differential { half } => differential(lengths, half.0, tolerance, found),
            Self::Nrz { baud } => nrz(lengths, baud.0, found),
        }
    }
}

fn by_gaps(lengths: &[u16], width: f32, gaps: [f32; 2], tolerance: f32, found: &mut dyn FnMut(&Row)) {
    let [zero, one] = gaps.map(|gap| width + gap);
    let allowed = zero.min(one) * (1.0 - tolerance)..zero.max(one) * (1.0 + tolerance);
    let mut row = Row::default();
    for pulse in pulses(lengths) {
        let period = pulse.width + pulse.gap;
        if allowed.contains(&period) && pulse.width < width * (1.5 + tolerance) {
            row.push((period * period > zero * one) == (one > zero), pulse.start..pulse.start + period);
        } else {
            row.end(found);
        }
    }
}

/// `time_scale` gives a pulse's fixed length, as a multiple of the nominal one. A row ends where that is too far from 1.
fn by_pulses(
    lengths: &[u16],
    [zero, one]: [f32; 2],
    time_scale: impl Fn(Pulse) -> f32,
    tolerance: f32,
    found: &mut dyn FnMut(&Row),
) {
    let mut rest = pulses(lengths);
    let mut row = Row::default();
    while let Some(count) = rest.clone().position(|pulse| (time_scale(pulse) - 1.0).abs() > tolerance) {
        if count < SHORTEST_ROW {
            rest.nth(count);
            continue;
        }
        // The row's own pulses set the threshold. The last one is left out, because it may be a sync pulse.
        let inner = rest.clone().take(count);
        let widths = inner.clone().map(|pulse| pulse.width);
        let around = |threshold: f32| {
            [false, true].map(|is_long| mean(widths.clone().filter(|&width| (width > threshold) == is_long)))
        };
        let [short, long] = around(mean(widths.clone()));
        let [short, long] = around(short.midpoint(long));
        let time_scale = mean(inner.map(&time_scale));
        let spread = time_scale * (one - zero).abs();
        let bias = (short.midpoint(long) - time_scale * zero.midpoint(one)).abs();
        let is_ours = (0.6..1.6).contains(&((long - short) / spread)) && bias < 0.75 * spread;
        row.misfit = (time_scale - 1.0).abs() + bias / zero.midpoint(one);
        for pulse in rest.by_ref().take(count + 1).filter(|_| is_ours) {
            row.push(
                (pulse.width > short.midpoint(long)) == (one > zero),
                pulse.start..pulse.start + pulse.width,
            );
        }
        row.end(found);
    }
}

/// Whether a length is one half of a bit or two.
fn count_halves(time: &Range<f32>, half: f32, tolerance: f32) -> Option<usize> {
    let halves = (time.end - time.start) / half;
    (0.7 - tolerance..2.2 + 2.0 * tolerance).contains(&halves).then_some(if halves < 1.5 { 1 } else { 2 })
}

/// Gives rows of half-bits. The silence to either side of a row adds a half that is off.
fn halves(lengths: &[u16], half: f32, tolerance: f32, found: &mut dyn FnMut(&Row)) {
    let mut row = Row::default();
    for (level, time) in runs(lengths) {
        let Some(count) = count_halves(&time, half, tolerance) else {
            row.push(level, time.start..time.start + half);
            row.end(found);
            continue;
        };
        if row.bits.is_empty() {
            row.push(!level, time.start - half..time.start);
        }
        (0..count).for_each(|_| row.push(level, time.clone()));
    }
}

/// Gives rows with the bit at `place` in each pair of opposite bits, for both ways to pair them.
fn pairs(halves: &Row, place: usize, found: &mut dyn FnMut(&Row)) {
    let mut row = Row::default();
    for first in 0..2 {
        for (index, pair) in (first..).step_by(2).zip(halves.bits[first..].chunks_exact(2)) {
            if pair[0] == pair[1] {
                row.end(found);
            } else {
                row.push(pair[place], halves.time_of(index)..halves.time_of(index + 2));
            }
        }
        row.end(found);
    }
}

fn differential(lengths: &[u16], half: f32, tolerance: f32, found: &mut dyn FnMut(&Row)) {
    let mut row = Row::default();
    // The start of a short length that waits for its second.
    let mut pending = None;
    for (_, time) in runs(lengths) {
        match (count_halves(&time, half, tolerance), pending.take()) {
            (Some(1), None) => pending = Some(time.start),
            (Some(1), Some(start)) => row.push(false, start..time.end),
            (Some(_), None) => row.push(true, time),
            (Some(_), Some(_)) => {
                row.end(found);
                row.push(true, time);
            }
            // The last bit may end in the silence.
            (None, pending) => {
                row.push(pending.is_none(), time.start..time.start + half);
                row.end(found);
            }
        }
    }
}

fn nrz(lengths: &[u16], nominal: f32, found: &mut dyn FnMut(&Row)) {
    let mut row = Row::default();
    // The time and the count of the bits since the last odd length, from which the sender's period follows.
    let prior = (PRIOR_BITS * nominal, PRIOR_BITS);
    let (mut elapsed, mut counted) = prior;
    let mut carried_error = 0.0;
    for (level, time) in runs(lengths) {
        let (length, period) = (time.end - time.start, elapsed / counted);
        let count = ((length + carried_error) / period).round().min(LONGEST_RUN);
        let error = length + carried_error - count * period;
        let is_irregular = count == 0.0 || count == LONGEST_RUN || error.abs() > 0.4 * period;
        (elapsed, counted) = if is_irregular { prior } else { (elapsed + length, counted + count) };
        // An edge that noise has moved lengthens one run and shortens the next.
        carried_error = if count == LONGEST_RUN { 0.0 } else { error / 2.0 };
        (0..count as usize).for_each(|_| row.push(level, time.start..time.start + count * period));
    }
    row.end(found);
}
