//! Tells when and where a band rises above its noise.

use std::ops::Range;

use super::spectrogram::{MEAN_OVER_FLOOR, Spectrogram};
use crate::simd::vectorize;
use crate::{Isa, Pair};

/// The approximate length of an FFT frame, in seconds. It is that of the shortest pulses.
const FRAME: f64 = 128e-6;

/// The silence that ends a burst, in seconds. Half of it is kept to each side, to show the noise.
const SILENCE: f64 = 0.03;

/// The longest burst, in seconds. After a cut the next one repeats its end, so that no message is lost in the cut.
const LONGEST: f64 = 1.0;
const OVERLAP: f64 = 0.25;

/// A bin is hit where its mean over two frames is this many times the noise. Noise does so once in 3 million.
const THRESHOLD: f32 = 9.0;

/// The fewest hits of a carrier's bin.
const LEAST_HITS: u32 = 6;

/// The most carriers of a burst, and the least power of one as a share of the strongest.
const MAX_CARRIERS: usize = 4;
const WEAKEST_CARRIER: f32 = 1e-3;

/// A stretch with hits in all its frames may be FSK. This is its least length, in seconds.
const SHORTEST_STRETCH: f64 = 2e-3;
pub(super) const MAX_STRETCHES: usize = 32;

/// The most distance of a tone of FSK from the strongest bin, in hertz, and its least share of that bin's power.
const TONE_REACH: f64 = 250e3;
const WEAKEST_TONE: f32 = 0.1;

/// FSK keeps its level, so a stretch ends where the power steps by this ratio. A weak carrier then cannot prolong it.
const LEVEL_STEP: f32 = 50.0;

/// Frames in which a signal stays on, and the band that it covers in cycles per sample.
#[derive(Clone)]
pub(super) struct Stretch {
    pub frames: Range<u64>,
    pub band: Range<f64>,
}

/// A span of frames with signals in it.
pub struct Burst<'a> {
    pub(super) frames: Range<u64>,
    /// In cycles per sample, the strongest first.
    pub(super) carriers: &'a [f64],
    pub(super) stretches: &'a [Stretch],
    pub(super) store: &'a FrameStore,
}

/// A ring of the latest frames.
pub(super) struct FrameStore {
    samples: Vec<f32>,
    /// The samples in a frame.
    pub length: usize,
    capacity: u64,
}

impl FrameStore {
    fn place(&self, frame: u64) -> Range<usize> {
        let start = (frame % self.capacity) as usize * 2 * self.length;
        start..start + 2 * self.length
    }

    pub fn frame(&self, frame: u64) -> Pair<'_> {
        self.samples[self.place(frame)].split_at(self.length)
    }
}

fn is_hit(power: f32, floor: f32) -> bool {
    power > THRESHOLD * MEAN_OVER_FLOOR * floor
}

/// The power of each bin that is hit, and 0 for the others.
fn hit_powers(spectrum: &Spectrogram) -> impl Iterator<Item = f32> {
    let bins = spectrum.smoothed.iter().zip(&spectrum.floor);
    bins.map(|(&power, &floor)| if is_hit(power, floor) { power } else { 0.0 })
}

/// The first frame of something that is under way, and the one after its last hit.
type OpenSpan = Option<Range<u64>>;

pub struct BurstFinder {
    isa: Isa,
    sample_rate: f64,
    store: FrameStore,
    spectrum: Spectrogram,
    /// The count of whole frames, and of the samples after them.
    frames: u64,
    filled: usize,
    burst: OpenSpan,
    /// For each bin, its hits in the burst, and its power above the noise in the frames with any hit.
    hits: Vec<u32>,
    energy: Vec<f32>,
    stretch: OpenSpan,
    /// For each bin, its highest hit in the stretch.
    peaks: Vec<f32>,
    /// The highest of those.
    level: f32,
    stretches: Vec<Stretch>,
}

impl BurstFinder {
    /// The seconds of samples that a burst may hold.
    pub const SPAN: f64 = LONGEST + OVERLAP + 2.0 * SILENCE;

    /// The count of samples in each of its frames.
    pub fn frame_length(sample_rate: f64) -> usize {
        1 << (FRAME * sample_rate).log2().round().max(3.0) as u32
    }

    pub fn new(isa: Isa, sample_rate: f64) -> Self {
        let length = Self::frame_length(sample_rate);
        let capacity = (Self::SPAN * sample_rate / length as f64) as u64;
        Self {
            isa,
            sample_rate,
            store: FrameStore { samples: vec![0.0; 2 * length * capacity as usize], length, capacity },
            spectrum: Spectrogram::new(length),
            frames: 0,
            filled: 0,
            burst: None,
            hits: vec![0; length],
            energy: vec![0.0; length],
            stretch: None,
            peaks: vec![0.0; length],
            level: 0.0,
            stretches: Vec::with_capacity(MAX_STRETCHES),
        }
    }

    fn frames_in(&self, seconds: f64) -> u64 {
        (seconds * self.sample_rate / self.store.length as f64) as u64
    }

    /// Calls `found` with each burst, and with the position of the sample at which it was found.
    pub fn process(&mut self, (mut re, mut im): Pair<'_>, mut found: impl FnMut(&Burst<'_>, u64)) {
        let length = self.store.length;
        while !re.is_empty() {
            let count = re.len().min(length - self.filled);
            let place = self.store.place(self.frames);
            let frame = &mut self.store.samples[place];
            frame[self.filled..][..count].copy_from_slice(&re[..count]);
            frame[length + self.filled..][..count].copy_from_slice(&im[..count]);
            (re, im) = (&re[count..], &im[count..]);
            self.filled += count;
            if self.filled == length {
                self.filled = 0;
                let position = (self.frames + 1) * length as u64 - 1;
                self.take_frame(|burst| found(burst, position));
            }
        }
    }

    /// Ends the burst that is under way, as the end of the input does.
    pub fn finish(&mut self, found: impl FnMut(&Burst<'_>)) {
        self.end_stretch();
        self.end_burst(found);
    }

    fn take_frame(&mut self, found: impl FnMut(&Burst<'_>)) {
        let frame = self.frames;
        self.frames += 1;
        if vectorize!(self.isa, _ => self.has_hit(frame)) {
            self.burst.get_or_insert(frame..frame).end = self.frames;
            self.count_hits();
            self.extend_stretch(frame);
        }
        if self.stretch.as_ref().is_some_and(|stretch| frame > stretch.end + 1) {
            self.end_stretch();
        }
        let Some(Range { start, end }) = self.burst else { return };
        if self.frames - end >= self.frames_in(SILENCE) {
            self.finish(found);
        } else if self.frames - start >= self.frames_in(LONGEST) {
            self.end_burst(found);
            self.burst = Some(self.frames - self.frames_in(OVERLAP)..end);
        }
    }

    /// Takes a frame into the spectrogram, in whose floor a steady carrier vanishes within a second or two.
    #[inline(always)]
    fn has_hit(&mut self, frame: u64) -> bool {
        self.spectrum.take(self.store.frame(frame));
        self.spectrum.follow(std::iter::repeat(1.0));
        let bins = self.spectrum.smoothed.iter().zip(&self.spectrum.floor);
        bins.fold(false, |has_hit, (&power, &floor)| has_hit | is_hit(power, floor))
    }

    fn count_hits(&mut self) {
        let tallies = self.hits.iter_mut().zip(&mut self.energy);
        for ((&power, &floor), (hits, energy)) in
            self.spectrum.smoothed.iter().zip(&self.spectrum.floor).zip(tallies)
        {
            *hits += u32::from(is_hit(power, floor));
            *energy += power - MEAN_OVER_FLOOR * floor;
        }
    }

    fn extend_stretch(&mut self, frame: u64) {
        let level = hit_powers(&self.spectrum).fold(0.0, f32::max);
        if level > LEVEL_STEP * self.level {
            self.end_stretch();
        }
        if LEVEL_STEP * level >= self.level {
            self.stretch.get_or_insert(frame..frame).end = self.frames;
            self.level = self.level.max(level);
            for (peak, power) in self.peaks.iter_mut().zip(hit_powers(&self.spectrum)) {
                *peak = peak.max(power);
            }
        }
    }

    fn end_stretch(&mut self) {
        let Some(frames) = self.stretch.take() else { return };
        if frames.end - frames.start >= self.frames_in(SHORTEST_STRETCH)
            && self.stretches.len() < MAX_STRETCHES
        {
            let peaks = &self.peaks;
            let strongest = (0..peaks.len()).max_by(|&a, &b| peaks[a].total_cmp(&peaks[b])).unwrap_or(0);
            let reach = (TONE_REACH / self.sample_rate * peaks.len() as f64) as usize;
            let is_tone = |&bin: &usize| {
                bin.abs_diff(strongest) <= reach && peaks[bin] >= WEAKEST_TONE * peaks[strongest]
            };
            let tones = || (0..peaks.len()).filter(is_tone);
            let [low, high] = [tones().min(), tones().max()].map(|bin| bin.unwrap_or(strongest) as f64);
            let oldest = self.frames.saturating_sub(self.frames_in(LONGEST));
            self.stretches.push(Stretch {
                frames: frames.start.saturating_sub(1).max(oldest)..self.frames.min(frames.end + 1),
                band: self.spectrum.frequency(low - 0.5)..self.spectrum.frequency(high + 0.5),
            });
        }
        self.peaks.fill(0.0);
        self.level = 0.0;
    }

    /// Gives the burst. A stretch that is still open goes on into the next one.
    fn end_burst(&mut self, mut found: impl FnMut(&Burst<'_>)) {
        let Some(Range { start, end }) = self.burst.take() else { return };
        let mut carriers = [0.0; MAX_CARRIERS];
        let count = self.pick_carriers(&mut carriers);
        let margin = self.frames_in(SILENCE / 2.0);
        let frames = start.saturating_sub(margin)..self.frames.min(end + margin);
        if count > 0 {
            found(&Burst {
                frames,
                carriers: &carriers[..count],
                stretches: &self.stretches,
                store: &self.store,
            });
        }
        self.hits.fill(0);
        self.energy.fill(0.0);
        self.stretches.clear();
    }

    /// Fills in the strongest peaks of the burst's spectrum, and returns their count.
    fn pick_carriers(&mut self, carriers: &mut [f64]) -> usize {
        let bins = self.energy.len();
        let mut weakest = 0.0;
        for (count, carrier) in carriers.iter_mut().enumerate() {
            let energy = |bin: usize| self.energy[bin % bins].max(0.0);
            let is_peak = |&bin: &usize| {
                self.hits[bin] >= LEAST_HITS
                    && energy(bin) > energy(bin + bins - 1).max(weakest)
                    && energy(bin) >= energy(bin + 1)
            };
            let Some(peak) = (0..bins).filter(is_peak).max_by(|&a, &b| energy(a).total_cmp(&energy(b)))
            else {
                return count;
            };
            let [below, middle, above] = [peak + bins - 1, peak, peak + 1].map(energy);
            let centroid = f64::from((above - below) / (below + middle + above));
            *carrier =
                self.spectrum.frequency(peak as f64 + if centroid.is_finite() { centroid } else { 0.0 });
            *carrier -= carrier.round();
            weakest = weakest.max(WEAKEST_CARRIER * middle);
            self.hits[peak] = 0;
        }
        carriers.len()
    }
}
