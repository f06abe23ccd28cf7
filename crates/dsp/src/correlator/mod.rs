//! Finds a known waveform by normalised correlation.
//!
//! The score of a window s against the reference d is |dᴴs| / (‖d‖‖s‖). A coarse search by FFT rules out
//! nearly all windows, and a window that it cannot judge is scored again on its own in `f64`.

mod coarse_search;
mod reference;

use std::f64::consts::TAU;

use crate::aligned::Aligned;
use crate::simd::MAX_LANES;
use crate::{Isa, Pair};
use coarse_search::{Candidate, CoarseSearch};

pub use reference::{Match, Reference, parabola_peak};

/// Which signs of the fitted gain count as a match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Polarity {
    Normal,
    Inverted,
    Either,
}

/// Reports each peak of the score that no higher peak follows within the reference's length.
pub struct Correlator {
    reference: Reference,
    threshold: f64,
    polarity: Polarity,
    coarse_search: CoarseSearch,
    /// The input from position `first` on.
    re: Aligned,
    im: Aligned,
    filled: usize,
    first: u64,
    /// The first window that is not scored yet.
    next: u64,
    /// The start and score of the highest recent peak, which is held back in case a higher peak follows.
    best: Option<(u64, f64)>,
    /// The count of input samples that have been passed to `release`.
    released: u64,
}

impl Correlator {
    /// A `reference` with its mean removed is for real input.
    pub fn new(isa: Isa, reference: Reference, threshold: f64, polarity: Polarity) -> Self {
        let coarse_search = CoarseSearch::new(isa, &reference);
        let capacity = coarse_search.size() + reference.samples() + MAX_LANES + 1;
        let (re, im) = (Aligned::zeros(capacity), Aligned::zeros(capacity));
        Self {
            reference,
            threshold,
            polarity,
            coarse_search,
            re,
            im,
            filled: 0,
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
            let frame_end = (self.next - self.first) as usize + self.coarse_search.size();
            let count = (re.len() - taken).min(frame_end - self.filled);
            for (plane, x) in [&mut self.re, &mut self.im].into_iter().zip([re].into_iter().chain(im)) {
                plane[self.filled..][..count].copy_from_slice(&x[taken..][..count]);
            }
            taken += count;
            self.filled += count;
            if self.filled == frame_end {
                self.score_frame(self.coarse_search.hop(), &mut found);
                self.release_until(self.best.map_or(self.next, |(start, _)| start), &mut release);
            }
        }
    }

    /// Scores the full windows that are left, and releases the rest of the input.
    pub fn finish(&mut self, mut found: impl FnMut(Match), mut release: impl FnMut(Pair<'_>)) {
        let length = self.filled;
        let start = (self.next - self.first) as usize;
        self.re[length..].fill(0.0);
        self.im[length..].fill(0.0);
        self.score_frame((length + 1).saturating_sub(start + self.reference.samples()), &mut found);
        if let Some((start, _)) = self.best.take() {
            found(self.refine(start));
        }
        self.release_until(self.first + length as u64, &mut release);
    }

    /// Passes on the input before position `end`, and drops what the buffers no longer need.
    fn release_until(&mut self, end: u64, release: &mut impl FnMut(Pair<'_>)) {
        let span = (self.released - self.first) as usize..(end - self.first) as usize;
        release((&self.re[span.clone()], &self.im[span.clone()]));
        self.released = end;
        // One more sample stays, for the window just before a peak; and frames stay on whole vectors.
        let unneeded = span.end.saturating_sub(1) / MAX_LANES * MAX_LANES;
        self.re.copy_within(unneeded..self.filled, 0);
        self.im.copy_within(unneeded..self.filled, 0);
        self.filled -= unneeded;
        self.first += unneeded as u64;
    }

    /// The buffered input from position `start` on.
    fn window(&self, start: u64) -> Pair<'_> {
        let at = (start - self.first) as usize;
        (&self.re[at..self.filled], &self.im[at..self.filled])
    }

    /// Scores a peak exactly, and places it between samples by a parabola through its neighbours.
    fn refine(&self, start: u64) -> Match {
        let mut peak = self.reference.best_fit(self.window(start), start);
        if start > self.first && self.window(start).0.len() > self.reference.samples() {
            peak.fraction = parabola_peak([-1, 0, 1].map(|step| {
                let other =
                    self.reference.fit(self.window(start.wrapping_add_signed(step)), start, peak.frequency);
                other.score * (other.gain.arg() - peak.gain.arg() - TAU * peak.frequency * step as f64).cos()
            }));
        }
        peak
    }

    /// Scores the next `windows` windows, which lie in one frame.
    fn score_frame(&mut self, windows: usize, found: &mut impl FnMut(Match)) {
        let at = (self.next - self.first) as usize;
        let frame = at..at + self.coarse_search.size();
        self.coarse_search.run((&self.re[frame.clone()], &self.im[frame]), windows, self.threshold);
        for index in 0..self.coarse_search.candidates.len() {
            let Candidate { offset, estimate } = self.coarse_search.candidates[index];
            let start = self.next + offset as u64;
            let (score, sign) = estimate.unwrap_or_else(|| {
                let fit = self.reference.best_fit(self.window(start), start);
                (fit.score, fit.gain.re)
            });
            self.consider_peak(start, score, sign, found);
        }
        self.next += windows as u64;
        self.report_peak_if_past(self.next, found);
    }

    /// Makes the window at `start` the waiting peak, if it is a match and scores higher than that peak.
    fn consider_peak(&mut self, start: u64, score: f64, sign: f64, found: &mut impl FnMut(Match)) {
        let has_wanted_sign = match self.polarity {
            Polarity::Normal => sign > 0.0,
            Polarity::Inverted => sign < 0.0,
            Polarity::Either => true,
        };
        if has_wanted_sign && score >= self.threshold {
            self.report_peak_if_past(start, found);
            if self.best.is_none_or(|(_, best)| score > best) {
                self.best = Some((start, score));
            }
        }
    }

    /// Reports the waiting peak if the window at `start` is too far on to be the same match.
    fn report_peak_if_past(&mut self, start: u64, found: &mut impl FnMut(Match)) {
        // A little under the reference's length keeps apart words that are sent back to back on a fast clock.
        let min_separation = (self.reference.samples() - self.reference.samples() / 16) as u64;
        if let Some((peak, _)) = self.best.take_if(|(peak, _)| start >= *peak + min_separation) {
            found(self.refine(peak));
        }
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;
    use crate::testing::complex;
    use crate::testing::noise;
    use crate::testing::pieces;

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
