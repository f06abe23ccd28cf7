//! Sequences that frames are XORed with, so that they have transitions whatever they hold.

use crate::engine::api::{Hex, MAX_FRAME_BYTES, Param, Value};

/// A whitening sequence, with enough bytes for any frame.
#[derive(Clone)]
pub struct Whitening(pub Vec<u8>);

/// The shift-register sequence in which s[n] is the XOR of s[n − age] over `ages`. It starts with ones. The
/// result is packed into bytes from bit `first` on, with the earliest bit highest.
fn sequence(ages: &[usize], first: usize) -> Vec<u8> {
    let mut bits = vec![true; ages[0]];
    while bits.len() < first + 8 * MAX_FRAME_BYTES {
        bits.push(ages.iter().fold(false, |sum, age| sum ^ bits[bits.len() - age]));
    }
    Hex(bits.split_off(first)).bytes()
}

impl Param for Whitening {
    fn type_name() -> String {
        "`pn9`, `si446x`, `ccsds` or hex".into()
    }

    fn hint() -> String {
        r#""pn9" for CC11xx and SX12xx radios, "si446x", "ccsds", or bytes in hex that repeat"#.into()
    }

    fn read(value: &Value) -> Result<Self, String> {
        Ok(Self(match value.text()?.to_lowercase().as_str() {
            "pn9" => sequence(&[9, 4], 0).into_iter().map(u8::reverse_bits).collect(),
            "si446x" => sequence(&[9, 4], 8),
            "ccsds" => sequence(&[8, 5, 3, 1], 0),
            _ => Hex::read(value)?.bytes().into_iter().cycle().take(MAX_FRAME_BYTES).collect(),
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sequences_start_as_published() {
        let start = |name| hex::encode(&Whitening::read(&Value::from_text(name)).unwrap().0[..5]);
        assert_eq!([start("pn9"), start("ccsds"), start("a55a")], ["ffe11d9aed", "ff480ec09a", "a55aa55aa5"]);
    }
}
