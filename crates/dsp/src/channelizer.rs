//! A polyphase filter bank: every channel of an even grid, for the price of one filter and one FFT.

use std::sync::Arc;

use fearless_simd::prelude::*;
use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use crate::aligned::Aligned;
use crate::history::{History, PIECE};
use crate::lanes::Lanes;
use crate::shuffle::interleave;
use crate::simd::{MAX_LANES, vectorize};
use crate::{Isa, Pair, PairMut};

/// Output m of channel k is `Σ h[m·down − n] · x[n] · exp(−j2πkn / size)`.
///
/// The exponential repeats, so the products are first summed by n modulo `size`.
#[derive(Clone)]
pub struct FilterBank {
    isa: Isa,
    /// The taps, laid out in rows of `size` with the oldest sample's tap first, and stored column by column.
    /// A column is one vector wide.
    taps: Arc<Aligned>,
    down: usize,
    fft: Arc<dyn Fft<f32>>,
    history: [History; 2],
    /// The real and imaginary outputs of the polyphase branches, which the FFT combines.
    sums: [Vec<f32>; 2],
    spectrum: Vec<Complex32>,
    scratch: Vec<Complex32>,
    /// The input sample that the next output falls on, counted from the next sample to arrive.
    next: usize,
    /// The position of the oldest sample in the next output's window, modulo `size`.
    rotation: usize,
}

impl FilterBank {
    /// A bank of `size` channels that decimates by `down`. `taps` is the prototype low-pass filter.
    pub fn new(isa: Isa, taps: &[f64], size: usize, down: usize) -> Self {
        let length = taps.len().next_multiple_of(size);
        let fft = FftPlanner::new().plan_fft_forward(size);
        let lanes = isa.lanes();
        let rows = length / size;
        let tap = |row: usize, position: usize| {
            (position < size)
                .then(|| taps.get(length - 1 - row * size - position))
                .flatten()
                .map_or(0.0, |&tap| tap as f32)
        };
        let column = |start: usize| {
            (0..rows).flat_map(move |row| (start..start + lanes).map(move |position| tap(row, position)))
        };
        Self {
            isa,
            taps: Arc::new((0..size.next_multiple_of(MAX_LANES)).step_by(lanes).flat_map(column).collect()),
            down,
            history: [0, 1].map(|_| History::new(length - 1)),
            sums: [0, 1].map(|_| vec![0.0; size.next_multiple_of(MAX_LANES)]),
            spectrum: vec![Complex32::ZERO; size],
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            fft,
            next: 0,
            rotation: 1 % size,
        }
    }

    /// Calls `emit` with all channels of each output. The upper half holds the negative frequencies.
    pub fn process(&mut self, x: Pair<'_>, mut emit: impl FnMut(&[Complex32])) {
        let size = self.spectrum.len();
        for (re, im) in x.0.chunks(PIECE).zip(x.1.chunks(PIECE)) {
            let [history_re, history_im] = &mut self.history;
            let windows = [history_re.extend(re), history_im.extend(im)];
            while self.next < re.len() {
                let window = (&windows[0][self.next..], &windows[1][self.next..]);
                let [re_sums, im_sums] = &mut self.sums;
                vectorize!(self.isa, simd => fold(simd, &self.taps, size, window, (re_sums, im_sums)));
                // Rotating the FFT's input keeps each channel's phase tied to the absolute sample index.
                let (front, back) = self.spectrum.split_at_mut(self.rotation);
                for (first, bins) in [(0, back), (size - self.rotation, front)] {
                    let sums = (&self.sums[0][first..], &self.sums[1][first..]);
                    interleave(self.isa, sums, bytemuck::cast_slice_mut(bins));
                }
                self.fft.process_with_scratch(&mut self.spectrum, &mut self.scratch);
                emit(&self.spectrum);
                self.next += self.down;
                self.rotation = (self.rotation + self.down) % size;
            }
            self.next -= re.len();
        }
    }
}

/// Multiplies the window by the taps and sums its rows of `size`. Sums from index `size` on are padding.
#[inline(always)]
fn fold<S: Simd>(simd: S, taps: &[f32], size: usize, window: Pair<'_>, sums: PairMut<'_>) {
    let lanes = S::f32s::LEN;
    let rows = taps.len() / sums.0.len();
    for start in (0..sums.0.len() / lanes).map(|column| column * lanes) {
        let column = &taps[start * rows..][..rows * lanes];
        let mut sum = Lanes::splat(simd, Complex32::ZERO);
        for row in 0..rows {
            let x = Lanes::from_planes(simd, window, row * size + start);
            let taps = S::f32s::from_slice(simd, &column[row * lanes..][..lanes]);
            sum = Lanes { re: x.re.mul_add(taps, sum.re), im: x.im.mul_add(taps, sum.im) };
        }
        sum.to_planes((sums.0, sums.1), start);
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use num_complex::Complex64;

    use super::*;
    use crate::testing::complex;
    use crate::testing::error_db;
    use crate::testing::noise;
    use crate::testing::pieces;

    #[test]
    fn each_channel_is_a_shift_a_filter_and_a_decimation() {
        let (re, im, taps) =
            (noise(6000, 0), noise(6000, 1), noise(77, 2).into_iter().map(f64::from).collect::<Vec<_>>());
        let x = complex(&re, &im);
        for (size, down, k) in [(12, 6, 5), (21, 8, 17), (1, 1, 0)] {
            let term = |at: usize, age: usize| {
                taps[age] * x[at - age] * Complex64::cis(-TAU * (k * (at - age)) as f64 / size as f64)
            };
            let want: Vec<Complex64> = (0..6000)
                .step_by(down)
                .map(|at| (0..77.min(at + 1)).map(|age| term(at, age)).sum())
                .collect();
            for isa in Isa::available() {
                let (mut bank, mut got) = (FilterBank::new(isa, &taps, size, down), Vec::new());
                for at in pieces(6000) {
                    bank.process((&re[at.clone()], &im[at]), |bins| {
                        got.push(Complex64::new(bins[k].re.into(), bins[k].im.into()))
                    });
                }
                assert!(got.len() == want.len() && error_db(&got, &want) < -120.0, "{size} {isa:?}");
            }
        }
    }
}
