//! Demodulates a burst in several ways, and measures the pulses of each.

use std::ops::Range;

use num_complex::Complex32;

use super::edges::{self, boxcar};
use super::finder::{Burst, BurstFinder, MAX_STRETCHES, Stretch};
use crate::Isa;
use crate::arithmetic::{magnitude, sum};
use crate::mixer::Mixer;

/// About the rate of an envelope, in hertz.
const ENVELOPE_RATE: f64 = 62.5e3;

/// Half the lengths of the triangular filters for a carrier, in seconds. The first serves short pulses, and the last
/// weak ones.
const WINDOWS: [f64; 3] = [48e-6, 96e-6, 192e-6];

/// An envelope whose peak is this many times its noise gains nothing from a narrower filter.
const AMPLE_PEAK_TO_NOISE: f32 = 10.0;

/// The seconds of the blocks whose peaks set an envelope's threshold.
const BLOCK: f64 = 2e-3;

/// The samples over which a discriminator's output is summed. A bit spans 2 to 16, by the modulation index.
const TONE_WINDOWS: [usize; 3] = [2, 5, 10];

/// The longest stretch of FSK that is read, in the discriminator's samples.
const MAX_TONE_SAMPLES: usize = 1 << 17;

/// Tones that are nearer to the threshold than this multiple of their spread are noise. Pure noise has 1.3.
const LEAST_EYE_OPENING: f32 = 1.7;

/// The most edges in the envelope of a stretch of FSK.
const MAX_FSK_EDGES: usize = 4;

/// A train with fewer edges holds no message.
const LEAST_EDGES: usize = 18;

/// Only noise gives more edges in a burst.
const MAX_EDGES: usize = 1 << 14;

/// The most trains of a burst that are compared with each new one.
const MAX_TRAINS: usize = 128;

/// Pulses of one carrier.
pub struct Train<'a> {
    /// The edge e lies at the stream's sample `origin` + `step` · e.
    pub origin: f64,
    pub step: f64,
    /// The rise and the fall of each pulse.
    pub edges: &'a [f32],
    /// In cycles per sample.
    pub carrier: f64,
    /// Whether a pulse is the upper of two tones.
    pub is_fsk: bool,
    /// The ratio of the signal's amplitude to the noise's, after the filters.
    pub signal_to_noise: f32,
}

pub struct PulseTimer {
    isa: Isa,
    sample_rate: f64,
    mixer: Mixer,
    /// One frame's worth of room.
    frame: Vec<f32>,
    baseband: Vec<Complex32>,
    filtered: Vec<Complex32>,
    levels: Vec<f32>,
    peaks: Vec<f32>,
    edges: Vec<f32>,
    /// The count of edges of each train that this burst has given, and its first edge's position.
    given: Vec<(usize, f64)>,
}

impl PulseTimer {
    pub fn new(isa: Isa, sample_rate: f64) -> Self {
        let samples = MAX_TONE_SAMPLES.max((BurstFinder::SPAN * 2.0 * ENVELOPE_RATE) as usize);
        Self {
            isa,
            sample_rate,
            mixer: Mixer::new(isa, 0.0, 0.0),
            frame: Vec::with_capacity(32 + (1e-3 * sample_rate) as usize),
            baseband: Vec::with_capacity(samples),
            filtered: Vec::with_capacity(samples),
            levels: Vec::with_capacity(samples),
            peaks: Vec::with_capacity(2 * (BurstFinder::SPAN / BLOCK) as usize),
            edges: Vec::with_capacity(MAX_EDGES),
            given: Vec::with_capacity(MAX_TRAINS),
        }
    }

    /// Calls `found` with each train of the burst. One signal gives several if the filters disagree about it.
    pub fn time(&mut self, burst: &Burst<'_>, found: &mut dyn FnMut(&Train<'_>)) {
        self.given.clear();
        self.frame.resize(2 * burst.store.length, 0.0);
        for &carrier in burst.carriers {
            self.time_carrier(burst, carrier, found);
        }
        // FSK has a flat envelope, so a stretch is skipped where a strong envelope shows on-off keying.
        let is_clear = self.time_whole_band(burst, found) > AMPLE_PEAK_TO_NOISE;
        let per_frame = (burst.store.length / self.decimation()) as f32;
        let edges_before = |frame: u64| {
            let position = frame.saturating_sub(burst.frames.start) as f32 * per_frame;
            self.edges.partition_point(|&edge| edge < position)
        };
        let mut is_keyed_on_and_off = [false; MAX_STRETCHES];
        for (is_keyed, Stretch { frames, .. }) in is_keyed_on_and_off.iter_mut().zip(burst.stretches) {
            *is_keyed = is_clear && edges_before(frames.end) - edges_before(frames.start) > MAX_FSK_EDGES;
        }
        // One tone of FSK gives an on-off train with as many edges, beside which the true train would count as a duplicate.
        self.given.clear();
        for (stretch, _) in burst.stretches.iter().zip(is_keyed_on_and_off).filter(|(_, is_keyed)| !is_keyed)
        {
            self.time_tones(burst, stretch, found);
        }
    }

    /// The input samples for each sample of an envelope. It is a power of two, as a frame's length is.
    fn decimation(&self) -> usize {
        1 << (self.sample_rate / ENVELOPE_RATE).log2().round().max(0.0) as u32
    }

    fn envelope_samples(&self, seconds: f64) -> usize {
        (seconds * self.sample_rate / self.decimation() as f64).round().max(1.0) as usize
    }

    /// Moves `carrier` to 0 Hz, and sums each `decimation` samples into one of the baseband.
    fn mix_down(&mut self, burst: &Burst<'_>, frames: Range<u64>, carrier: f64, decimation: usize) {
        self.mixer.set_frequency(-carrier);
        self.baseband.clear();
        let (mut total, mut count) = (Complex32::ZERO, 0);
        for frame in frames {
            let (re, im) = self.frame.split_at_mut(burst.store.length);
            self.mixer.process(burst.store.frame(frame), (re, im));
            for (&re, &im) in re.iter().zip(&*im) {
                total += Complex32::new(re, im);
                count += 1;
                if count == decimation {
                    if self.baseband.len() == self.baseband.capacity() {
                        return;
                    }
                    self.baseband.push(total);
                    (total, count) = (Complex32::ZERO, 0);
                }
            }
        }
    }

    fn time_carrier(&mut self, burst: &Burst<'_>, carrier: f64, found: &mut dyn FnMut(&Train<'_>)) {
        self.mix_down(burst, burst.frames.clone(), carrier, self.decimation());
        for window in WINDOWS.map(|seconds| self.envelope_samples(seconds)) {
            self.filtered.clone_from(&self.baseband);
            boxcar(&mut self.filtered, window);
            boxcar(&mut self.filtered, window);
            self.levels.clear();
            self.levels.extend(self.filtered.iter().map(|sample| sample.norm_sqr().sqrt()));
            if self.time_envelope(burst, carrier, (window - 1) as f64, found) > AMPLE_PEAK_TO_NOISE {
                break;
            }
        }
    }

    /// The carrier of a cheap sender may sweep through a narrow filter during each pulse. The unfiltered envelope is not affected.
    fn time_whole_band(&mut self, burst: &Burst<'_>, found: &mut dyn FnMut(&Train<'_>)) -> f32 {
        let (decimation, window) = (self.decimation(), self.envelope_samples(WINDOWS[0]));
        self.levels.clear();
        for frame in burst.frames.clone() {
            let magnitudes = &mut self.frame[..burst.store.length];
            magnitude(self.isa, burst.store.frame(frame), magnitudes);
            self.levels.extend(magnitudes.chunks(decimation).map(sum));
        }
        boxcar(&mut self.levels, window);
        self.time_envelope(burst, burst.carriers[0], (window - 1) as f64 / 2.0, found)
    }

    /// Smoothing has made the envelope `early` by some of its samples. Returns the ratio of its peak to its noise.
    fn time_envelope(
        &mut self,
        burst: &Burst<'_>,
        carrier: f64,
        early: f64,
        found: &mut dyn FnMut(&Train<'_>),
    ) -> f32 {
        if self.levels.len() < LEAST_EDGES {
            return 0.0;
        }
        let signal_to_noise =
            edges::of_envelope(&self.levels, self.envelope_samples(BLOCK), &mut self.peaks, &mut self.edges);
        let step = self.decimation() as f64;
        let origin = (burst.frames.start * burst.store.length as u64) as f64 + (early + 0.5) * step;
        let train = Train { origin, step, edges: &self.edges, carrier, is_fsk: false, signal_to_noise };
        give_if_new(&train, 1e-3 * self.sample_rate, &mut self.given, found);
        signal_to_noise
    }

    /// Sampled at twice the band's width, the phase steps by 90° at most. The imaginary part of `x[n] · conj(x[n − 1])` is then a
    /// discriminator without clicks.
    fn time_tones(&mut self, burst: &Burst<'_>, stretch: &Stretch, found: &mut dyn FnMut(&Train<'_>)) {
        let Range { start: low, end: high } = stretch.band;
        let (carrier, step) = (low.midpoint(high), (0.5 / (high - low)).round().max(1.0));
        self.mix_down(burst, stretch.frames.clone(), carrier, step as usize);
        for window in TONE_WINDOWS {
            self.levels.clear();
            self.levels.extend(self.baseband.windows(2).map(|pair| (pair[1] * pair[0].conj()).im));
            boxcar(&mut self.levels, window);
            if self.levels.len() < LEAST_EDGES {
                return;
            }
            let signal_to_noise = edges::of_tones(&self.levels, &mut self.edges);
            let origin =
                (stretch.frames.start * burst.store.length as u64) as f64 + (window + 1) as f64 / 2.0 * step;
            if signal_to_noise >= LEAST_EYE_OPENING {
                let train =
                    Train { origin, step, edges: &self.edges, carrier, is_fsk: true, signal_to_noise };
                give_if_new(&train, 1e-3 * self.sample_rate, &mut self.given, found);
            }
        }
    }
}

/// A train is not new if one with as many edges has started within `slack` samples of it.
fn give_if_new(
    train: &Train<'_>,
    slack: f64,
    given: &mut Vec<(usize, f64)>,
    found: &mut dyn FnMut(&Train<'_>),
) {
    let count = train.edges.len();
    if count < LEAST_EDGES || given.len() == MAX_TRAINS {
        return;
    }
    let start = train.origin + train.step * f64::from(train.edges[0]);
    if !given.iter().any(|&(other, then)| other == count && (start - then).abs() < slack) {
        given.push((count, start));
        found(train);
    }
}
