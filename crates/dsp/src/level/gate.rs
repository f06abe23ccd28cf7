//! A squelch: a gain of 1 while there is a signal, and of 0 while there is none.
//!
//! A mean over a window stays high for a window's length after a strong signal has ended. The gate takes that
//! length off again, which it can do because it looks ahead.

use super::ctcss::ToneDetector;
use super::look_ahead::{Frame, GainControl};
use super::recent::{Recent, mean};
use super::thump::ThumpRemover;
use crate::arithmetic::sum;
use crate::envelope::Envelope;

/// The gate closes at this fraction of the power, or of the SNR, at which it opens, so that it does not flutter.
const HYSTERESIS: f64 = 0.5;

/// A carrier that starts within this many frames was there before the stream. What the audio holds then is
/// the filters' transient, and no offset.
const START_FRAMES: usize = 20;

/// The frames at a carrier's start that may hold noise, or the filters' ringing.
const ONSET_FRAMES: usize = 2;

/// Tells a signal of constant envelope from noise, at any level.
#[derive(Clone)]
pub struct NoiseTest {
    /// The power ratio at which the gate opens.
    pub snr: f64,
    window: usize,
    powers: Recent<f64>,
    squares: Recent<f64>,
}

impl NoiseTest {
    /// `window` is the count of frames that are judged together.
    pub fn new(snr: f64, window: usize) -> Self {
        Self { snr, window, powers: Recent::new(window), squares: Recent::new(window) }
    }

    /// `threshold_scale` scales the SNR that is asked for.
    fn passes(&mut self, frame: &Frame<'_>, mean_power: f64, threshold_scale: f64) -> bool {
        let squares: f64 = frame.powers.iter().map(|&power| f64::from(power).powi(2)).sum();
        let mean_square = mean(self.squares.push(squares / frame.powers.len() as f64));
        let envelope = Envelope::from_moments(mean(self.powers.push(mean_power)), mean_square);
        envelope.variance < Envelope::variance_at(threshold_scale * self.snr)
    }
}

/// How the gate opens and closes. Both lengths are in frames, and at least 1.
#[derive(Clone, Copy)]
pub struct Edges {
    pub fade: usize,
    /// With a guard, the fades lie within a transmission, this far from its ends. With none, they lie just
    /// outside it.
    pub guard: Option<usize>,
}

#[derive(Clone)]
pub struct Gate {
    /// The mean power at which the gate opens.
    pub threshold: f64,
    pub noise_test: Option<NoiseTest>,
    tone: Option<ToneDetector>,
    pub thump_remover: Option<ThumpRemover>,
    edges: Edges,
    powers: Recent<f64>,
    /// The frames for which the tests may still pass after a signal has ended, plus one.
    overhang: usize,
    /// The count of frames for which the tests of power and noise have shown a carrier.
    carrier_frames: usize,
    /// The count of frames so far.
    frames: usize,
    /// The count of frames since the last decision to be open.
    closed_frames: usize,
    /// Ones and zeros, whose mean is the gain.
    states: Recent<f64>,
    /// The highest mean power so far.
    pub loudest: f64,
    /// Whether there has been a carrier without the tone.
    pub has_missed_tone: bool,
    pub has_opened: bool,
}

impl Gate {
    /// The power is averaged over `window` frames. The gate looks at most `most_overhang` frames ahead for
    /// that; the rest of a longer window keeps it open after a signal.
    pub fn new(
        threshold: f64,
        window: usize,
        most_overhang: usize,
        noise_test: Option<NoiseTest>,
        tone: Option<ToneDetector>,
        edges: Edges,
    ) -> Self {
        // An envelope is no longer steady when half of its window is past the signal's end.
        let overhang = window.min(most_overhang).max(noise_test.as_ref().map_or(0, |test| test.window / 2));
        Self {
            threshold,
            noise_test,
            tone,
            thump_remover: None,
            edges,
            powers: Recent::new(window),
            overhang,
            carrier_frames: 0,
            frames: 0,
            closed_frames: usize::MAX,
            states: Recent::new(edges.fade),
            loudest: 0.0,
            has_missed_tone: false,
            has_opened: false,
        }
    }

    fn has_carrier(&mut self, frame: &Frame<'_>) -> bool {
        let threshold_scale = if self.carrier_frames > 0 { HYSTERESIS } else { 1.0 };
        let frame_power = f64::from(sum(frame.powers)) / frame.powers.len() as f64;
        let power = mean(self.powers.push(frame_power));
        self.loudest = self.loudest.max(power);
        let is_steady =
            self.noise_test.as_mut().is_none_or(|test| test.passes(frame, frame_power, threshold_scale));
        is_steady && power > threshold_scale * self.threshold
    }
}

impl GainControl for Gate {
    fn lag(&self) -> usize {
        self.overhang - 1 + self.edges.fade + self.edges.guard.unwrap_or(0)
    }

    fn next_gain(&mut self, frame: &Frame<'_>) -> f64 {
        let has_carrier = self.has_carrier(frame);
        let has_tone = match &mut self.tone {
            Some(tone) if has_carrier => tone.listen(frame.signal),
            Some(tone) => {
                tone.reset();
                false
            }
            None => true,
        };
        self.carrier_frames = match (has_carrier, self.carrier_frames) {
            (false, _) => 0,
            // An envelope is steady only once the signal fills more than half of its window.
            (true, 0) => self.noise_test.as_ref().map_or(1, |test| (test.window / 2).min(self.frames).max(1)),
            (true, frames) => frames.saturating_add(1),
        };

        // The open time is shortened for fades within the signal, and lengthened for fades outside it.
        let Edges { fade, guard } = self.edges;
        let (shortening, lengthening) = guard.map_or((0, fade), |guard| (2 * guard + fade, 0));
        let is_open = has_tone && self.carrier_frames >= self.overhang + shortening;
        self.has_opened |= is_open;
        self.has_missed_tone |= !has_tone && self.carrier_frames >= self.overhang;
        self.frames = self.frames.saturating_add(1);
        if let Some(remover) = &mut self.thump_remover {
            let opens = is_open && self.closed_frames > 0 && self.frames - self.carrier_frames > START_FRAMES;
            remover.follow(frame, opens.then(|| self.carrier_frames.saturating_sub(ONSET_FRAMES)));
        }
        self.closed_frames = if is_open { 0 } else { self.closed_frames.saturating_add(1) };
        mean(self.states.push(if self.closed_frames <= lengthening { 1.0 } else { 0.0 }))
    }

    fn offsets(&self) -> [f64; 2] {
        self.thump_remover.as_ref().map_or([0.0; 2], |remover| remover.offsets)
    }
}
