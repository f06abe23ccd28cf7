//! An oscillator that never drifts, and the frequency shift built on it.

use std::f64::consts::TAU;

use fearless_simd::prelude::*;
use num_complex::Complex32;

use crate::aligned::Aligned;
use crate::lanes::Lanes;
use crate::simd::{MAX_LANES, vectorize};
use crate::{Isa, Pair, PairMut};

/// The longest span: the samples between two restarts from the exact phase.
const SPAN: usize = 1024;

/// One turn, in the units of a wrapping `u64` phase.
const TURN: f64 = 18_446_744_073_709_551_616.0;

/// Multiplies by exp(j2π·frequency·n).
///
/// The phasor of each sample is the product of two exact phasors: that of the span's start, and a table
/// entry. So no error accumulates, and no sample waits for the one before. For a channel on a raster, a span
/// holds a whole number of turns, and then the table alone is enough.
#[derive(Clone)]
pub struct Mixer {
    isa: Isa,
    /// The phase advance per sample, in units of 2⁻⁶⁴ turns.
    step: u64,
    /// Samples in a span.
    span: usize,
    /// The phase at the first sample, in the units of `step`.
    first_phase: u64,
    /// The phase at the start of this span, in the units of `step`.
    span_phase: u64,
    /// The phasor of `span_phase`, or `None` if all spans start at one phase, which the table then includes.
    span_phasor: Option<Complex32>,
    /// Samples done in this span.
    offset: usize,
    cosines: Aligned,
    sines: Aligned,
}

/// Converts turns to a wrapping `u64` phase.
pub(crate) fn to_phase(turns: f64) -> u64 {
    ((turns - turns.round()) * TURN) as i128 as u64
}

pub(crate) fn phasor(phase: u64) -> Complex32 {
    let (sine, cosine) = (phase as i64 as f64 * (TAU / TURN)).sin_cos();
    Complex32::new(cosine as f32, sine as f32)
}

impl Mixer {
    /// `frequency` is in cycles per sample, and `phase` in turns at the first sample.
    pub fn new(isa: Isa, frequency: f64, phase: f64) -> Self {
        let cosines = Aligned::zeros(SPAN + MAX_LANES);
        let sines = Aligned::zeros(SPAN + MAX_LANES);
        let mut mixer = Self {
            isa,
            step: 0,
            first_phase: to_phase(phase),
            span_phase: to_phase(phase),
            span: SPAN,
            span_phasor: None,
            offset: 0,
            cosines,
            sines,
        };
        mixer.set_frequency(frequency);
        mixer
    }

    /// Changes the frequency from the next sample on, with no jump in phase.
    pub fn set_frequency(&mut self, frequency: f64) {
        self.start_span();
        let is_whole =
            |span: &usize| (frequency * *span as f64 - (frequency * *span as f64).round()).abs() < 1e-12;
        let period = (SPAN / 2..=SPAN).rev().step_by(MAX_LANES).find(is_whole);
        self.step = to_phase(frequency);
        self.span = period.unwrap_or(SPAN);
        self.span_phasor = period.is_none().then(|| phasor(self.span_phase));
        let start = period.map_or(0, |_| self.span_phase);
        for (n, (cosine, sine)) in self.cosines.iter_mut().zip(&mut *self.sines).enumerate() {
            Complex32 { re: *cosine, im: *sine } =
                phasor(self.step.wrapping_mul(n as u64).wrapping_add(start));
        }
    }

    /// Goes on at sample `position`. The frequency must not have changed since the start.
    pub fn seek(&mut self, position: u64) {
        let offset = position % self.span as u64;
        self.span_phase = self.first_phase.wrapping_add(self.step.wrapping_mul(position - offset));
        self.span_phasor = self.span_phasor.map(|_| phasor(self.span_phase));
        self.offset = offset as usize;
    }

    /// Starts a new span at the next sample.
    fn start_span(&mut self) {
        self.span_phase = self.span_phase.wrapping_add(self.step.wrapping_mul(self.offset as u64));
        self.span_phasor = self.span_phasor.map(|_| phasor(self.span_phase));
        self.offset = 0;
    }

    pub fn process(&mut self, x: Pair<'_>, y: PairMut<'_>) {
        let mut done = 0;
        while done < x.0.len() {
            let count = (x.0.len() - done).min(self.span - self.offset);
            let table = (&self.cosines[self.offset..], &self.sines[self.offset..]);
            let input = (&x.0[done..done + count], &x.1[done..]);
            let output = (&mut y.0[done..], &mut y.1[done..]);
            vectorize!(self.isa, simd => match self.span_phasor {
                Some(start) => rotate::<_, true>(simd, input, start, table, output),
                None => rotate::<_, false>(simd, input, Complex32::ONE, table, output),
            });
            done += count;
            self.offset += count;
            if self.offset == self.span {
                self.start_span();
            }
        }
    }
}

/// Writes x · table, times `start` if `HAS_START_PHASOR`. The table must reach a vector past the last sample.
#[inline(always)]
fn rotate<S: Simd, const HAS_START_PHASOR: bool>(
    simd: S,
    x: Pair<'_>,
    start: Complex32,
    table: Pair<'_>,
    y: PairMut<'_>,
) {
    let lanes = S::f32s::LEN;
    let start = Lanes::splat(simd, start);
    let end = x.0.len();
    let whole = end / lanes * lanes;
    let body = (&x.0[..whole], &x.1[..whole]);
    let phasors = (&table.0[..whole], &table.1[..whole]);
    let (y_re, tail_re) = y.0[..end].split_at_mut(whole);
    let (y_im, tail_im) = y.1[..end].split_at_mut(whole);
    for at in (0..end / lanes).map(|index| index * lanes) {
        let phasor = Lanes::from_planes(simd, phasors, at);
        let samples = Lanes::from_planes(simd, body, at);
        let rotated = samples * if HAS_START_PHASOR { start * phasor } else { phasor };
        rotated.to_planes((y_re, y_im), at);
    }
    if whole < end {
        let [mut re, mut im] = [[0.0; MAX_LANES]; 2];
        let phasor = Lanes::from_planes(simd, table, whole);
        re[..end - whole].copy_from_slice(&x.0[whole..end]);
        im[..end - whole].copy_from_slice(&x.1[whole..end]);
        let rotated =
            Lanes::from_planes(simd, (&re, &im), 0) * if HAS_START_PHASOR { start * phasor } else { phasor };
        tail_re.copy_from_slice(&rotated.re.as_slice()[..end - whole]);
        tail_im.copy_from_slice(&rotated.im.as_slice()[..end - whole]);
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;
    use crate::testing::complex;
    use crate::testing::error_db;
    use crate::testing::noise;
    use crate::testing::pieces;

    #[test]
    fn phase_is_exact_across_a_change_of_frequency() {
        let (re, im) = (noise(50_000, 0), noise(50_000, 1));
        let turns = |n: usize| 0.3 - 0.1234 * n.min(5407) as f64 + 5.0 / 48.0 * n.saturating_sub(5407) as f64;
        let want: Vec<_> =
            complex(&re, &im).iter().zip(0..).map(|(x, n)| x * Complex64::cis(TAU * turns(n))).collect();
        for isa in Isa::available() {
            let (mut mixer, mut y_re, mut y_im) = (Mixer::new(isa, -0.1234, 0.3), re.clone(), im.clone());
            for at in pieces(re.len()) {
                mixer.process(
                    (&re[at.clone()], &im[at.clone()]),
                    (&mut y_re[at.clone()], &mut y_im[at.clone()]),
                );
                if at.end == 5407 {
                    mixer.set_frequency(5.0 / 48.0);
                }
            }
            assert!(error_db(&complex(&y_re, &y_im), &want) < -135.0, "{isa:?}");
        }
    }
}
