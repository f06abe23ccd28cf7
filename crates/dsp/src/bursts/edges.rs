//! Where a two-level signal changes its level.

use std::ops::{Add, Sub};

use crate::arithmetic::sum;

/// A level must pass the threshold by this share of half the distance between the two levels.
const HYSTERESIS: f32 = 0.15;

/// An envelope's threshold is no lower than this multiple of the noise's mean. With the hysteresis, noise passes it once in 600.
const LOWEST_THRESHOLD: f32 = 2.5;

/// The mean of a Rayleigh distribution, as a multiple of its 20th percentile.
const MEAN_OVER_PERCENTILE: f32 = 1.88;

/// The most values from which quantiles are taken.
const SUBSAMPLE: usize = 512;

/// The threshold of an envelope follows the highest peak in this many blocks to either side.
const NEIGHBOURS: usize = 5;

/// Replaces each value with a moving sum of `length` values. The result is shorter, and early by (`length` − 1) / 2.
pub fn boxcar<T: Copy + Default + Add<Output = T> + Sub<Output = T>>(values: &mut Vec<T>, length: usize) {
    let count = (values.len() + 1).saturating_sub(length);
    // Each run starts from a new sum, so that the rounding errors of a strong signal do not outlast it.
    for start in (0..count).step_by(256) {
        let mut total = values[start..start + length].iter().fold(T::default(), |sum, &value| sum + value);
        for index in start..count.min(start + 256) {
            let oldest = std::mem::replace(&mut values[index], total);
            total = total + (values.get(index + length).copied().unwrap_or_default() - oldest);
        }
    }
    values.truncate(count);
}

/// Some of the levels, evenly spread. They are enough for any statistic.
fn subsample(levels: &[f32]) -> [f32; SUBSAMPLE] {
    std::array::from_fn(|index| levels[index * levels.len() / SUBSAMPLE])
}

fn quantile(subsample: &mut [f32; SUBSAMPLE], share: f32) -> f32 {
    *subsample.select_nth_unstable_by((share * SUBSAMPLE as f32) as usize, f32::total_cmp).1
}

/// The highest of some levels, none of which is negative. Such floats order as their bits do, which vectorises.
fn highest(levels: &[f32]) -> f32 {
    f32::from_bits(levels.iter().fold(0, |peak, level| peak.max(level.to_bits() as i32)) as u32)
}

/// Collects the positions at which a signal rises and falls in turn. It takes no more than it has room for.
struct Comparator<'a> {
    edges: &'a mut Vec<f32>,
    /// The last level, and the last position at which the threshold was crossed.
    before: f32,
    crossing: f32,
}

impl<'a> Comparator<'a> {
    fn new(edges: &'a mut Vec<f32>) -> Self {
        edges.clear();
        Self { edges, before: f32::NEG_INFINITY, crossing: 0.0 }
    }

    fn is_high(&self) -> bool {
        self.edges.len() % 2 == 1
    }

    /// Takes the `levels` from the position `start` on. They are about `swing` above the threshold or below it.
    fn take(&mut self, levels: &[f32], start: usize, threshold: f32, swing: f32) {
        let (mut before, mut sign) = (self.before, if self.is_high() { -1.0 } else { 1.0 });
        for (position, &level) in (start..).zip(levels) {
            // Most levels are on the side of the threshold that the last edge has led to.
            let beyond = sign * (level - threshold);
            if beyond > 0.0 {
                if sign * (before - threshold) <= 0.0 {
                    self.crossing = position as f32 - (level - threshold) / (level - before);
                }
                if beyond > HYSTERESIS * swing && self.edges.len() < self.edges.capacity() {
                    // A threshold that moves can pass a level that stands still, and then there was no crossing.
                    let is_fresh = self.edges.last().is_none_or(|&last| self.crossing > last);
                    self.edges.push(if is_fresh { self.crossing } else { position as f32 });
                    sign = -sign;
                }
            }
            before = level;
        }
        self.before = before;
    }

    /// Ends a pulse that is still on at the position `end`.
    fn close(self, end: usize) {
        if self.is_high() {
            self.edges.push(end as f32);
        }
    }
}

/// Finds the edges of the pulses in an envelope, and returns the highest peak as a multiple of the noise's mean.
///
/// The threshold is half the nearby peaks, less what noise adds to them. Peaks are taken in blocks of `block` samples.
/// As the threshold is local, a weak sender is still read after a strong one.
pub fn of_envelope(levels: &[f32], block: usize, peaks: &mut Vec<f32>, edges: &mut Vec<f32>) -> f32 {
    // Dense pulses leave little silence between them, but a burst usually has some at one of its ends.
    let margin = levels.len().min(NEIGHBOURS * block);
    let ends = [&levels[..margin], &levels[levels.len() - margin..]].map(|end| sum(end) / margin as f32);
    let noise = ends.into_iter().fold(MEAN_OVER_PERCENTILE * quantile(&mut subsample(levels), 0.2), f32::min);
    peaks.clear();
    peaks.extend(levels.chunks(block).map(highest));
    let mut comparator = Comparator::new(edges);
    for (index, levels) in levels.chunks(block).enumerate() {
        let nearby = &peaks[index.saturating_sub(NEIGHBOURS)..peaks.len().min(index + NEIGHBOURS + 1)];
        let threshold = (0.5 * (highest(nearby) - noise)).max(LOWEST_THRESHOLD * noise);
        // In a block that stays low, only the last level can matter.
        let skipped = if peaks[index] < threshold && !comparator.is_high() { levels.len() - 1 } else { 0 };
        comparator.take(&levels[skipped..], index * block + skipped, threshold, threshold);
    }
    comparator.close(levels.len());
    highest(peaks) / noise
}

/// Finds the edges between the two tones in a discriminator's output. Returns the distance of each tone from the
/// threshold, as a multiple of its spread.
pub fn of_tones(levels: &[f32], edges: &mut Vec<f32>) -> f32 {
    // One tone may last much longer than the other, so the search for both starts from the extremes.
    let mut subsample = subsample(levels);
    let mut tones = [0.02, 0.98].map(|share| quantile(&mut subsample, share));
    let mut spread = 0.0;
    for _ in 0..3 {
        let (mut sums, mut counts, mut squares) = ([0.0; 2], [f32::MIN_POSITIVE; 2], 0.0);
        for level in subsample {
            let tone = usize::from(level > tones[0].midpoint(tones[1]));
            sums[tone] += level;
            counts[tone] += 1.0;
            squares += (level - tones[tone]).powi(2);
        }
        tones = [0, 1].map(|tone| sums[tone] / counts[tone]);
        spread = (squares / SUBSAMPLE as f32).sqrt();
    }
    let swing = (tones[1] - tones[0]) / 2.0;
    let mut comparator = Comparator::new(edges);
    comparator.take(levels, 0, tones[0] + swing, swing);
    comparator.close(levels.len());
    swing / spread
}
