//! Cascaded integrator–comb filters and their compensators.

use wavegraph_units::require;

use super::remez::{Symmetry, Target, remez};
use crate::Error;
use crate::response::{self, sinc};

/// Which way a rate changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// Down: integrators, then combs.
    Decimate,
    /// Up: combs, then integrators.
    Interpolate,
}

/// H(z) = ((1 − z^(−ratio·delay)) / (1 − z⁻¹))^stages, scaled to a gain of 1 at DC.
#[derive(Clone, Copy, Debug)]
pub struct Cic {
    #[doc(hidden)]
    pub ratio: u64,
    #[doc(hidden)]
    pub stages: u32,
    #[doc(hidden)]
    pub differential_delay: u64,
}

impl Cic {
    /// `differential_delay` is the delay of each comb, in samples at the lower rate.
    pub fn new(ratio: u64, stages: u32, differential_delay: u64) -> Result<Self, Error> {
        let in_range = (1..=65_536).contains(&ratio)
            && (1..=12).contains(&stages)
            && (1..=8).contains(&differential_delay);
        require!(
            in_range,
            "the CIC is out of range",
            "use a ratio of 1 to 65,536, 1 to 12 stages, and a delay of 1 to 8"
        );
        Ok(Self { ratio, stages, differential_delay })
    }

    /// The bits of each stage's output for an input of `bits`, in the order of the signal.
    ///
    /// A decimator's integrators overflow by design, and are all as wide as its output. An interpolator's
    /// stages never overflow.
    pub fn register_widths(&self, direction: Direction, bits: u32) -> Result<Vec<u32>, Error> {
        let stages = self.stages;
        let span = self.ratio * self.differential_delay;
        require!((1..=64).contains(&bits), "an input of {bits} bits is out of range", "use 1 to 64");
        let fits = f64::from(bits) + f64::from(stages) * (span.max(2) as f64).log2() <= 126.0;
        require!(fits, "the registers would be over 126 bits wide", "use fewer stages, or two filters");
        let width = |growth: u128| bits + growth.next_power_of_two().ilog2();
        if direction == Direction::Decimate {
            return Ok(vec![width(u128::from(span).pow(stages)); 2 * stages as usize]);
        }
        // `response` is the impulse response from the held input to an integrator's output. Each integrator
        // turns one comb into a boxcar.
        let mut response = vec![0i128; (u64::from(stages) * span) as usize + 1];
        for at in (0..span).step_by(self.ratio as usize) {
            response[at as usize] = 1;
        }
        for _ in 1..stages {
            for k in (span as usize..response.len()).rev() {
                response[k] -= response[k - span as usize];
            }
        }
        let integrators = (0..stages).map(|stage| {
            if stage > 0 {
                for k in 1..response.len() {
                    response[k] += response[k - 1];
                }
            }
            width(response.iter().map(|value| value.unsigned_abs()).sum())
        });
        Ok((1..=stages).map(|comb| bits + comb).chain(integrators).collect())
    }

    /// The impulse response: a boxcar convolved with itself.
    #[doc(hidden)]
    pub fn taps(&self) -> Vec<f64> {
        let width = (self.ratio * self.differential_delay) as usize;
        let mut taps = vec![1.0];
        for _ in 0..self.stages {
            let length = taps.len() + width - 1;
            let mut sum = 0.0;
            let tap = |k: Option<usize>| k.and_then(|k| taps.get(k)).unwrap_or(&0.0);
            // Only the rising half is summed: on the falling one the running sum would cancel.
            let rising: Vec<f64> = (0..length.div_ceil(2))
                .map(|k| {
                    sum += tap(Some(k)) - tap(k.checked_sub(width));
                    sum / width as f64
                })
                .collect();
            taps = rising.iter().chain(rising[..length / 2].iter().rev()).copied().collect();
        }
        taps
    }

    /// The gain at a frequency relative to the lower rate.
    pub fn gain(&self, frequency: f64) -> f64 {
        (sinc(frequency * self.differential_delay as f64) / sinc(frequency / self.ratio as f64))
            .abs()
            .powi(self.stages as i32)
    }

    /// A compensator's target in the passband, weighted so that the error is that of both filters in cascade.
    pub(crate) fn target(&self, frequency: f64) -> Target {
        Target { gain: self.gain(frequency).recip(), weight: self.gain(frequency) }
    }

    /// The largest deviation from 1, up to `pass`, of this filter with `compensator` at the lower rate.
    pub(crate) fn passband_ripple(&self, compensator: &[f64], pass: f64) -> f64 {
        response::worst(compensator, &[(0.0, pass)], |_, frequency, h| {
            (h.norm() * self.gain(frequency) - 1.0).abs()
        })
    }

    /// The shortest compensator of odd length that leaves at most `ripple` up to `pass`, with a gain of 1 at DC.
    #[doc(hidden)]
    pub fn shortest_compensator(&self, pass: f64, ripple: f64) -> Result<Vec<f64>, Error> {
        let target = |_, frequency: f64| self.target(frequency);
        let candidates =
            (1..=40).filter_map(|half| remez(2 * half + 1, Symmetry::Even, &[(0.0, pass)], &target).ok());
        let mut normalised = candidates.map(|taps| {
            let dc: f64 = taps.iter().sum();
            taps.iter().map(|tap| tap / dc).collect::<Vec<_>>()
        });
        // Large taps would lift the rounding noise of `f32` above the droop that they correct.
        normalised
            .find(|taps| self.passband_ripple(taps, pass) <= ripple)
            .filter(|taps| taps.iter().all(|tap| tap.abs() < 1e3))
            .ok_or_else(|| {
                Error::new(
                    "the droop at `pass` is too deep to compensate",
                    "lower `pass` or use fewer stages",
                )
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn taps_are_cascaded_boxcars_with_the_closed_form_gain() {
        let cic = Cic { ratio: 5, stages: 3, differential_delay: 2 };
        let boxcars = (0..3).fold(vec![1.0], |taps, _| response::convolve(&taps, &[0.1; 10]));
        assert!(
            cic.taps().len() == 28 && cic.taps().iter().zip(&boxcars).all(|(a, b)| (a - b).abs() < 1e-15)
        );
        assert!((response::at(&boxcars, 0.3 / 5.0).norm() - cic.gain(0.3)).abs() < 1e-12);
    }

    #[test]
    fn compensator_flattens_the_passband() {
        for (stages, pass) in [(1, 0.01), (4, 0.3125), (6, 0.45)] {
            let cic = Cic { ratio: 50, stages, differential_delay: 1 };
            let compensator = cic.shortest_compensator(pass, 0.005).unwrap();
            for f in (0..=100).map(|k| pass * f64::from(k) / 100.0) {
                assert!(
                    ((response::at(&compensator, f) * response::at(&cic.taps(), f / 50.0)).norm() - 1.0)
                        .abs()
                        < 0.0051
                );
            }
        }
    }
}
