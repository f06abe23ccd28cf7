//! Fast convolution by overlap-save.

use num_complex::Complex64;

use super::interleave::interleave_rows;
use super::{Convolver, FftSize};
use crate::Isa;
use crate::aligned::Aligned;

/// A streaming filter whose frames sit at fixed positions of the input.
///
/// A real signal takes two frames at a time, as the real and the imaginary part of one transform.
/// To raise the rate, each phase of the output has a filter of its own.
#[derive(Clone)]
pub struct OverlapSave {
    /// The input that waits for a frame to fill, with one buffer per plane.
    pending: Vec<Aligned>,
    /// Samples in each buffer of `pending`.
    filled: usize,
    /// Input samples that one transform needs.
    length: usize,
    /// How many of those samples are new. The rest overlap the previous transform.
    step: usize,
    transformer: Transformer,
}

/// Filters whole frames, and changes their rate.
#[derive(Clone)]
struct Transformer {
    isa: Isa,
    convolver: Convolver,
    /// For each phase, the real and imaginary part of a filtered frame. It is empty if the rate is unchanged.
    filtered: Aligned,
    down: usize,
    /// Samples at the raised rate to pass over before the next output.
    skip: usize,
}

impl OverlapSave {
    /// `planes` is 1 for a real signal, and 2 for a complex one.
    pub fn new(
        isa: Isa,
        taps: &[Complex64],
        planes: usize,
        up: usize,
        down: usize,
        fft_size: FftSize,
    ) -> Self {
        let span = taps.len().div_ceil(up);
        let taps_of_phase = |phase: usize| {
            (0..span).map(|age| taps.get(age * up + phase).copied().unwrap_or_default()).collect()
        };
        let convolver = Convolver::new(isa, &(0..up).map(taps_of_phase).collect::<Vec<_>>(), fft_size);
        let hop = convolver.hop();
        let step = 2 * convolver.hop() / planes;
        let length = convolver.size() + step - hop;
        let filtered = if up * down > 1 { 2 * up * hop } else { 0 };
        Self {
            pending: vec![Aligned::zeros(length); planes],
            filled: span - 1,
            length,
            step,
            transformer: Transformer { isa, convolver, filtered: Aligned::zeros(filtered), down, skip: 0 },
        }
    }

    /// Takes all of `x`, and returns the count of samples written to `y`.
    pub fn process<const PLANES: usize>(
        &mut self,
        x: [&[f32]; PLANES],
        mut y: [&mut [f32]; PLANES],
    ) -> usize {
        let length = self.length;
        let step = self.step;
        let end = x[0].len();
        let overlap = length - step;
        let mut taken = 0;
        let mut done = 0;
        while taken < end {
            let count = (length - self.filled).min(end - taken);
            for (pending, x) in self.pending.iter_mut().zip(x) {
                pending[self.filled..][..count].copy_from_slice(&x[taken..][..count]);
            }
            taken += count;
            self.filled += count;
            if self.filled < length {
                break;
            }
            done +=
                self.transformer.filter(std::array::from_fn(|plane| &self.pending[plane][..]), &mut y, done);
            // Only the frames that straddle two calls need a copy.
            while taken >= overlap && taken + step <= end {
                done += self.transformer.filter(x.map(|x| &x[taken - overlap..]), &mut y, done);
                taken += step;
            }
            for (pending, x) in self.pending.iter_mut().zip(x) {
                match taken.checked_sub(overlap) {
                    Some(start) => pending[..overlap].copy_from_slice(&x[start..taken]),
                    None => pending.copy_within(step..length, 0),
                }
            }
            self.filled = overlap;
        }
        done
    }
}

impl Transformer {
    /// Filters the frame that starts `x`, and returns the count of samples written from `at` on.
    fn filter<const PLANES: usize>(
        &mut self,
        x: [&[f32]; PLANES],
        y: &mut [&mut [f32]; PLANES],
        at: usize,
    ) -> usize {
        let hop = self.convolver.hop();
        let up = self.convolver.filters();
        // For a real signal, the imaginary part of the transform is the frame one hop later.
        let frame = (x[0], x.get(1).copied().unwrap_or(&x[0][hop..]));
        let step = 2 * hop / PLANES;
        if self.filtered.is_empty() {
            let parts = match &mut y[..] {
                [re, im] => (&mut re[at..], &mut im[at..]),
                real => real[0][at..].split_at_mut(hop),
            };
            self.convolver.convolve(0, frame, parts);
            return step;
        }
        for (phase, row) in self.filtered.chunks_exact_mut(2 * hop).enumerate() {
            self.convolver.convolve(phase, frame, row.split_at_mut(hop));
        }
        let count = (up * step).saturating_sub(self.skip).div_ceil(self.down);
        for (plane, y) in y.iter_mut().enumerate() {
            let rows = &self.filtered[plane * hop..];
            let y = &mut y[at..at + count];
            if self.down == 1 {
                interleave_rows(self.isa, rows, 0, up, 2 * hop, y);
                continue;
            }
            // Every `up`-th output comes from the same row.
            for first in 0..up.min(count) {
                let position = self.skip + first * self.down;
                let row = rows[position % up * 2 * hop + position / up..].chunks(self.down);
                for (y, x) in y[first..].chunks_mut(up).zip(row) {
                    y[0] = x[0];
                }
            }
        }
        self.skip = self.skip + count * self.down - up * step;
        count
    }
}
