//! A running mean, and its removal from a signal.

use crate::arithmetic::sum;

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
    pub fn remove(&mut self, x: &[f32], y: &mut [f32]) {
        let mean = self.update(f64::from(sum(x)) / x.len() as f64) as f32;
        for (y, x) in y.iter_mut().zip(x) {
            *y = x - mean;
        }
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
}
