//! Soft decisions on a two-level signal that runs on a clock of its own.
//!
//! Both estimates here look as far ahead as back. So there is no loop to pull in, and a burst is read from its first
//! symbol.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::moving::{DelayLine, MovingSum, Triangle};
use crate::psk::interpolate;
use crate::symbols::NO_SYMBOL;

/// The range of the estimated share of the signal in the power. It is −6 to 20 dB of signal to noise.
const SIGNAL_SHARE: [f64; 2] = [0.2, 0.99];

/// Samples a matched filter's output at each symbol. The square of that output has a line at the symbol rate, whose
/// phase is the timing (Oerder and Meyr, 1988).
#[derive(Clone)]
pub struct SymbolSampler {
    /// A phasor that turns once for each nominal symbol, and its step.
    clock: Complex64,
    step: Complex64,
    /// Turns the clock back to the time of the delayed sample.
    rewind: Complex64,
    line: Triangle<Complex64>,
    delayed: DelayLine<f32>,
    /// The last four delayed samples, oldest first.
    recent: [f64; 4],
    /// The sender's clock at `recent[1]`. A symbol is due where it passes the positive real axis.
    before: Complex64,
}

impl SymbolSampler {
    /// `period` is the samples per symbol. A symbol comes out `half_window` + 1 to `half_window` + 2 samples late.
    pub fn new(period: f64, half_window: usize) -> Self {
        Self {
            clock: Complex64::ONE,
            step: Complex64::cis(TAU / period),
            rewind: Complex64::cis(-TAU * (half_window + 1) as f64 / period),
            line: Triangle::new(half_window),
            delayed: DelayLine::new(half_window, 0.0),
            recent: [0.0; 4],
            before: Complex64::ZERO,
        }
    }

    /// Returns a symbol's level if one is due, and otherwise [`NO_SYMBOL`].
    #[inline]
    pub fn push(&mut self, x: f32) -> f32 {
        let x = if x.is_finite() { x } else { 0.0 };
        // One step of Newton's method holds the phasor's magnitude at 1.
        self.clock *= self.step * (1.5 - 0.5 * self.clock.norm_sqr());
        let line = self.line.push(self.clock.conj() * f64::from(x).powi(2));
        let [_, a, b, c] = self.recent;
        self.recent = [a, b, c, self.delayed.push(x).into()];
        let now = line * self.clock * self.rewind;
        let before = std::mem::replace(&mut self.before, now);
        if before.im < 0.0 && now.im >= 0.0 && before.re + now.re > 0.0 {
            let (early, late) = (before.arg(), now.arg());
            interpolate(self.recent, early / (early - late)) as f32
        } else {
            NO_SYMBOL
        }
    }
}

/// Scales symbols to log-likelihood ratios. Signal and noise follow from the second and the fourth moment.
#[derive(Clone)]
pub struct LikelihoodScaler {
    /// The count of symbols in the window, and the sums of their squares and of their fourth powers.
    moments: [MovingSum<f64>; 3],
    delayed: DelayLine<f32>,
}

impl LikelihoodScaler {
    /// A symbol comes out `half_window` samples late.
    pub fn new(half_window: usize) -> Self {
        Self {
            moments: [(); 3].map(|()| MovingSum::new(2 * half_window + 1)),
            delayed: DelayLine::new(half_window, NO_SYMBOL),
        }
    }

    /// [`NO_SYMBOL`] passes through.
    #[inline]
    pub fn push(&mut self, x: f32) -> f32 {
        let square = f64::from(x).powi(2);
        let powers = if x.is_nan() { [0.0; 3] } else { [1.0, square, square * square] };
        let [count, second, fourth] = [0, 1, 2].map(|order| self.moments[order].push(powers[order]));
        let symbol = self.delayed.push(x);
        if symbol.is_nan() {
            return NO_SYMBOL;
        }
        let power = second / count;
        let kurtosis = fourth / count / (power * power);
        let share = (1.5 - 0.5 * kurtosis).max(0.0).sqrt().clamp(SIGNAL_SHARE[0], SIGNAL_SHARE[1]);
        let ratio = (2.0 * (share * power).sqrt() / ((1.0 - share) * power) * f64::from(symbol)) as f32;
        if ratio.is_finite() { ratio } else { 0.0 }
    }
}

/// Decodes Manchester from soft halves. Of the two ways to pair them, it takes the one whose halves differ more.
#[derive(Clone, Default)]
pub struct SoftManchester {
    previous: f32,
    /// The mean difference within the pairs that end at even symbols, and at odd ones.
    contrast: [f32; 2],
    is_odd: bool,
    /// Whether pairs are taken to end at odd symbols.
    ends_at_odd: bool,
}

impl SoftManchester {
    /// The weight of each pair in its mean.
    const SMOOTHING: f32 = 1.0 / 128.0;
    const MARGIN: f32 = 1.05;

    /// Returns the first half less the second at the end of each pair, and otherwise [`NO_SYMBOL`].
    pub fn push(&mut self, half: f32) -> f32 {
        if !half.is_finite() {
            return NO_SYMBOL;
        }
        let bit = std::mem::replace(&mut self.previous, half) - half;
        self.is_odd = !self.is_odd;
        let (this, other) = (usize::from(self.is_odd), usize::from(!self.is_odd));
        self.contrast[this] += Self::SMOOTHING * (bit.abs() - self.contrast[this]);
        // In a run of equal bits both pairings look alike, so the one in use stays until the other is clearly better.
        if self.contrast[this] > Self::MARGIN * self.contrast[other] {
            self.ends_at_odd = self.is_odd;
        }
        if self.is_odd == self.ends_at_odd { bit } else { NO_SYMBOL }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn ratios_are_as_sure_as_the_symbols_are_right() {
        let bits: Vec<f32> = noise(20_000, 1).iter().map(|value| value.signum()).collect();
        let gaussian = noise(12 * bits.len(), 2);
        let mut scaler = LikelihoodScaler::new(1000);
        let received = bits
            .iter()
            .zip(gaussian.chunks(12))
            .map(|(bit, sum)| 7.0 * (bit + 0.35 * sum.iter().sum::<f32>()));
        let ratios: Vec<f32> = received.map(|level| scaler.push(level)).skip(1000).collect();
        let wrong = ratios.iter().zip(&bits).filter(|(ratio, bit)| *ratio * *bit < 0.0).count() as f32;
        let expected: f32 = ratios.iter().map(|ratio| (1.0 + ratio.abs().exp()).recip()).sum();
        assert!(wrong > 1000.0 && (wrong / expected - 1.0).abs() < 0.1, "{wrong} {expected}");
    }

    #[test]
    fn manchester_keeps_its_pairing_through_a_run_of_equal_bits() {
        let mut bits: Vec<f32> = noise(4000, 4).iter().map(|value| value.signum()).collect();
        bits[500..3500].fill(1.0);
        for lead in [0, 1] {
            let mut decoder = SoftManchester::default();
            let halves = std::iter::repeat_n(1.0, lead).chain(bits.iter().flat_map(|&bit| [bit, -bit]));
            let decoded: Vec<f32> =
                halves.map(|half| decoder.push(half) / 2.0).filter(|bit| !bit.is_nan()).collect();
            assert!(decoded.ends_with(&bits[100..]), "{lead}");
        }
    }

    #[test]
    fn a_burst_is_sampled_at_its_peaks_from_the_first_symbol_on() {
        let bits: Vec<f64> = noise(600, 3).iter().map(|value| value.signum().into()).collect();
        for period in [4.0, 4.915, 20.3] {
            // Half a cosine leads from each level to the next, on a clock that is 300 ppm off.
            let level = |n: usize| {
                let time = n as f64 / (period * 1.0003) + 0.37;
                let at = |symbol: usize| bits.get(symbol.wrapping_sub(1)).copied().unwrap_or(0.0);
                let share = 0.5 - 0.5 * (TAU / 2.0 * time.fract()).cos();
                (at(time as usize) * (1.0 - share) + at(time as usize + 1) * share) as f32
            };
            let mut sampler = SymbolSampler::new(period, 64 * period as usize);
            let symbols = (0..(700.0 * period) as usize).map(|n| sampler.push(level(n)));
            let peaks: Vec<f64> =
                symbols.filter(|level| level.abs() > 0.9).map(|level| level.signum().into()).collect();
            assert_eq!(peaks, bits, "{period}");
        }
    }
}
