//! Follows each signal of a band through a spectrogram, and gives its extent in time and frequency.

use std::ops::Range;

use super::spectrogram::{MEAN_OVER_FLOOR, Spectrogram, quantile};
use crate::Pair;

/// The most signals that are followed at once.
const MAX_TRACKS: usize = 128;

/// Noise can pass the threshold for a moment. A signal passes it in a few frames by this factor, or in many frames.
const SURE_FACTOR: f32 = 1.7;
const FEW_FRAMES: u32 = 3;
const MANY_FRAMES: u32 = 16;

/// Levels within this ratio may belong to one sender. A signal may rise by more in its first frames.
const SAME_SENDER: f32 = 16.0;
const ONSET_FRAMES: u64 = 6;

/// The most by which one frame may raise the peak or the width of a signal that has lasted a while.
const MOST_GROWTH: f32 = 3.0;

/// The factor by which a track's level may fall in each frame.
const FADING: f32 = 0.9;

/// A signal's band ends at this share of its peak, which is −15 dB.
const BAND_EDGE: f32 = 0.03;

/// Signals that end within this many frames of each other have one cause.
const SAME_END_FRAMES: u64 = 4;

/// The most hertz between the two tones of FSK.
const WIDEST_SHIFT: f64 = 400e3;

/// The quantile of smoothed noise, as a share of its mean, with a margin.
const QUIET_QUANTILE: f32 = 0.85;

/// The floor is seeded from one frame, so it moves this many times as fast at first.
const FIRST_SPEED: f32 = 64.0;

pub struct Signal {
    pub samples: Range<u64>,
    /// In cycles per sample.
    pub band: Range<f64>,
    /// The ratio of its power, while it is on, to that of the noise in its band.
    pub snr: f32,
}

/// Adjacent bins of one frame that pass the threshold.
struct Run {
    bins: Range<usize>,
    /// Those that are near the peak.
    core: Range<usize>,
    peak: f32,
    /// The peak as a multiple of its frame's threshold.
    margin: f32,
}

/// Levels are multiples of the noise.
#[derive(Clone, Default)]
struct Track {
    /// It is empty while the track is not in use.
    frames: Range<u64>,
    bins: Range<usize>,
    /// The count of frames in which it was on.
    hits: u32,
    /// Its recent level, and its highest.
    level: f32,
    peak: f32,
    /// The highest margin of its runs.
    margin: f32,
    /// The sum of its levels above the noise, over all its bins and frames.
    energy: f64,
    /// The highest level of each bin.
    profile: Vec<f32>,
}

fn distance(one: &Range<usize>, other: &Range<usize>) -> usize {
    one.start.max(other.start).saturating_sub(one.end.min(other.end))
}

fn hull<T: Ord + Copy>(one: &Range<T>, other: &Range<T>) -> Range<T> {
    one.start.min(other.start)..one.end.max(other.end)
}

/// The bins from the first to the last of `levels` that are near their `peak`.
fn core(levels: &[f32], peak: f32) -> Range<usize> {
    let is_near = |&level: &f32| level >= BAND_EDGE * peak;
    levels.iter().position(is_near).unwrap_or(0)..levels.iter().rposition(is_near).map_or(0, |last| last + 1)
}

impl Track {
    fn is_open(&self) -> bool {
        !self.frames.is_empty()
    }

    fn is_sure(&self) -> bool {
        self.is_open()
            && (self.hits >= MANY_FRAMES || (self.hits >= FEW_FRAMES && self.margin >= SURE_FACTOR))
    }

    /// The ratio between its level and the run's, if the run may belong to it.
    fn mismatch(&self, run: &Run, frame: u64) -> Option<f32> {
        let ratio = (run.peak / self.level).max(self.level / run.peak);
        let is_rising = run.peak > self.level && frame < self.frames.start + ONSET_FRAMES;
        // The onset of a strong burst passes through every level, and must not carry a weak, steady signal along.
        let is_foreign = frame >= self.frames.start + u64::from(MANY_FRAMES)
            && (run.peak > MOST_GROWTH * self.peak
                || (run.peak > self.level && run.core.len() as f32 > MOST_GROWTH * self.bins.len() as f32));
        let is_near = self.is_open() && distance(&self.bins, &run.bins) <= 1;
        (is_near && !is_foreign && (ratio <= SAME_SENDER || is_rising)).then_some(ratio)
    }

    fn extend(&mut self, run: &Run, levels: &[f32], frame: u64) {
        let levels = &levels[run.bins.clone()];
        if !self.is_open() {
            let mut profile = std::mem::take(&mut self.profile);
            profile.fill(0.0);
            *self = Self { frames: frame..frame, bins: run.core.clone(), profile, ..Self::default() };
        }
        if self.frames.end <= frame {
            self.hits += 1;
            self.level *= FADING;
        }
        self.frames.end = frame + 1;
        self.bins = hull(&self.bins, &run.core);
        self.level = self.level.max(run.peak);
        self.peak = self.peak.max(run.peak);
        self.margin = self.margin.max(run.margin);
        for (highest, &level) in self.profile[run.bins.clone()].iter_mut().zip(levels) {
            *highest = highest.max(level);
            self.energy += f64::from(level - 1.0);
        }
    }

    /// Its mean power while it is on, as a multiple of the noise in one bin.
    fn power(&self) -> f64 {
        self.energy / f64::from(self.hits)
    }

    /// Takes in another track, which is closed. One that is much weaker on the whole has only been swept up for a moment,
    /// and must not lend its times.
    fn absorb(&mut self, other: &mut Self) {
        if other.power() > self.power() {
            std::mem::swap(self, other);
        }
        if self.power() > f64::from(SAME_SENDER) * other.power() {
            other.frames = 0..0;
            return;
        }
        self.frames = hull(&self.frames, &std::mem::take(&mut other.frames));
        self.bins = hull(&self.bins, &other.bins);
        self.hits = self.hits.max(other.hits);
        self.energy += other.energy;
        self.peak = self.peak.max(other.peak);
        self.margin = self.margin.max(other.margin);
        self.profile.iter_mut().zip(&other.profile).for_each(|(level, other)| *level = level.max(*other));
    }

    fn lasts_through(&self, other: &Self) -> bool {
        self.frames.start <= other.frames.start + SAME_END_FRAMES
            && other.frames.end <= self.frames.end + SAME_END_FRAMES
    }
}

pub struct SignalTracker {
    spectrogram: Spectrogram,
    threshold: f32,
    /// The silent frames that end a signal.
    gap: u64,
    /// The most bins between the two tones of FSK.
    widest_shift: usize,
    frames: u64,
    /// Each bin of the last frame, smoothed with its neighbours, as a multiple of the noise.
    levels: Vec<f32>,
    scratch: Vec<f32>,
    tracks: Vec<Track>,
}

impl SignalTracker {
    /// A frame has `length` samples. A signal passes `threshold` times the noise, and ends after `gap` silent frames.
    pub fn new(sample_rate: f64, length: usize, threshold: f32, gap: u64) -> Self {
        Self {
            spectrogram: Spectrogram::new(length),
            threshold,
            gap: gap.max(2 * SAME_END_FRAMES),
            widest_shift: (WIDEST_SHIFT / sample_rate * length as f64) as usize,
            frames: 0,
            levels: vec![0.0; length],
            scratch: vec![0.0; length],
            tracks: vec![Track { profile: vec![0.0; length], ..Track::default() }; MAX_TRACKS],
        }
    }

    /// Whether an open signal began in the last `frames`.
    pub fn has_signal_younger_than(&self, frames: u64) -> bool {
        self.tracks.iter().any(|track| track.is_sure() && self.frames - track.frames.start < frames)
    }

    /// Takes a frame, and gives each signal that has ended to `found`.
    pub fn take(&mut self, frame: Pair<'_>, found: impl FnMut(Signal)) {
        self.spectrogram.take(frame);
        let threshold = self.measure_levels();
        let mut bin = 0;
        while let Some(run) = self.next_run(bin, threshold) {
            bin = run.bins.end;
            self.assign(&run);
        }
        self.frames += 1;

        // The floor stands still under a signal, so that one which lasts is not taken for noise.
        self.scratch.fill((FIRST_SPEED * 8.0 / (self.frames + 7) as f32).max(1.0));
        for track in self.tracks.iter().filter(|track| track.is_open()) {
            self.scratch[track.bins.clone()].fill(0.0);
        }
        self.spectrogram.follow(self.scratch.iter().copied());

        let ends = || self.tracks.iter().filter(|track| track.is_open()).map(|track| track.frames.end);
        let Some(first) = ends().min().filter(|end| self.frames - end >= self.gap) else { return };
        // Tracks that end together are judged together, so the cut is made where no track ends.
        let is_clear = |&cut: &u64| ends().all(|end| end <= cut || end > cut + SAME_END_FRAMES);
        let latest = first + self.gap / 2;
        let cut = (first..latest).find(is_clear).unwrap_or(latest);
        self.join_those_that_end_by(cut);
        self.close_those_that_end_by(cut, found);
    }

    /// Gives the signals that the end of the input cuts short.
    pub fn finish(&mut self, found: impl FnMut(Signal)) {
        self.join_those_that_end_by(self.frames.saturating_sub(SAME_END_FRAMES));
        self.close_those_that_end_by(self.frames, found);
    }

    /// Returns the level that a signal must pass in this frame.
    fn measure_levels(&mut self) -> f32 {
        let Spectrogram { smoothed, floor, .. } = &self.spectrogram;
        for (ratio, (power, floor)) in self.scratch.iter_mut().zip(smoothed.iter().zip(floor)) {
            *ratio = power / (MEAN_OVER_FLOOR * floor);
        }
        let last = self.levels.len() - 1;
        for (level, around) in self.levels[1..].iter_mut().zip(self.scratch.windows(3)) {
            *level = 0.25 * (around[0] + around[2]) + 0.5 * around[1];
        }
        (self.levels[0], self.levels[last]) = (self.levels[1], self.levels[last - 1]);
        if !self.levels.iter().fold(false, |is_hit, &level| is_hit | (level > self.threshold)) {
            return self.threshold;
        }
        // Clipping, a click or a step of the radio's gain raises the whole band, and is no signal.
        self.scratch.copy_from_slice(&self.levels);
        self.threshold * (quantile(&mut self.scratch) / QUIET_QUANTILE).max(1.0)
    }

    /// The first run from `bin` on. It bridges single bins that are under the threshold.
    fn next_run(&self, bin: usize, threshold: f32) -> Option<Run> {
        let is_hit =
            |bin: usize| self.levels.get(bin).is_some_and(|&level| level > threshold && level.is_finite());
        let start = (bin..self.levels.len()).find(|&bin| is_hit(bin))?;
        let end = (start..).find(|&bin| !is_hit(bin) && !is_hit(bin + 1))?;
        let peak = self.levels[start..end].iter().copied().fold(0.0, f32::max);
        let core = core(&self.levels[start..end], peak);
        Some(Run {
            bins: start..end,
            core: start + core.start..start + core.end,
            peak,
            margin: peak / threshold,
        })
    }

    /// Gives a run to the track that is nearest in level, or to a new one. Other tracks that it links are joined.
    fn assign(&mut self, run: &Run) {
        let frame = self.frames;
        let mismatches =
            (0..MAX_TRACKS).filter_map(|index| Some((index, self.tracks[index].mismatch(run, frame)?)));
        let nearest = mismatches.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index);
        let Some(chosen) = nearest.or_else(|| self.tracks.iter().position(|track| !track.is_open())) else {
            return;
        };
        self.tracks[chosen].extend(run, &self.levels, frame);
        for other in 0..MAX_TRACKS {
            if let Ok([track, other]) = self.tracks.get_disjoint_mut([chosen, other])
                && other.mismatch(run, frame).is_some_and(|ratio| ratio * ratio < SAME_SENDER)
            {
                track.absorb(other);
            }
        }
    }

    /// Of signals that end together, a much weaker one is a spur of the other, and a similar one is its other tone, unless
    /// their starts are far apart.
    fn join_those_that_end_by(&mut self, end: u64) {
        // The strongest goes first, or its spurs would link it to weaker and weaker signals.
        let mut order: [usize; MAX_TRACKS] = std::array::from_fn(|index| index);
        order.sort_unstable_by(|&a, &b| self.tracks[b].peak.total_cmp(&self.tracks[a].peak));
        for pair in
            (0..MAX_TRACKS).flat_map(|one| (one + 1..MAX_TRACKS).map(move |other| [order[one], order[other]]))
        {
            let Ok([one, other]) = self.tracks.get_disjoint_mut(pair) else { continue };
            let have_ended = one.is_open() && other.is_open() && one.frames.end.max(other.frames.end) <= end;
            if !have_ended || one.frames.end.abs_diff(other.frames.end) > SAME_END_FRAMES {
                continue;
            }
            // A signal at one edge of the band also shows at the other.
            let is_alias = distance(&one.bins, &other.bins) > 0
                && hull(&one.bins, &other.bins).len() + 2 >= self.levels.len();
            if (is_alias || one.peak > SAME_SENDER * other.peak) && one.lasts_through(other) {
                other.frames = 0..0;
            } else if one.peak <= SAME_SENDER * other.peak
                && distance(&one.bins, &other.bins) <= self.widest_shift
                && one.frames.start.abs_diff(other.frames.start) <= 2 * self.gap
            {
                one.absorb(other);
            }
        }
    }

    fn close_those_that_end_by(&mut self, end: u64, mut found: impl FnMut(Signal)) {
        let length = self.levels.len() as u64;
        for track in self.tracks.iter().filter(|track| track.is_sure() && track.frames.end <= end) {
            // The skirts of a strong signal, and the edges of its pulses, make weak tracks of their own.
            let is_its_source = |other: &Track| {
                other.is_open()
                    && other.peak > track.peak
                    && other.lasts_through(track)
                    && distance(&other.bins, &track.bins) <= 3
            };
            if self.tracks.iter().any(is_its_source) {
                continue;
            }
            let bins = core(&track.profile, track.peak);
            let edge = |bin: usize| self.spectrogram.frequency(bin as f64 - 0.5).max(-0.5);
            found(Signal {
                samples: track.frames.start * length..track.frames.end * length,
                band: edge(bins.start)..edge(bins.end),
                snr: (track.power() / bins.len() as f64) as f32,
            });
        }
        self.tracks.iter_mut().filter(|track| track.frames.end <= end).for_each(|track| track.frames = 0..0);
    }
}
