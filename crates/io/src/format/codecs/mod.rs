//! Audio in the containers and codecs of Symphonia, and in Opus.

mod decoder;
mod mp4;
mod opus;

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Seek};

use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::well_known::FORMAT_ID_OGG;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};
use symphonia::core::packet::Packet;
use wavegraph_units::Seconds;

use super::header::{Claims, Header, Layer, Metadata};
use super::input::{Bytes, Decode, Pieces, Remarks};
use super::panics::contain;
use super::pcm::Format;
use crate::paths::invalid;
use decoder::{Decoder, Shape, unsupported};

/// The most damaged packets in a row that are passed over.
const MAX_DAMAGED: u32 = 16;

/// No encoder pads a recording with more frames than this.
const MAX_PADDING: usize = 1 << 13;

/// Reads a file in which the reader may need to seek.
pub fn open_file(mut file: File, remarks: Remarks) -> io::Result<(Header, Bytes)> {
    let lead_in = mp4::lead_in(&mut file);
    if mp4::is_wide_big_endian(&mut file) == Some(true) {
        return Err(unsupported("big-endian samples of more than 16 bits are not read from MOV"));
    }
    file.rewind()?;
    open(Box::new(file), lead_in, remarks)
}

pub fn open_stream(input: Bytes, remarks: Remarks) -> io::Result<(Header, Bytes)> {
    open(Box::new(ReadOnlySource::new(input)), None, remarks)
}

/// `lead_in` is in the track's ticks.
fn open(source: Box<dyn MediaSource>, lead_in: Option<u64>, remarks: Remarks) -> io::Result<(Header, Bytes)> {
    let start = || {
        let source = MediaSourceStream::new(source, Default::default());
        let reader = symphonia::default::get_probe().probe(
            &Hint::new(),
            source,
            Default::default(),
            Default::default(),
        );
        Reader::start(reader.map_err(unsupported)?, lead_in, remarks)
    };
    let (reader, shape) = contain(start).unwrap_or_else(|| Err(unsupported("its header makes no sense")))?;
    let Shape { encoding, sample_rate, channels, speakers } = shape;
    let header = Header {
        claims: Claims::new(Format::new(encoding, false), sample_rate.into(), channels as u64)?,
        data_bytes: reader.track.frames.map(|frames| frames.saturating_mul(shape.frame_bytes() as u64)),
        layer: Layer::Decoded,
        metadata: Metadata { speakers, is_lossy: reader.track.decoder.is_lossy, ..Metadata::default() },
        ..Header::default()
    };
    Ok((header, Box::new(Pieces::new(reader))))
}

struct Track {
    id: u32,
    decoder: Decoder,
    /// The count of frames that the container states or estimates.
    frames: Option<u64>,
    /// The count of frames that are still to be dropped from the start.
    lead_in: u64,
    /// Whether what the packets mark as padding is still to be dropped.
    has_padding: bool,
    /// The time stamp that the next packet should bear, in a container whose time stamps count frames.
    next_stamp: Option<i64>,
}

impl Track {
    fn first_of(container: &dyn FormatReader, lead_in: Option<u64>) -> io::Result<Self> {
        let track =
            container.default_track(TrackType::Audio).ok_or_else(|| unsupported("it has no sound"))?;
        let parameters = track.codec_params.as_ref().and_then(|parameters| parameters.audio());
        let parameters = parameters.ok_or_else(|| unsupported("its codec is not known"))?;
        let decoder = Decoder::new(parameters)?;
        let ticks_are_frames =
            track.time_base.is_some_and(|base| Some(base.denom.get()) == parameters.sample_rate);
        let stated = decoder.pre_skip.or(lead_in.filter(|_| ticks_are_frames)).or(track.delay.map(u64::from));
        let lead_in = stated.filter(|_| !decoder.trims).unwrap_or(0);
        Ok(Self {
            id: track.id,
            has_padding: !decoder.trims,
            decoder,
            frames: track.num_frames,
            lead_in,
            next_stamp: None,
        })
    }
}

struct Reader {
    container: Box<dyn FormatReader>,
    track: Track,
    /// This is `None` until a packet has been decoded.
    shape: Option<Shape>,
    packet_bytes: Vec<u8>,
    /// Decoded bytes that have not been given.
    decoded: VecDeque<u8>,
    /// The count of bytes at the end of `decoded` that are padding, unless more than padding follows them.
    padding: usize,
    frames: u64,
    remarks: Remarks,
}

impl Reader {
    /// Decodes the first packet, because only that tells the shape for certain.
    fn start(
        container: Box<dyn FormatReader>,
        lead_in: Option<u64>,
        remarks: Remarks,
    ) -> io::Result<(Self, Shape)> {
        let mut reader = Self {
            track: Track::first_of(&*container, lead_in)?,
            container,
            shape: None,
            packet_bytes: Vec::new(),
            decoded: VecDeque::new(),
            padding: 0,
            frames: 0,
            remarks,
        };
        reader.advance()?;
        let shape = reader.shape.ok_or_else(|| unsupported("it holds no whole packet"))?;
        Ok((reader, shape))
    }

    fn time(&self) -> Seconds {
        Seconds(self.shape.map_or(0.0, |shape| self.frames as f64 / f64::from(shape.sample_rate)))
    }

    fn next_packet(&mut self) -> io::Result<Option<Packet>> {
        loop {
            match contain(|| self.container.next_packet()) {
                Some(Ok(Some(packet))) if packet.track_id != self.track.id => {}
                Some(Ok(packet)) => return Ok(packet),
                // An Ogg file may hold one recording after another.
                Some(Err(Error::ResetRequired)) => {
                    self.decoded.truncate(self.decoded.len() - std::mem::take(&mut self.padding));
                    self.track = Track::first_of(&*self.container, None)?;
                }
                Some(Err(Error::IoError(error))) if error.kind() == io::ErrorKind::UnexpectedEof => {
                    return Ok(None);
                }
                Some(Err(Error::IoError(error))) => return Err(error),
                _ => return Err(invalid(format!("it is damaged at {}", self.time()))),
            }
        }
    }

    /// Decodes up to the next intact packet, and returns whether there is one.
    fn advance(&mut self) -> io::Result<bool> {
        let mut cause = String::new();
        for _ in 0..=MAX_DAMAGED {
            let Some(packet) = self.next_packet()? else { return Ok(false) };
            self.check_order(&packet);
            match self.track.decoder.decode(&packet, &mut self.packet_bytes) {
                Ok(shape) => return self.accept(shape, &packet).map(|()| true),
                Err(error) => cause = error,
            }
            self.remarks.add(format!("a damaged packet at {} is left out", self.time()));
        }
        Err(if self.shape.is_none() {
            unsupported(cause)
        } else {
            invalid(format!("it is damaged at {}: {cause}", self.time()))
        })
    }

    /// The Ogg reader passes over damaged pages, which only the time stamps show.
    fn check_order(&mut self, packet: &Packet) {
        let stamp = packet.pts.get();
        let is_late =
            self.track.next_stamp.is_some_and(|expected| stamp.saturating_sub(expected) > MAX_PADDING as i64);
        if is_late && self.container.format_info().format == FORMAT_ID_OGG {
            self.remarks.add(format!("a part is missing at {}", self.time()));
        }
        self.track.next_stamp = Some(stamp.saturating_add_unsigned(packet.block_dur().get()));
    }

    fn accept(&mut self, shape: Shape, packet: &Packet) -> io::Result<()> {
        let first = *self.shape.get_or_insert(shape);
        if (first.sample_rate, first.channels, first.encoding)
            != (shape.sample_rate, shape.channels, shape.encoding)
        {
            let cause = format!("its rate or its channels change at {}", self.time());
            return Err(io::Error::new(io::ErrorKind::Unsupported, cause));
        }
        let frame_bytes = shape.frame_bytes().max(1);
        let frames = (self.packet_bytes.len() / frame_bytes) as u64;
        let dropped = self.track.lead_in.min(frames);
        self.track.lead_in -= dropped;
        self.frames += frames - dropped;
        self.decoded.extend(&self.packet_bytes[dropped as usize * frame_bytes..]);
        let padding = if self.track.has_padding { packet.trim_end.get().min(frames - dropped) } else { 0 };
        self.padding = if padding == 0 { 0 } else { self.padding + padding as usize * frame_bytes };
        // MP3 files that were joined end to end state the length of the first, and call the rest padding.
        if self.padding > MAX_PADDING * frame_bytes {
            self.track.has_padding = false;
            self.padding = 0;
        }
        Ok(())
    }

    fn check_length(&self) {
        if let Some((stated, shape)) = self.track.frames.zip(self.shape)
            && stated > self.frames + MAX_PADDING as u64
        {
            let stated = Seconds(stated as f64 / f64::from(shape.sample_rate));
            self.remarks.add(format!("the header states {stated}, but the sound ends at {}", self.time()));
        }
    }
}

impl Decode for Reader {
    fn decode(&mut self, piece: &mut Vec<u8>) -> io::Result<bool> {
        while self.decoded.len() == self.padding {
            if !self.advance()? && self.decoded.len() == self.padding {
                self.check_length();
                return Ok(false);
            }
        }
        piece.extend(self.decoded.drain(..self.decoded.len() - self.padding));
        Ok(true)
    }
}
