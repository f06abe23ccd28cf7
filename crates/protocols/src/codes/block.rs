//! Short binary block codes, such as those of BCH and Golay, decoded by a table of syndromes.

use std::sync::Arc;

/// The most check bits, which bounds the table.
pub const MAX_CHECK_BITS: u32 = 20;

/// Marks a syndrome that no repairable error causes.
const BEYOND_REPAIR: u64 = u64::MAX;

/// The data bits that each parity bit of the AX100 radio's Golay code covers, from the first parity bit on.
const AX100_MASKS: [u32; 12] =
    [0x8ed, 0x1db, 0x3b5, 0x769, 0xed1, 0xda3, 0xb47, 0x68f, 0xd1d, 0xa3b, 0x477, 0xffe];

/// A systematic code. A codeword is a number whose highest bit is sent first.
#[derive(Clone)]
pub struct BlockCode {
    data_bits: u32,
    /// The count of check bits that are sent after the data.
    trailing_checks: u32,
    /// The syndrome of each bit, from the lowest.
    columns: Arc<[u32]>,
    /// The error that causes each syndrome.
    errors: Arc<[u64]>,
}

impl BlockCode {
    /// A cyclic code whose codewords have `length` bits, and then a bit of even parity if `is_extended`. `generator`
    /// has all its terms. Returns `None` if there is no such code, or if it cannot repair `repairs` bits.
    pub fn cyclic(length: u32, generator: u32, is_extended: bool, repairs: u32) -> Option<Self> {
        let degree = generator.checked_ilog2().filter(|&degree| degree > 0)?;
        let check_bits = degree + u32::from(is_extended);
        let data_bits = length.checked_sub(degree).filter(|&bits| bits > 0)?;
        if check_bits > MAX_CHECK_BITS || data_bits + check_bits > u64::BITS {
            return None;
        }
        let times_x = |&rest: &u32| Some((rest << 1) ^ (((rest << 1) >> degree) * generator));
        let remainders = std::iter::successors(Some(1), times_x).take(length as usize);
        let columns = match is_extended {
            true => [0].into_iter().chain(remainders).map(|remainder| remainder << 1 | 1).collect(),
            false => remainders.collect(),
        };
        let errors = error_table(&columns, check_bits, repairs)?;
        Some(Self { data_bits, trailing_checks: check_bits, columns, errors })
    }

    /// The Golay code (24, 12) as GomSpace's AX100 sends it, with the parity bits first.
    pub fn ax100_golay(repairs: u32) -> Option<Self> {
        let of_data = |bit: u32| AX100_MASKS.iter().fold(0, |column, mask| column << 1 | mask >> bit & 1);
        let columns = (0..12).map(of_data).chain((0..12).map(|bit| 1 << bit)).collect();
        let errors = error_table(&columns, 12, repairs)?;
        Some(Self { data_bits: 12, trailing_checks: 0, columns, errors })
    }

    /// The bits in a codeword.
    pub fn length(&self) -> usize {
        self.columns.len()
    }

    /// Returns the nearest codeword and the count of bits in which it differs, if it is near enough.
    pub fn repair(&self, word: u64) -> Option<(u64, u32)> {
        let set = self.columns.iter().enumerate().filter(|(bit, _)| word >> bit & 1 == 1);
        let error = self.errors[set.fold(0, |syndrome, (_, column)| syndrome ^ column) as usize];
        (error != BEYOND_REPAIR).then_some((word ^ error, error.count_ones()))
    }

    /// The data bits of a codeword, in the order sent.
    pub fn data(&self, codeword: u64) -> impl Iterator<Item = bool> + use<> {
        let lowest = self.trailing_checks;
        (lowest..lowest + self.data_bits).rev().map(move |bit| codeword >> bit & 1 == 1)
    }
}

/// Lists the errors of up to `repairs` bits by their syndromes. Returns `None` if two of them have the same.
fn error_table(columns: &Arc<[u32]>, check_bits: u32, repairs: u32) -> Option<Arc<[u64]>> {
    let mut table = vec![BEYOND_REPAIR; 1 << check_bits];
    table[0] = 0;
    let mut latest_weight: Vec<(u64, u32)> = vec![(0, 0)];
    for _ in 0..repairs {
        for (error, syndrome) in std::mem::take(&mut latest_weight) {
            let first_free_bit = (u64::BITS - error.leading_zeros()) as usize;
            for (bit, column) in columns.iter().enumerate().skip(first_free_bit) {
                let (error, syndrome) = (error | 1 << bit, syndrome ^ column);
                if std::mem::replace(&mut table[syndrome as usize], error) != BEYOND_REPAIR {
                    return None;
                }
                latest_weight.push((error, syndrome));
            }
        }
    }
    Some(table.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_golay_codes_have_the_published_weights() {
        for code in [BlockCode::cyclic(23, 0xc75, true, 3), BlockCode::ax100_golay(3)].map(Option::unwrap) {
            let mut weights = [0; 25];
            for word in (0..1u64 << 24).filter(|word| [8, 12].contains(&word.count_ones())) {
                weights[word.count_ones() as usize] += u32::from(code.repair(word) == Some((word, 0)));
            }
            assert_eq!((weights[8], weights[12]), (759, 2576));
            assert_eq!((code.repair(0x80_0101), code.repair(0x80_0103)), (Some((0, 3)), None));
        }
    }

    #[test]
    fn a_code_is_not_asked_for_more_than_it_can_repair() {
        assert!(
            BlockCode::cyclic(31, 0x769, true, 2).is_some()
                && BlockCode::cyclic(31, 0x769, true, 3).is_none()
        );
        assert!(
            BlockCode::cyclic(7, 0xb, false, 1).is_some() && BlockCode::cyclic(8, 0xb, false, 1).is_none()
        );
    }
}
