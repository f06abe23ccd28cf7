//! The decoder of the pilot-tone stereo system.
//!
//! Wherever stereo is quiet enough to listen to, one frame gives the pilot's phase more exactly than the
//! decoder needs. So there is no loop to lock: each frame is decoded with the phase that it holds itself.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::Isa;
use crate::arithmetic::dot;
use crate::mean::RunningMean;
use crate::simd::vectorize;

/// The pilot tone's frequency, in hertz.
pub const PILOT: f64 = 19e3;

/// The duration of a frame, in seconds. Its window passes ±1 kHz.
const FRAME: f64 = 0.004;

/// Where the noise is measured, in hertz. Stations keep the band around the pilot free of programme.
const NOISE_PROBES: [f64; 2] = [17.8e3, 20.2e3];

/// Stereo starts when the pilot's amplitude rises above this. A station's pilot has about 0.09.
const PILOT_FOUND: f64 = 0.035;

/// Stereo ends when the pilot's amplitude falls to this.
const PILOT_LOST: f64 = 0.02;

/// Seconds over which the pilot's level is averaged, and over which stereo fades in or out.
const FADE: f64 = 0.04;

/// Seconds over which the hiss is averaged.
const HISS_AVERAGE: f64 = 0.2;

/// The noise bandwidth of de-emphasised audio in hertz, between that for 75 µs and that for 50 µs.
const AUDIO_NOISE_BANDWIDTH: f64 = 3600.0;

/// The hiss that stereo would add, in dB relative to full deviation, up to which the output is full stereo.
/// A neighbour that is 6 dB stronger reads as up to −50 dB, and does not yet call for mono.
const QUIET: f64 = -47.0;

/// The hiss from which the output is mono.
const NOISY: f64 = -38.0;

/// The mean of the logarithm of a noise's power is this many decibels under the logarithm of its mean.
const LOG_MEAN_BIAS: f64 = 2.5;

/// What the decoder gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reception {
    Stereo,
    /// The channels are partly mixed, against hiss.
    Blended,
    TooWeak,
    NoPilot,
}

/// One bin of a windowed Fourier transform of a frame, with its phase taken at the frame's middle.
#[derive(Clone)]
struct Bin {
    re: Vec<f32>,
    im: Vec<f32>,
}

impl Bin {
    /// `frequency` is in cycles per sample. A tone there gives its own amplitude.
    fn new(window: &[f64], frequency: f64) -> Self {
        let scale = 2.0 / window.iter().sum::<f64>();
        let weights = from_middle(window.len())
            .zip(window)
            .map(|(n, weight)| Complex64::from_polar(scale * weight, -TAU * frequency * n));
        let (re, im) = weights.map(|weight| (weight.re as f32, weight.im as f32)).unzip();
        Self { re, im }
    }

    fn of(&self, isa: Isa, x: &[f32]) -> Complex64 {
        Complex64::new(dot(isa, x, &self.re).into(), dot(isa, x, &self.im).into())
    }
}

/// The distance of each of a frame's samples from its middle.
fn from_middle(len: usize) -> impl Iterator<Item = f64> {
    (0..len).map(move |n| n as f64 - (len - 1) as f64 / 2.0)
}

/// A Blackman–Harris window, whose sidelobes are 92 dB down.
fn window(len: usize) -> Vec<f64> {
    const TERMS: [f64; 4] = [0.35875, 0.48829, 0.14128, 0.01168];
    let weight = |n: f64| {
        TERMS.iter().zip(0..).map(|(term, k)| term * (TAU * f64::from(k) * n / len as f64).cos()).sum()
    };
    from_middle(len).map(weight).collect()
}

/// Estimates from one free frequency of the multiplex how much hiss the subcarrier would add.
#[derive(Clone)]
struct HissMeter {
    bin: Bin,
    /// Turns the bin's power into that of the hiss.
    scale: f64,
    /// The hiss is averaged in decibels, so that a click counts for little.
    average: RunningMean,
}

impl HissMeter {
    fn new(window: &[f64], frequency: f64, sample_rate: f64) -> Self {
        let squares: f64 = window.iter().map(|weight| weight * weight).sum();
        let bin_bandwidth = sample_rate * squares / window.iter().sum::<f64>().powi(2);
        // A discriminator's noise density rises with the square of the frequency. The subcarrier's two
        // sidebands double it, and so does the bin's scaling to a tone's amplitude.
        let scale = (2.0 * PILOT / frequency).powi(2) * AUDIO_NOISE_BANDWIDTH / bin_bandwidth;
        let average = RunningMean::new(HISS_AVERAGE / FRAME);
        Self { bin: Bin::new(window, frequency / sample_rate), scale, average }
    }

    /// Returns the average hiss in decibels.
    fn measure(&mut self, isa: Isa, x: &[f32]) -> f64 {
        let hiss = 10.0 * (self.scale * self.bin.of(isa, x).norm_sqr()).log10() + LOG_MEAN_BIAS;
        // Values far beyond the blend's range would only slow the average's return.
        self.average.update(hiss.clamp(QUIET - 16.0, NOISY + 16.0))
    }
}

/// Decodes M + S·sin 2θ + pilot·sin θ to M + S and M − S. The outputs still hold everything above the audio
/// band, so they need a low-pass filter.
#[derive(Clone)]
pub struct StereoDecoder {
    isa: Isa,
    pilot_bin: Bin,
    /// The turn of an exact pilot from one frame to the next.
    frame_turn: Complex64,
    /// The pilot in the last frame.
    last_pilot: Complex64,
    /// The average product of the pilots of two frames in a row. Noise has no share in it.
    pilot_power: RunningMean,
    has_pilot: bool,
    /// These are `None` if the decoder does not blend.
    hiss_meters: Option<[HissMeter; 2]>,
    /// How much of S the hiss allows, from 0 for mono to 1 for stereo.
    allowed: f64,
    /// How much of S is in the outputs.
    blend: f64,
    /// The cosine and sine of an exact subcarrier, with phase 0 at the frame's middle.
    subcarrier: (Vec<f32>, Vec<f32>),
    /// Each sample's distance from the middle, in frames.
    times: Vec<f32>,
    gain: f64,
}

impl StereoDecoder {
    /// The subcarrier is multiplied by `gain`, to make up for droop in earlier filters. With `blends`, the
    /// output turns to mono as hiss rises.
    pub fn new(isa: Isa, sample_rate: f64, gain: f64, blends: bool) -> Self {
        let len = (FRAME * sample_rate).round() as usize;
        let window = window(len);
        let pilot = PILOT / sample_rate;
        let subcarrier = from_middle(len).map(|n| Complex64::cis(2.0 * TAU * pilot * n));
        Self {
            isa,
            pilot_bin: Bin::new(&window, pilot),
            frame_turn: Complex64::cis(TAU * pilot * len as f64),
            last_pilot: Complex64::ZERO,
            pilot_power: RunningMean::new(FADE / FRAME),
            has_pilot: false,
            hiss_meters: blends
                .then(|| NOISE_PROBES.map(|probe| HissMeter::new(&window, probe, sample_rate))),
            allowed: 1.0,
            blend: 0.0,
            subcarrier: subcarrier.map(|phasor| (phasor.re as f32, phasor.im as f32)).unzip(),
            times: from_middle(len).map(|n| (n / len as f64) as f32).collect(),
            gain,
        }
    }

    pub fn frame_len(&self) -> usize {
        self.times.len()
    }

    pub fn reception(&self) -> Reception {
        match self.allowed {
            ..0.1 => Reception::TooWeak,
            _ if !self.has_pilot => Reception::NoPilot,
            ..0.9 => Reception::Blended,
            _ => Reception::Stereo,
        }
    }

    /// Turns one frame of the multiplex into a frame of left and right.
    pub fn process(&mut self, x: &[f32], y: &mut [f32]) {
        // The pilot is a sine, so its phase is a quarter turn ahead of the bin's.
        let pilot = Complex64::I * self.pilot_bin.of(self.isa, x);
        let pilot = if pilot.is_finite() { pilot } else { Complex64::ZERO };
        let drift = pilot * (self.last_pilot * self.frame_turn).conj();
        self.last_pilot = pilot;
        let threshold = if self.has_pilot { PILOT_LOST } else { PILOT_FOUND };
        self.has_pilot = self.pilot_power.update(drift.re) > threshold.powi(2);

        if let Some(meters) = &mut self.hiss_meters {
            // Programme that leaks to one side of the pilot is no hiss, so the lower reading counts.
            let hiss =
                meters.iter_mut().map(|meter| meter.measure(self.isa, x)).fold(f64::INFINITY, f64::min);
            self.allowed = ((NOISY - hiss) / (NOISY - QUIET)).clamp(0.0, 1.0);
        }
        let start = self.blend;
        let target = if self.has_pilot { self.allowed } else { 0.0 };
        self.blend = target.clamp(start - FRAME / FADE, start + FRAME / FADE);
        self.matrix(x, y, pilot.arg(), drift.arg(), start);
    }

    /// `phase` is the pilot's at the frame's middle, and `drift` is by how many radians it gains on an exact
    /// pilot in one frame. The blend moves from `start` to its present value.
    fn matrix(&self, x: &[f32], y: &mut [f32], phase: f64, drift: f64, start: f64) {
        let turn = Complex64::cis(2.0 * phase);
        let (turn_re, turn_im) = (turn.re as f32, turn.im as f32);
        let drift = 2.0 * drift as f32;
        let middle_gain = (self.gain * (start + self.blend)) as f32;
        let gain_slope = (2.0 * self.gain * (self.blend - start)) as f32;
        let len = self.frame_len();
        let (left, right) = y.split_at_mut(len);
        let (x, right) = (&x[..len], &mut right[..len]);
        let (cosines, sines) = (&self.subcarrier.0[..len], &self.subcarrier.1[..len]);
        vectorize!(self.isa, _ => for (n, time) in self.times.iter().enumerate() {
            let sine = sines[n] * turn_re + cosines[n] * turn_im;
            let cosine = cosines[n] * turn_re - sines[n] * turn_im;
            // The drift within a frame is small, so two terms of the series turn the subcarrier by it.
            let angle = drift * time;
            let subcarrier = sine * (1.0 - 0.5 * angle * angle) + cosine * angle;
            let multiplex = if x[n].is_finite() { x[n] } else { 0.0 };
            let side = (middle_gain + gain_slope * time) * subcarrier * multiplex;
            left[n] = multiplex + side;
            right[n] = multiplex - side;
        });
    }
}
