//! A running mean, and its removal from a signal.

use crate::Isa;
use crate::arithmetic::sum;
use crate::simd::vectorize;

/// The mean of all values so far, which turns into an exponential average once it has enough of them. So it
/// is right from the first value on.
#[derive(Clone, Copy)]
pub struct RunningMean {
    /// The count of values that the mean spans at most.
    span: f64,
    count: f64,
    mean: f64,
}

impl RunningMean {
    /// The count of frames that give their median, because one strong burst would pull the mean of so few.
    const FIRST_FRAMES: f64 = 8.0;

    pub fn new(span: f64) -> Self {
        Self { span: span.max(1.0), count: 0.0, mean: 0.0 }
    }

    /// Takes a value, and returns the new mean. A value that is not finite is passed over.
    pub fn update(&mut self, value: f64) -> f64 {
        if value.is_finite() {
            self.count = (self.count + 1.0).min(self.span);
            self.mean += (value - self.mean) / self.count;
        }
        self.mean
    }

    /// Takes the mean of the frame `x` as one value, and subtracts the new running mean from the frame.
    pub fn remove(&mut self, isa: Isa, x: &[f32], y: &mut [f32]) {
        let level = if self.count < Self::FIRST_FRAMES {
            y.copy_from_slice(x);
            f64::from(*y.select_nth_unstable_by(x.len() / 2, f32::total_cmp).1)
        } else {
            f64::from(vectorize!(isa, _ => sum(x))) / x.len() as f64
        };
        let mean = self.update(level) as f32;
        vectorize!(isa, _ => y.iter_mut().zip(x).for_each(|(y, x)| *y = x - mean));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mean_is_exact_at_first_and_then_forgets() {
        let mut mean = RunningMean::new(4.0);
        let means = [8.0, 4.0, f64::NAN, 0.0, 4.0, 12.0].map(|value| mean.update(value));
        assert_eq!(means, [8.0, 6.0, 6.0, 4.0, 4.0, 6.0]);
    }

    #[test]
    fn a_burst_in_the_first_frame_is_not_taken_for_an_offset() {
        let mut y = [0.0; 8];
        RunningMean::new(100.0).remove(Isa::current(), &[1.0, 9.0, 1.0, 9.0, 1.0, 9.0, 1.0, 1.0], &mut y);
        assert_eq!(y, [0.0, 8.0, 0.0, 8.0, 0.0, 8.0, 0.0, 0.0]);
    }
}
