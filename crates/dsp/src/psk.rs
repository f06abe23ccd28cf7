//! Phase-shift keying: from bits to phases, and back from a signal on a clock of its own.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::pll::Loop;

/// Samples by which a decision comes after its symbol, at most.
pub const LAG: f64 = 2.0;

/// The carrier loop's noise bandwidth and range, in cycles per symbol.
const CARRIER_LOOP: (f64, f64) = (0.01, 0.02);

/// The share of each symbol in the mean power, and in the mean turn from one symbol to the next.
const SMOOTHING: f64 = 0.01;

/// Evenly spaced phases, in Gray code.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Constellation {
    /// Per symbol.
    pub bits: usize,
    /// The phase of all zeros, in turns.
    pub first: f64,
    /// Whether the bits choose the step from the last phase.
    pub is_differential: bool,
}

impl Constellation {
    fn order(self) -> u32 {
        1 << self.bits
    }

    /// Moves `phase`, in turns, to that of the symbol whose bits are `value`.
    pub fn map(self, value: u32, phase: &mut f64) -> Complex64 {
        let place = (0..self.bits).fold(0, |place, shift| place ^ value >> shift);
        let from = if self.is_differential { *phase } else { 0.0 };
        *phase = (from + self.first + f64::from(place) / f64::from(self.order())).fract();
        Complex64::cis(TAU * *phase)
    }

    /// The bits of the phase that is nearest to `angle`, and by how many radians `angle` is ahead of it.
    fn decide(self, angle: f64) -> (u32, f64) {
        let steps = (angle / TAU - self.first) * f64::from(self.order());
        let place = (steps.round() as i32).rem_euclid(self.order() as i32) as u32;
        (place ^ place >> 1, (steps - steps.round()) * TAU / f64::from(self.order()))
    }
}

/// Samples a matched filter's output once per symbol, steered by Gardner's detector, and decides each symbol.
#[derive(Clone)]
pub struct Receiver {
    constellation: Constellation,
    period: f64,
    gain: f64,
    /// The last four samples, oldest first.
    recent: [Complex64; 4],
    /// Samples from the second of those to the next strobe. Strobes are half a symbol apart.
    due: f64,
    /// The strobe between two symbols, once it is taken.
    between: Option<Complex64>,
    previous: Complex64,
    power: f64,
    carrier: Loop,
    /// What an offset of the carrier adds to each step of the phase, in radians.
    turn: f64,
}

impl Receiver {
    /// Each symbol corrects about `gain` of the timing's error.
    pub fn new(constellation: Constellation, period: f64, gain: f64) -> Self {
        Self {
            constellation,
            period,
            gain,
            recent: [Complex64::ZERO; 4],
            due: LAG + 1.0,
            between: Some(Complex64::ZERO),
            previous: Complex64::ZERO,
            power: 0.0,
            carrier: Loop::new(0.0, CARRIER_LOOP.0, CARRIER_LOOP.1),
            turn: 0.0,
        }
    }

    /// Starts afresh: a symbol begins `offset` samples from the next sample, and the carrier is at rest.
    pub fn restart(&mut self, offset: f64) {
        let fresh = Self::new(self.constellation, self.period, self.gain);
        *self = Self {
            recent: self.recent,
            previous: self.previous,
            due: fresh.due + offset + self.period / 2.0,
            ..fresh
        };
    }

    /// Takes a sample, and returns the bits of a symbol if one is due.
    pub fn push(&mut self, sample: Complex64) -> Option<u32> {
        self.recent.rotate_left(1);
        self.recent[3] = if sample.is_finite() { sample } else { Complex64::ZERO };
        self.due -= 1.0;
        if self.due >= 1.0 {
            return None;
        }
        let value = interpolate(self.recent, self.due);
        self.due += self.period / 2.0;
        let Some(between) = self.between.take() else {
            self.between = Some(value);
            return None;
        };
        let previous = std::mem::replace(&mut self.previous, value);
        // A level that rises is followed at once, so that the start of a burst cannot throw the clock.
        self.power = (self.power + SMOOTHING * (value.norm_sqr() - self.power)).max(value.norm_sqr() / 2.0);
        if self.power > 0.0 {
            let lateness = ((value - previous) * between.conj()).re / self.power;
            self.due -= self.gain * self.period * lateness.clamp(-1.0, 1.0);
        }
        let angle = match self.constellation.is_differential {
            true => (value * previous.conj()).arg() - self.turn,
            false => (value * self.carrier.phasor().conj()).arg(),
        };
        let (bits, error) = self.constellation.decide(angle);
        self.carrier.advance(error);
        // Beyond half a step, the turn would lock to the wrong symbols.
        let most = 0.4 * TAU / f64::from(self.constellation.order());
        self.turn = (self.turn + SMOOTHING * error).clamp(-most, most);
        Some(bits)
    }
}

/// The cubic through four samples, at `t` samples after the second.
fn interpolate([a, b, c, d]: [Complex64; 4], t: f64) -> Complex64 {
    let outer = t * (t - 1.0) / 6.0 * (d * (t + 1.0) - a * (t - 2.0));
    outer + (t + 1.0) * (t - 2.0) / 2.0 * (b * (t - 1.0) - c * t)
}
