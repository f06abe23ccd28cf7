//! Reads a whole short recording, such as an impulse response.

use std::io::{self, Read};

use wavegraph_dsp::Isa;
use wavegraph_dsp::pcm::SampleLayout;

use super::pcm::{Format, swap_bytes};
use super::recording::Recording;
use crate::paths::invalid;

/// The samples of each plane: of each real channel, or of I and Q in turn. A channel may have `limit`
/// samples, and all together twice that.
pub fn read_planes(recording: &Recording, format: Format, limit: usize) -> io::Result<Vec<Vec<f32>>> {
    let encoding = format.encoding;
    let count = recording.channels.value * format.bytes() / encoding.bytes();
    let frame_bytes = count * encoding.bytes();
    let most_bytes = (limit * format.bytes() * recording.channels.value.min(2)) as u64;
    let too_long = || invalid(format!("it has more than {limit} samples"));
    if recording.frames().is_some_and(|frames| frames * frame_bytes as u64 > most_bytes) {
        return Err(too_long());
    }
    let mut bytes = Vec::new();
    if recording.open(0..most_bytes + 1, false)?.read_to_end(&mut bytes)? as u64 > most_bytes {
        return Err(too_long());
    }
    if bytes.is_empty() || !bytes.len().is_multiple_of(frame_bytes) {
        return Err(invalid(format!("it does not hold a whole number of {format} samples")));
    }
    if format.big_endian {
        swap_bytes(&mut bytes, encoding.bytes());
    }
    let frames = bytes.len() / frame_bytes;
    let mut planes = vec![0.0; count * frames];
    if encoding.decode(Isa::current(), &bytes, &mut planes, SampleLayout { count, stride: frames }) > 0 {
        return Err(invalid("it holds values that are not finite"));
    }
    Ok(planes.chunks(frames).map(<[f32]>::to_vec).collect())
}
