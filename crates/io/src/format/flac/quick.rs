//! Decodes the intact frames of a FLAC file with Symphonia, which is four times as fast as `flac-codec`.
//!
//! It gives up at the first frame that it cannot vouch for. The other decoder goes on from there, and names
//! any damage.

use std::io::Read;

use flac_codec::metadata::Streaminfo;
use flac_codec::stream::FrameHeader;
use symphonia::core::audio::{Audio, AudioBuffer, GenericAudioBufferRef};
use symphonia::core::checksum::Crc16Ansi;
use symphonia::core::codecs::audio::well_known::CODEC_ID_FLAC;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::io::Monitor;
use symphonia::core::packet::PacketRef;
use symphonia::core::units::{Duration, Timestamp};
use symphonia::default::codecs::FlacDecoder;

use crate::format::panics::contain;

/// The count of bytes that are read from the file at once.
const READ_BYTES: u64 = 128 << 10;

/// No frame is longer than this: 65,535 samples of eight channels, stored verbatim.
const LONGEST_FRAME: usize = 3 << 20;

/// The first two bytes of a frame, with either kind of numbering.
const SYNC: [[u8; 2]; 2] = [[0xff, 0xf8], [0xff, 0xf9]];

pub enum Frame {
    /// The frame took this many bytes of the file.
    Decoded(usize),
    /// The frame is intact, but does not follow the one before. No checksum shows that, not even where frames
    /// were overwritten with zeros, because zeros after a frame leave its checksum right.
    OutOfOrder,
}

pub struct QuickDecoder<R> {
    file: R,
    info: Streaminfo,
    decoder: FlacDecoder,
    /// Bytes of the file. The next frame begins at `start`.
    window: Vec<u8>,
    start: usize,
    /// The next frame's number, if the file counts frames and if it counts samples.
    next_numbers: Option<[u64; 2]>,
}

impl<R: Read> QuickDecoder<R> {
    /// `file` stands at the start of a frame. `info_bytes` is `info` as the file stores it.
    pub fn new(file: R, info: &Streaminfo, info_bytes: &[u8]) -> Option<Self> {
        // With 32 bits, the difference of two channels needs 33, which Symphonia lacks.
        if u32::from(info.bits_per_sample) > 24 {
            return None;
        }
        let mut parameters = AudioCodecParameters::new();
        parameters.for_codec(CODEC_ID_FLAC).with_extra_data(info_bytes.into());
        let decoder = FlacDecoder::try_new(&parameters, &AudioDecoderOptions::default()).ok()?;
        Some(Self { file, info: info.clone(), decoder, window: Vec::new(), start: 0, next_numbers: None })
    }

    /// Decodes the next frame into `pcm`, with `width` bytes to a value.
    pub fn decode(&mut self, pcm: &mut Vec<u8>, width: usize) -> Option<Frame> {
        let length = self.frame_length()?;
        let frame = &self.window[self.start..][..length];
        // This also checks that the frame has the stream's channels and depth.
        let number = FrameHeader::read(&mut &frame[..], &self.info).ok()?.frame_number.0;
        if self.next_numbers.is_some_and(|numbers| !numbers.contains(&number)) {
            return Some(Frame::OutOfOrder);
        }
        let packet = PacketRef::new(0, Timestamp::ZERO, Duration::ZERO, frame);
        contain(|| self.decoder.decode_ref(&packet).ok().map(drop))??;
        let GenericAudioBufferRef::S32(samples) = self.decoder.last_decoded() else { return None };
        match width {
            1 => interleave::<1>(samples, pcm),
            2 => interleave::<2>(samples, pcm),
            _ => interleave::<3>(samples, pcm),
        }
        self.start += length;
        self.next_numbers = Some([number + 1, number + samples.frames() as u64]);
        Some(Frame::Decoded(length))
    }

    /// A frame does not state its length. It ends where its checksum comes out right, just before the next
    /// frame's sync code or at the end of the file.
    fn frame_length(&mut self) -> Option<usize> {
        let mut checksum = Crc16Ansi::new(0);
        let mut checked = 0;
        let mut searched = 1;
        while searched < LONGEST_FRAME {
            let bytes = &self.window[self.start..];
            let unsearched = bytes.get(searched..).unwrap_or_default();
            for end in memchr::memchr_iter(0xff, unsearched).map(|index| searched + index) {
                if bytes[end..].first_chunk().is_some_and(|next| SYNC.contains(next)) {
                    checksum.process_buf_bytes(&bytes[checked..end]);
                    checked = end;
                    if checksum.crc() == 0 {
                        return Some(end);
                    }
                }
            }
            // A sync code may start at the last byte.
            searched = searched.max(bytes.len().saturating_sub(1));
            if !self.read_more()? {
                checksum.process_buf_bytes(&self.window[checked..]);
                return (checksum.crc() == 0).then_some(self.window.len());
            }
        }
        None
    }

    /// Moves the next frame to the front of the window, and appends to it. Returns whether the file had more.
    fn read_more(&mut self) -> Option<bool> {
        self.window.drain(..std::mem::take(&mut self.start));
        self.window.reserve(READ_BYTES as usize);
        Some(self.file.by_ref().take(READ_BYTES).read_to_end(&mut self.window).ok()? > 0)
    }
}

/// Writes the highest `WIDTH` bytes of each sample, little-endian, with the channels in turn.
fn interleave<const WIDTH: usize>(samples: &AudioBuffer<i32>, pcm: &mut Vec<u8>) {
    let channels = samples.num_planes();
    pcm.resize(samples.frames() * channels * WIDTH, 0);
    for (channel, plane) in samples.iter_planes().enumerate() {
        for (frame, sample) in pcm.as_chunks_mut::<WIDTH>().0.chunks_exact_mut(channels).zip(plane) {
            frame[channel].copy_from_slice(&sample.to_le_bytes()[4 - WIDTH..]);
        }
    }
}
