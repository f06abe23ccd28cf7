//! Finds the likeliest sequence of bits whose symbols spread into their neighbours, as those of GMSK do.
//!
//! A symbol's level is taken as `offset + gain · (b[k] + spread · (b[k − 1] + b[k + 1]))`, with bits of ±1. Gain and
//! offset are fitted to a known word. Then a Viterbi search with four states follows, in which each path keeps its own
//! estimates of both (Raheli, Polydoros and Tzou, 1995).

/// The symbols by which a decision lags. The paths have nearly always merged by then.
const LAG: u32 = 8;

/// The shares of a path's error by which its offset and its gain move.
const OFFSET_STEP: f64 = 0.03;
const GAIN_STEP: f64 = 0.015;

#[derive(Clone, Copy, Debug)]
struct Path {
    cost: f64,
    /// The latest bit is the lowest.
    bits: u32,
    gain: f64,
    offset: f64,
}

/// The sums for a straight line through points (x, y).
#[derive(Clone, Copy, Debug, Default)]
struct Fit {
    count: f64,
    x: f64,
    y: f64,
    xx: f64,
    xy: f64,
}

#[derive(Clone, Debug)]
pub struct SequenceDetector {
    /// The level of the middle one of each three bits, for a gain of 1.
    model: [f64; 8],
    fit: Fit,
    /// The best path to each pair of latest bits.
    paths: [Path; 4],
    /// The bits that the paths have beyond the word.
    found: u32,
}

impl SequenceDetector {
    pub fn new(spread: f64) -> Self {
        let unreached = Path { cost: f64::INFINITY, bits: 0, gain: 1.0, offset: 0.0 };
        let model = std::array::from_fn(|bits| {
            let sign = |place: usize| (bits >> place & 1) as f64 * 2.0 - 1.0;
            sign(1) + spread * (sign(0) + sign(2))
        });
        Self { model, fit: Fit::default(), paths: [unreached; 4], found: 0 }
    }

    /// Takes the level of each symbol of the `word` in turn.
    pub fn train(&mut self, word: &[bool], index: usize, level: f64) {
        let packed = |bits: &[bool]| bits.iter().fold(0, |packed, &bit| packed << 1 | u32::from(bit));
        if let Some(around) = index.checked_sub(1).and_then(|before| word.get(before..=index + 1)) {
            let (x, Fit { count, x: sum_x, y, xx, xy }) = (self.model[packed(around) as usize], self.fit);
            self.fit =
                Fit { count: count + 1.0, x: sum_x + x, y: y + level, xx: xx + x * x, xy: xy + x * level };
        }
        if index + 1 == word.len() {
            let Fit { count, x, y, xx, xy } = self.fit;
            let gain = (count * xy - x * y) / (count * xx - x * x);
            // A word that is too short for a fit leaves the levels as the slicer has scaled them.
            let (gain, offset) = if gain.is_finite() { (gain, (y - gain * x) / count) } else { (1.0, 0.0) };
            let bits = packed(&word[index.saturating_sub(1)..]);
            self.paths[bits as usize] = Path { cost: 0.0, bits, gain, offset };
            // The last symbol already has a share of the first bit after the word.
            self.next(level);
        }
    }

    /// Takes the level of the next symbol after the word, and returns the next bit once that is decided.
    pub fn next(&mut self, level: f64) -> Option<bool> {
        let old = self.paths;
        let mut best = 0;
        for state in 0..4 {
            let extend = |oldest: usize| {
                let (from, model) = (&old[2 * oldest + state / 2], self.model[4 * oldest + state]);
                let error = level - from.offset - from.gain * model;
                (from, model, error, from.cost + error * error)
            };
            // An index picks the cheaper path, because on noise no branch could be predicted.
            let ways = [extend(0), extend(1)];
            let (from, model, error, cost) = ways[usize::from(ways[1].3 < ways[0].3)];
            let (gain, offset) = (from.gain + GAIN_STEP * error * model, from.offset + OFFSET_STEP * error);
            self.paths[state] = Path { cost, bits: from.bits << 1 | state as u32 & 1, gain, offset };
            best = [best, state][usize::from(cost < self.paths[best].cost)];
        }
        self.found += 1;
        (self.found > LAG).then_some(self.paths[best].bits >> LAG & 1 == 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn bits_come_through_an_eye_that_is_closed_and_drifts() {
        let bits: Vec<bool> = noise(600, 1).iter().map(|&value| value > 0.0).collect();
        let sign = |index: usize| bits.get(index).map_or(0.0, |&bit| if bit { 1.0 } else { -1.0 });
        let level = |k: usize| {
            0.5 + 1e-3 * k as f64 + 0.7 * (sign(k) + 0.5 * (sign(k.wrapping_sub(1)) + sign(k + 1)))
        };
        let mut detector = SequenceDetector::new(0.5);
        (0..24).for_each(|index| detector.train(&bits[..24], index, level(index)));
        let found: Vec<bool> = (24..599).filter_map(|k| detector.next(level(k))).collect();
        assert!(found.len() > 560 && bits[24..].starts_with(&found));
    }
}
