//! Automatic frequency correction, for signals of constant envelope and for those with a carrier.
//!
//! Probes as wide as the channel lie side by side across the range. One whose envelope or frequency is steady
//! has detected a signal, and the mean of its instantaneous frequency says where. The correction changes only
//! if the channel cuts that signal or misses it, because a change shifts a discriminator's output, which would
//! spoil a packet under way. A change applies from the frame before, so the start of a burst is not lost.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::Isa;
use crate::envelope::{Envelope, Probe};
use crate::mixer::Mixer;

/// The distance between two probes, in bandwidths.
const SPACING: f64 = 0.25;

/// A frame's duration times the bandwidth: its count of independent samples.
const INDEPENDENT_SAMPLES: f64 = 256.0;

/// The envelope variance below which a probe holds a signal. That is an SNR of 4 dB, and four standard
/// deviations from noise alone.
const STEADY: f64 = 0.5;

/// The coherence above which a probe holds a carrier, however deeply its amplitude is modulated.
const COHERENT: f64 = 0.8;

/// A detection counts only within this many bandwidths of its probe's centre; else another probe sees better.
const CENTRED: f64 = 0.17;

/// Detections within this many bandwidths of each other belong to one channel.
const SAME_CHANNEL: f64 = 0.75;

/// The frames after a signal has gone for which the correction does not leave for a farther channel.
const HOLD: usize = 8;

/// The frames for which a signal must stay in the corrected channel to be reported.
const SETTLED: usize = 3;

/// A detection with less than this share of the strongest one's power may have leaked through a stopband.
const LEAKAGE: f64 = 1e-6;

/// A signal that a probe has seen in one frame.
#[derive(Clone, Copy)]
struct Detection {
    frequency: f64,
    is_centred: bool,
    envelope: Envelope,
}

/// Shifts a complex signal so that the one nearest to 0 Hz lies within the channel. Its output lags by one
/// frame. Frequencies are in cycles per sample.
#[derive(Clone)]
pub struct Afc {
    bandwidth: f64,
    range: f64,
    /// Where the radio's centre spike is, which is steady but no signal.
    spike: f64,
    /// The probes compute one output in this many.
    decimation: usize,
    /// Each probe with its centre, from the lowest up.
    probes: Vec<(f64, Probe)>,
    detections: Vec<Option<Detection>>,
    /// The frequency that is moved to 0 Hz.
    correction: f64,
    /// The count of frames since the corrected channel last held a signal.
    empty_frames: usize,
    /// The count of frames in a row in which the corrected channel has had a signal at its centre.
    centred_frames: usize,
    /// The smallest correction that has kept a signal there.
    least_correction: Option<f64>,
    mixer: Mixer,
    previous: Vec<f32>,
}

impl Afc {
    /// `lowpass` is flat across the channel, whose whole width is `bandwidth`, and stops 70 dB. The
    /// correction stays within ±`range`.
    pub fn new(isa: Isa, lowpass: &[f64], bandwidth: f64, range: f64, spike: f64) -> Self {
        // The probes' skirts must not alias, or a signal there would seem to be at a probe's centre.
        let decimation = ((1.4 * bandwidth).recip() as usize).max(1);
        // A frame of whole tiles lets the probes use the fastest filters.
        let frame_len = ((INDEPENDENT_SAMPLES / bandwidth) as usize).next_multiple_of(8 * decimation);
        let probe = |index: i32| {
            let centre = f64::from(index) * SPACING * bandwidth;
            let turn = |(&tap, k): (&f64, u32)| Complex64::from_polar(tap, TAU * centre * f64::from(k));
            let taps: Vec<Complex64> = lowpass.iter().zip(0..).map(turn).collect();
            (centre, Probe::new(isa, &taps, decimation, frame_len))
        };
        let each_side = (range / (SPACING * bandwidth)).round() as i32;
        let probes: Vec<(f64, Probe)> = (-each_side..=each_side).map(probe).collect();
        Self {
            bandwidth,
            range,
            spike,
            decimation,
            detections: vec![None; probes.len()],
            probes,
            correction: 0.0,
            empty_frames: HOLD,
            centred_frames: 0,
            least_correction: None,
            mixer: Mixer::new(isa, 0.0, 0.0),
            previous: vec![0.0; 2 * frame_len],
        }
    }

    pub fn frame_len(&self) -> usize {
        self.previous.len() / 2
    }

    /// Where the signal nearest to the channel has been, as far as it needed correcting.
    pub fn least_correction(&self) -> Option<f64> {
        self.least_correction
    }

    /// Takes one complex frame, and gives the one before it.
    pub fn process(&mut self, x: &[f32], y: &mut [f32]) {
        let len = self.frame_len();
        for index in 0..self.probes.len() {
            self.probes[index].1.measure(x.split_at(len));
            self.detections[index] = self.detect(index);
        }
        let nearest = self.nearest_probe();
        let is_occupied = self.detections[nearest].is_some();
        self.empty_frames = if is_occupied { 0 } else { self.empty_frames.saturating_add(1) };
        let is_centred = self.detections[nearest].is_some_and(|detection| detection.is_centred);
        self.centred_frames = if is_centred { self.centred_frames.saturating_add(1) } else { 0 };
        if self.centred_frames >= SETTLED
            && self.least_correction.is_none_or(|least| self.correction.abs() < least.abs())
        {
            self.least_correction = Some(self.correction);
        }
        let channel =
            if self.holds_spike(nearest) { Envelope::SILENCE } else { self.probes[nearest].1.envelope };
        if let Some(signal) = self.wanted().filter(|signal| self.is_worth_moving_to(signal, channel)) {
            // One frame does not place a signal exactly, so one that seems to be on the channel is taken as such.
            let is_on_channel = signal.frequency.abs() < SPACING * self.bandwidth / 8.0;
            self.correction = if is_on_channel { 0.0 } else { signal.frequency };
            self.centred_frames = 0;
            self.mixer.set_frequency(-self.correction);
        }
        self.mixer.process(self.previous.split_at(len), y.split_at_mut(len));
        self.previous.copy_from_slice(x);
    }

    fn detect(&self, index: usize) -> Option<Detection> {
        let (centre, probe) = &self.probes[index];
        let holds_signal = probe.envelope.variance < STEADY || probe.coherence() > COHERENT;
        if !holds_signal || self.holds_spike(index) {
            return None;
        }
        let decimation = self.decimation as f64;
        let centre_turn = Complex64::cis(-TAU * centre * decimation);
        // Each step counts by its power, so that the noise before a burst does not pull the mean.
        let mut radians = 0.0;
        let mut squares = 0.0;
        let mut weights = 0.0;
        for (earlier, later) in probe.outputs().zip(probe.outputs().skip(1)) {
            let (weight, angle) = (later * earlier.conj() * centre_turn).to_polar();
            radians += weight * angle;
            squares += weight * angle * angle;
            weights += weight;
        }
        let offset = radians / (TAU * decimation * weights);
        // The steps of a neighbour in the probe's skirt wrap around ±π, and so may have a mean of 0 too.
        let spread = (squares / weights).sqrt() / (TAU * decimation);
        let is_centred = offset.abs() <= CENTRED * self.bandwidth && spread < 0.45 * self.bandwidth;
        Some(Detection { frequency: centre + offset, is_centred, envelope: probe.envelope })
    }

    /// Whether most of a probe's power is a steady carrier at the spike's frequency.
    fn holds_spike(&self, index: usize) -> bool {
        let (centre, probe) = &self.probes[index];
        if (self.spike - centre).abs() > self.bandwidth {
            return false;
        }
        let turn = Complex64::cis(TAU * self.spike * self.decimation as f64);
        let coherent = probe.outputs().fold(Complex64::ZERO, |sum, output| sum * turn + output);
        let count = (self.frame_len() / self.decimation) as f64;
        (coherent / count).norm_sqr() > 0.6 * probe.envelope.mean_power
    }

    /// The index of the probe that is nearest to the corrected channel.
    fn nearest_probe(&self) -> usize {
        let index = ((self.correction - self.probes[0].0) / (SPACING * self.bandwidth)).round() as usize;
        index.min(self.probes.len() - 1)
    }

    /// The strongest detection in the occupied channel that is nearest to 0 Hz. So a strong neighbour does not
    /// draw the correction away, and neither does a weak spur beside the signal.
    fn wanted(&self) -> Option<Detection> {
        let all = self.detections.iter().flatten().copied();
        let strongest = all.clone().map(|detection| detection.envelope.mean_power).fold(0.0, f64::max);
        let detections = all.filter(|detection| {
            detection.is_centred
                && detection.frequency.abs() <= self.range
                && detection.envelope.mean_power > LEAKAGE * strongest
        });
        let nearest = detections.clone().min_by(|a, b| a.frequency.abs().total_cmp(&b.frequency.abs()))?;
        detections
            .filter(|other| (other.frequency - nearest.frequency).abs() < SAME_CHANNEL * self.bandwidth)
            .max_by(|a, b| a.envelope.mean_power.total_cmp(&b.envelope.mean_power))
    }

    fn is_worth_moving_to(&self, signal: &Detection, channel: Envelope) -> bool {
        if (signal.frequency - self.correction).abs() >= SAME_CHANNEL * self.bandwidth {
            return signal.frequency.abs() < self.correction.abs() || self.empty_frames >= HOLD;
        }
        let lost_share = 1.0 - channel.mean_power / signal.envelope.mean_power;
        // Noise makes two probes' powers differ, so a noisy signal must have more of its power cut. And the
        // extra power must be the signal's own, which steadies the envelope, and not a neighbour's.
        let is_cut = lost_share > 0.02 + 0.25 * signal.envelope.variance
            && signal.envelope.variance < channel.variance;
        is_cut || (lost_share > 0.5 && self.centred_frames == 0)
    }
}
