//! Cascaded integrator–comb filters and their compensators.

use std::f64::consts::PI;

use super::remez::{Symmetry, Target, remez};
use super::{DesignError, response};

/// H(z) = ((1 − z^(−ratio·delay)) / (1 − z⁻¹))^stages, scaled to a gain of 1 at DC.
#[derive(Clone, Copy, Debug)]
pub struct Cic {
    pub ratio: u64,
    pub stages: u32,
    pub differential_delay: u64,
}

impl Cic {
    /// The impulse response: a boxcar convolved with itself.
    pub fn taps(&self) -> Vec<f64> {
        let width = (self.ratio * self.differential_delay) as usize;
        let mut taps = vec![1.0];
        for _ in 0..self.stages {
            let (length, mut sum) = (taps.len() + width - 1, 0.0);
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
        let sinc = |x: f64| if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
        (sinc(frequency * self.differential_delay as f64) / sinc(frequency / self.ratio as f64))
            .abs()
            .powi(self.stages as i32)
    }

    /// The largest deviation from 1, up to `pass`, of this filter with `compensator` at the lower rate.
    pub fn deviation(&self, compensator: &[f64], pass: f64) -> f64 {
        response::worst(compensator, &[(0.0, pass)], |_, frequency, h| {
            (h.norm() * self.gain(frequency) - 1.0).abs()
        })
    }

    /// The shortest compensator of odd length that leaves at most `ripple` up to `pass`, with a gain of 1 at DC.
    pub fn shortest_compensator(&self, pass: f64, ripple: f64) -> Result<Vec<f64>, DesignError> {
        let target =
            |_, frequency: f64| Target { gain: self.gain(frequency).recip(), weight: self.gain(frequency) };
        let candidates =
            (1..=40).filter_map(|half| remez(2 * half + 1, Symmetry::Even, &[(0.0, pass)], &target).ok());
        let mut normalised = candidates.map(|taps| {
            let dc: f64 = taps.iter().sum();
            taps.iter().map(|tap| tap / dc).collect::<Vec<_>>()
        });
        // Large taps would lift the rounding noise of `f32` above the droop that they mend.
        normalised
            .find(|taps| self.deviation(taps, pass) <= ripple)
            .filter(|taps| taps.iter().all(|tap| tap.abs() < 1e3))
            .ok_or_else(|| {
                DesignError::new(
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
