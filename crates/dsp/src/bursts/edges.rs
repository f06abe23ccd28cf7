//! Where a two-level signal changes its level.

use std::ops::{Add, Sub};

/// A level must pass the threshold by this share of half the distance between the two levels.
const HYSTERESIS: f32 = 0.15;

/// An envelope's threshold is no lower than this multiple of the noise's mean. Noise passes it once in a thousand.
const LOWEST_THRESHOLD: f32 = 3.0;

/// The mean of a Rayleigh distribution, as a multiple of its lowest fifth.
const MEAN_OVER_FIFTH: f32 = 1.88;

/// The most values from which quantiles are taken.
const SURVEY: usize = 512;

/// The threshold of an envelope follows the highest peak in this many blocks to either side.
const NEIGHBOURS: usize = 5;

/// Replaces each value with the sum of `length` from it on. The result is shorter, and early by (`length` − 1) / 2.
pub fn smooth<T: Copy + Default + Add<Output = T> + Sub<Output = T>>(values: &mut Vec<T>, length: usize) {
    let count = (values.len() + 1).saturating_sub(length);
    // Each run starts from a new sum, so that the rounding errors of a strong signal do not outlast it.
    for start in (0..count).step_by(256) {
        let mut sum = values[start..start + length - 1].iter().fold(T::default(), |sum, &value| sum + value);
        for index in start..count.min(start + 256) {
            let whole = sum + values[index + length - 1];
            sum = whole - std::mem::replace(&mut values[index], whole);
        }
    }
    values.truncate(count);
}

fn quantiles<const N: usize>(levels: &[f32], shares: [f32; N]) -> [f32; N] {
    let mut survey: [f32; SURVEY] = std::array::from_fn(|index| levels[index * levels.len() / SURVEY]);
    shares.map(|share| *survey.select_nth_unstable_by((share * SURVEY as f32) as usize, f32::total_cmp).1)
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

    /// Takes the `levels` from the position `start` on. They are about `swing` above the threshold or below it.
    fn take(&mut self, levels: &[f32], start: usize, threshold: f32, swing: f32) {
        for (position, &level) in (start..).zip(levels) {
            let before = std::mem::replace(&mut self.before, level);
            if (level > threshold) != (before > threshold) {
                self.crossing = position as f32 - (level - threshold) / (level - before);
            }
            let is_high = self.edges.len() % 2 == 1;
            let beyond = if is_high { threshold - level } else { level - threshold };
            if beyond > HYSTERESIS * swing && self.edges.len() < self.edges.capacity() {
                // A threshold that moves can pass a level that stands still, and then there was no crossing.
                let is_fresh = self.edges.last().is_none_or(|&last| self.crossing > last);
                self.edges.push(if is_fresh { self.crossing } else { position as f32 });
            }
        }
    }

    /// Ends a pulse that is still on at the position `end`.
    fn close(self, end: usize) {
        if self.edges.len() % 2 == 1 {
            self.edges.push(end as f32);
        }
    }
}

/// Finds the edges of the pulses in an envelope, and returns the highest peak as a multiple of the noise's mean.
///
/// The threshold is half the nearby peaks, taken from blocks of `block` samples. So a weak sender may follow a strong.
pub fn of_envelope(levels: &[f32], block: usize, peaks: &mut Vec<f32>, edges: &mut Vec<f32>) -> f32 {
    let [fifth] = quantiles(levels, [0.2]);
    let noise = MEAN_OVER_FIFTH * fifth;
    let highest =
        |levels: &[f32]| levels.iter().fold(0.0, |peak, &level| if level > peak { level } else { peak });
    peaks.clear();
    peaks.extend(levels.chunks(block).map(highest));
    let mut comparator = Comparator::new(edges);
    for (index, levels) in levels.chunks(block).enumerate() {
        let nearby = &peaks[index.saturating_sub(NEIGHBOURS)..peaks.len().min(index + NEIGHBOURS + 1)];
        let threshold = (0.5 * highest(nearby)).max(LOWEST_THRESHOLD * noise);
        comparator.take(levels, index * block, threshold, threshold);
    }
    comparator.close(levels.len());
    highest(peaks) / noise
}

/// Finds the edges between the two tones in a discriminator's output. Returns the distance of each tone from the
/// threshold, as a multiple of its spread.
pub fn of_tones(levels: &[f32], edges: &mut Vec<f32>) -> f32 {
    // One tone may last much longer than the other, so the search for both starts from the extremes.
    let mut tones = quantiles(levels, [0.02, 0.98]);
    let mut spread = 0.0;
    for _ in 0..3 {
        let (mut sums, mut counts, mut squares) = ([0.0; 2], [f32::MIN_POSITIVE; 2], 0.0);
        for &level in levels {
            let tone = usize::from(level > tones[0].midpoint(tones[1]));
            sums[tone] += level;
            counts[tone] += 1.0;
            squares += (level - tones[tone]).powi(2);
        }
        tones = [0, 1].map(|tone| sums[tone] / counts[tone]);
        spread = (squares / levels.len() as f32).sqrt();
    }
    let swing = (tones[1] - tones[0]) / 2.0;
    let mut comparator = Comparator::new(edges);
    comparator.take(levels, 0, tones[0] + swing, swing);
    comparator.close(levels.len());
    swing / spread
}
