//! WAV headers, of one size however long the recording grows.

use std::time::SystemTime;

use wavegraph_dsp::pcm::Encoding;

use super::{ENCODINGS, EXTENSIBLE, PCM};
use crate::format::header_bytes::{HeaderBytes, joined};
use crate::utc;

/// The rest of the GUID that follows the format tag in an extensible header.
const GUID_TAIL: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];

/// The body of a `LIST` chunk that names the software. It is as long as the `ds64` chunk of RF64.
const SOFTWARE: &[u8; 28] = b"INFOISFT\x10\0\0\0wavegraph\0\0\0\0\0\0\0";

/// The size of the `auxi` chunk that radio programs expect.
const AUXI_BYTES: usize = 164;

/// The size that is stated on a pipe. It is what sox states, so readers know it.
const UNKNOWN_SIZE: u64 = 0x7fff_f000;

/// What a WAV header states, apart from the length.
#[derive(Clone, Copy, Debug)]
pub struct WavLayout {
    tag: u16,
    sample_bytes: u16,
    channels: u16,
    rate: u32,
    /// The channel mask, if the channels are for certain loudspeakers.
    pub speakers: Option<u32>,
    /// The centre frequency in hertz, if the channels are I and Q of a known band.
    pub centre: Option<u32>,
    /// When the first sample was taken. It is stated only along with a centre.
    pub start: Option<SystemTime>,
}

impl WavLayout {
    /// Returns `None` if WAV has no such encoding, or none that other programs read.
    pub fn new(encoding: Encoding, channels: u16, rate: u32) -> Option<Self> {
        let &(tag, _) = ENCODINGS
            .iter()
            .find(|&&(tag, known)| known == encoding && (tag != PCM || known.bytes() <= 4))?;
        let sample_bytes = encoding.bytes() as u16;
        Some(Self { tag, sample_bytes, channels, rate, speakers: None, centre: None, start: None })
    }

    /// A frequency as a header states it, if it can.
    pub fn centre_of(hertz: f64) -> Option<u32> {
        (1.0..=u32::MAX.into()).contains(&hertz).then_some(hertz.round() as u32)
    }

    pub fn frame_bytes(&self) -> u16 {
        self.channels * self.sample_bytes
    }

    /// The seconds of signal in `data_bytes`.
    pub fn seconds(&self, data_bytes: u64) -> f64 {
        data_bytes as f64 / f64::from(self.frame_bytes()) / f64::from(self.rate)
    }

    /// The body of the `fmt` chunk.
    fn format(&self) -> HeaderBytes {
        let bits = 8 * self.sample_bytes;
        let is_extensible = self.channels > 2;
        let bytes_per_second = self.rate.saturating_mul(self.frame_bytes().into());
        let mut body = HeaderBytes::new();
        body.extend(
            [if is_extensible { EXTENSIBLE } else { self.tag }, self.channels]
                .into_iter()
                .flat_map(u16::to_le_bytes),
        );
        body.extend([self.rate, bytes_per_second].into_iter().flat_map(u32::to_le_bytes));
        body.extend([self.frame_bytes(), bits].into_iter().flat_map(u16::to_le_bytes));
        if is_extensible {
            // The extension holds its own size, the valid bits, the channel mask and the format's GUID.
            body.extend([22, bits].into_iter().flat_map(u16::to_le_bytes));
            body.extend(self.speakers.unwrap_or(0).to_le_bytes());
            body.extend(self.tag.to_le_bytes().into_iter().chain(GUID_TAIL));
        } else if self.tag != PCM {
            body.extend([0, 0]);
        }
        body
    }

    /// The body of the `auxi` chunk: the times of the start and the end, the centre, and the rate.
    fn radio(&self, centre: u32, data_bytes: u64) -> HeaderBytes {
        let end = self.start.and_then(|start| utc::offset(start, self.seconds(data_bytes)));
        let mut body = HeaderBytes::new();
        for time in [self.start, end] {
            let [year, month, day, hour, minute, second, millisecond] =
                time.and_then(utc::fields).unwrap_or_default();
            // Readers ignore the day of the week.
            body.extend(
                [year, month, 0, day, hour, minute, second, millisecond]
                    .into_iter()
                    .flat_map(u16::to_le_bytes),
            );
        }
        body.extend([centre, self.rate].into_iter().flat_map(u32::to_le_bytes));
        body.extend(std::iter::repeat_n(0, AUXI_BYTES - body.len()));
        body
    }

    /// The header for `data_bytes` of samples; `None` is for a pipe, whose length nobody knows.
    ///
    /// A `LIST` chunk reserves the space that RF64 needs past 4 GiB. The usual `JUNK` would do too, but
    /// direwolf refuses it.
    pub fn header(&self, data_bytes: Option<u64>) -> HeaderBytes {
        let chunk = |id: &[u8; 4], body: &[u8]| joined(&[id, &(body.len() as u32).to_le_bytes(), body]);
        let mut description = chunk(b"fmt ", &self.format());
        if let Some(centre) = self.centre {
            description.extend(chunk(b"auxi", &self.radio(centre, data_bytes.unwrap_or(0))));
        }
        let data = data_bytes.unwrap_or(UNKNOWN_SIZE);
        // The RIFF size covers `WAVE`, the reserved chunk, the description and the padded `data` chunk.
        let riff = (4 + 8 + SOFTWARE.len() + description.len() + 8) as u64 + data + data % 2;
        let large_sizes = [riff, data, data / u64::from(self.frame_bytes()), 0].map(u64::to_le_bytes);
        let (id, sizes, reserved) = match u32::try_from(riff) {
            Ok(riff) if riff < u32::MAX => (b"RIFF", [riff, data as u32], chunk(b"LIST", SOFTWARE)),
            _ => (b"RF64", [u32::MAX; 2], chunk(b"ds64", &large_sizes.as_flattened()[..SOFTWARE.len()])),
        };
        let [riff, data] = sizes.map(u32::to_le_bytes);
        joined(&[id, &riff, b"WAVE", &reserved, &description, b"data", &data])
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Seek, Write};

    use super::*;

    #[test]
    fn another_reader_understands_our_headers() {
        for (encoding, channels) in
            [(Encoding::S16, 1), (Encoding::U8, 2), (Encoding::S24, 6), (Encoding::F32, 2)]
        {
            let header = WavLayout::new(encoding, channels, 44_100).unwrap().header(Some(720)).to_vec();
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
        let header = layout.header(Some(data)).to_vec();
        assert!(header.starts_with(b"RF64") && header.len() == layout.header(Some(0)).len());
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(&header).and_then(|()| file.set_len(header.len() as u64 + data)).unwrap();
        file.rewind().unwrap();
        let read = super::super::read_file(&mut file, header.len() as u64 + data).unwrap();
        assert_eq!((read.extents[0].end - read.extents[0].start, read.warnings.len()), (data, 0));
    }
}
