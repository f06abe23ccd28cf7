//! Slices two-level symbols from a burst, following its clock.

/// The fraction of a timing error by which the next symbol's start is moved.
const PHASE_GAIN: f64 = 0.25;

/// The fraction of a timing error by which the period is corrected.
const PERIOD_GAIN: f64 = 0.012;

/// The most that the period may differ from the nominal period, as a fraction of the nominal period.
pub const PERIOD_TOLERANCE: f64 = 0.04;

/// Integrates each symbol, and corrects its clock by the area around each transition (Gardner's detector).
///
/// Sample n covers the time from n to n + 1, so a symbol need not be a whole number of samples.
#[derive(Clone, Copy, Debug)]
pub struct Slicer {
    /// The time at which the next symbol starts, in samples.
    time: f64,
    /// Samples per symbol, as the clock now estimates it.
    period: f64,
    nominal_period: f64,
    /// A one is `level + gain`, a zero `level − gain`.
    gain: f64,
    level: f64,
    /// Whether the clock follows the transitions. Otherwise it keeps the nominal period.
    tracks: bool,
    /// The last symbol's bit.
    previous: Option<bool>,
}

impl Slicer {
    /// `start` and `period` are in samples. A one is expected at `level + gain`, and a zero at
    /// `level − gain`. The clock follows the signal only if `tracks` is set.
    pub fn new(start: f64, period: f64, gain: f64, level: f64, tracks: bool) -> Self {
        Self { time: start, period, nominal_period: period, gain, level, tracks, previous: None }
    }

    /// The time at which the next symbol ends.
    pub fn horizon(&self) -> f64 {
        self.time + self.period
    }

    /// Returns the next symbol, near 1 or −1. `sample` is asked for the input from half a period before the
    /// symbol's start up to the [`horizon`](Self::horizon).
    #[inline]
    pub fn next_symbol(&mut self, sample: impl Fn(u64) -> f32) -> f64 {
        let mean = |from: f64, to: f64| {
            // Signed integers convert to and from floats in one instruction.
            let mut n = from.max(0.0) as i64;
            let mut edge = from.max(0.0);
            let mut area = 0.0;
            while edge < to {
                let next = if ((n + 1) as f64) < to { (n + 1) as f64 } else { to };
                area += (next - edge) * (f64::from(sample(n as u64)) - self.level);
                n += 1;
                edge = next;
            }
            area / ((to - from) * self.gain)
        };
        // The ends of a symbol are left out, because its neighbours interfere there.
        let margin = self.period / 10.0;
        let symbol = mean(self.time + margin, self.horizon() - margin);
        if !self.tracks {
            self.time += self.period;
            return symbol;
        }
        let bit = symbol > 0.0;
        let mut timing_error = 0.0;
        if self.previous == Some(!bit) {
            // The mean across a transition is zero if the clock is on time.
            let across = mean(self.time - self.period / 2.0, self.time + self.period / 2.0);
            let across = if across.is_nan() { 0.0 } else { across.clamp(-1.0, 1.0) };
            timing_error = self.period / 2.0 * if bit { across } else { -across };
        }
        self.time += self.period - PHASE_GAIN * timing_error;
        let max_deviation = PERIOD_TOLERANCE * self.nominal_period;
        self.period = (self.period - PERIOD_GAIN * timing_error)
            .clamp(self.nominal_period - max_deviation, self.nominal_period + max_deviation);
        self.previous = Some(bit);
        symbol
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn follows_a_clock_that_is_off_at_any_samples_per_symbol() {
        let bits: Vec<bool> = noise(1000, 0).iter().map(|&x| x > 0.0).collect();
        for (period, error) in [(2.3, 1.0), (4.0, 1.01), (7.77, 0.98), (50.75, 1.02)] {
            let sample = |n: u64| {
                let bit = bits.get(((n as f64 + 0.5) / (period * error)) as usize);
                if bit == Some(&true) { 2.5 } else { 3.5 }
            };
            let mut slicer = Slicer::new(0.0, period, -0.5, 3.0, true);
            assert!(bits.iter().all(|&bit| (slicer.next_symbol(sample) > 0.0) == bit), "{period}");
        }
    }
}
