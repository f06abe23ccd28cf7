//! The measurement operator A. For each repeat it multiplies the signal by that repeat's code, and convolves
//! the product with the slow system's impulse response by FFT.

use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

pub struct Operator {
    pub length: usize,
    pub codes: Vec<f32>,
    continuous: bool,
    /// The spectrum of the impulse response, padded so that nothing wraps around.
    response: Vec<Complex32>,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    buffer: Vec<Complex32>,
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
        let forward = planner.plan_fft_forward(size);
        let inverse = planner.plan_fft_inverse(size);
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
            buffer: vec![Complex32::ZERO; size],
            scratch,
        }
    }

    /// The samples that one repeat reaches: its own, and in a continuous run some of the next one's.
    fn reach(&self) -> usize {
        if self.continuous { self.buffer.len().min(2 * self.length) } else { self.length }
    }

    /// Convolves `buffer` with the impulse response, or with its time reverse if `backwards`.
    fn filter(&mut self, backwards: bool) {
        self.forward.process_with_scratch(&mut self.buffer, &mut self.scratch);
        let sign = if backwards { -1.0 } else { 1.0 };
        for (bin, gain) in self.buffer.iter_mut().zip(&self.response) {
            *bin *= Complex32::new(gain.re, sign * gain.im);
        }
        self.inverse.process_with_scratch(&mut self.buffer, &mut self.scratch);
    }

    /// y = A·x. Two repeats share a transform, as its real and imaginary parts.
    pub fn apply(&mut self, x: &[f32], y: &mut [f32]) {
        let length = self.length;
        let reach = self.reach();
        y.fill(0.0);
        for start in (0..y.len()).step_by(2 * length) {
            let (first, second) = self.codes[start..].split_at(length);
            self.buffer.fill(Complex32::ZERO);
            for (bin, (x, code)) in self.buffer.iter_mut().zip(x.iter().zip(first)) {
                bin.re = x * code;
            }
            for (bin, (x, code)) in self.buffer.iter_mut().zip(x.iter().zip(second)) {
                bin.im = x * code;
            }
            self.filter(false);
            for (y, bin) in y[start..].iter_mut().zip(&self.buffer[..reach]) {
                *y += bin.re;
            }
            for (y, bin) in y[start + length..].iter_mut().zip(&self.buffer[..reach]) {
                *y += bin.im;
            }
        }
    }

    /// x = Aᵀ·y
    pub fn adjoint(&mut self, y: &[f32], x: &mut [f32]) {
        let length = self.length;
        let reach = self.reach();
        x.fill(0.0);
        for start in (0..y.len()).step_by(2 * length) {
            self.buffer.fill(Complex32::ZERO);
            for (bin, y) in self.buffer[..reach].iter_mut().zip(&y[start..]) {
                bin.re = *y;
            }
            for (bin, y) in self.buffer[..reach].iter_mut().zip(&y[start + length..]) {
                bin.im = *y;
            }
            self.filter(true);
            let (first, second) = self.codes[start..].split_at(length);
            for (x, (bin, code)) in x.iter_mut().zip(self.buffer.iter().zip(first)) {
                *x += bin.re * code;
            }
            for (x, (bin, code)) in x.iter_mut().zip(self.buffer.iter().zip(second)) {
                *x += bin.im * code;
            }
        }
    }
}
