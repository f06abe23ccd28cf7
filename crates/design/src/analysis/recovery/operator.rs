//! What the experiment does to a signal, by FFT: code it, slow it down, once for each repeat.

use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

pub struct Operator {
    pub length: usize,
    pub codes: Vec<f32>,
    continuous: bool,
    /// Of the impulse response, padded so that nothing wraps around.
    response: Vec<Complex32>,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    frame: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Operator {
    pub fn new(impulse: &[f64], codes: Vec<f32>, length: usize, continuous: bool) -> Self {
        let needed = length + impulse.len().min(length);
        let size = [4, 5, 6]
            .map(|factor| factor * needed.div_ceil(factor).next_power_of_two())
            .into_iter()
            .min()
            .unwrap_or(needed);
        let mut planner = FftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        let mut response: Vec<Complex32> =
            impulse.iter().take(length).map(|value| ((value / size as f64) as f32).into()).collect();
        response.resize(size, Complex32::ZERO);
        forward.process(&mut response);
        let scratch =
            vec![Complex32::ZERO; forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len())];
        Self {
            length,
            codes,
            continuous,
            response,
            forward,
            inverse,
            frame: vec![Complex32::ZERO; size],
            scratch,
        }
    }

    /// The samples that one repeat reaches: its own, and in a continuous run some of the next one's.
    fn reach(&self) -> usize {
        if self.continuous { self.frame.len().min(2 * self.length) } else { self.length }
    }

    fn filter(&mut self, backwards: bool) {
        self.forward.process_with_scratch(&mut self.frame, &mut self.scratch);
        let sign = if backwards { -1.0 } else { 1.0 };
        self.frame
            .iter_mut()
            .zip(&self.response)
            .for_each(|(bin, gain)| *bin *= Complex32::new(gain.re, sign * gain.im));
        self.inverse.process_with_scratch(&mut self.frame, &mut self.scratch);
    }

    /// y = A·x. Two repeats share a transform, as its real and imaginary parts.
    pub fn apply(&mut self, x: &[f32], y: &mut [f32]) {
        let (length, reach) = (self.length, self.reach());
        y.fill(0.0);
        for start in (0..y.len()).step_by(2 * length) {
            let (first, second) = self.codes[start..].split_at(length);
            self.frame.fill(Complex32::ZERO);
            self.frame.iter_mut().zip(x.iter().zip(first)).for_each(|(bin, (x, code))| bin.re = x * code);
            self.frame.iter_mut().zip(x.iter().zip(second)).for_each(|(bin, (x, code))| bin.im = x * code);
            self.filter(false);
            y[start..].iter_mut().zip(&self.frame[..reach]).for_each(|(y, bin)| *y += bin.re);
            y[start + length..].iter_mut().zip(&self.frame[..reach]).for_each(|(y, bin)| *y += bin.im);
        }
    }

    /// x = Aᵀ·y
    pub fn adjoint(&mut self, y: &[f32], x: &mut [f32]) {
        let (length, reach) = (self.length, self.reach());
        x.fill(0.0);
        for start in (0..y.len()).step_by(2 * length) {
            self.frame.fill(Complex32::ZERO);
            self.frame[..reach].iter_mut().zip(&y[start..]).for_each(|(bin, y)| bin.re = *y);
            self.frame[..reach].iter_mut().zip(&y[start + length..]).for_each(|(bin, y)| bin.im = *y);
            self.filter(true);
            let (first, second) = self.codes[start..].split_at(length);
            x.iter_mut().zip(self.frame.iter().zip(first)).for_each(|(x, (bin, code))| *x += bin.re * code);
            x.iter_mut().zip(self.frame.iter().zip(second)).for_each(|(x, (bin, code))| *x += bin.im * code);
        }
    }
}
