//! A FLAC file as the bytes of its samples.
//!
//! Every frame states its position and has a checksum. So positions and the length are found by bisection,
//! and neither a seek table nor the header's count is needed: a recording that was killed has neither.

#[cfg(feature = "codecs")]
mod quick;

use std::io::{self, BufRead, BufReader, Chain, Cursor, Read, Seek, SeekFrom};

use flac_codec::decode::FlacSampleReader;
use flac_codec::metadata::{Metadata as _, Streaminfo};
use flac_codec::stream::FrameHeader;
use wavegraph_dsp::pcm::Encoding;

use crate::format::header::{Claims, Header, Layer, Metadata};
use crate::format::input::{Bytes, Decode, Pieces};
use crate::format::panics::contain;
use crate::format::pcm::{Format, pack};
use crate::format::tags;
use crate::paths::invalid;

const SIGNATURE: &[u8] = b"fLaC";

/// The signature, and the block that describes the stream.
const HEADER_BYTES: usize = 42;

/// Bisection ends when this few bytes are left. The rest of the way is covered by decoding.
const SEARCH_BYTES: u64 = 32 << 10;

type Decoder<R> = FlacSampleReader<Chain<Cursor<[u8; HEADER_BYTES]>, BufReader<R>>>;

/// Returns the samples of the next frame.
fn next_frame<R: Read>(decoder: &mut FlacSampleReader<R>) -> Result<&[i32], String> {
    let decode = || decoder.fill_buf().map(drop).map_err(|error| error.to_string());
    contain(decode).unwrap_or_else(|| Err("a frame makes no sense".into()))?;
    decoder.fill_buf().map_err(|error| error.to_string())
}

/// Appends the next frame as PCM, and returns whether there is one.
fn append_frame<R: Read>(decoder: &mut FlacSampleReader<R>, bytes: &mut Vec<u8>) -> Result<bool, String> {
    let info = decoder.metadata().streaminfo();
    let encoding = encoding_of(info);
    let shift = 32 - u32::from(info.bits_per_sample);
    let samples = next_frame(decoder)?;
    pack(samples.iter().map(|sample| sample << shift), encoding, bytes);
    let count = samples.len();
    decoder.consume(count);
    Ok(count > 0)
}

fn encoding_of(info: &Streaminfo) -> Encoding {
    match u32::from(info.bits_per_sample) {
        ..=8 => Encoding::S8,
        9..=16 => Encoding::S16,
        17..=24 => Encoding::S24,
        _ => Encoding::S32,
    }
}

fn describe(info: &Streaminfo, speakers: Option<u32>) -> io::Result<Header> {
    let format = Format::new(encoding_of(info), false);
    Ok(Header {
        claims: Claims::new(format, info.sample_rate.into(), info.channels.get().into())?,
        layer: Layer::Flac,
        metadata: Metadata { speakers, ..Metadata::default() },
        ..Header::default()
    })
}

/// Reads FLAC that cannot seek, from its signature on.
pub fn open_stream(input: Bytes) -> io::Result<(Header, Bytes)> {
    struct Frames(FlacSampleReader<BufReader<Bytes>>);

    impl Decode for Frames {
        fn decode(&mut self, piece: &mut Vec<u8>) -> io::Result<bool> {
            append_frame(&mut self.0, piece).map_err(|error| invalid(format!("it is damaged: {error}")))
        }
    }

    let decoder = contain(|| FlacSampleReader::new(BufReader::new(input)).ok()).flatten();
    let decoder = decoder.ok_or_else(|| invalid("it does not start as a FLAC file does"))?;
    let header = describe(decoder.metadata().streaminfo(), Some(decoder.metadata().channel_mask().into()))?;
    Ok((header, Box::new(Pieces::new(Frames(decoder)))))
}

/// A frame's first byte and first sample.
#[derive(Clone, Copy)]
struct FrameStart {
    offset: u64,
    sample: u64,
}

/// Reads a FLAC file as PCM bytes. Clones of `R` may share their file position.
pub struct Flac<R> {
    file: R,
    /// Where the signature is.
    start: u64,
    length: u64,
    /// The file's header, changed to state no count of samples and to be the last metadata block.
    header: [u8; HEADER_BYTES],
    info: Streaminfo,
    /// The count of samples that the file's header states.
    stated: Option<u64>,
    first: FrameStart,
    /// Decodes for as long as it can, and has the byte offset of its next frame.
    #[cfg(feature = "codecs")]
    quick: Option<(quick::QuickDecoder<R>, u64)>,
    decoder: Option<Decoder<R>>,
    /// The PCM bytes of the current frame.
    decoded: Cursor<Vec<u8>>,
    /// The position of the first byte of `decoded` in the PCM stream.
    decoded_start: u64,
}

fn read_at<const N: usize>(file: &mut (impl Read + Seek), offset: u64) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    file.seek(SeekFrom::Start(offset))?;
    file.read_exact(&mut bytes).map_err(|_| invalid("its FLAC header is cut short"))?;
    Ok(bytes)
}

impl<R: Read + Seek + Clone> Flac<R> {
    pub fn open(mut file: R) -> io::Result<Self> {
        let mut start = 0;
        while let Some(length) = tags::leading_length(&read_at::<10>(&mut file, start)?) {
            start += length;
        }
        let mut header: [u8; HEADER_BYTES] = read_at(&mut file, start)?;
        if !header.starts_with(SIGNATURE) {
            return Err(invalid("it does not start as a FLAC file does"));
        }
        let mut offset = start + HEADER_BYTES as u64;
        let mut is_last = header[4] >= 0x80;
        while !is_last {
            let [kind, high, middle, low] = read_at(&mut file, offset)?;
            offset += 4 + u64::from(u32::from_be_bytes([0, high, middle, low]));
            is_last = kind >= 0x80;
        }
        // Mark the stream description as the last metadata block, so that frames can follow it directly.
        header[4] |= 0x80;
        let mut info = FlacSampleReader::new(&header[..])?.metadata().streaminfo().clone();
        let stated = info.total_samples.take().map(u64::from);
        // Clear the 36-bit count of samples, so that decoding can start at any frame.
        header[21] &= 0xf0;
        header[22..26].fill(0);
        let length = file.seek(SeekFrom::End(0))?;
        let first = FrameStart { offset, sample: 0 };
        Ok(Self {
            file,
            start,
            length,
            header,
            info,
            stated,
            first,
            #[cfg(feature = "codecs")]
            quick: None,
            decoder: None,
            decoded: Cursor::default(),
            decoded_start: 0,
        })
    }

    /// Describes the recording. The header's single extent counts decoded bytes, not bytes of the file.
    pub fn header(&mut self) -> io::Result<Header> {
        self.check_single()?;
        let last = self.frame_before(u64::MAX)?;
        self.restart(last)?;
        while self.decode_frame().unwrap_or(false) {}
        let bytes = self.decoded_start;
        let frames = self.decoded_start / self.frame_bytes();
        let warning = match self.stated {
            Some(stated) if stated != frames => {
                Some(format!("the header states {stated} samples, but the file has {frames}"))
            }
            _ => None,
        };
        let extents = std::iter::once(0..bytes).collect();
        let speakers = self.speakers();
        Ok(Header { extents, warnings: warning.into_iter().collect(), ..describe(&self.info, speakers)? })
    }

    /// Files that were joined end to end count their frames anew, which would mislead the bisection.
    fn check_single(&mut self) -> io::Result<()> {
        const PROBES: u64 = 8;
        let step = self.length.saturating_sub(self.first.offset) / PROBES;
        let start = self.first.offset;
        let mut last = self.first;
        for offset in (1..PROBES).map(|probe| start + probe * step) {
            let Some(place) = self.frame_within(offset, offset + step.min(SEARCH_BYTES))? else { continue };
            if place.offset > last.offset && place.sample <= last.sample {
                return Err(invalid("it is several FLAC files joined end to end; read them one by one"));
            }
            last = place;
        }
        Ok(())
    }

    /// A comment may name other loudspeakers than those that FLAC assumes for the count of channels.
    fn speakers(&mut self) -> Option<u32> {
        self.file.seek(SeekFrom::Start(self.start)).ok().filter(|_| self.info.channels.get() > 2)?;
        let blocks = contain(|| flac_codec::metadata::BlockList::read(BufReader::new(&mut self.file)))?;
        Some(blocks.ok()?.channel_mask().into())
    }

    /// The bytes of one sample of all channels. This is a PCM frame, not a FLAC frame.
    fn frame_bytes(&self) -> u64 {
        encoding_of(&self.info).bytes() as u64 * u64::from(self.info.channels.get())
    }

    fn decoder_at(&self, offset: u64) -> io::Result<Decoder<R>> {
        let mut file = self.file.clone();
        file.seek(SeekFrom::Start(offset))?;
        Ok(FlacSampleReader::new(Cursor::new(self.header).chain(BufReader::new(file)))?)
    }

    /// Finds the first intact frame that starts at a byte offset in `from..to`.
    fn frame_within(&mut self, from: u64, to: u64) -> io::Result<Option<FrameStart>> {
        const LONGEST_HEADER: u64 = 16;
        let mut window = Vec::new();
        for start in (from..to).step_by(SEARCH_BYTES as usize) {
            window.clear();
            self.file.seek(SeekFrom::Start(start))?;
            self.file.by_ref().take(SEARCH_BYTES + LONGEST_HEADER).read_to_end(&mut window)?;
            for (index, offset) in (0..window.len()).zip(start..to.min(start + SEARCH_BYTES)) {
                if let mut bytes @ [0xff, 0xf8 | 0xf9, ..] = &window[index..]
                    && let Ok(header) = FrameHeader::read(&mut bytes, &self.info)
                    && next_frame(&mut self.decoder_at(offset)?).is_ok()
                {
                    let unit = if header.blocking_strategy { 1 } else { self.info.maximum_block_size.into() };
                    return Ok(Some(FrameStart { offset, sample: header.frame_number.0 * unit }));
                }
            }
        }
        Ok(None)
    }

    /// A frame that starts at or shortly before `sample`.
    fn frame_before(&mut self, sample: u64) -> io::Result<FrameStart> {
        let mut low = self.first;
        let mut high = self.length;
        while high.saturating_sub(low.offset) > SEARCH_BYTES && low.sample < sample {
            let middle = low.offset.midpoint(high);
            match self.frame_within(middle, high)? {
                Some(place) if place.sample <= sample => low = place,
                _ => high = middle,
            }
        }
        Ok(low)
    }

    fn restart(&mut self, place: FrameStart) -> io::Result<()> {
        self.decoder = Some(self.decoder_at(place.offset)?);
        #[cfg(feature = "codecs")]
        {
            let mut file = self.file.clone();
            file.seek(SeekFrom::Start(place.offset))?;
            // The stream description follows the signature and a block header.
            let quick = quick::QuickDecoder::new(file, &self.info, &self.header[8..]);
            self.quick = quick.map(|quick| (quick, place.offset));
        }
        self.decoded = Cursor::default();
        self.decoded_start = place.sample * self.frame_bytes();
        Ok(())
    }

    /// Moves on to the next frame, and returns whether there is one.
    fn decode_frame(&mut self) -> io::Result<bool> {
        let frame_bytes = self.frame_bytes();
        self.decoded.set_position(0);
        let bytes = self.decoded.get_mut();
        self.decoded_start += bytes.len() as u64;
        bytes.clear();
        let sample = self.decoded_start / frame_bytes;
        let damaged = |error: String| invalid(format!("it is damaged at sample {sample}: {error}"));
        #[cfg(feature = "codecs")]
        if let Some((quick, offset)) = &mut self.quick {
            match quick.decode(bytes, encoding_of(&self.info).bytes()) {
                Some(quick::Frame::Decoded(length)) => {
                    *offset += length as u64;
                    return Ok(true);
                }
                Some(quick::Frame::OutOfOrder) => {
                    return Err(damaged("frames are missing or repeated".into()));
                }
                None => {}
            }
            let offset = *offset;
            self.quick = None;
            self.decoder = Some(self.decoder_at(offset)?);
        }
        let bytes = self.decoded.get_mut();
        let Some(decoder) = &mut self.decoder else { return Ok(false) };
        append_frame(decoder, bytes).map_err(damaged)
    }
}

/// Reading gives nothing before the first seek.
impl<R: Read + Seek + Clone> Read for Flac<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.decoded.fill_buf()?.is_empty() {
            self.decode_frame()?;
        }
        self.decoded.read(buffer)
    }
}

impl<R: Read + Seek + Clone> Seek for Flac<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let SeekFrom::Start(position) = to else { return Err(io::ErrorKind::Unsupported.into()) };
        let place = self.frame_before(position / self.frame_bytes())?;
        self.restart(place)?;
        let skipped = position - self.decoded_start;
        io::copy(&mut self.by_ref().take(skipped), &mut io::sink())?;
        Ok(position)
    }
}
