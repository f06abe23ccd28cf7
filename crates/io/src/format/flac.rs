//! A FLAC file as the bytes of its samples.
//!
//! Every frame states its place and has a checksum. So places and the length are found by bisection, and neither a
//! seek table nor the header's count is needed: a recording that was killed has neither.

use std::io::{self, BufRead, BufReader, Chain, Cursor, Read, Seek, SeekFrom};
use std::panic::{self, AssertUnwindSafe};

use flac_codec::decode::FlacSampleReader;
use flac_codec::metadata::Streaminfo;
use flac_codec::stream::FrameHeader;
use wavegraph_dsp::pcm::Encoding;
use wavegraph_units::Rate;

use super::header::{Claims, Header};
use super::pcm::Format;
use crate::paths::invalid;

const SIGNATURE: &[u8] = b"fLaC";

/// The signature, and the block that describes the stream.
const HEADER_BYTES: usize = 42;

/// Bisection ends when this few bytes are left, and they are decoded.
const NEAR: u64 = 32 << 10;

type Decoder<R> = FlacSampleReader<Chain<Cursor<[u8; HEADER_BYTES]>, BufReader<R>>>;

/// Looks at the first bytes without consuming them.
pub fn has_signature(file: &mut impl BufRead) -> io::Result<bool> {
    file.fill_buf().map(|bytes| bytes.starts_with(SIGNATURE))
}

/// The samples of the next frame. The decoder panics on some damaged ones, which is turned into an error.
fn next_frame<R: Read>(decoder: &mut Decoder<R>) -> Result<&[i32], String> {
    let decode = AssertUnwindSafe(|| decoder.fill_buf().map(drop).map_err(|error| error.to_string()));
    panic::catch_unwind(decode).unwrap_or_else(|_| Err("a frame makes no sense".into()))?;
    decoder.fill_buf().map_err(|error| error.to_string())
}

/// Keeps those panics from being printed. That is for a program to decide, since it changes the panic hook.
pub fn hush_decoder() {
    let hook = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if !info.location().is_some_and(|place| place.file().contains("flac-codec")) {
            hook(info);
        }
    }));
}

/// A frame's first byte and first sample.
#[derive(Clone, Copy)]
struct Place {
    offset: u64,
    sample: u64,
}

/// Clones of `R` may share their position.
pub struct Flac<R> {
    file: R,
    length: u64,
    /// With no count of samples, and marked as the last block.
    header: [u8; HEADER_BYTES],
    info: Streaminfo,
    stated: Option<u64>,
    first: Place,
    decoder: Option<Decoder<R>>,
    /// Bytes of the current frame, and the stream position of the first of them.
    decoded: Cursor<Vec<u8>>,
    base: u64,
}

fn read_at<const N: usize>(file: &mut (impl Read + Seek), offset: u64) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    file.seek(SeekFrom::Start(offset))?;
    file.read_exact(&mut bytes).map_err(|_| invalid("its FLAC header is cut short"))?;
    Ok(bytes)
}

impl<R: Read + Seek + Clone> Flac<R> {
    pub fn open(mut file: R) -> io::Result<Self> {
        // Some taggers put ID3 in front. Its size has seven bits in each byte.
        let start = match read_at(&mut file, 0)? {
            [b'I', b'D', b'3', _, _, _, a, b, c, d] => {
                10 + [a, b, c, d].iter().fold(0, |size, &byte| size << 7 | u64::from(byte))
            }
            _ => 0,
        };
        let mut header: [u8; HEADER_BYTES] = read_at(&mut file, start)?;
        if !header.starts_with(SIGNATURE) {
            return Err(invalid("it does not start as a FLAC file does"));
        }
        let (mut offset, mut is_last) = (start + HEADER_BYTES as u64, header[4] >= 0x80);
        while !is_last {
            let [kind, high, middle, low] = read_at(&mut file, offset)?;
            (offset, is_last) =
                (offset + 4 + u64::from(u32::from_be_bytes([0, high, middle, low])), kind >= 0x80);
        }
        header[4] |= 0x80;
        let mut info = FlacSampleReader::new(&header[..])?.metadata().streaminfo().clone();
        let stated = info.total_samples.take().map(u64::from);
        header[21] &= 0xf0;
        header[22..26].fill(0);
        let (length, first) = (file.seek(SeekFrom::End(0))?, Place { offset, sample: 0 });
        Ok(Self {
            file,
            length,
            header,
            info,
            stated,
            first,
            decoder: None,
            decoded: Cursor::default(),
            base: 0,
        })
    }

    /// Its one extent is of the decoded bytes.
    pub fn header(&mut self) -> io::Result<Header> {
        let last = self.place_before(u64::MAX)?;
        self.restart(last)?;
        while self.decode_frame().unwrap_or(false) {}
        let (bytes, frames) = (self.base, self.base / self.frame_bytes());
        let warning = match self.stated {
            Some(stated) if stated != frames => {
                Some(format!("the header states {stated} samples, but the file has {frames}"))
            }
            _ => None,
        };
        let claims = Claims {
            format: Some(Format::new(self.encoding(), false)),
            rate: Rate::from_hz(self.info.sample_rate.into()),
            channels: Some(self.info.channels.get().into()),
            ..Claims::default()
        };
        let (extents, warnings) = (std::iter::once(0..bytes).collect(), warning.into_iter().collect());
        Ok(Header { claims, extents, warnings, is_flac: true, ..Header::default() })
    }

    fn encoding(&self) -> Encoding {
        match u32::from(self.info.bits_per_sample) {
            ..=8 => Encoding::S8,
            9..=16 => Encoding::S16,
            17..=24 => Encoding::S24,
            _ => Encoding::S32,
        }
    }

    fn frame_bytes(&self) -> u64 {
        self.encoding().bytes() as u64 * u64::from(self.info.channels.get())
    }

    fn decoder_at(&self, offset: u64) -> io::Result<Decoder<R>> {
        let mut file = self.file.clone();
        file.seek(SeekFrom::Start(offset))?;
        Ok(FlacSampleReader::new(Cursor::new(self.header).chain(BufReader::new(file)))?)
    }

    /// The first whole frame that starts from `from` up to `to`.
    fn frame_within(&mut self, from: u64, to: u64) -> io::Result<Option<Place>> {
        const LONGEST_HEADER: u64 = 16;
        let mut window = Vec::new();
        for start in (from..to).step_by(NEAR as usize) {
            window.clear();
            self.file.seek(SeekFrom::Start(start))?;
            self.file.by_ref().take(NEAR + LONGEST_HEADER).read_to_end(&mut window)?;
            for (index, offset) in (0..window.len()).zip(start..to.min(start + NEAR)) {
                if let mut bytes @ [0xff, 0xf8 | 0xf9, ..] = &window[index..]
                    && let Ok(header) = FrameHeader::read(&mut bytes, &self.info)
                    && next_frame(&mut self.decoder_at(offset)?).is_ok()
                {
                    let unit = if header.blocking_strategy { 1 } else { self.info.maximum_block_size.into() };
                    return Ok(Some(Place { offset, sample: header.frame_number.0 * unit }));
                }
            }
        }
        Ok(None)
    }

    /// A frame that starts at or shortly before `sample`.
    fn place_before(&mut self, sample: u64) -> io::Result<Place> {
        let (mut low, mut high) = (self.first, self.length);
        while high.saturating_sub(low.offset) > NEAR && low.sample < sample {
            let middle = low.offset.midpoint(high);
            match self.frame_within(middle, high)? {
                Some(place) if place.sample <= sample => low = place,
                _ => high = middle,
            }
        }
        Ok(low)
    }

    fn restart(&mut self, place: Place) -> io::Result<()> {
        self.decoder = Some(self.decoder_at(place.offset)?);
        (self.decoded, self.base) = (Cursor::default(), place.sample * self.frame_bytes());
        Ok(())
    }

    /// Moves on to the next frame, and returns whether there is one.
    fn decode_frame(&mut self) -> io::Result<bool> {
        let (width, frame_bytes) = (self.encoding().bytes(), self.frame_bytes());
        self.decoded.set_position(0);
        let bytes = self.decoded.get_mut();
        self.base += bytes.len() as u64;
        bytes.clear();
        let Some(decoder) = &mut self.decoder else { return Ok(false) };
        let damaged =
            |error: String| invalid(format!("it is damaged at sample {}: {error}", self.base / frame_bytes));
        let (samples, shift) =
            (next_frame(decoder).map_err(damaged)?, 32 - u32::from(self.info.bits_per_sample));
        samples
            .iter()
            .for_each(|sample| bytes.extend_from_slice(&(sample << shift).to_le_bytes()[4 - width..]));
        let count = samples.len();
        decoder.consume(count);
        Ok(count > 0)
    }
}

/// It gives nothing before the first seek.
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
        let place = self.place_before(position / self.frame_bytes())?;
        self.restart(place)?;
        let skipped = position - self.base;
        io::copy(&mut self.by_ref().take(skipped), &mut io::sink())?;
        Ok(position)
    }
}
