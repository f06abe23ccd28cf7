//! Fast convolution by overlap-save.

use num_complex::Complex64;

use super::Convolver;
use crate::dsp::Isa;

/// A streaming filter whose frames sit at fixed positions of the input.
///
/// A real signal takes two frames at a time, as the real and the imaginary part of one transform.
#[derive(Clone)]
pub struct OverlapSave {
    convolver: Convolver,
    /// Input at the raised rate, one buffer per plane.
    pending: Vec<Vec<f32>>,
    filled: usize,
    /// Both parts of a filtered frame, if only some of it is kept.
    filtered: Vec<f32>,
    up: usize,
    down: usize,
    /// Filtered samples to pass over before the next output.
    skip: usize,
}

impl OverlapSave {
    /// For one plane or two.
    pub fn new(isa: Isa, taps: &[Complex64], planes: usize, up: usize, down: usize) -> Self {
        let convolver = Convolver::new(isa, taps);
        let length = convolver.size() + if planes == 1 { convolver.hop() } else { 0 };
        Self {
            pending: vec![vec![0.0; length]; planes],
            filled: taps.len() - 1,
            filtered: vec![0.0; if down > 1 { 2 * convolver.hop() } else { 0 }],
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
        let (length, step) = (self.pending[0].len(), 2 * self.convolver.hop() / PLANES);
        let (mut taken, mut done) = (0, 0);
        while taken < x[0].len() {
            let count = (length - self.filled).div_ceil(self.up).min(x[0].len() - taken);
            for (pending, x) in self.pending.iter_mut().zip(x) {
                spread(&x[taken..taken + count], self.up, &mut pending[self.filled..]);
            }
            taken += count;
            self.filled += count * self.up;
            while self.filled >= length {
                done += self.filter_frame(None, &mut y, done);
                for pending in &mut self.pending {
                    pending.copy_within(step.., 0);
                    if self.up > 1 {
                        pending[length - step..].fill(0.0);
                    }
                }
                self.filled -= step;
            }
            // Only the frames that straddle two calls need a copy.
            let overlap = length - step;
            if self.up == 1 && taken >= overlap && taken + step <= x[0].len() {
                while taken + step <= x[0].len() {
                    done += self.filter_frame(Some(x.map(|x| &x[taken - overlap..])), &mut y, done);
                    taken += step;
                }
                for (pending, x) in self.pending.iter_mut().zip(x) {
                    pending[..overlap].copy_from_slice(&x[taken - overlap..taken]);
                }
            }
        }
        done
    }

    /// Filters the frame that starts `x`, or else the pending one.
    fn filter_frame<const PLANES: usize>(
        &mut self,
        x: Option<[&[f32]; PLANES]>,
        y: &mut [&mut [f32]; PLANES],
        at: usize,
    ) -> usize {
        let (hop, step) = (self.convolver.hop(), 2 * self.convolver.hop() / PLANES);
        let x = x.unwrap_or_else(|| std::array::from_fn(|plane| &self.pending[plane][..]));
        let frame = (x[0], x.get(1).copied().unwrap_or(&x[0][hop..]));
        let parts = match &mut y[..] {
            [re, im] if self.down == 1 => (&mut re[at..], &mut im[at..]),
            [real] if self.down == 1 => real[at..].split_at_mut(hop),
            _ => self.filtered.split_at_mut(hop),
        };
        self.convolver.convolve(frame, parts);
        for (y, filtered) in y.iter_mut().zip(self.filtered.chunks_exact(step)) {
            y[at..]
                .iter_mut()
                .zip(filtered.iter().skip(self.skip).step_by(self.down))
                .for_each(|(y, &x)| *y = x);
        }
        let count = step.saturating_sub(self.skip).div_ceil(self.down);
        self.skip = self.skip + count * self.down - step;
        count
    }
}

/// Writes `x` to every `up`-th place of `y`.
fn spread(x: &[f32], up: usize, y: &mut [f32]) {
    let length = y.len();
    if up == 1 {
        y[..x.len()].copy_from_slice(x);
    } else if up == 2 {
        y.as_chunks_mut().0.iter_mut().zip(x).for_each(|(y, &x)| *y = [x, 0.0]);
        if let ([.., last], Some(&x)) = (&mut *y, x.get(length / 2)) {
            *last = x;
        }
    } else {
        y.iter_mut().step_by(up).zip(x).for_each(|(y, &x)| *y = x);
    }
}
