//! One block: 16 data bits and 10 check bits, to which an offset word is added that tells its place in the group.

pub const BLOCK_BITS: usize = 26;
const CHECK_BITS: usize = 10;
const GENERATOR: u32 = 0x5b9;

/// The offset words of the blocks A to D.
pub const OFFSETS: [u32; 4] = [0x0fc, 0x198, 0x168, 0x1b4];

/// The offset word of block C in the groups of version B.
pub const OFFSET_C_PRIME: u32 = 0x350;

/// The count of the least certain symbols, of which every combination is tried.
const DOUBTS: usize = 8;

/// The chance that a block is ruined in a way that its soft values do not show, as by a click.
const BURST_ERROR_PROBABILITY: f32 = 0.01;

/// A block is given up if it is more likely than this to be wrong.
const MAX_RISK: f32 = 0.003;

/// The offset word, if the block has no error.
pub fn syndrome(block: u32) -> u32 {
    let reduce = |rest: u32, bit: usize| rest ^ ((rest >> bit & 1) * (GENERATOR << (bit - CHECK_BITS)));
    (CHECK_BITS..BLOCK_BITS).rev().fold(block & ((1 << BLOCK_BITS) - 1), reduce)
}

/// The likeliest data, by Chase's algorithm, if that is nearly certain. `symbols` are the log-likelihood ratios of the
/// block's symbols and of the one before them, since each bit is the change from one symbol to the next.
pub fn decode(symbols: &[f32; BLOCK_BITS + 1], offset: u32) -> Option<u16> {
    let changes = symbols.windows(2).map(|pair| (pair[0] > 0.0) != (pair[1] > 0.0));
    let received = crate::bits::number(changes) as u32;
    // The odds that a symbol is wrong.
    let odds = symbols.map(|symbol| (-symbol.abs()).exp());
    let mut by_doubt: [usize; BLOCK_BITS + 1] = std::array::from_fn(|index| index);
    by_doubt.sort_unstable_by(|&a, &b| odds[b].total_cmp(&odds[a]).then(a.cmp(&b)));

    // Each guess is a block, its syndrome and its probability.
    let all_right: f32 = odds.iter().map(|odds| (1.0 + odds).recip()).product();
    let mut guesses = [(received, syndrome(received), all_right); 1 << DOUBTS];
    for (rank, &symbol) in by_doubt[..DOUBTS].iter().enumerate() {
        // A wrong symbol spoils the bit before it and the bit after it.
        let error = (0b11 << BLOCK_BITS) >> (symbol + 1) & ((1 << BLOCK_BITS) - 1);
        let (error_syndrome, known) = (syndrome(error), 1 << rank);
        for index in 0..known {
            let (block, syndrome, probability) = guesses[index];
            guesses[known + index] = (block ^ error, syndrome ^ error_syndrome, probability * odds[symbol]);
        }
    }
    let fitting = guesses.iter().filter(|&&(_, syndrome, _)| syndrome == offset);
    let &(block, _, best) = fitting.clone().max_by(|a, b| a.2.total_cmp(&b.2))?;
    let untried = (1.0 - guesses.iter().map(|guess| guess.2).sum::<f32>()).max(0.0) + BURST_ERROR_PROBABILITY;
    // A pattern that was not tried fits the syndrome once in 2¹⁰.
    let rivals = fitting.map(|guess| guess.2).sum::<f32>() - best + untried / (1 << CHECK_BITS) as f32;
    (rivals < MAX_RISK * best).then_some((block >> CHECK_BITS) as u16)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weak_symbols_are_repaired_and_a_firm_wrong_one_is_refused() {
        let block = 0x9890 << CHECK_BITS | syndrome(0x9890 << CHECK_BITS) ^ OFFSETS[0];
        let level =
            |index: usize| if (block >> (BLOCK_BITS - index)).count_ones() % 2 == 1 { 9.0 } else { -9.0 };
        let mut symbols: [f32; BLOCK_BITS + 1] = std::array::from_fn(level);
        [0, 7, 8, 26].iter().for_each(|&index| symbols[index] *= -0.02);
        assert_eq!(decode(&symbols, OFFSETS[0]), Some(0x9890));
        symbols[15] *= -1.0;
        assert_eq!(decode(&symbols, OFFSETS[0]), None);
    }
}
