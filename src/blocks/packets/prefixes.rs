//! The ways in which a wanted frame may start.

use crate::engine::api::Hex;

/// The allowed prefixes. Each byte of a prefix is a value, and a mask of the bits that must match.
#[derive(Clone)]
pub struct Prefixes(Vec<Vec<(u8, u8)>>);

impl Prefixes {
    /// With no `starts`, every frame is wanted. Bits beyond the end of `mask` must match.
    pub fn new(starts: Option<&[Hex]>, mask: Option<&Hex>) -> Self {
        let prefix = |start: &Hex| {
            let must_match = |index: usize| mask.is_none_or(|mask| mask.0.get(index) != Some(&false));
            let masks = Hex((0..start.0.len()).map(must_match).collect()).bytes();
            start.bytes().into_iter().zip(masks).collect()
        };
        Self(starts.map_or(vec![Vec::new()], |starts| starts.iter().map(prefix).collect()))
    }

    /// Whether a frame that begins with `bytes` is wanted, or may yet be if it is not whole.
    pub fn admit(&self, bytes: &[u8], is_whole: bool) -> bool {
        self.0.iter().any(|prefix| {
            (!is_whole || prefix.len() <= bytes.len())
                && prefix.iter().zip(bytes).all(|((value, mask), byte)| (byte ^ value) & mask == 0)
        })
    }
}
