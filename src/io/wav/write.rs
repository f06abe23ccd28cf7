//! WAV headers, of one size however long the recording grows.

use super::{EXTENSIBLE, FLOAT, PCM};
use crate::dsp::pcm::Encoding;

/// The rest of the GUID that follows the format tag in an extensible header.
const GUID_TAIL: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];

/// What a WAV header states, apart from the length.
#[derive(Clone, Copy, Debug)]
pub struct WavLayout {
    tag: u16,
    sample_bytes: u16,
    channels: u16,
    rate: u32,
}

impl WavLayout {
    /// `None` if WAV has no such encoding.
    pub fn new(encoding: Encoding, channels: u16, rate: u32) -> Option<Self> {
        let tag = match encoding {
            Encoding::U8 | Encoding::S16 | Encoding::S24 | Encoding::S32 => PCM,
            Encoding::F32 | Encoding::F64 => FLOAT,
            _ => return None,
        };
        Some(Self { tag, sample_bytes: encoding.bytes() as u16, channels, rate })
    }

    fn format(&self) -> Vec<u8> {
        let (frame, bits, extensible) =
            (self.channels * self.sample_bytes, 8 * self.sample_bytes, self.channels > 2);
        let mut body =
            [if extensible { EXTENSIBLE } else { self.tag }, self.channels].map(u16::to_le_bytes).concat();
        body.extend([self.rate, self.rate.saturating_mul(frame.into())].map(u32::to_le_bytes).concat());
        body.extend([frame, bits].map(u16::to_le_bytes).concat());
        if extensible {
            body.extend([22, bits, 0, 0, self.tag].map(u16::to_le_bytes).concat());
            body.extend(GUID_TAIL);
        } else if self.tag == FLOAT {
            body.extend([0, 0]);
        }
        body
    }

    /// The header for `data` bytes of samples; `None` is for a pipe, whose length nobody knows.
    ///
    /// A `JUNK` chunk keeps the place that RF64 needs past 4 GiB.
    pub fn header(&self, data: Option<u64>) -> Vec<u8> {
        let chunk = |id: &[u8; 4], body: &[u8]| [id, &(body.len() as u32).to_le_bytes(), body].concat();
        let format = chunk(b"fmt ", &self.format());
        let data = data.unwrap_or(0x7fff_f000);
        let riff = 4 + 36 + format.len() as u64 + 8 + data + data % 2;
        let (id, sizes, reserved) = if riff < u32::MAX.into() {
            (b"RIFF", [riff as u32, data as u32], chunk(b"JUNK", &[0; 28]))
        } else {
            let frames = data / u64::from(self.channels * self.sample_bytes);
            (
                b"RF64",
                [u32::MAX; 2],
                chunk(b"ds64", &[riff, data, frames, 0].map(u64::to_le_bytes).concat()[..28]),
            )
        };
        [&id[..], &sizes[0].to_le_bytes(), b"WAVE", &reserved, &format, b"data", &sizes[1].to_le_bytes()]
            .concat()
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
        let (layout, data) = (WavLayout::new(Encoding::S16, 2, 48_000).unwrap(), 5 << 30);
        let header = layout.header(Some(data));
        assert!(header.starts_with(b"RF64") && header.len() == layout.header(Some(0)).len());
        let read = super::super::read_file(&mut Cursor::new(&header), header.len() as u64 + data).unwrap();
        assert_eq!((read.extents[0].end - read.extents[0].start, read.warnings.len()), (data, 0));
    }
}
