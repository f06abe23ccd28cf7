//! POCSAG pages, by ITU-R M.584, from the batches of codewords that follow each sync word.

use arrayvec::ArrayVec;

use crate::Fields;
use crate::codes::BlockCode;

/// The bytes of a batch, after its sync word.
pub const BATCH_BYTES: usize = 64;

const IDLE: u32 = 0x7a89_c197;
const GENERATOR: u32 = 0x769;

/// The most message words of a page, which is 480 letters.
const MAX_WORDS: usize = 168;

/// A batch with fewer sound words is noise. An eighth of random words pass.
const LEAST_SOUND: usize = 8;

#[derive(Clone)]
pub struct Page {
    /// The time that was given with the batch in which it starts.
    pub time: f64,
    address: u32,
    function: u32,
    /// The 20 bits of each message word.
    words: ArrayVec<u32, MAX_WORDS>,
    corrected: u32,
}

impl Page {
    /// The message cut into numbers of `width` bits, each of which has its lowest bit first.
    fn symbols(&self, width: usize) -> impl DoubleEndedIterator<Item = u8> + ExactSizeIterator + Clone {
        let bit = |index: usize| (self.words[index / 20] >> (19 - index % 20) & 1) as u8;
        let symbol = move |symbol: usize| (0..width).map(|place| bit(symbol * width + place) << place).sum();
        (0..20 * self.words.len() / width).map(symbol)
    }

    fn is_padding(letter: u8) -> bool {
        [0x00, 0x03, 0x04].contains(&letter)
    }

    /// Whether its text shows that it is whole, though no word has come that ends it.
    fn is_closed(&self) -> bool {
        self.function != 0 && self.symbols(7).next_back().is_some_and(Self::is_padding)
    }

    /// With `is_numeric` unknown, function 0 has digits and the others have letters, as is the custom.
    pub fn describe(&self, is_numeric: Option<bool>, fields: &mut Fields) {
        fields.integer("address", self.address);
        fields.integer("function", self.function);
        fields.integer("corrected", self.corrected);
        let mut text: ArrayVec<u8, { 5 * MAX_WORDS }> = ArrayVec::new();
        if is_numeric.unwrap_or(self.function == 0) {
            text.extend(self.symbols(4).map(|digit| b"0123456789.U -]["[usize::from(digit)]));
            text.truncate(text.trim_ascii_end().len());
        } else {
            text.extend(self.symbols(7));
            text.truncate(
                text.iter().rposition(|&letter| !Self::is_padding(letter)).map_or(0, |last| last + 1),
            );
        }
        fields.bytes_as_text("text", &text);
    }
}

/// The codewords of a batch, each with the count of its repaired bits, or `None` if it is beyond repair.
pub struct Batch([Option<(u32, u32)>; BATCH_BYTES / 4]);

/// Puts pages together. A page with a word that cannot be repaired is dropped.
#[derive(Clone)]
pub struct Pager {
    code: BlockCode,
    page: Option<Page>,
}

impl Default for Pager {
    fn default() -> Self {
        // With the parity bit, three wrong bits are never taken for two.
        let code = BlockCode::cyclic(31, GENERATOR, true, 2).expect("BCH(31,21) repairs two bits");
        Self { code, page: None }
    }
}

impl Pager {
    /// Repairs a batch. Returns `None` if it is no transmission, but a chance match of the sync word.
    pub fn repair(&self, bytes: &[u8; BATCH_BYTES]) -> Option<Batch> {
        let words = std::array::from_fn(|index| {
            let (word, errors) = self.code.repair(u32::from_be_bytes(bytes.as_chunks().0[index]).into())?;
            Some((word as u32, errors))
        });
        // Silence gives all zeros or all ones, and both are codewords.
        let telling = words.iter().flatten().filter(|(word, _)| ![0, u32::MAX].contains(word));
        (telling.count() >= LEAST_SOUND).then_some(Batch(words))
    }

    /// Takes the batch that directly follows the last one, and gives each page that ends in it to `found`.
    pub fn take(&mut self, batch: &Batch, time: f64, mut found: impl FnMut(Page)) {
        for (index, word) in (0..).zip(batch.0) {
            match (word, &mut self.page) {
                (None, _) => self.interrupt().into_iter().for_each(&mut found),
                (Some((word, errors)), Some(page)) if word >> 31 == 1 => {
                    page.corrected += errors;
                    if page.words.try_push(word >> 11 & 0xf_ffff).is_err() {
                        self.page = None;
                    }
                }
                (Some((word, _)), None) if word >> 31 == 1 => {}
                (Some((word, corrected)), _) => {
                    // A lone address that needed two repairs is as likely to be noise.
                    let is_credible = |page: &Page| !page.words.is_empty() || page.corrected + corrected < 2;
                    self.page.take().filter(is_credible).into_iter().for_each(&mut found);
                    // The address lacks its lowest three bits, which are the number of the word's frame.
                    let (address, function) = ((word >> 13) << 3 | (index / 2), word >> 11 & 3);
                    let page = Page { time, address, function, words: ArrayVec::new(), corrected };
                    self.page = (word != IDLE && word != 0).then_some(page);
                }
            }
        }
    }

    /// Notes that the next word is missing. Returns the page that was under way, if it is whole all the same.
    pub fn interrupt(&mut self) -> Option<Page> {
        self.page.take().filter(Page::is_closed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_wrong_bits_are_repaired_and_three_never_mislead() {
        let code = Pager::default().code;
        let repaired = |word: u64| code.repair(word);
        for codeword in [IDLE.into(), 0x7cd2_15d8] {
            for (a, b, c) in (0..32).flat_map(|a| (0..a).map(move |b| (a, b, (a + b + 1) % 32))) {
                let twice = codeword ^ 1 << a ^ 1 << b;
                assert_eq!(repaired(twice), Some((codeword, 2)));
                assert!(c == a || c == b || repaired(twice ^ 1 << c).is_none());
            }
        }
    }
}
