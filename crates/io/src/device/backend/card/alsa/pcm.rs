//! Opens an ALSA device, in the configuration nearest to a request.

use std::io::{self, ErrorKind};
use std::time::Duration;

use wavegraph_dsp::Isa;
use wavegraph_dsp::pcm::{Encoding, SampleLayout};

use super::binding::{self, Errno, Format, HardwareParams, Library, Pcm, State};
use crate::device::backend::card::names::{self, Direction};
use crate::device::{CardRequest, Grant};
use crate::format::pcm::swap_bytes;

/// How a card stores a value.
#[derive(Clone, Copy)]
pub struct SampleFormat {
    alsa: Format,
    encoding: Encoding,
    name: &'static str,
}

/// The sample formats to try, best first.
const FORMATS: [SampleFormat; 12] = {
    const fn format(alsa: Format, encoding: Encoding, name: &'static str) -> SampleFormat {
        SampleFormat { alsa, encoding, name }
    }
    [
        format(Format::FloatLE, Encoding::F32, "f32"),
        format(Format::S32LE, Encoding::S32, "i32"),
        format(Format::S24LE, Encoding::S32, "i24"),
        format(Format::S243LE, Encoding::S24, "i24"),
        format(Format::S16LE, Encoding::S16, "i16"),
        format(Format::Float64LE, Encoding::F64, "f64"),
        format(Format::S32BE, Encoding::S32, "i32"),
        format(Format::S243BE, Encoding::S24, "i24"),
        format(Format::S16BE, Encoding::S16, "i16"),
        format(Format::U16LE, Encoding::U16, "u16"),
        format(Format::S8, Encoding::S8, "i8"),
        format(Format::U8, Encoding::U8, "u8"),
    ]
};

/// The rates to try, in order, on a card that lacks the one asked for.
const HIGHER_RATES: [u32; 9] = [16_000, 22_050, 32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000];

/// The most channels of any card.
const MAX_CHANNELS: u32 = 256;

/// The longest wait for a period, in milliseconds.
const TIMEOUT_MILLISECONDS: i32 = 100;

/// The pause after a wait that has brought no period.
const RETRY: Duration = Duration::from_micros(200);

impl SampleFormat {
    pub fn bytes(self) -> usize {
        self.encoding.bytes()
    }

    /// Turns the card's bytes into those of `encoding`, or back. 24 bits in four bytes lie in the lower
    /// three.
    fn reorder(self, bytes: &mut [u8], shift: fn(i32) -> i32) {
        if self.alsa == Format::S24LE {
            for word in bytes.as_chunks_mut().0 {
                *word = shift(i32::from_le_bytes(*word)).to_le_bytes();
            }
        } else if self.alsa.is_big_endian() {
            swap_bytes(bytes, self.bytes());
        }
    }

    pub fn encode(self, values: &[f32], bytes: &mut [u8]) {
        self.encoding.encode(Isa::current(), values, SampleLayout { count: 1, stride: values.len() }, bytes);
        self.reorder(bytes, |word| word >> 8);
    }

    pub fn decode(self, bytes: &mut [u8], values: &mut [f32]) {
        self.reorder(bytes, |word| word << 8);
        self.encoding.decode(Isa::current(), bytes, values, SampleLayout { count: 1, stride: values.len() });
    }
}

/// An open device that never blocks.
pub struct Card {
    pub pcm: Pcm,
    pub format: SampleFormat,
    pub channels: usize,
    /// The length of a period, in frames.
    pub period: usize,
    /// The length of the buffer, in frames.
    pub buffer: usize,
}

pub fn failed(error: Errno) -> io::Error {
    io::Error::other(format!("the sound card failed ({})", error.to_io()))
}

/// The name of the listed device that has `part` in its name or description.
fn listed_name(part: &str, direction: Direction) -> io::Result<String> {
    let mut devices = binding::devices()?;
    let index = names::find(&devices, part, direction)?;
    Ok(devices.swap_remove(index).id)
}

/// Opens the device of that name, or else the listed one that has it as a part of its name or description.
fn find(name: &str, direction: Direction) -> io::Result<(Pcm, String)> {
    let library = Library::get()?;
    // Only what ALSA says of this attempt explains its failure.
    binding::take_log();
    let mut name = if name.is_empty() { "default" } else { name }.to_owned();
    let mut opened = Pcm::open(library, &name, direction);
    let is_unknown = opened.as_ref().is_err_and(|error| error.to_io().kind() != ErrorKind::ResourceBusy);
    let listed = (is_unknown && name != "default").then(|| listed_name(&name, direction));
    if let Some(Ok(listed)) = &listed {
        name.clone_from(listed);
        opened = Pcm::open(library, &name, direction);
    }
    let error = match opened {
        Ok(pcm) => return Ok((pcm, name)),
        Err(error) => error.to_io(),
    };
    let mend = match error.kind() {
        ErrorKind::ResourceBusy => "another program has it; name `audio:` or a `dmix` device to share it",
        ErrorKind::PermissionDenied => "this user must be in the group `audio`",
        _ => "`wavegraph devices` lists the cards",
    };
    let said = binding::take_log().map_or(String::new(), |line| format!("\n  ALSA says `{}`", line.trim()));
    Err(match (listed, error.kind()) {
        (Some(Err(unlisted)), ErrorKind::NotFound) => {
            io::Error::new(ErrorKind::NotFound, format!("{unlisted}{said}"))
        }
        (_, ErrorKind::ResourceBusy | ErrorKind::PermissionDenied) => {
            io::Error::other(format!("cannot open `audio:{name}` ({error}); {mend}"))
        }
        _ => {
            io::Error::new(ErrorKind::NotFound, format!("cannot open `audio:{name}` ({error}); {mend}{said}"))
        }
    })
}

/// Each choice narrows what the card offers for the next: enough channels, the rate or a higher one, the
/// format. `periods` divides the buffer; with `None` the card chooses both. Returns the rate and the channels.
fn configure(
    pcm: &Pcm,
    request: &CardRequest,
    format: Format,
    periods: Option<f64>,
) -> Result<(u32, u32), Errno> {
    // ALSA's own resampler is linear, so a rate that the card lacks is left to the graph's resampler.
    let mut params = HardwareParams::interleaved(pcm)?;
    let wanted = request.channels as u32;
    let channels = (wanted..=MAX_CHANNELS).find(|&count| params.has_channels(count));
    let channels = params.choose_channels_near(channels.unwrap_or(wanted))?;
    let mut rates = [request.rate].into_iter().chain(HIGHER_RATES).filter(|&rate| rate >= request.rate);
    let rate = rates.find(|&rate| params.has_rate(rate)).unwrap_or(request.rate);
    let rate = params.choose_rate_near(rate)?;
    params.choose_format(format)?;
    if let Some(periods) = periods {
        let buffer = request.buffer * f64::from(rate);
        let period = params.choose_period_near(request.period.unwrap_or((buffer / periods) as usize))?;
        let period_count = ((buffer / period as f64).round() as usize).max(2);
        params.choose_buffer_near(period * period_count)?;
    }
    params.apply()?;
    Ok((rate, channels))
}

impl Card {
    /// Asks for a buffer of `periods` periods, and settles for whatever opens.
    pub fn open(request: &CardRequest, direction: Direction, periods: f64) -> io::Result<(Self, Grant)> {
        let (pcm, name) = find(&request.name, direction)?;
        let mut attempts =
            [Some(periods), None].into_iter().flat_map(|periods| FORMATS.map(|format| (format, periods)));
        let attempt = |(format, periods): (SampleFormat, _)| {
            Some((format, configure(&pcm, request, format.alsa, periods).ok()?))
        };
        let Some((format, (rate, channels))) = attempts.find_map(attempt) else {
            return Err(io::Error::other(format!(
                "`audio:{name}` has no usable format; name it with `plughw:` in place of `hw:`, or name another card"
            )));
        };
        let (buffer, period) = pcm.buffer_and_period().map_err(failed)?;
        let channels = channels as usize;
        let card = Self { pcm, format, channels, period: period.max(1), buffer };
        // A card that plays in step is never filled, so it starts with its first period.
        let start =
            if request.step.is_some() { card.period } else { card.buffer - card.buffer % card.period };
        card.pcm.set_thresholds(card.period, start).map_err(failed)?;
        let grant =
            names::grant(&format!("audio:{name}"), rate, channels, format.name, card.buffer, card.period);
        Ok((card, grant))
    }

    pub fn frame_bytes(&self) -> usize {
        self.channels * self.format.bytes()
    }

    /// The frames that can be moved now.
    pub fn available(&self) -> Result<usize, Errno> {
        // Behind `plug`, a recording's overrun shows only in the state.
        if self.pcm.is_in(State::XRun) {
            return Err(Errno(libc::EPIPE));
        }
        self.pcm.available()
    }

    /// Whether a period can be moved now. It waits a tenth of a second at most.
    pub fn is_ready(&self) -> Result<bool, Errno> {
        let has_period = || Ok(self.available()? >= self.period);
        let is_ready = has_period()? || (self.pcm.wait(TIMEOUT_MILLISECONDS)? && has_period()?);
        if !is_ready {
            // PulseAudio's plugin ends the wait for part of a period too. Spinning at real-time priority would
            // then keep the server from giving the rest.
            std::thread::sleep(RETRY);
        }
        Ok(is_ready)
    }

    /// Deals with the error of a transfer. Returns whether it was an underrun or an overrun, after which the
    /// card is ready to start again.
    pub fn recover(&self, error: Errno) -> io::Result<bool> {
        if matches!(error.to_io().kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) {
            return Ok(false);
        }
        self.pcm.recover(error).map_err(failed)?;
        Ok(true)
    }
}
