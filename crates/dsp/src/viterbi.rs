//! Convolutional codes of rate 1/2 and constraint length 7, and Viterbi's decoder for them.
//!
//! A state is the last six bits, with the newest lowest. The states n and n + 32 both lead to 2n and to 2n + 1, so each
//! lane of a vector computes one such butterfly.

use fearless_simd::prelude::*;

use crate::Isa;
use crate::simd::vectorize;

const STATES: usize = 64;
const BUTTERFLIES: usize = STATES / 2;

/// The bits that each traceback decides. It first goes back by as many, over which the paths merge.
const BATCH: usize = 64;

/// The pairs of symbols by which a decision lags.
pub const DELAY: usize = 2 * BATCH - 1;

/// A larger symbol says no more, and would swamp the differences between the paths.
const MAX_SYMBOL: f32 = 1e4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Code {
    /// The taps of the first symbol and of the second, with the newest bit highest. Both have the outermost taps.
    pub generators: [u8; 2],
    pub inverted: [bool; 2],
}

impl Code {
    /// The two symbols for the last seven bits, of which the newest is the lowest.
    pub fn symbols(self, register: u8) -> [bool; 2] {
        let taps = self.generators.map(|generator| generator.reverse_bits() >> 1);
        [0, 1].map(|symbol| ((register & taps[symbol]).count_ones() % 2 == 1) ^ self.inverted[symbol])
    }
}

#[derive(Clone)]
pub struct Decoder {
    isa: Isa,
    /// For each of the two symbols, its sign on the branch from state n to state 2n.
    signs: [[f32; BUTTERFLIES]; 2],
    /// How well the best path to each state correlates with the symbols.
    metrics: [f32; STATES],
    /// A ring with a word for each step. Bit n is set if state 2n came from the upper state, and bit n + 32 if 2n + 1 did.
    choices: [u64; 2 * BATCH],
    steps: usize,
    /// The decided bits that are still to be given, with the next one lowest.
    decided: u64,
}

impl Decoder {
    pub fn new(isa: Isa, code: Code) -> Self {
        let sign =
            |symbol: usize, state: usize| if code.symbols(2 * state as u8)[symbol] { 1.0 } else { -1.0 };
        let signs = [0, 1].map(|symbol| std::array::from_fn(|state| sign(symbol, state)));
        Self { isa, signs, metrics: [0.0; STATES], choices: [0; 2 * BATCH], steps: 0, decided: 0 }
    }

    /// Takes two soft symbols, which are positive for a one. Returns the bit of [`DELAY`] pairs ago.
    pub fn push(&mut self, symbols: [f32; 2]) -> Option<bool> {
        let symbols = symbols.map(|symbol| symbol.clamp(-MAX_SYMBOL, MAX_SYMBOL));
        self.choices[self.steps % (2 * BATCH)] =
            vectorize!(self.isa, simd => self.add_compare_select(simd, symbols));
        self.steps += 1;
        if self.steps <= DELAY {
            return None;
        }
        self.decided = if self.steps.is_multiple_of(BATCH) { self.trace_back() } else { self.decided >> 1 };
        Some(self.decided & 1 == 1)
    }

    #[inline(always)]
    fn add_compare_select<S: Simd>(&mut self, simd: S, [first, second]: [f32; 2]) -> u64 {
        let lanes = S::f32s::LEN;
        let old = self.metrics;
        let mut choices = 0;
        for vector in 0..BUTTERFLIES / lanes {
            let state = vector * lanes;
            let first_signs = S::f32s::from_slice(simd, &self.signs[0][state..][..lanes]);
            let second_signs = S::f32s::from_slice(simd, &self.signs[1][state..][..lanes]);
            let branch = first_signs * first + second_signs * second;
            // Taking one metric off all keeps them small.
            let lower = S::f32s::from_slice(simd, &old[state..][..lanes]) - old[0];
            let upper = S::f32s::from_slice(simd, &old[BUTTERFLIES + state..][..lanes]) - old[0];
            let (even, odd) = ([lower + branch, upper - branch], [lower - branch, upper + branch]);
            choices |= even[1].simd_gt(even[0]).to_bitmask() << state;
            choices |= odd[1].simd_gt(odd[0]).to_bitmask() << (BUTTERFLIES + state);
            let (low, high) = even[0].max(even[1]).interleave(odd[0].max(odd[1]));
            low.store_slice(&mut self.metrics[2 * state..][..lanes]);
            high.store_slice(&mut self.metrics[2 * state + lanes..][..lanes]);
        }
        choices
    }

    /// The older half of the best path's bits, with the oldest lowest.
    fn trace_back(&self) -> u64 {
        let mut state = (0..STATES).max_by(|&a, &b| self.metrics[a].total_cmp(&self.metrics[b])).unwrap_or(0);
        let mut bits = 0;
        for step in (self.steps - 2 * BATCH..self.steps).rev() {
            bits = bits << 1 | (state & 1) as u64;
            let from_upper = self.choices[step % (2 * BATCH)] >> (BUTTERFLIES * (state & 1) + state / 2) & 1;
            state = state / 2 + BUTTERFLIES * from_upper as usize;
        }
        bits
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn every_level_has_the_textbook_error_rate() {
        let code = Code { generators: [0o171, 0o133], inverted: [false, true] };
        let bits: Vec<bool> = noise(60_000, 1).iter().map(|&value| value > 0.0).collect();
        // Twelve uniform values sum to a variance of 4, so Eb/N0 is 2 dB. There one bit in about 170 is wrong.
        let gaussian: Vec<f32> =
            noise(24 * bits.len(), 2).chunks(12).map(|sum| 0.397 * sum.iter().sum::<f32>()).collect();
        let decode = |isa: Isa| {
            let (mut decoder, mut register) = (Decoder::new(isa, code), 0);
            let pairs = bits.iter().zip(gaussian.chunks(2)).map(|(&bit, noise)| {
                register = register << 1 | u8::from(bit);
                [0, 1].map(|index| noise[index] + if code.symbols(register)[index] { 1.0 } else { -1.0 })
            });
            pairs.filter_map(|pair| decoder.push(pair)).collect::<Vec<bool>>()
        };
        let plain = decode(Isa::Plain);
        let wrong = plain.iter().zip(&bits).filter(|(got, sent)| got != sent).count();
        assert!(plain.len() == bits.len() - DELAY && (200..550).contains(&wrong), "{wrong}");
        assert!(Isa::available().into_iter().all(|isa| decode(isa) == plain));
    }
}
