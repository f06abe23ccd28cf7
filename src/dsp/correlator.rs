//! Finds a known waveform by normalised correlation.
//!
//! The score of a window s is |dᴴs| / (‖d‖‖s‖). An FFT gives dᴴs for a whole frame at once, but with an
//! error in proportion to the loudest thing in that frame. So the FFT only rules windows out, allowing for
//! that error, and a window that it cannot judge is scored again on its own in `f64`.

use num_complex::Complex64;

use super::fir::{Convolver, frame_size};
use super::{Isa, Pair};

/// Bounds the FFT's error in one correlation, relative to the norm of the frame.
const FFT_ERROR: f64 = 2e-6;

/// Bounds the rounding error of a window's energy, relative to that of the frame.
const SUM_ERROR: f64 = 1e-13;

/// A window's variation is only rounding when it is this far under its mean, in energy.
const FLATNESS: f64 = 1e-13;

/// Which signs of the fitted gain count as a match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Polarity {
    Normal,
    Inverted,
    Either,
}

/// The best fit of `gain` · reference + `level` to a window.
#[derive(Clone, Copy, Debug)]
pub struct Match {
    /// The window's first sample.
    pub start: u64,
    /// Where the score peaks, in samples from `start`; within ±½.
    pub fraction: f64,
    pub score: f64,
    pub gain: Complex64,
    pub level: Complex64,
}

/// The waveform to look for.
#[derive(Clone)]
pub struct Reference {
    /// Of unit norm, and of zero mean if `mean` is set.
    shape: Vec<Complex64>,
    norm: f64,
    mean: Option<Complex64>,
}

impl Reference {
    /// With `remove_mean`, a constant added to the input changes no score.
    /// Returns `None` if nothing is left to match.
    pub fn new(waveform: &[Complex64], remove_mean: bool) -> Option<Self> {
        let energy = |values: &[Complex64]| values.iter().map(Complex64::norm_sqr).sum::<f64>();
        let mean = remove_mean.then(|| waveform.iter().sum::<Complex64>() / waveform.len() as f64);
        let varying: Vec<_> = waveform.iter().map(|value| value - mean.unwrap_or_default()).collect();
        let norm = energy(&varying).sqrt();
        let shape = varying.iter().map(|value| value / norm).collect();
        (waveform.len() > 1 && norm.is_finite() && norm * norm > FLATNESS * energy(waveform))
            .then_some(Self { shape, norm, mean })
    }

    pub fn samples(&self) -> usize {
        self.shape.len()
    }

    /// The most samples by which [`Correlator::process`] reports later than it reads.
    pub fn holdback(&self) -> usize {
        frame_size(self.samples()) + self.samples()
    }

    fn fit(&self, x: Pair<'_>, start: u64) -> Match {
        let window = || {
            x.0.iter().zip(x.1).take(self.samples()).map(|(&re, &im)| Complex64::new(re.into(), im.into()))
        };
        let mean = self.mean.map_or(Complex64::ZERO, |_| window().sum::<Complex64>() / self.samples() as f64);
        let (mut product, mut energy) = (Complex64::ZERO, 0.0);
        for (sample, shape) in window().zip(&self.shape) {
            product += (sample - mean) * shape.conj();
            energy += (sample - mean).norm_sqr();
        }
        let is_signal = energy.is_finite() && energy > FLATNESS * mean.norm_sqr() * self.samples() as f64;
        let score = if is_signal { (product.norm() / energy.sqrt()).min(1.0) } else { 0.0 };
        let gain = product / self.norm;
        Match { start, fraction: 0.0, score, gain, level: mean - gain * self.mean.unwrap_or_default() }
    }
}

/// Running sums of a frame's energy and of its real part.
type Sums = (f64, f64);

/// Reports each peak of the score that no higher one follows within the reference's length.
pub struct Correlator {
    reference: Reference,
    threshold: f64,
    polarity: Polarity,
    convolver: Convolver,
    products: (Vec<f32>, Vec<f32>),
    centred: Vec<f32>,
    sums: Vec<Sums>,
    /// The input from position `first` on.
    re: Vec<f32>,
    im: Vec<f32>,
    first: u64,
    /// The first window that is not scored yet.
    next: u64,
    /// The start and score of the peak that waits for a higher one.
    best: Option<(u64, f64)>,
    /// Samples handed back so far.
    released: u64,
}

impl Correlator {
    /// A `reference` with its mean removed is for real input.
    pub fn new(isa: Isa, reference: Reference, threshold: f64, polarity: Polarity) -> Self {
        let matched: Vec<_> = reference.shape.iter().rev().map(Complex64::conj).collect();
        let convolver = Convolver::new(isa, &matched);
        let capacity = convolver.size() + reference.samples() + 1;
        let (re, im) = (Vec::with_capacity(capacity), Vec::with_capacity(capacity));
        let sums = vec![(0.0, 0.0); convolver.size() + 1];
        Self {
            reference,
            threshold,
            polarity,
            products: (vec![0.0; convolver.hop()], vec![0.0; convolver.hop()]),
            centred: vec![0.0; convolver.size()],
            convolver,
            sums,
            re,
            im,
            first: 0,
            next: 0,
            best: None,
            released: 0,
        }
    }

    pub fn set_threshold(&mut self, threshold: f64) {
        self.threshold = threshold;
    }

    /// Takes samples, with no imaginary part if they are real. Calls `found` for each match, and `release`
    /// with the input again, in order, once no further match can start in it.
    pub fn process(
        &mut self,
        re: &[f32],
        im: Option<&[f32]>,
        mut found: impl FnMut(Match),
        mut release: impl FnMut(Pair<'_>),
    ) {
        let mut taken = 0;
        while taken < re.len() {
            let frame_end = (self.next - self.first) as usize + self.convolver.size();
            let piece = taken..re.len().min(taken + frame_end - self.re.len());
            self.re.extend_from_slice(&re[piece.clone()]);
            match im {
                Some(im) => self.im.extend_from_slice(&im[piece.clone()]),
                None => self.im.resize(self.re.len(), 0.0),
            }
            taken = piece.end;
            if self.re.len() == frame_end {
                self.score_frame(self.convolver.hop(), &mut found);
                self.release_until(self.best.map_or(self.next, |(start, _)| start), &mut release);
            }
        }
    }

    /// Scores the full windows that are left, and releases the rest of the input.
    pub fn finish(&mut self, mut found: impl FnMut(Match), mut release: impl FnMut(Pair<'_>)) {
        let (length, start) = (self.re.len(), (self.next - self.first) as usize);
        self.re.resize(start + self.convolver.size(), 0.0);
        self.im.resize(self.re.len(), 0.0);
        self.score_frame((length + 1).saturating_sub(start + self.reference.samples()), &mut found);
        self.re.truncate(length);
        self.im.truncate(length);
        if let Some((start, _)) = self.best.take() {
            found(self.refine(start));
        }
        self.release_until(self.first + length as u64, &mut release);
    }

    fn release_until(&mut self, end: u64, release: &mut impl FnMut(Pair<'_>)) {
        let span = (self.released - self.first) as usize..(end - self.first) as usize;
        release((&self.re[span.clone()], &self.im[span.clone()]));
        self.released = end;
        // One more sample stays, for the window just before a peak.
        let unneeded = span.end.saturating_sub(1);
        self.re.drain(..unneeded);
        self.im.drain(..unneeded);
        self.first += unneeded as u64;
    }

    fn fit(&self, start: u64) -> Option<Match> {
        let at = start.checked_sub(self.first)? as usize;
        (at + self.reference.samples() <= self.re.len())
            .then(|| self.reference.fit((&self.re[at..], &self.im[at..]), start))
    }

    /// Scores a peak exactly, and places it between samples by a parabola through its neighbours.
    fn refine(&self, start: u64) -> Match {
        let at = (start - self.first) as usize;
        let mut peak = self.reference.fit((&self.re[at..], &self.im[at..]), start);
        if let Some((before, after)) =
            start.checked_sub(1).and_then(|before| self.fit(before)).zip(self.fit(start + 1))
        {
            let along = |other: Match| other.score * (other.gain.arg() - peak.gain.arg()).cos();
            let curvature = 2.0 * peak.score - along(before) - along(after);
            if curvature > 0.0 {
                peak.fraction = (0.5 * (along(after) - along(before)) / curvature).clamp(-0.5, 0.5);
            }
        }
        peak
    }

    fn score_frame(&mut self, windows: usize, found: &mut impl FnMut(Match)) {
        let (length, at) = (self.reference.samples(), (self.next - self.first) as usize);
        let frame = (&self.re[at..], &self.im[at..]);
        // Taking a level out first keeps a large constant from drowning the rest in rounding.
        let (level, per_sample) =
            if self.reference.mean.is_some() { (frame.0[0], 1.0 / length as f64) } else { (0.0, 0.0) };
        let mut running = (0.0, 0.0);
        for (sums, (&re, &im)) in self.sums[1..].iter_mut().zip(frame.0.iter().zip(frame.1)) {
            let (re, im) = (f64::from(re - level), f64::from(im));
            running = (running.0 + (re * re + im * im), running.1 + re);
            *sums = running;
        }
        let total = running.0;
        if total > 0.0 {
            self.centred.iter_mut().zip(frame.0).for_each(|(y, x)| *y = x - level);
            self.convolver.convolve((&self.centred, frame.1), (&mut self.products.0, &mut self.products.1));
            // (|c| + error)² ≤ 1.01·|c|² + 101·error², which spares a square root per window.
            let threshold = self.threshold * self.threshold;
            let allowance = (101.0 * FFT_ERROR * FFT_ERROR + SUM_ERROR) * total;
            let window = |(product, (before, after)): ((&f32, &f32), (&Sums, &Sums))| {
                let (product, sum) =
                    (Complex64::new((*product.0).into(), (*product.1).into()), after.1 - before.1);
                (product, after.0 - before.0 - sum * sum * per_sample)
            };
            let mut offset = 0;
            loop {
                let sums = self.sums[offset..].iter().zip(&self.sums[offset + length..]);
                let mut rest = self.products.0[offset..windows]
                    .iter()
                    .zip(&self.products.1[offset..])
                    .zip(sums)
                    .map(window)
                    .enumerate();
                let ruled_out =
                    |product: Complex64, energy| 1.01 * product.norm_sqr() + allowance < threshold * energy;
                let Some((skipped, (product, energy))) =
                    rest.find(|&(_, (product, energy))| !ruled_out(product, energy))
                else {
                    break;
                };
                let start = self.next + (offset + skipped) as u64;
                let trusted = energy > 1e-4 * total && product.is_finite();
                let judged = if trusted {
                    Some((product.norm() / energy.sqrt(), product.re))
                } else {
                    self.fit(start).map(|fit| (fit.score, fit.gain.re))
                };
                if let Some((score, sign)) = judged {
                    self.offer(start, score, sign, found);
                }
                offset += skipped + 1;
            }
        }
        self.next += windows as u64;
        self.settle(self.next, found);
    }

    fn offer(&mut self, start: u64, score: f64, sign: f64, found: &mut impl FnMut(Match)) {
        let wanted = match self.polarity {
            Polarity::Normal => sign > 0.0,
            Polarity::Inverted => sign < 0.0,
            Polarity::Either => true,
        };
        if wanted && score >= self.threshold {
            self.settle(start, found);
            if self.best.is_none_or(|(_, best)| score > best) {
                self.best = Some((start, score));
            }
        }
    }

    /// Reports the waiting peak if the window at `start` is too far on to be the same match.
    fn settle(&mut self, start: u64, found: &mut impl FnMut(Match)) {
        // A little under the length, so that words sent back to back on a fast clock stay apart.
        let reach = (self.reference.samples() - self.reference.samples() / 16) as u64;
        if let Some((peak, _)) = self.best.take_if(|(peak, _)| start >= *peak + reach) {
            found(self.refine(peak));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::testing::{complex, noise, pieces};

    fn search(isa: Isa, reference: Reference, re: &[f32], im: Option<&[f32]>) -> Vec<Match> {
        let mut correlator = Correlator::new(isa, reference, 0.7, Polarity::Either);
        let (mut matches, mut released) = (Vec::new(), Vec::new());
        for at in pieces(re.len()) {
            let im = im.map(|im| &im[at.clone()]);
            correlator.process(&re[at], im, |found| matches.push(found), |x| released.extend_from_slice(x.0));
        }
        correlator.finish(|found| matches.push(found), |x| released.extend_from_slice(x.0));
        assert_eq!(released, re);
        matches
    }

    #[test]
    fn a_burst_140_db_louder_neither_fakes_nor_hides_a_word() {
        let (word_re, word_im) = (noise(100, 0), noise(100, 1));
        let mut planes = [2, 3].map(|seed| noise(20_000, seed).iter().map(|x| x * 1e-5).collect::<Vec<_>>());
        let starts = [0, 2900, 3250, 3350, 9000, 19_900];
        for (plane, word) in planes.iter_mut().zip([&word_re, &word_im]) {
            plane[3000..3250].iter_mut().for_each(|x| *x *= 1e9);
            plane[12_000..16_000].fill(0.0);
            for start in starts {
                plane[start..].iter_mut().zip(word).for_each(|(x, word)| *x += 1e-3 * word);
            }
        }
        for isa in Isa::available() {
            let reference = Reference::new(&complex(&word_re, &word_im), false).unwrap();
            let found = search(isa, reference, &planes[0], Some(&planes[1]));
            assert_eq!(found.iter().map(|found| found.start as usize).collect::<Vec<_>>(), starts);
            assert!(found.iter().all(|found| (found.gain - 1e-3).norm() < 1e-5 && found.score > 0.999));
        }
    }

    #[test]
    fn fits_gain_level_and_a_fractional_start() {
        let chirp = |t: f64| (0.004 * t * t).sin() * (-((t - 50.0) / 20.0).powi(2)).exp();
        let word: Vec<_> = (0..100).map(|n| chirp(n.into()).into()).collect();
        let x: Vec<f32> = (0..3000).map(|n| (5.0 - 2.0 * chirp(f64::from(n) - 1000.3)) as f32).collect();
        let found = search(Isa::current(), Reference::new(&word, true).unwrap(), &x, None);
        let [found] = found[..] else { panic!("{found:?}") };
        assert!(found.start == 1000 && (found.fraction - 0.3).abs() < 0.01, "{found:?}");
        assert!((found.gain + 2.0).norm() < 0.03 && (found.level - 5.0).norm() < 0.01, "{found:?}");
    }

    #[test]
    fn a_constant_is_no_reference_once_its_mean_is_gone() {
        assert!(Reference::new(&[Complex64::ONE; 8], true).is_none());
        assert!(Reference::new(&[Complex64::ZERO; 8], false).is_none());
    }
}
