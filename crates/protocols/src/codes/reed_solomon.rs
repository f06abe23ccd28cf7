//! The Reed-Solomon codes of CCSDS 131.0-B, shortened and interleaved.

use arrayvec::ArrayVec;
use fec::reed_solomon::{Decoder, Encoder, ccsds};

/// The most bytes in a codeword.
const LENGTH: usize = 255;

/// The roots of the generator lie symmetrically about the middle of this many, so 32 of them start at 112.
const ROOTS: usize = 256;

type Codeword = ArrayVec<u8, LENGTH>;

/// How the elements of the field are written as bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    Conventional,
    Dual,
}

impl Basis {
    fn read(self, byte: u8) -> u8 {
        if self == Self::Dual { ccsds::dual_to_conv(byte) } else { byte }
    }

    fn write(self, element: u8) -> u8 {
        if self == Self::Dual { ccsds::conv_to_dual(element) } else { element }
    }
}

/// A frame holds `depth` codewords, and its byte n belongs to codeword n mod `depth`. The parity bytes come last.
pub struct ReedSolomon {
    parity: usize,
    basis: Basis,
    depth: usize,
    encoder: Encoder,
    decoder: Decoder,
}

impl Clone for ReedSolomon {
    fn clone(&self) -> Self {
        Self::new(self.parity, self.basis, self.depth)
    }
}

impl ReedSolomon {
    /// Each codeword has `parity` bytes, which is an even count from 2 to 128.
    pub fn new(parity: usize, basis: Basis, depth: usize) -> Self {
        let (field, gap) = (ccsds::CCSDS_PRIMITIVE_POLYNOMIAL, ccsds::CCSDS_GENERATOR_ROOT_GAP);
        let first_root = ((ROOTS - parity) / 2) as u8;
        let encoder = Encoder::new(field, first_root, gap, parity);
        Self { parity, basis, depth, encoder, decoder: Decoder::new(field, first_root, gap, parity) }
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
        frame.iter().skip(lane).step_by(self.depth).map(|&byte| self.basis.read(byte)).collect()
    }

    fn scatter(&self, codeword: &[u8], frame: &mut [u8], lane: usize) {
        for (byte, &element) in frame.iter_mut().skip(lane).step_by(self.depth).zip(codeword) {
            *byte = self.basis.write(element);
        }
    }

    fn encoded(&mut self, data: &[u8]) -> Option<Codeword> {
        let mut codeword = Codeword::from([0; LENGTH]);
        self.encoder.encode(data, &mut codeword).ok()?;
        codeword.truncate(data.len() + self.parity);
        Some(codeword)
    }

    /// Fills in the parity at the end of a frame. Returns `None` if its length does not [fit](Self::fits).
    pub fn seal(&mut self, frame: &mut [u8]) -> Option<()> {
        self.fits(frame.len()).then_some(())?;
        for lane in 0..self.depth {
            let word = self.gather(frame, lane);
            let codeword = self.encoded(&word[..word.len() - self.parity])?;
            self.scatter(&codeword, frame, lane);
        }
        Some(())
    }

    /// Repairs a frame, and returns the count of bytes that were wrong.
    pub fn repair(&mut self, frame: &mut [u8]) -> Option<usize> {
        self.fits(frame.len()).then_some(())?;
        let mut corrected = 0;
        for lane in 0..self.depth {
            let word = self.gather(frame, lane);
            let mut data = [0; LENGTH];
            self.decoder.decode(&word, &mut data).ok()?;
            // Encoding again also exposes a repair among the zeros that a shortened codeword leaves out.
            let codeword = self.encoded(&data[..word.len() - self.parity])?;
            let wrong = codeword.iter().zip(&word).filter(|(right, received)| right != received).count();
            if 2 * wrong > self.parity {
                return None;
            }
            self.scatter(&codeword, frame, lane);
            corrected += wrong;
        }
        Some(corrected)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn half_the_parity_is_repaired_in_each_codeword_and_one_more_is_refused() {
        for (parity, basis, depth, length) in
            [(32, Basis::Dual, 1, 255), (32, Basis::Conventional, 3, 70), (16, Basis::Dual, 5, 200)]
        {
            let mut code = ReedSolomon::new(parity, basis, depth);
            let mut sent: Vec<u8> = (0..depth * length).map(|index| (index * index / 3) as u8).collect();
            code.seal(&mut sent).unwrap();
            for wrong in 0..=depth * parity / 2 + 1 {
                let mut frame = sent.clone();
                frame.iter_mut().rev().skip(wrong % 7).take(wrong).for_each(|byte| *byte ^= wrong as u8);
                let want = (2 * wrong <= depth * parity).then_some(wrong);
                assert_eq!(code.repair(&mut frame), want);
                assert!(want.is_none() || frame == sent);
            }
        }
    }
}
