//! Slices two-level symbols from a burst, following its clock.

/// The share of a timing error that moves the next symbol's start, and the share that corrects the period.
const PHASE_GAIN: f64 = 0.25;
const PERIOD_GAIN: f64 = 0.012;

/// The most that the period may stray from the nominal one.
pub const PERIOD_TOLERANCE: f64 = 0.04;

/// Integrates each symbol, and steers by the area around each transition (Gardner's detector).
///
/// Sample n covers the time from n to n + 1, so a symbol need not be a whole number of samples.
#[derive(Clone, Copy, Debug)]
pub struct Slicer {
    /// The next symbol's start.
    time: f64,
    period: f64,
    nominal_period: f64,
    /// A one is `level + gain`, a zero `level − gain`.
    gain: f64,
    level: f64,
    tracks: bool,
    previous: Option<bool>,
}

impl Slicer {
    pub fn new(start: f64, period: f64, gain: f64, level: f64, tracks: bool) -> Self {
        Self { time: start, period, nominal_period: period, gain, level, tracks, previous: None }
    }

    /// The time at which the next symbol ends.
    pub fn horizon(&self) -> f64 {
        self.time + self.period
    }

    /// The next symbol, near 1 or −1. `sample` is asked for times from half a period before it up to the horizon.
    #[inline]
    pub fn next_symbol(&mut self, sample: impl Fn(u64) -> f32) -> f64 {
        let mean = |from: f64, to: f64| {
            // Signed integers convert to and from floats in one instruction.
            let (mut n, mut edge, mut area) = (from.max(0.0) as i64, from.max(0.0), 0.0);
            while edge < to {
                let next = if ((n + 1) as f64) < to { (n + 1) as f64 } else { to };
                area += (next - edge) * (f64::from(sample(n as u64)) - self.level);
                (n, edge) = (n + 1, next);
            }
            area / ((to - from) * self.gain)
        };
        // The ends of a symbol carry its neighbours.
        let margin = self.period / 10.0;
        let symbol = mean(self.time + margin, self.horizon() - margin);
        if !self.tracks {
            self.time += self.period;
            return symbol;
        }
        let (bit, mut lateness) = (symbol > 0.0, 0.0);
        if self.previous == Some(!bit) {
            let across = mean(self.time - self.period / 2.0, self.time + self.period / 2.0);
            let across = if across.is_nan() { 0.0 } else { across.clamp(-1.0, 1.0) };
            lateness = self.period / 2.0 * if bit { across } else { -across };
        }
        self.time += self.period - PHASE_GAIN * lateness;
        let stray = PERIOD_TOLERANCE * self.nominal_period;
        self.period = (self.period - PERIOD_GAIN * lateness)
            .clamp(self.nominal_period - stray, self.nominal_period + stray);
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
