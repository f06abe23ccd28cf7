//! Sound cards through cpal. Callbacks only convert samples and move them through rings.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{
    BufferSize, Device, ErrorKind, FromSample, SampleFormat, SizedSample, Stream, StreamConfig,
    SupportedBufferSize, SupportedStreamConfigRange,
};

use super::hosts;
use super::names::{self, Direction};
use super::remix::remix;
use crate::clock::now;
use crate::device::capture_queue::CaptureProducer;
use crate::device::card_name::Host;
use crate::device::driver::Driver;
use crate::device::lease::ReaderLease;
use crate::device::{CardRequest, Grant};
use crate::handoff::{Alarm, Receiver, Sender, channel};

/// The sample formats to try, best first.
const FORMATS: [SampleFormat; 8] = [
    SampleFormat::F32,
    SampleFormat::I32,
    SampleFormat::I24,
    SampleFormat::I16,
    SampleFormat::F64,
    SampleFormat::U16,
    SampleFormat::I8,
    SampleFormat::U8,
];

/// Frames that are converted at once, so that a callback of any size needs no more memory.
const FRAMES_PER_CONVERSION: usize = 512;

/// The count of periods in the buffer that cpal gives a card.
const PERIODS: f64 = 2.0;

/// Seconds per callback of a card that records.
const CAPTURE_PERIOD: f64 = 0.02;

/// Calls a function that is generic over the sample type.
macro_rules! with_format {
    ($format:expr, $function:ident($($argument:expr),*)) => {
        match $format {
            SampleFormat::I32 => $function::<i32>($($argument),*),
            SampleFormat::I24 => $function::<cpal::I24>($($argument),*),
            SampleFormat::I16 => $function::<i16>($($argument),*),
            SampleFormat::F64 => $function::<f64>($($argument),*),
            SampleFormat::U16 => $function::<u16>($($argument),*),
            SampleFormat::I8 => $function::<i8>($($argument),*),
            SampleFormat::U8 => $function::<u8>($($argument),*),
            _ => $function::<f32>($($argument),*),
        }
    };
}

fn failed(error: cpal::Error) -> io::Error {
    io::Error::other(format!("the sound card cannot be used ({error}); `wavegraph devices` lists the others"))
}

fn find(name: &str, direction: Direction) -> io::Result<Device> {
    let (server, name) = Host::of(name);
    let host = hosts::connect(server)?;
    if !name.is_empty() && name != "default" {
        return hosts::find(&host, name, direction);
    }
    let device = if direction == Direction::Playback {
        host.default_output_device()
    } else {
        host.default_input_device()
    };
    let cause = match server {
        Some(server) => format!("`{}:` does not answer; start its server", server.name()),
        None => "there is no sound card; name a file instead".into(),
    };
    device.ok_or_else(|| io::Error::new(io::ErrorKind::NotFound, cause))
}

/// The configurations to try, nearest first: enough channels, then the rate or a higher one, then the best
/// format. The periods that a card offers may not hold at that rate, so each comes with `period` and then
/// with the card's own.
fn attempts(
    request: &CardRequest,
    period: f64,
    offers: impl Iterator<Item = SupportedStreamConfigRange>,
) -> Vec<(StreamConfig, SampleFormat)> {
    let mut ranked = Vec::new();
    for offer in offers.filter(|offer| offer.channels() > 0) {
        let Some(format) = FORMATS.iter().position(|&format| format == offer.sample_format()) else {
            continue;
        };
        let rate = request.rate.max(offer.min_sample_rate()).min(offer.max_sample_rate());
        let channels = usize::from(offer.channels());
        let missing_channels = request.channels.saturating_sub(channels);
        let rank = (missing_channels, rate < request.rate, rate.abs_diff(request.rate), channels, format);
        let mut attempt = |buffer_size: BufferSize| {
            let config = StreamConfig { channels: offer.channels(), sample_rate: rate, buffer_size };
            ranked.push((rank, config, offer.sample_format()));
        };
        if let SupportedBufferSize::Range { min, max } = *offer.buffer_size() {
            attempt(BufferSize::Fixed(((period * f64::from(rate)) as u32).max(min).min(max)));
        }
        attempt(BufferSize::Default);
    }
    ranked.sort_by_key(|(rank, ..)| *rank);
    ranked.into_iter().map(|(_, config, format)| (config, format)).collect()
}

/// Tries configurations until `build` makes a stream of one, with whatever else it returns.
fn negotiate<T>(
    request: &CardRequest,
    direction: Direction,
    build: impl Fn(&Device, StreamConfig, SampleFormat) -> Result<(Stream, T), cpal::Error>,
) -> io::Result<(Stream, T, Grant)> {
    let device = find(&request.name, direction)?;
    let chosen = request.period.map(|frames| (frames as f64 + 0.5) / f64::from(request.rate));
    let attempts = match direction {
        Direction::Playback => attempts(
            request,
            chosen.unwrap_or(request.buffer / PERIODS),
            device.supported_output_configs().map_err(failed)?,
        ),
        Direction::Capture => attempts(
            request,
            chosen.unwrap_or(CAPTURE_PERIOD),
            device.supported_input_configs().map_err(failed)?,
        ),
    };
    let mut first_error = None;
    for (config, format) in attempts {
        match build(&device, config, format) {
            Ok((stream, rest)) => {
                let asked = request.buffer * f64::from(config.sample_rate);
                let buffer =
                    stream.buffer_size().map_or(asked, |period| PERIODS * f64::from(period)) as usize;
                let scheme = Host::of(&request.name).0.map_or("audio", Host::name);
                let grant = names::grant(
                    &format!("{scheme}:{}", hosts::id(&device)),
                    config.sample_rate,
                    config.channels.into(),
                    &format.to_string(),
                    buffer,
                    buffer / PERIODS as usize,
                );
                return Ok((stream, rest, grant));
            }
            Err(error) => first_error = first_error.or(Some(error)),
        }
    }
    Err(first_error.map_or_else(
        || io::Error::other("the sound card offers no usable format; `wavegraph devices` lists the others"),
        failed,
    ))
}

fn output<T: SizedSample + FromSample<f32>>(
    device: &Device,
    config: StreamConfig,
    planes: usize,
    mut source: ReaderLease,
) -> Result<Stream, cpal::Error> {
    let channels = usize::from(config.channels);
    let mut frames = vec![0.0; FRAMES_PER_CONVERSION * planes];
    let mut mixed = vec![0.0; FRAMES_PER_CONVERSION * channels];
    let ran_dry = Arc::<AtomicBool>::default();
    let noticed = ran_dry.clone();
    let callback = move |data: &mut [T], _: &_| {
        if noticed.swap(false, Ordering::Relaxed) {
            source.count_underrun();
        }
        for piece in data.chunks_mut(FRAMES_PER_CONVERSION * channels) {
            let frames = &mut frames[..piece.len() / channels * planes];
            source.fill(frames, planes);
            remix(frames, planes, &mut mixed, channels);
            for (value, &level) in piece.iter_mut().zip(&mixed) {
                // Exactly 1 would wrap in a 24-bit format.
                *value = T::from_sample(level.min(1.0 - f32::EPSILON));
            }
        }
    };
    // Only underruns count, because even clean playback reports hundreds of other errors.
    let on_error = move |error: cpal::Error| {
        ran_dry.fetch_or(error.kind() == ErrorKind::Xrun, Ordering::Relaxed);
    };
    device.build_output_stream(config, callback, on_error, None)
}

/// Starts playback. The card plays until the returned box is dropped.
pub fn play(request: &CardRequest, lend: &dyn Fn() -> ReaderLease) -> io::Result<(Box<dyn Send>, Grant)> {
    let (stream, (), grant) = negotiate(request, Direction::Playback, |device, config, format| {
        Ok((with_format!(format, output(device, config, request.channels, lend()))?, ()))
    })?;
    stream.play().map_err(failed)?;
    Ok((Box::new(stream), grant))
}

#[derive(Default)]
struct Losses {
    frames: AtomicU64,
    has_overrun: AtomicBool,
}

fn input<T: SizedSample>(
    device: &Device,
    config: StreamConfig,
    mut ring: Sender<f32>,
    losses: Arc<Losses>,
) -> Result<Stream, cpal::Error>
where
    f32: FromSample<T>,
{
    let overruns = losses.clone();
    let callback = move |data: &[T], _: &_| {
        if ring.room() >= data.len() {
            ring.send_iter(data.iter().map(|value| value.to_sample::<f32>()));
        } else {
            losses.frames.fetch_add(data.len() as u64 / u64::from(config.channels), Ordering::Relaxed);
        }
    };
    let on_error = move |error: cpal::Error| {
        overruns.has_overrun.fetch_or(error.kind() == ErrorKind::Xrun, Ordering::Relaxed);
    };
    device.build_input_stream(config, callback, on_error, None)
}

struct Recorder {
    stream: Stream,
    ring: Receiver<f32>,
    alarm: Alarm,
    losses: Arc<Losses>,
    channels: usize,
    planes: usize,
    /// Room for as many frames as the ring holds, with the card's channels.
    values: Vec<f32>,
    /// Room for the same frames with the graph's channels.
    frames: Vec<f32>,
}

pub fn record(request: &CardRequest) -> io::Result<(Box<dyn Driver>, Grant)> {
    let losses = Arc::<Losses>::default();
    let (stream, (ring, channels), grant) =
        negotiate(request, Direction::Capture, |device, config, format| {
            let channels = usize::from(config.channels);
            let frames = (request.buffer * f64::from(config.sample_rate)) as usize;
            let (producer, ring) = channel(frames * channels);
            Ok((with_format!(format, input(device, config, producer, losses.clone()))?, (ring, channels)))
        })?;
    let alarm = Alarm::default();
    ring.subscribe(1, alarm.waker());
    let values = vec![0.0; ring.room() + ring.backlog()];
    let frames = vec![0.0; values.len() / channels * request.channels];
    Ok((
        Box::new(Recorder {
            stream,
            ring,
            alarm,
            losses,
            channels,
            planes: request.channels,
            values,
            frames,
        }),
        grant,
    ))
}

impl Driver for Recorder {
    fn start(&mut self) -> io::Result<()> {
        self.stream.play().map_err(failed)
    }

    fn pump(&mut self, producer: &mut CaptureProducer) -> io::Result<bool> {
        if self.ring.backlog() == 0 {
            self.alarm.sleep(Some(Duration::from_millis(100)));
        }
        if self.losses.has_overrun.swap(false, Ordering::Relaxed) {
            producer.interrupt();
        }
        let count = self.ring.receive_slice(&mut self.values) / self.channels;
        remix(&self.values[..count * self.channels], self.channels, &mut self.frames, self.planes);
        producer.push(now(), bytemuck::cast_slice(&self.frames[..count * self.planes]));
        producer.lose(self.losses.frames.swap(0, Ordering::Relaxed));
        Ok(count > 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn request(rate: u32, channels: usize) -> CardRequest {
        CardRequest { name: String::new(), rate, channels, buffer: 0.1, period: None, step: None }
    }

    #[test]
    fn negotiation_prefers_enough_channels_then_the_rate_then_the_format() {
        let offers = [
            (1, 4000, SampleFormat::U8),
            (2, 44_100, SampleFormat::F32),
            (2, 96_000, SampleFormat::I16),
            (2, 96_000, SampleFormat::I32),
            (8, 96_000, SampleFormat::F32),
        ];
        let choice = |rate, channels| {
            let offers = offers.iter().map(|&(channels, rate, format)| {
                SupportedStreamConfigRange::new(channels, rate, rate, SupportedBufferSize::Unknown, format)
            });
            let (config, format) = attempts(&request(rate, channels), 0.01, offers)[0];
            (config.channels, config.sample_rate, format)
        };
        assert_eq!(
            [choice(48_000, 1), choice(8000, 1), choice(44_100, 6)],
            [offers[3], offers[1], offers[4]]
        );
    }

    #[test]
    fn the_cards_own_period_is_tried_before_a_worse_format() {
        let periods = SupportedBufferSize::Range { min: 64, max: 4096 };
        let offers = [SampleFormat::I16, SampleFormat::F32]
            .map(|format| SupportedStreamConfigRange::new(2, 8000, 96_000, periods, format));
        let tried = attempts(&request(48_000, 2), 0.01, offers.into_iter());
        let tried: Vec<_> = tried.iter().map(|(config, format)| (config.buffer_size, *format)).collect();
        let sizes = [BufferSize::Fixed(480), BufferSize::Default];
        assert_eq!(
            tried,
            [SampleFormat::F32, SampleFormat::I16].map(|format| sizes.map(|size| (size, format))).concat()
        );
    }
}
