//! The Reed-Solomon codes of CCSDS 131.0-B, shortened and interleaved.

use arrayvec::ArrayVec;

use super::galois::{ORDER, evaluate, inverse, power, product, trace};

/// The most bytes in a codeword.
const LENGTH: usize = ORDER;

/// The generator's roots are consecutive powers of α to this power.
const ROOT_STEP: usize = 11;

/// Berlekamp's basis is the dual of the powers of α to this power.
const DUAL_STEP: usize = 117;

type Codeword = ArrayVec<u8, LENGTH>;

/// The coefficients, from the lowest on.
type Polynomial = ArrayVec<u8, LENGTH>;

/// How the elements of the field are written as bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    Conventional,
    Dual,
}

impl Basis {
    fn byte_of(self, element: u8) -> u8 {
        match self {
            Self::Conventional => element,
            Self::Dual => {
                (0..8).fold(0, |byte, bit| byte << 1 | trace(product(element, power(DUAL_STEP * bit))))
            }
        }
    }
}

/// A frame holds `depth` codewords, and its byte n belongs to codeword n mod `depth`. The parity bytes come last.
#[derive(Clone)]
pub struct ReedSolomon {
    parity: usize,
    depth: usize,
    /// The byte that stands for each element, and the element for which each byte stands.
    bytes: [u8; 256],
    elements: [u8; 256],
    generator: Polynomial,
}

impl ReedSolomon {
    /// Each codeword has `parity` bytes, which is an even count from 2 to 128.
    pub fn new(parity: usize, basis: Basis, depth: usize) -> Self {
        let bytes: [u8; 256] = std::array::from_fn(|element| basis.byte_of(element as u8));
        let mut elements = [0; 256];
        for (element, byte) in (0..=u8::MAX).zip(bytes) {
            elements[usize::from(byte)] = element;
        }
        let mut generator = Polynomial::from_iter([1]);
        for root in roots(parity) {
            generator.insert(0, 0);
            for degree in 0..generator.len() - 1 {
                generator[degree] ^= product(root, generator[degree + 1]);
            }
        }
        Self { parity, depth, bytes, elements, generator }
    }

    /// The parity bytes of a whole frame.
    pub fn parity_bytes(&self) -> usize {
        self.parity * self.depth
    }

    /// Whether a frame can have this many bytes, with its parity.
    pub fn fits(&self, bytes: usize) -> bool {
        bytes.is_multiple_of(self.depth) && (self.parity + 1..=LENGTH).contains(&(bytes / self.depth))
    }

    fn gather(&self, frame: &[u8], lane: usize) -> Codeword {
        frame.iter().skip(lane).step_by(self.depth).map(|&byte| self.elements[usize::from(byte)]).collect()
    }

    fn scatter(&self, codeword: &[u8], frame: &mut [u8], lane: usize) {
        for (byte, &element) in frame.iter_mut().skip(lane).step_by(self.depth).zip(codeword) {
            *byte = self.bytes[usize::from(element)];
        }
    }

    /// Fills in the parity at the end of a frame. Returns `None` if its length does not [fit](Self::fits).
    pub fn encode(&self, frame: &mut [u8]) -> Option<()> {
        self.fits(frame.len()).then_some(())?;
        for lane in 0..self.depth {
            // The long division by the generator leaves the quotient in place of the data, and then the remainder.
            let mut word = self.gather(frame, lane);
            let data_bytes = word.len() - self.parity;
            word[data_bytes..].fill(0);
            for place in 0..data_bytes {
                let quotient = word[place];
                for (element, &coefficient) in
                    word[place..].iter_mut().zip(self.generator.iter().rev()).skip(1)
                {
                    *element ^= product(quotient, coefficient);
                }
            }
            self.scatter(&word[data_bytes..], &mut frame[data_bytes * self.depth..], lane);
        }
        Some(())
    }

    /// Repairs a frame, and returns the count of bytes that were wrong.
    pub fn repair(&self, frame: &mut [u8]) -> Option<usize> {
        self.fits(frame.len()).then_some(())?;
        let mut corrected = 0;
        for lane in 0..self.depth {
            let mut word = self.gather(frame, lane);
            corrected += repair_word(&mut word, self.parity)?;
            self.scatter(&word, frame, lane);
        }
        Some(corrected)
    }
}

/// The exponent of the first root. It makes the generator symmetric, and is 112 for 32 bytes of parity.
fn first_root(parity: usize) -> usize {
    128 - parity / 2
}

fn roots(parity: usize) -> impl Iterator<Item = u8> {
    (first_root(parity)..).take(parity).map(|exponent| power(ROOT_STEP * exponent))
}

/// The coefficient of one `degree` in the product of two polynomials. `b` has a coefficient of that degree.
fn product_term(a: &[u8], b: &[u8], degree: usize) -> u8 {
    a.iter().zip(b[..=degree].iter().rev()).fold(0, |sum, (&a, &b)| sum ^ product(a, b))
}

/// The shortest recurrence that generates the syndromes, by Berlekamp and Massey. Its roots locate the errors.
fn error_locator(syndromes: &[u8]) -> Polynomial {
    let mut locator: Polynomial = [1].into_iter().chain(syndromes.iter().map(|_| 0)).collect();
    let mut correction = locator.clone();
    let mut degree = 0;
    for step in 0..syndromes.len() {
        correction.rotate_right(1);
        let discrepancy = product_term(&locator, syndromes, step);
        let updated =
            locator.iter().zip(&correction).map(|(term, &other)| term ^ product(discrepancy, other));
        let updated: Polynomial = updated.collect();
        if discrepancy != 0 && 2 * degree <= step {
            correction = locator.iter().map(|&term| product(term, inverse(discrepancy))).collect();
            degree = step + 1 - degree;
        }
        locator = updated;
    }
    locator.truncate(degree + 1);
    locator
}

/// Finds the errors by Chien's search and their values by Forney's formula. Returns their count.
fn repair_word(word: &mut [u8], parity: usize) -> Option<usize> {
    let syndromes: Polynomial = roots(parity).map(|root| evaluate(word.iter(), root)).collect();
    let locator = error_locator(&syndromes);
    let errors = locator.len() - 1;
    if 2 * errors > parity {
        return None;
    }
    let evaluator: Polynomial =
        (0..errors).map(|degree| product_term(&locator, &syndromes, degree)).collect();
    let mut found = 0;
    for (degree, element) in word.iter_mut().rev().enumerate() {
        let exponent = ROOT_STEP * (ORDER - degree);
        let x = power(exponent);
        if evaluate(locator.iter().rev(), x) == 0 {
            // Only the odd terms have a derivative in this field.
            let slope = evaluate(locator.iter().skip(1).step_by(2).rev(), product(x, x));
            let value = product(evaluate(evaluator.iter().rev(), x), inverse(slope));
            *element ^= product(value, power(exponent * (first_root(parity) - 1)));
            found += 1;
        }
    }
    // A missing root lies among the zeros that a shortened codeword leaves out, or outside the field.
    (found == errors).then_some(errors)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn half_the_parity_is_repaired_in_each_codeword_and_one_more_is_refused() {
        for (parity, basis, depth, length) in
            [(32, Basis::Dual, 1, 255), (32, Basis::Conventional, 3, 70), (16, Basis::Dual, 5, 200)]
        {
            let code = ReedSolomon::new(parity, basis, depth);
            let mut sent: Vec<u8> = (0..depth * length).map(|index| (index * index / 3) as u8).collect();
            code.encode(&mut sent).unwrap();
            for wrong in 0..=depth * parity / 2 + 1 {
                let mut frame = sent.clone();
                frame.iter_mut().rev().skip(wrong % 7).take(wrong).for_each(|byte| *byte ^= wrong as u8);
                let want = (2 * wrong <= depth * parity).then_some(wrong);
                assert_eq!(code.repair(&mut frame), want);
                assert!(want.is_none() || frame == sent);
            }
        }
    }

    #[test]
    fn a_word_whose_last_syndrome_alone_is_set_is_refused() {
        for parity in [2, 4, 32] {
            let mut word = vec![0; 60];
            word[59] = 1;
            for root in roots(parity).take(parity - 1) {
                word = (0..60).map(|at| product(root, word[at]) ^ word.get(at + 1).unwrap_or(&0)).collect();
            }
            assert_eq!(ReedSolomon::new(parity, Basis::Conventional, 1).repair(&mut word), None);
        }
    }

    #[test]
    fn the_dual_basis_is_that_of_the_standard() {
        let rows = [0x80, 0x40, 0x20, 0x10, 8, 4, 2, 1].map(|element| Basis::Dual.byte_of(element));
        assert_eq!(rows, [0x8d, 0xef, 0xec, 0x86, 0xfa, 0x99, 0xaf, 0x7b]);
    }
}
