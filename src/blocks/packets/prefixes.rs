//! The ways in which a wanted frame may start.

use crate::engine::api::Hex;

/// For each way, for each byte: its value, and the bits that count.
#[derive(Clone)]
pub struct Prefixes(Vec<Vec<(u8, u8)>>);

impl Prefixes {
    /// With no `starts`, every frame is wanted. Bits beyond the mask count.
    pub fn new(starts: Option<&[Hex]>, mask: Option<&Hex>) -> Self {
        let prefix = |start: &Hex| {
            let counts = |index: usize| mask.is_none_or(|mask| mask.0.get(index) != Some(&false));
            start.bytes().into_iter().zip(Hex((0..start.0.len()).map(counts).collect()).bytes()).collect()
        };
        Self(starts.map_or(vec![Vec::new()], |starts| starts.iter().map(prefix).collect()))
    }

    /// Whether a frame that begins with `bytes` is wanted, or may yet be if it is not whole.
    pub fn admit(&self, bytes: &[u8], is_whole: bool) -> bool {
        self.0.iter().any(|prefix| {
            (!is_whole || prefix.len() <= bytes.len())
                && prefix.iter().zip(bytes).all(|((value, counts), byte)| (byte ^ value) & counts == 0)
        })
    }
}
