//! The bytes of a header that is written anew while samples flow, and so must not allocate.

use arrayvec::ArrayVec;

/// There is room for the longest header that we write, a WAV file's with an `auxi` chunk.
pub type HeaderBytes = ArrayVec<u8, 320>;

pub fn joined(parts: &[&[u8]]) -> HeaderBytes {
    parts.iter().copied().flatten().copied().collect()
}
