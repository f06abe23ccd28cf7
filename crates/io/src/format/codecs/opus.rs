//! Decodes Opus packets, which Symphonia only finds.

use opus_pure::{ChannelLayout, Error, MAX_PACKET_SAMPLES, OpusMSDecoder};
use wavegraph_units::db_to_amplitude;

pub const SAMPLE_RATE: u32 = 48_000;

/// For three to eight channels, the channel mask of WAV, and which of Opus's channels each of WAV's is.
const SURROUND: [(u32, &[usize]); 6] = [
    (0x007, &[0, 2, 1]),
    (0x033, &[0, 1, 2, 3]),
    (0x037, &[0, 2, 1, 3, 4]),
    (0x03f, &[0, 2, 1, 5, 3, 4]),
    (0x70f, &[0, 2, 1, 6, 5, 3, 4]),
    (0x63f, &[0, 2, 1, 7, 5, 6, 3, 4]),
];

pub struct Opus {
    decoder: OpusMSDecoder,
    /// Which decoded channel each given channel is.
    order: Vec<usize>,
    pub speakers: Option<u32>,
    gain: f32,
    /// The count of frames at the start that are no part of the recording.
    pub pre_skip: u64,
    decoded: Vec<f32>,
}

impl Opus {
    /// `head` is the stream's identification header.
    pub fn new(head: &[u8]) -> Result<Self, Error> {
        let Some((&[version, channels, skip_0, skip_1, _, _, _, _, gain_0, gain_1, family], table)) =
            head.get(b"OpusHead".len()..).and_then(<[u8]>::split_first_chunk)
        else {
            return Err(Error::InvalidArgument("the header of Opus is cut short"));
        };
        // MP4 has the same header with the version 0, and big-endian.
        let number = if version == 0 { u16::from_be_bytes } else { u16::from_le_bytes };
        let channels = usize::from(channels);
        let layout = ChannelLayout::surround(channels, family)?;
        let usual =
            [&[layout.nb_streams as u8, layout.nb_coupled_streams as u8], &layout.mapping[..]].concat();
        if family != 0 && !table.starts_with(&usual) {
            return Err(Error::InvalidArgument("its channels are coupled in an unusual way"));
        }
        let surround = SURROUND.iter().find(|(_, order)| order.len() == channels);
        Ok(Self {
            decoder: OpusMSDecoder::new(SAMPLE_RATE as i32, channels, family)?,
            order: surround.map_or_else(|| (0..channels).collect(), |(_, order)| order.to_vec()),
            speakers: surround.map(|&(mask, _)| mask),
            gain: db_to_amplitude(f64::from(number([gain_0, gain_1]) as i16) / 256.0) as f32,
            pre_skip: number([skip_0, skip_1]).into(),
            decoded: vec![0.0; MAX_PACKET_SAMPLES * channels],
        })
    }

    pub fn channels(&self) -> usize {
        self.order.len()
    }

    /// Appends a packet's samples as interleaved `f32`.
    pub fn decode(&mut self, packet: &[u8], bytes: &mut Vec<u8>) -> Result<(), Error> {
        let frames = self.decoder.decode(packet, MAX_PACKET_SAMPLES, &mut self.decoded)?;
        for frame in self.decoded.chunks_exact(self.order.len()).take(frames) {
            bytes.extend(self.order.iter().flat_map(|&channel| (self.gain * frame[channel]).to_le_bytes()));
        }
        Ok(())
    }
}
