//! Turns one track's packets into interleaved samples.

use std::io;

use symphonia::core::audio::{Channels, GenericAudioBufferRef as Buffer};
use symphonia::core::codecs::audio::well_known::{
    CODEC_ID_ALAC, CODEC_ID_FLAC, CODEC_ID_OPUS, CODEC_ID_PCM_ALAW, CODEC_ID_PCM_MULAW, CODEC_ID_VORBIS,
};
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::packet::Packet;
use wavegraph_dsp::pcm::Encoding;

use super::opus::{self, Opus};
use crate::format::panics::contain;
use crate::format::pcm::pack;

/// What the decoded samples are like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub encoding: Encoding,
    pub sample_rate: u32,
    pub channels: usize,
    pub speakers: Option<u32>,
}

impl Shape {
    pub fn frame_bytes(self) -> usize {
        self.channels * self.encoding.bytes()
    }
}

enum Engine {
    Symphonia(Box<dyn AudioDecoder>),
    Opus(Box<Opus>),
}

pub struct Decoder {
    engine: Engine,
    /// The bits of a sample, if the codec gives integers with fewer than they could hold.
    depth: Option<u32>,
    /// The count of frames at the start that are no part of the recording, if the codec itself states it.
    pub pre_skip: Option<u64>,
    /// Whether the decoder drops the encoder's lead-in and padding itself.
    pub trims: bool,
    pub is_lossy: bool,
}

pub fn unsupported(cause: impl std::fmt::Display) -> io::Error {
    io::Error::new(io::ErrorKind::Unsupported, format!("its audio cannot be decoded ({cause})"))
}

impl Decoder {
    pub fn new(parameters: &AudioCodecParameters) -> io::Result<Self> {
        let codec = parameters.codec;
        let extra = parameters.extra_data.as_deref().unwrap_or_default();
        if codec == CODEC_ID_OPUS {
            let opus = Opus::new(extra).map_err(unsupported)?;
            let pre_skip = Some(opus.pre_skip);
            return Ok(Self {
                engine: Engine::Opus(opus.into()),
                depth: None,
                pre_skip,
                trims: false,
                is_lossy: true,
            });
        }
        // Symphonia 0.6 decodes such files without an error, but wrongly.
        if codec == CODEC_ID_VORBIS
            && parameters.channels.as_ref().is_some_and(|channels| channels.count() > 2)
        {
            return Err(unsupported("Vorbis is read with one or two channels"));
        }
        let mut parameters = parameters.clone();
        // The CAF reader states the bits of the companded bytes, which the decoder refuses.
        if [CODEC_ID_PCM_ALAW, CODEC_ID_PCM_MULAW].contains(&codec) {
            parameters.bits_per_sample = None;
            parameters.bits_per_coded_sample = None;
        }
        let trims = codec == CODEC_ID_VORBIS;
        let options = AudioDecoderOptions::default().gapless(trims);
        let decoder = symphonia::default::get_codecs()
            .make_audio_decoder(&parameters, &options)
            .map_err(unsupported)?;
        let is_pcm = decoder.codec_info().short_name.starts_with("pcm");
        // The sixth byte of ALAC's configuration is the depth.
        let depth = if codec == CODEC_ID_ALAC {
            extra.get(5).map(|&bits| bits.into())
        } else {
            parameters.bits_per_sample
        };
        let is_lossy = !is_pcm && ![CODEC_ID_ALAC, CODEC_ID_FLAC].contains(&codec);
        Ok(Self { engine: Engine::Symphonia(decoder), depth, pre_skip: None, trims, is_lossy })
    }

    /// Replaces `bytes` with a packet's samples.
    pub fn decode(&mut self, packet: &Packet, bytes: &mut Vec<u8>) -> Result<Shape, String> {
        bytes.clear();
        let decode = || match &mut self.engine {
            Engine::Opus(opus) => {
                opus.decode(&packet.data, bytes).map_err(|error| error.to_string())?;
                let (channels, speakers) = (opus.channels(), opus.speakers);
                Ok(Shape { encoding: Encoding::F32, sample_rate: opus::SAMPLE_RATE, channels, speakers })
            }
            Engine::Symphonia(decoder) => {
                let buffer = decoder.decode(packet).map_err(|error| error.to_string())?;
                Ok(interleave(&buffer, self.depth, bytes))
            }
        };
        contain(decode).unwrap_or_else(|| Err("a packet makes no sense".into()))
    }
}

/// Writes the samples in the narrowest encoding that holds them.
fn interleave(buffer: &Buffer<'_>, depth: Option<u32>, bytes: &mut Vec<u8>) -> Shape {
    let encoding = match (buffer, depth) {
        (Buffer::F32(_) | Buffer::F64(_), _) => Encoding::F32,
        (Buffer::U8(_) | Buffer::S8(_) | Buffer::U16(_) | Buffer::S16(_), _) | (_, Some(1..=16)) => {
            Encoding::S16
        }
        (Buffer::U24(_) | Buffer::S24(_), _) | (_, Some(17..=24)) => Encoding::S24,
        _ => Encoding::S32,
    };
    if encoding == Encoding::F32 {
        let mut floats = Vec::<f32>::new();
        buffer.copy_to_vec_interleaved(&mut floats);
        bytes.extend(floats.iter().flat_map(|value| value.to_le_bytes()));
    } else {
        let mut values = Vec::<i32>::new();
        buffer.copy_to_vec_interleaved(&mut values);
        pack(values, encoding, bytes);
    }
    let channels = buffer.spec().channels();
    let speakers =
        if let Channels::Positioned(positions) = channels { positions.bits().try_into().ok() } else { None };
    Shape { encoding, sample_rate: buffer.spec().rate(), channels: channels.count(), speakers }
}
