//! WAV headers, of one size however long the recording grows.

use arrayvec::ArrayVec;
use wavegraph_dsp::pcm::Encoding;

use super::{EXTENSIBLE, FLOAT, PCM};

/// The rest of the GUID that follows the format tag in an extensible header.
const GUID_TAIL: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];

/// The body of a `LIST` chunk that names the software. It is as long as the `ds64` chunk of RF64.
const SOFTWARE: &[u8; 28] = b"INFOISFT\x10\0\0\0wavegraph\0\0\0\0\0\0\0";

/// What a WAV header states, apart from the length.
#[derive(Clone, Copy, Debug)]
pub struct WavLayout {
    tag: u16,
    sample_bytes: u16,
    channels: u16,
    rate: u32,
}

impl WavLayout {
    /// Returns `None` if WAV has no such encoding.
    pub fn new(encoding: Encoding, channels: u16, rate: u32) -> Option<Self> {
        let tag = match encoding {
            Encoding::U8 | Encoding::S16 | Encoding::S24 | Encoding::S32 => PCM,
            Encoding::F32 | Encoding::F64 => FLOAT,
            _ => return None,
        };
        Some(Self { tag, sample_bytes: encoding.bytes() as u16, channels, rate })
    }

    /// The body of the `fmt` chunk.
    fn format(&self) -> ArrayVec<u8, 40> {
        let frame_bytes = self.channels * self.sample_bytes;
        let bits = 8 * self.sample_bytes;
        let extensible = self.channels > 2;
        let mut body = ArrayVec::new();
        body.extend(
            [if extensible { EXTENSIBLE } else { self.tag }, self.channels]
                .into_iter()
                .flat_map(u16::to_le_bytes),
        );
        body.extend(
            [self.rate, self.rate.saturating_mul(frame_bytes.into())].into_iter().flat_map(u32::to_le_bytes),
        );
        body.extend([frame_bytes, bits].into_iter().flat_map(u16::to_le_bytes));
        if extensible {
            // The extension holds its own size, the valid bits, an empty 32-bit channel mask and the format's
            // GUID.
            body.extend([22, bits, 0, 0, self.tag].into_iter().flat_map(u16::to_le_bytes).chain(GUID_TAIL));
        } else if self.tag == FLOAT {
            body.extend([0, 0]);
        }
        body
    }

    /// The header for `data` bytes of samples; `None` is for a pipe, whose length nobody knows.
    ///
    /// A `LIST` chunk reserves the space that RF64 needs past 4 GiB. The usual `JUNK` would do too, but
    /// direwolf refuses it.
    pub fn header(&self, data: Option<u64>) -> ArrayVec<u8, 104> {
        let format = self.format();
        let data = data.unwrap_or(0x7fff_f000);
        // The RIFF size covers `WAVE`, the 36-byte reserved chunk, and the `fmt` and padded `data` chunks.
        let riff = 4 + 36 + 8 + format.len() as u64 + 8 + data + data % 2;
        let frames = data / u64::from(self.channels * self.sample_bytes);
        let large_sizes = [riff, data, frames, 0].map(u64::to_le_bytes);
        let (id, sizes, reserved_id, reserved) = match u32::try_from(riff) {
            Ok(riff) if riff < u32::MAX => (b"RIFF", [riff, data as u32], b"LIST", &SOFTWARE[..]),
            _ => (b"RF64", [u32::MAX; 2], b"ds64", &large_sizes.as_flattened()[..SOFTWARE.len()]),
        };
        let chunks: [(&[u8; 4], u32, &[u8]); 4] = [
            (id, sizes[0], b"WAVE"),
            (reserved_id, reserved.len() as u32, reserved),
            (b"fmt ", format.len() as u32, &format),
            (b"data", sizes[1], &[]),
        ];
        chunks
            .into_iter()
            .flat_map(|(id, size, body)| {
                id.iter().copied().chain(size.to_le_bytes()).chain(body.iter().copied())
            })
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;

    #[test]
    fn another_reader_understands_our_headers() {
        for (encoding, channels) in
            [(Encoding::S16, 1), (Encoding::U8, 2), (Encoding::S24, 6), (Encoding::F32, 2)]
        {
            let header = WavLayout::new(encoding, channels, 44_100).unwrap().header(Some(720));
            let reader = hound::WavReader::new(&header[..]).unwrap();
            let spec = reader.spec();
            assert_eq!(
                (spec.channels, spec.sample_rate, usize::from(spec.bits_per_sample)),
                (channels, 44_100, 8 * encoding.bytes())
            );
            assert_eq!(reader.len() as usize, 720 / encoding.bytes());
        }
    }

    #[test]
    fn past_4_gib_the_header_turns_into_rf64_in_place() {
        let layout = WavLayout::new(Encoding::S16, 2, 48_000).unwrap();
        let data = 5 << 30;
        let header = layout.header(Some(data));
        assert!(header.starts_with(b"RF64") && header.len() == layout.header(Some(0)).len());
        let read = super::super::read_file(&mut Cursor::new(&header), header.len() as u64 + data).unwrap();
        assert_eq!((read.extents[0].end - read.extents[0].start, read.warnings.len()), (data, 0));
    }
}
