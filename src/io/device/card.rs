//! Sound cards, through cpal. Callbacks only convert samples and move them through rings.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread;
use std::time::Duration;

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{
    BufferSize, Device, ErrorKind, FromSample, SampleFormat, SizedSample, Stream, StreamConfig,
    SupportedBufferSize, SupportedStreamConfigRange,
};
use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::capture::Driver;
use super::inlet::Inlet;
use super::playback::Lent;
use super::{CardRequest, Grant, Listing, now};
use crate::units::Hertz;

/// Best first.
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
const PIECE: usize = 512;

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

fn id(device: &Device) -> String {
    device.id().map_or_else(|_| device.to_string(), |id| id.id().to_owned())
}

pub fn list() -> io::Result<Vec<Listing>> {
    let describe = |device: Device| {
        let uses =
            [device.supports_input().then_some("records"), device.supports_output().then_some("plays")];
        (
            format!("audio:{}", id(&device)),
            format!("{device} ({})", uses.into_iter().flatten().collect::<Vec<_>>().join(", ")),
        )
    };
    Ok(cpal::default_host().devices().map_err(failed)?.map(describe).collect())
}

/// By its name, or else by a part of its name or description.
fn find(name: &str, plays: bool) -> io::Result<Device> {
    let host = cpal::default_host();
    if name.is_empty() || name == "default" {
        let device = if plays { host.default_output_device() } else { host.default_input_device() };
        return device.ok_or_else(|| io::Error::other("there is no sound card; name a file instead"));
    }
    let mut devices: Vec<Device> = host.devices().map_err(failed)?.collect();
    if let Some(exact) = devices.iter().position(|device| id(device) == name) {
        return Ok(devices.swap_remove(exact));
    }
    devices.retain(|device| format!("{} {device}", id(device)).to_lowercase().contains(&name.to_lowercase()));
    let usable = devices
        .into_iter()
        .find(|device| if plays { device.supports_output() } else { device.supports_input() });
    usable.ok_or_else(|| {
        io::Error::other(format!("no sound card matches `{name}`; `wavegraph devices` lists them"))
    })
}

/// The nearest thing to the request: enough channels, then the rate or a higher one, then the best format.
fn negotiate(
    request: &CardRequest,
    offers: impl Iterator<Item = SupportedStreamConfigRange>,
) -> Option<(StreamConfig, SampleFormat)> {
    let rate = |offer: &SupportedStreamConfigRange| {
        request.rate.max(offer.min_sample_rate()).min(offer.max_sample_rate())
    };
    let ranked = offers.filter(|offer| offer.channels() > 0).filter_map(|offer| {
        let (channels, format) = (
            usize::from(offer.channels()),
            FORMATS.iter().position(|&format| format == offer.sample_format())?,
        );
        let distance = (rate(&offer) < request.rate, rate(&offer).abs_diff(request.rate));
        Some(((request.channels.saturating_sub(channels), distance, channels, format), offer))
    });
    let (_, offer) = ranked.min_by_key(|(rank, _)| *rank)?;
    let buffer_size = match *offer.buffer_size() {
        SupportedBufferSize::Range { min, max } => {
            BufferSize::Fixed(((request.period * f64::from(rate(&offer))) as u32).max(min).min(max))
        }
        SupportedBufferSize::Unknown => BufferSize::Default,
    };
    Some((
        StreamConfig { channels: offer.channels(), sample_rate: rate(&offer), buffer_size },
        offer.sample_format(),
    ))
}

fn prepare(request: &CardRequest, plays: bool) -> io::Result<(Device, StreamConfig, SampleFormat, Grant)> {
    let device = find(&request.name, plays)?;
    let chosen = match plays {
        true => negotiate(request, device.supported_output_configs().map_err(failed)?),
        false => negotiate(request, device.supported_input_configs().map_err(failed)?),
    };
    let (config, format) = chosen.ok_or_else(|| {
        io::Error::other("the sound card offers no usable format; `wavegraph devices` lists the others")
    })?;
    let rate = config.sample_rate.into();
    let summary =
        format!("audio:{}, {}, {} channel(s) of {format}", id(&device), Hertz(rate), config.channels);
    Ok((device, config, format, Grant { rate, summary }))
}

/// One channel feeds all, and all feed one. Otherwise channels pair up in order, and the rest is silent.
fn remix(frame: &[f32], channel: usize, channels: usize) -> f32 {
    match (frame, channels) {
        ([only], _) => *only,
        (_, 1) => frame.iter().sum::<f32>() / frame.len() as f32,
        _ => frame.get(channel).copied().unwrap_or(0.0),
    }
}

fn output<T: SizedSample + FromSample<f32>>(
    device: &Device,
    config: StreamConfig,
    planes: usize,
    mut source: Lent,
) -> Result<Stream, cpal::Error> {
    let (channels, mut frames) = (usize::from(config.channels), vec![0.0; PIECE * planes]);
    let callback = move |data: &mut [T], _: &_| {
        for piece in data.chunks_mut(PIECE * channels) {
            let frames = &mut frames[..piece.len() / channels * planes];
            source.fill(frames);
            for (values, frame) in piece.chunks_exact_mut(channels).zip(frames.chunks_exact(planes)) {
                for (channel, value) in values.iter_mut().enumerate() {
                    let level = remix(frame, channel, channels);
                    // Exactly 1 would wrap in a 24-bit format.
                    *value = T::from_sample(if level.is_finite() {
                        level.clamp(-1.0, 1.0 - f32::EPSILON)
                    } else {
                        0.0
                    });
                }
            }
        }
    };
    // Clean playback reports hundreds of errors, so they tell nothing.
    device.build_output_stream(config, callback, |_| {}, None)
}

/// The card plays until the first of the pair is dropped.
pub fn play(request: &CardRequest, source: Lent) -> io::Result<(Box<dyn Send>, Grant)> {
    let (device, config, format, grant) = prepare(request, true)?;
    let stream = with_format!(format, output(&device, config, request.channels, source)).map_err(failed)?;
    stream.play().map_err(failed)?;
    Ok((Box::new(stream), grant))
}

#[derive(Default)]
struct Losses {
    frames: AtomicU64,
    overruns: AtomicU64,
}

fn input<T: SizedSample>(
    device: &Device,
    config: StreamConfig,
    mut ring: HeapProd<f32>,
    losses: Arc<Losses>,
) -> Result<Stream, cpal::Error>
where
    f32: FromSample<T>,
{
    let (channels, overruns) = (u64::from(config.channels), losses.clone());
    let callback = move |data: &[T], _: &_| {
        if ring.vacant_len() >= data.len() {
            ring.push_iter(data.iter().map(|value| value.to_sample::<f32>()));
        } else {
            losses.frames.fetch_add(data.len() as u64 / channels, Ordering::Relaxed);
        }
    };
    let on_error = move |error: cpal::Error| {
        overruns.overruns.fetch_add(u64::from(error.kind() == ErrorKind::Xrun), Ordering::Relaxed);
    };
    device.build_input_stream(config, callback, on_error, None)
}

struct Recorder {
    stream: Stream,
    ring: HeapCons<f32>,
    losses: Arc<Losses>,
    /// Of the card, and of the graph.
    channels: (usize, usize),
    values: Vec<f32>,
    bytes: Vec<u8>,
}

pub fn record(request: &CardRequest) -> io::Result<(Box<dyn Driver>, Grant)> {
    let (device, config, format, grant) = prepare(request, false)?;
    let channels = (usize::from(config.channels), request.channels);
    let capacity = 2 * config.sample_rate as usize * channels.0;
    let ((producer, ring), losses) = (HeapRb::new(capacity).split(), Arc::<Losses>::default());
    let stream = with_format!(format, input(&device, config, producer, losses.clone())).map_err(failed)?;
    let (values, bytes) = (vec![0.0; capacity], Vec::with_capacity(4 * capacity / channels.0 * channels.1));
    Ok((Box::new(Recorder { stream, ring, losses, channels, values, bytes }), grant))
}

impl Driver for Recorder {
    fn start(&mut self) -> io::Result<()> {
        self.stream.play().map_err(failed)
    }

    fn pump(&mut self, inlet: &mut Inlet) -> io::Result<()> {
        thread::sleep(Duration::from_millis(3));
        if self.losses.overruns.swap(0, Ordering::Relaxed) > 0 {
            inlet.interrupt();
        }
        let (count, (card, graph)) = (self.ring.pop_slice(&mut self.values), self.channels);
        let remixed = self.values[..count]
            .chunks_exact(card)
            .flat_map(|frame| (0..graph).map(move |channel| remix(frame, channel, graph)));
        self.bytes.clear();
        self.bytes.extend(remixed.flat_map(f32::to_le_bytes));
        if count > 0 {
            inlet.push(now(), &self.bytes);
        }
        inlet.lose(self.losses.frames.swap(0, Ordering::Relaxed));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
            let (config, format) =
                negotiate(&CardRequest { name: String::new(), rate, channels, period: 0.01 }, offers)
                    .unwrap();
            (config.channels, config.sample_rate, format)
        };
        assert_eq!(
            [choice(48_000, 1), choice(8000, 1), choice(44_100, 6)],
            [offers[3], offers[1], offers[4]]
        );
    }

    #[test]
    fn channels_are_spread_mixed_or_padded() {
        assert_eq!(
            [
                remix(&[0.5], 1, 2),
                remix(&[0.5, 0.25], 0, 1),
                remix(&[0.5, 0.25], 1, 4),
                remix(&[0.5, 0.25], 3, 4)
            ],
            [0.5, 0.375, 0.25, 0.0]
        );
    }
}
