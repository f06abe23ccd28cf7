//! Fast convolution by overlap-save.

use std::sync::Arc;

use num_complex::{Complex32, Complex64};
use rustfft::{Fft, FftPlanner};

use crate::dsp::simd::vectorize;
use crate::dsp::{Isa, Pair};

/// The transform size for a filter: three quarters or more of each frame is new.
pub fn frame_size(taps: usize) -> usize {
    (4 * taps).next_power_of_two().max(512)
}

/// Circular convolution of one frame with fixed taps.
#[derive(Clone)]
pub struct Convolver {
    isa: Isa,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    response: Arc<[Complex32]>,
    taps: usize,
    frame: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Convolver {
    pub fn new(isa: Isa, taps: &[Complex64]) -> Self {
        let size = frame_size(taps.len());
        let mut response = taps.to_vec();
        response.resize(size, Complex64::ZERO);
        FftPlanner::new().plan_fft_forward(size).process(&mut response);
        let response = response
            .iter()
            .map(|bin| bin / size as f64)
            .map(|bin| Complex32::new(bin.re as f32, bin.im as f32));
        let mut planner = FftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        let scratch =
            vec![Complex32::ZERO; forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len())];
        let frame = vec![Complex32::ZERO; size];
        Self { isa, forward, inverse, response: response.collect(), taps: taps.len(), frame, scratch }
    }

    pub fn size(&self) -> usize {
        self.frame.len()
    }

    /// New samples per frame.
    pub fn hop(&self) -> usize {
        self.size() - self.taps + 1
    }

    /// Filters the first [`size`](Self::size) samples of `x` less `level`, and returns the
    /// [`hop`](Self::hop) outputs that did not wrap around.
    pub fn convolve(&mut self, x: Pair<'_>, level: Complex32) -> &[Complex32] {
        vectorize!(self.isa, _ => for (bin, (&re, &im)) in self.frame.iter_mut().zip(x.0.iter().zip(x.1)) {
            *bin = Complex32::new(re, im) - level;
        });
        self.forward.process_with_scratch(&mut self.frame, &mut self.scratch);
        vectorize!(self.isa, _ => for (bin, gain) in self.frame.iter_mut().zip(&*self.response) {
            *bin *= gain;
        });
        self.inverse.process_with_scratch(&mut self.frame, &mut self.scratch);
        self.output()
    }

    /// What the last [`convolve`](Self::convolve) returned.
    pub fn output(&self) -> &[Complex32] {
        &self.frame[self.taps - 1..]
    }
}

/// A streaming filter whose frames sit at fixed positions of the input.
///
/// A real signal takes two frames at a time, as the real and the imaginary part of one transform.
#[derive(Clone)]
pub struct OverlapSave {
    convolver: Convolver,
    /// Input at the raised rate, one buffer per plane.
    pending: Vec<Vec<f32>>,
    filled: usize,
    up: usize,
    down: usize,
    /// Filtered samples to pass over before the next output.
    skip: usize,
}

impl OverlapSave {
    pub fn real(isa: Isa, taps: &[Complex64], up: usize, down: usize) -> Self {
        Self::new(Convolver::new(isa, taps), 1, up, down)
    }

    pub fn complex(isa: Isa, taps: &[Complex64], up: usize, down: usize) -> Self {
        Self::new(Convolver::new(isa, taps), 2, up, down)
    }

    fn new(convolver: Convolver, planes: usize, up: usize, down: usize) -> Self {
        let length = convolver.size() + if planes == 1 { convolver.hop() } else { 0 };
        Self {
            pending: vec![vec![0.0; length]; planes],
            filled: convolver.taps - 1,
            convolver,
            up,
            down,
            skip: 0,
        }
    }

    pub fn process<const PLANES: usize>(
        &mut self,
        x: [&[f32]; PLANES],
        mut y: [&mut [f32]; PLANES],
    ) -> usize {
        let (length, overlap) = (self.pending[0].len(), self.convolver.taps - 1);
        let (mut taken, mut done) = (0, 0);
        while taken < x[0].len() {
            let count = (length - self.filled).div_ceil(self.up).min(x[0].len() - taken);
            for (pending, x) in self.pending.iter_mut().zip(x) {
                spread(&x[taken..taken + count], self.up, &mut pending[self.filled..]);
            }
            taken += count;
            self.filled += count * self.up;
            while self.filled >= length {
                done += self.filter_frame(&mut y, done);
                for pending in &mut self.pending {
                    pending.copy_within(length - overlap.., 0);
                    if self.up > 1 {
                        pending[overlap..].fill(0.0);
                    }
                }
                self.filled -= length - overlap;
            }
        }
        done
    }

    fn filter_frame(&mut self, y: &mut [&mut [f32]], at: usize) -> usize {
        let (isa, hop, down) = (self.convolver.isa, self.convolver.hop(), self.down);
        let second = self.pending.get(1).map_or(&self.pending[0][hop..], Vec::as_slice);
        let filtered = self.convolver.convolve((&self.pending[0], second), Complex32::ZERO);
        let (first_skip, consecutive) = (self.skip, y.len() == 1);
        let count = keep(isa, filtered, |z| z.re, &mut self.skip, down, &mut y[0][at..]);
        if consecutive {
            count + keep(isa, filtered, |z| z.im, &mut self.skip, down, &mut y[0][at + count..])
        } else {
            keep(isa, filtered, |z| z.im, &mut { first_skip }, down, &mut y[1][at..])
        }
    }
}

/// Writes `x` to every `up`-th place of `y`.
fn spread(x: &[f32], up: usize, y: &mut [f32]) {
    if up == 1 {
        y[..x.len()].copy_from_slice(x);
    } else {
        y.iter_mut().step_by(up).zip(x).for_each(|(y, &x)| *y = x);
    }
}

/// Writes one `part` of every `down`-th sample, and returns their count.
fn keep(
    isa: Isa,
    x: &[Complex32],
    part: impl Fn(&Complex32) -> f32,
    skip: &mut usize,
    down: usize,
    y: &mut [f32],
) -> usize {
    let count = x.len().saturating_sub(*skip).div_ceil(down);
    if down == 1 {
        vectorize!(isa, _ => for (y, x) in y[..count].iter_mut().zip(x) {
            *y = part(x);
        });
    } else {
        y[..count].iter_mut().zip(x.iter().skip(*skip).step_by(down)).for_each(|(y, x)| *y = part(x));
    }
    *skip = *skip + count * down - x.len();
    count
}
