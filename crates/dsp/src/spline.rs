//! Evaluates a B-spline at evenly spaced instants, whose spacing may glide while it runs.

use crate::history::{History, PIECE};

/// The number of outputs over which a change of ratio is spread.
const GLIDE: u32 = 1024;

/// `y(t) = Σ x[k] · B(t − k)`, where B is the causal B-spline of an odd degree from 3 to 9.
///
/// At a fixed ratio the instants are exact fractions, so they never drift.
#[derive(Clone)]
pub struct Spline {
    history: History,
    /// For each sample under the spline, oldest first, its weight as a polynomial in the fraction of t.
    basis: Vec<Vec<f32>>,
    /// One input sample, in the units of `time` and `step`.
    unit: u128,
    /// The next output's instant, counted from the next input sample.
    time: u128,
    /// The time from one output to the next.
    step: u128,
    nominal_step: u128,
    target_step: u128,
    /// The outputs that are left until `step` reaches `target_step`.
    glide_remaining: u32,
    /// How far the outputs' instants have run ahead of the nominal ones.
    lead: i128,
}

/// The coefficients of B(age + μ), in rising powers of μ.
fn basis_polynomial(degree: usize, age: usize) -> Vec<f32> {
    let binomial = |n: usize, k: usize| (0..k).fold(1.0, |value, i| value * (n - i) as f64 / (i + 1) as f64);
    let factorial: f64 = (1..=degree).map(|k| k as f64).product();
    let coefficient = |power: usize| {
        let term = |k: usize| {
            (-1f64).powi(k as i32)
                * binomial(degree + 1, k)
                * ((age - k) as f64).powi((degree - power) as i32)
        };
        (binomial(degree, power) * (0..=age).map(term).sum::<f64>() / factorial) as f32
    };
    (0..=degree).map(coefficient).collect()
}

impl Spline {
    /// Gives `up` outputs for every `down` inputs.
    pub fn new(degree: usize, up: u64, down: u64) -> Self {
        // Scaling both terms keeps the fraction exact, and leaves fine steps for a changed ratio.
        let scale = up.leading_zeros() - 1;
        let unit = u128::from(up) << scale;
        let step = u128::from(down) << scale;
        let basis = (0..=degree).rev().map(|age| basis_polynomial(degree, age)).collect();
        let history = History::new(degree);
        Self {
            history,
            basis,
            unit,
            time: 0,
            step,
            nominal_step: step,
            target_step: step,
            glide_remaining: 0,
            lead: 0,
        }
    }

    /// Glides to `factor` times the ratio that it was built with.
    pub fn stretch(&mut self, factor: f64) {
        let change = (self.nominal_step as f64 * (1.0 / factor - 1.0)) as i128;
        self.target_step = self.nominal_step.saturating_add_signed(change);
        self.glide_remaining = GLIDE;
    }

    /// The outputs given so far, less those that the nominal ratio would have given.
    pub fn slip(&self) -> f64 {
        -self.lead as f64 / self.nominal_step as f64
    }

    /// Takes all of `x`, and returns the count of samples written to `y`.
    pub fn process(&mut self, x: &[f32], y: &mut [f32]) -> usize {
        let mut done = 0;
        for piece in x.chunks(PIECE) {
            let y = &mut y[done..];
            done += match self.basis.len() {
                4 => self.evaluate::<4>(piece, y),
                6 => self.evaluate::<6>(piece, y),
                8 => self.evaluate::<8>(piece, y),
                _ => self.evaluate::<10>(piece, y),
            };
        }
        done
    }

    /// Processes one piece of input as a Farrow filter, and returns the count of samples written to `y`.
    /// `ORDER` is the degree plus one.
    fn evaluate<const ORDER: usize>(&mut self, x: &[f32], y: &mut [f32]) -> usize {
        let basis: [[f32; ORDER]; ORDER] =
            std::array::from_fn(|k| std::array::from_fn(|power| self.basis[k][power]));
        let per_unit = 1.0 / self.unit as f32;
        let mut done = 0;
        for samples in self.history.extend(x).windows(ORDER).take(x.len()) {
            if self.time < self.unit {
                let mut polynomial = [0.0; ORDER];
                for (sample, weights) in samples.iter().zip(&basis) {
                    for (sum, weight) in polynomial.iter_mut().zip(weights) {
                        *sum += sample * weight;
                    }
                }
                while self.time < self.unit {
                    let fraction = self.time as i64 as f32 * per_unit;
                    y[done] =
                        polynomial.iter().rev().fold(0.0, |sum, coefficient| sum * fraction + coefficient);
                    done += 1;
                    if self.glide_remaining > 0 {
                        let remaining = self.target_step as i128 - self.step as i128;
                        self.step =
                            self.step.saturating_add_signed(remaining / i128::from(self.glide_remaining));
                        self.glide_remaining -= 1;
                    }
                    self.time += self.step;
                    self.lead += self.step as i128 - self.nominal_step as i128;
                }
            }
            self.time -= self.unit;
        }
        done
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::pieces;

    fn ramp(length: usize) -> Vec<f32> {
        (0..length).map(|n| n as f32).collect()
    }

    #[test]
    fn impulse_gives_the_cubic_b_spline() {
        let mut y = [0.0; 10];
        Spline::new(3, 2, 1).process(&[48.0, 0.0, 0.0, 0.0, 0.0], &mut y);
        let want = [0.0, 1.0, 8.0, 23.0, 32.0, 23.0, 8.0, 1.0, 0.0, 0.0];
        assert!(y.iter().zip(want).all(|(y, want)| (y - want).abs() < 1e-5), "{y:?}");
    }

    #[test]
    fn every_degree_reproduces_a_line() {
        for degree in [3, 5, 7, 9] {
            let (mut spline, x, mut y) = (Spline::new(degree, 160, 147), ramp(588), [0.0; 640]);
            assert_eq!(pieces(588).fold(0, |done, at| done + spline.process(&x[at], &mut y[done..])), 640);
            for (m, y) in y.iter().enumerate().skip(12) {
                assert!((y - (m as f32 * 147.0 / 160.0 - degree.div_ceil(2) as f32)).abs() < 1e-3);
            }
        }
    }

    #[test]
    fn a_new_ratio_arrives_gradually_and_is_accounted_for() {
        let (mut spline, x, mut y) = (Spline::new(3, 1, 1), ramp(2000), vec![0.0; 4000]);
        let before = spline.process(&x[..100], &mut y);
        spline.stretch(1.25);
        let count = before + spline.process(&x[100..], &mut y[before..]);
        let steps: Vec<f32> = y[10..count].windows(2).map(|pair| pair[1] - pair[0]).collect();
        assert!(steps.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 2e-3));
        assert!((steps[steps.len() - 1] - 0.8).abs() < 1e-3);
        assert!((2000.0 + spline.slip() - count as f64).abs() <= 1.0);
    }
}
