//! Opens an ALSA device, in the configuration nearest to a request.

use std::ffi::CString;
use std::io::{self, ErrorKind};
use std::time::Duration;

use alsa::pcm::{Access, Format, Frames, HwParams, State};
use alsa::{Output, PCM, ValueOr};
use rustix::io::Errno;
use wavegraph_dsp::Isa;
use wavegraph_dsp::pcm::{Encoding, SampleLayout};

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
const TIMEOUT_MILLISECONDS: u32 = 100;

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
        } else if self.alsa.little_endian() == Ok(false) {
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
    pub pcm: PCM,
    pub format: SampleFormat,
    pub channels: usize,
    /// The length of a period, in frames.
    pub period: usize,
    /// The length of the buffer, in frames.
    pub buffer: usize,
}

fn kind(error: &alsa::Error) -> ErrorKind {
    io::Error::from_raw_os_error(error.errno()).kind()
}

pub fn failed(error: alsa::Error) -> io::Error {
    io::Error::other(format!("the sound card failed ({})", io::Error::from_raw_os_error(error.errno())))
}

fn open_named(name: &str, direction: Direction) -> alsa::Result<PCM> {
    let direction = match direction {
        Direction::Playback => alsa::Direction::Playback,
        Direction::Capture => alsa::Direction::Capture,
    };
    // No device has a NUL in its name, and none has an empty one.
    PCM::open(&CString::new(name).unwrap_or_default(), direction, true)
}

/// Opens the device of that name, or else the listed one that has it as a part of its name or description.
fn find(name: &str, direction: Direction) -> io::Result<(PCM, String)> {
    // ALSA explains its failures in a log, which would go to standard error.
    let log = Output::local_error_handler().map_err(failed)?;
    let mut name = if name.is_empty() { "default" } else { name }.to_owned();
    let mut opened = open_named(&name, direction);
    let is_unknown = opened.as_ref().is_err_and(|error| kind(error) != ErrorKind::ResourceBusy);
    let listed = if is_unknown && name != "default" {
        Some(names::find(&names::connect(None)?, &name, direction))
    } else {
        None
    };
    if let Some(Ok(device)) = &listed {
        name = names::id(device);
        opened = open_named(&name, direction);
    }
    let error = match opened {
        Ok(pcm) => return Ok((pcm, name)),
        Err(error) => io::Error::from_raw_os_error(error.errno()),
    };
    let mend = match error.kind() {
        ErrorKind::ResourceBusy => "another program has it; name `audio:` or a `dmix` device to share it",
        ErrorKind::PermissionDenied => "this user must be in the group `audio`",
        _ => "`wavegraph devices` lists the cards",
    };
    let log = log.borrow().to_string();
    let said = log.lines().next().map_or(String::new(), |line| format!("\n  ALSA says `{}`", line.trim()));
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
/// format. `periods` divides the buffer; with `None` the card chooses both.
fn configure(pcm: &PCM, request: &CardRequest, format: Format, periods: Option<f64>) -> alsa::Result<()> {
    let params = HwParams::any(pcm)?;
    params.set_access(Access::RWInterleaved)?;
    // ALSA's own resampler is linear, so a rate that the card lacks is left to the graph's resampler.
    params.set_rate_resample(false)?;
    let wanted = request.channels as u32;
    let channels = (wanted..=MAX_CHANNELS).find(|&count| params.test_channels(count).is_ok());
    params.set_channels_near(channels.unwrap_or(wanted))?;
    let mut rates = [request.rate].into_iter().chain(HIGHER_RATES).filter(|&rate| rate >= request.rate);
    let rate = rates.find(|&rate| params.test_rate(rate).is_ok()).unwrap_or(request.rate);
    let rate = params.set_rate_near(rate, ValueOr::Nearest)?;
    params.set_format(format)?;
    if let Some(periods) = periods {
        let buffer = request.buffer * f64::from(rate);
        let period = request.period.unwrap_or((buffer / periods) as usize);
        let period = params.set_period_size_near(period as Frames, ValueOr::Nearest)?;
        let period_count = ((buffer / period as f64).round() as Frames).max(2);
        params.set_buffer_size_near(period * period_count)?;
    }
    pcm.hw_params(&params)
}

impl Card {
    /// Asks for a buffer of `periods` periods, and settles for whatever opens.
    pub fn open(request: &CardRequest, direction: Direction, periods: f64) -> io::Result<(Self, Grant)> {
        let (pcm, name) = find(&request.name, direction)?;
        let mut attempts =
            [Some(periods), None].into_iter().flat_map(|periods| FORMATS.map(|format| (format, periods)));
        let Some((format, _)) =
            attempts.find(|(format, periods)| configure(&pcm, request, format.alsa, *periods).is_ok())
        else {
            return Err(io::Error::other(format!(
                "`audio:{name}` has no usable format; name it with `plughw:` in place of `hw:`, or name another card"
            )));
        };
        let (buffer, period) = pcm.get_params().map_err(failed)?;
        let (rate, channels) = {
            let granted = pcm.hw_params_current().map_err(failed)?;
            (granted.get_rate().map_err(failed)?, granted.get_channels().map_err(failed)? as usize)
        };
        let card = Self { pcm, format, channels, period: (period as usize).max(1), buffer: buffer as usize };
        // A card that plays in step is never filled, so it starts with its first period.
        let start =
            if request.step.is_some() { card.period } else { card.buffer - card.buffer % card.period };
        card.set_thresholds(start).map_err(failed)?;
        let grant =
            names::grant(&format!("audio:{name}"), rate, channels, format.name, card.buffer, card.period);
        Ok((card, grant))
    }

    /// Makes the card wake its thread for each period, and start playback once it holds `start` frames.
    fn set_thresholds(&self, start: usize) -> alsa::Result<()> {
        let params = self.pcm.sw_params_current()?;
        params.set_avail_min(self.period as Frames)?;
        params.set_start_threshold(start as Frames)?;
        self.pcm.sw_params(&params)
    }

    pub fn frame_bytes(&self) -> usize {
        self.channels * self.format.bytes()
    }

    /// The frames that can be moved now.
    pub fn available(&self) -> alsa::Result<usize> {
        // Behind `plug`, a recording's overrun shows only in the state.
        if self.pcm.state() == State::XRun {
            return Err(alsa::Error::new("snd_pcm_state", Errno::PIPE.raw_os_error()));
        }
        Ok(self.pcm.avail()?.max(0) as usize)
    }

    /// Whether a period can be moved now. It waits a tenth of a second at most.
    pub fn is_ready(&self) -> alsa::Result<bool> {
        let has_period = || Ok(self.available()? >= self.period);
        let is_ready = has_period()? || (self.pcm.wait(Some(TIMEOUT_MILLISECONDS))? && has_period()?);
        if !is_ready {
            // PulseAudio's plugin ends the wait for part of a period too. Spinning at real-time priority would
            // then keep the server from giving the rest.
            std::thread::sleep(RETRY);
        }
        Ok(is_ready)
    }

    /// Deals with the error of a transfer. Returns whether it was an underrun or an overrun, after which the
    /// card is ready to start again.
    pub fn recover(&self, error: alsa::Error) -> io::Result<bool> {
        if matches!(kind(&error), ErrorKind::WouldBlock | ErrorKind::Interrupted) {
            return Ok(false);
        }
        self.pcm.try_recover(error, true).map_err(failed)?;
        Ok(true)
    }
}
