//! Phase-shift keying: from bits to phases, and back from a signal on a clock of its own.

use std::f64::consts::TAU;
use std::ops::{Add, Mul, Sub};

use num_complex::Complex64;

use crate::pll::Loop;

/// The most samples by which a decision comes after its symbol.
pub const LAG: f64 = 2.0;

/// The carrier loop's noise bandwidth, in cycles per symbol.
const CARRIER_BANDWIDTH: f64 = 0.01;

/// The largest carrier offset that the loop follows, in cycles per symbol.
const CARRIER_RANGE: f64 = 0.02;

/// The weight of each symbol in the running means of the power and of the phase drift.
const SMOOTHING: f64 = 0.01;

/// Evenly spaced phases, in Gray code.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Constellation {
    /// Bits per symbol.
    pub bits: usize,
    /// The phase of the symbol whose bits are all zero, in turns.
    pub first: f64,
    /// Whether the bits choose the step from the last phase, rather than the phase itself.
    pub is_differential: bool,
}

impl Constellation {
    fn order(self) -> u32 {
        1 << self.bits
    }

    /// Returns the symbol whose bits are `value`, and moves `phase`, in turns, to that symbol's phase.
    pub fn map(self, value: u32, phase: &mut f64) -> Complex64 {
        // Undoing the Gray code gives the symbol's index around the circle.
        let index = (0..self.bits).fold(0, |index, shift| index ^ value >> shift);
        let from = if self.is_differential { *phase } else { 0.0 };
        *phase = (from + self.first + f64::from(index) / f64::from(self.order())).fract();
        Complex64::cis(TAU * *phase)
    }

    /// The bits of the phase that is nearest to `angle`, and by how many radians `angle` is ahead of it.
    fn decide(self, angle: f64) -> (u32, f64) {
        let steps = (angle / TAU - self.first) * f64::from(self.order());
        let index = (steps.round() as i32).rem_euclid(self.order() as i32) as u32;
        (index ^ index >> 1, (steps - steps.round()) * TAU / f64::from(self.order()))
    }
}

/// Samples a matched filter's output once per symbol, timed by Gardner's detector, and decides each symbol.
#[derive(Clone)]
pub struct Receiver {
    constellation: Constellation,
    /// Samples per symbol.
    period: f64,
    /// The gain of the timing loop.
    gain: f64,
    /// The last four samples, oldest first.
    recent: [Complex64; 4],
    /// Samples from `recent[1]` to the next strobe. Strobes are half a symbol apart.
    next_strobe: f64,
    /// The strobe between two symbols, once it is taken.
    midpoint: Option<Complex64>,
    /// The strobe at the last symbol.
    previous: Complex64,
    /// The mean power of the symbols, which normalises the timing error.
    power: f64,
    carrier: Loop,
    /// What an offset of the carrier adds to each step of the phase, in radians.
    phase_drift: f64,
}

impl Receiver {
    /// Each symbol corrects about `gain` of the timing's error.
    pub fn new(constellation: Constellation, period: f64, gain: f64) -> Self {
        Self {
            constellation,
            period,
            gain,
            recent: [Complex64::ZERO; 4],
            next_strobe: LAG + 1.0,
            midpoint: Some(Complex64::ZERO),
            previous: Complex64::ZERO,
            power: 0.0,
            carrier: Loop::new(0.0, CARRIER_BANDWIDTH, CARRIER_RANGE),
            phase_drift: 0.0,
        }
    }

    /// Starts afresh: a symbol begins `offset` samples from the next sample, and the carrier loop is reset.
    pub fn restart(&mut self, offset: f64) {
        let fresh = Self::new(self.constellation, self.period, self.gain);
        *self = Self {
            recent: self.recent,
            previous: self.previous,
            next_strobe: fresh.next_strobe + offset + self.period / 2.0,
            ..fresh
        };
    }

    /// Takes a sample, and returns the bits of a symbol if one is due.
    pub fn push(&mut self, sample: Complex64) -> Option<u32> {
        self.recent.rotate_left(1);
        self.recent[3] = if sample.is_finite() { sample } else { Complex64::ZERO };
        self.next_strobe -= 1.0;
        if self.next_strobe >= 1.0 {
            return None;
        }
        let value = interpolate(self.recent, self.next_strobe);
        self.next_strobe += self.period / 2.0;
        let Some(midpoint) = self.midpoint.take() else {
            self.midpoint = Some(value);
            return None;
        };
        let previous = std::mem::replace(&mut self.previous, value);
        // A level that rises is followed at once, so that the start of a burst cannot upset the timing.
        self.power = (self.power + SMOOTHING * (value.norm_sqr() - self.power)).max(value.norm_sqr() / 2.0);
        if self.power > 0.0 {
            let timing_error = ((value - previous) * midpoint.conj()).re / self.power;
            self.next_strobe -= self.gain * self.period * timing_error.clamp(-1.0, 1.0);
        }
        let angle = if self.constellation.is_differential {
            (value * previous.conj()).arg() - self.phase_drift
        } else {
            (value * self.carrier.phasor().conj()).arg()
        };
        let (bits, error) = self.constellation.decide(angle);
        self.carrier.advance(error);
        // Beyond half a step, the estimate of the drift would lock to the wrong symbols.
        let max_drift = 0.4 * TAU / f64::from(self.constellation.order());
        self.phase_drift = (self.phase_drift + SMOOTHING * error).clamp(-max_drift, max_drift);
        Some(bits)
    }
}

/// The cubic through four samples, at `t` samples after the second.
pub(crate) fn interpolate<T>([a, b, c, d]: [T; 4], t: f64) -> T
where
    T: Add<Output = T> + Sub<Output = T> + Mul<f64, Output = T>,
{
    let outer = (d * (t + 1.0) - a * (t - 2.0)) * (t * (t - 1.0) / 6.0);
    outer + (b * (t - 1.0) - c * t) * ((t + 1.0) * (t - 2.0) / 2.0)
}
