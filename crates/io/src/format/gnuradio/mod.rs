//! The files of GNU Radio's File Meta Sink. Each segment of samples has a header, which stands before it or in a
//! second file.

mod pmt;

use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use wavegraph_dsp::pcm::Encoding;

use super::header::{Claims, Header, Mark, MarkKind};
use super::pcm::Format;
use crate::paths::invalid;
use crate::utc;

/// The size of a header without its extra fields.
const FIXED_BYTES: u64 = 149;

/// The most bytes of extra fields that are searched for the frequency.
const MAX_EXTRA_BYTES: u64 = 1 << 16;

/// A radio's clock may count from power-on. A time of more seconds than this is a date.
const EARLIEST_DATE: f64 = 1e9;

const KEYS: [&str; 8] = ["strt", "bytes", "cplx", "type", "size", "rx_time", "rx_rate", "version"];

pub fn is_signature(head: &[u8]) -> bool {
    let [pmt::DICTIONARY | pmt::PAIR, pmt::PAIR, 2, 0, _, key @ ..] = head else { return false };
    KEYS.iter().any(|known| key.starts_with(known.as_bytes()))
}

/// Where the headers are if they are detached from the samples at `path`.
pub fn detached_path(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(".hdr");
    name.into()
}

#[derive(Clone, Copy)]
struct Segment {
    header_bytes: u64,
    data_bytes: u64,
    format: Format,
    frame_bytes: u64,
    sample_rate: f64,
    frequency: Option<f64>,
    /// The time of the first sample, in whole seconds and their fraction.
    time: [f64; 2],
}

impl Segment {
    fn read(input: &mut impl Read) -> Option<Self> {
        let mut fixed = [0; FIXED_BYTES as usize];
        input.read_exact(&mut fixed).ok()?;
        let fields = pmt::dictionary(&fixed);
        let number = |key: &str| fields.get(key.as_bytes())?.first().copied();
        let header_bytes = number("strt")? as u64;
        let mut extra = Vec::new();
        input
            .take(header_bytes.checked_sub(FIXED_BYTES)?.min(MAX_EXTRA_BYTES))
            .read_to_end(&mut extra)
            .ok()?;
        let frequency =
            pmt::dictionary(&extra).get(&b"rx_freq"[..]).and_then(|numbers| numbers.first().copied());
        let encoding = match number("type")? as u8 {
            0 => Encoding::S8,
            1 => Encoding::S16,
            2 => Encoding::S32,
            5 => Encoding::F32,
            6 => Encoding::F64,
            _ => return None,
        };
        Some(Self {
            header_bytes,
            data_bytes: number("bytes")? as u64,
            format: Format::new(encoding, number("cplx")? == 1.0),
            frame_bytes: number("size").filter(|&size| size >= 1.0)? as u64,
            sample_rate: number("rx_rate")?,
            frequency: frequency.filter(|hertz| hertz.is_finite()),
            time: fields.get(&b"rx_time"[..])?[..].try_into().ok()?,
        })
    }

    fn claims(&self) -> io::Result<Claims> {
        let sample_bytes = self.format.bytes() as u64;
        if !self.frame_bytes.is_multiple_of(sample_bytes) {
            let Self { frame_bytes, format, .. } = self;
            return Err(invalid(format!(
                "its header is inconsistent: items of {frame_bytes} bytes cannot be {format}"
            )));
        }
        let claims = Claims::new(self.format, self.sample_rate, self.frame_bytes / sample_bytes)?;
        Ok(Claims { frequency: self.frequency, start: self.date(), ..claims })
    }

    fn date(&self) -> Option<SystemTime> {
        let [whole, fraction] = self.time;
        utc::offset(utc::from_unix(whole).filter(|_| whole > EARLIEST_DATE)?, fraction)
    }

    /// The count of samples that should lie between the starts of this segment and a `later` one.
    fn samples_until(&self, later: &Self) -> u64 {
        let seconds = (later.time[0] - self.time[0]) + (later.time[1] - self.time[1]);
        (seconds * self.sample_rate).round() as u64
    }

    /// The mark of a segment that starts `sample` samples into the file, at `date`.
    fn capture(&self, sample: u64, date: Option<SystemTime>, lost: u64) -> Mark {
        let datetime = date.and_then(utc::format).unwrap_or_default();
        Mark { sample, kind: MarkKind::Capture { frequency: self.frequency, datetime, lost } }
    }

    fn shape(&self) -> (Format, u64, f64) {
        (self.format, self.frame_bytes, self.sample_rate)
    }
}

/// Walks every header. The file of samples has `length` bytes, and is `headers` itself unless `is_detached`.
pub fn read(headers: &mut (impl Read + Seek), length: u64, is_detached: bool) -> io::Result<Header> {
    let mut header = Header::default();
    let mut last: Option<Segment> = None;
    // The last segment whose time came from the radio, and its first sample. After a retune the times lag.
    let mut timed: Option<(Segment, u64)> = None;
    let mut header_start = 0u64;
    let mut data_end = 0;
    let mut samples = 0;
    while headers.seek(SeekFrom::Start(header_start)).is_ok()
        && let Some(segment) = Segment::read(headers)
    {
        let header_end = header_start.saturating_add(segment.header_bytes);
        let data_start = if is_detached { data_end } else { header_end.min(length) };
        data_end = data_start.saturating_add(segment.data_bytes).min(length);
        header_start = if is_detached { header_end } else { header_end.saturating_add(segment.data_bytes) };
        header.extents.push(data_start..data_end);
        // A segment with no samples only holds the settings from before the first tags.
        match last.zip(timed).filter(|_| samples > 0) {
            None => {
                header.claims = segment.claims()?;
                header.marks = vec![segment.capture(0, segment.date(), 0)];
                timed = Some((segment, 0));
            }
            Some((last, _)) if last.shape() != segment.shape() => {
                header.extents.pop();
                header
                    .warnings
                    .push(format!("the rate or the format changes at sample {samples}; reading up to there"));
                return Ok(header);
            }
            Some((last, (reference, first))) => {
                let lost = reference.samples_until(&segment).saturating_sub(samples - first);
                if lost > 0 {
                    header.marks.push(segment.capture(samples, segment.date(), lost));
                    timed = Some((segment, samples));
                } else if last.frequency != segment.frequency {
                    let seconds = (samples - first) as f64 / segment.sample_rate;
                    header.marks.push(segment.capture(
                        samples,
                        reference.date().and_then(|date| utc::offset(date, seconds)),
                        0,
                    ));
                }
            }
        }
        samples += (data_end - data_start) / segment.frame_bytes;
        last = Some(segment);
    }
    let (Some(extent), Some(last)) = (header.extents.last_mut(), last) else {
        return Err(invalid(
            "its GNU Radio header is damaged, or is for a type of item that is not supported",
        ));
    };
    if extent.end - extent.start < last.data_bytes {
        header.warnings.push("the file is cut short; reading the samples that it has".into());
    } else if extent.end < length {
        header
            .warnings
            .push(format!("{} bytes follow the last stated sample; reading them too", length - extent.end));
        extent.end = length;
    }
    Ok(header)
}
