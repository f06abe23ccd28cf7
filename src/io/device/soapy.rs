//! Radios, through SoapySDR.

use std::io;
use std::sync::Once;
use std::thread;
use std::time::Duration;

use num_complex::Complex32;
use soapysdr::Direction::Rx;
use soapysdr::{Device, ErrorCode, Range, RxStream};

use super::capture::Driver;
use super::inlet::Inlet;
use super::tuning::{Gain, Retune, Tuning};
use super::{Grant, Listing, now};
use crate::units::Hertz;

const TIMEOUT_MICROSECONDS: i64 = 100_000;

/// Drivers print a letter for every overflow, unless their log goes elsewhere.
fn silence_drivers() {
    static ONCE: Once = Once::new();
    ONCE.call_once(soapysdr::configure_logging);
}

/// Errors of a stream have no message, only a code.
fn failed(error: soapysdr::Error) -> io::Error {
    io::Error::other(if error.message.is_empty() {
        format!("the radio failed ({:?})", error.code)
    } else {
        format!("the radio failed: {}", error.message)
    })
}

pub fn list() -> io::Result<Vec<Listing>> {
    silence_drivers();
    let describe = |found: &soapysdr::Args| {
        let identity = ["driver", "serial", "remote"]
            .into_iter()
            .filter_map(|key| Some(format!("{key}={}", found.get(key)?)));
        (
            format!("soapy:{}", identity.collect::<Vec<_>>().join(",")),
            found.get("label").unwrap_or("a radio").to_owned(),
        )
    };
    Ok(soapysdr::enumerate("").map_err(failed)?.iter().map(describe).collect())
}

/// The choice that `wanted` names, in any letter case, or an error that lists the `things`.
fn choose<'a>(wanted: &str, things: &str, known: &'a [String]) -> io::Result<&'a str> {
    let found = known.iter().find(|name| name.eq_ignore_ascii_case(wanted)).map(String::as_str);
    found.ok_or_else(|| {
        io::Error::other(format!("`{wanted}` is not one of the radio's {things}: {}", known.join(", ")))
    })
}

/// The value nearest to `wanted` in some ranges; itself if there are none.
fn nearest(wanted: f64, ranges: &[Range]) -> f64 {
    let options = ranges.iter().map(|range| wanted.max(range.minimum).min(range.maximum));
    options.min_by(|a, b| (a - wanted).abs().total_cmp(&(b - wanted).abs())).unwrap_or(wanted)
}

fn check_gain(gain: f64, Range { minimum, maximum, .. }: Range) -> io::Result<f64> {
    match (minimum..=maximum).contains(&gain) || minimum == maximum {
        true => Ok(gain),
        false => Err(io::Error::other(format!(
            "a gain of {gain} dB is out of the radio's range; use {minimum} to {maximum} dB"
        ))),
    }
}

fn set_gain(device: &Device, gain: &Gain) -> io::Result<()> {
    // All is checked first, so that a refused gain changes nothing. Drivers accept any name.
    let (known, mut elements) = (device.list_gains(Rx, 0).map_err(failed)?, Vec::new());
    match gain {
        Gain::Automatic => {}
        &Gain::Overall(gain) => {
            elements.push((None, check_gain(gain, device.gain_range(Rx, 0).map_err(failed)?)?))
        }
        Gain::Elements(given) => {
            for (name, gain) in given {
                let name = choose(name, "gains", &known)?;
                elements.push((
                    Some(name),
                    check_gain(*gain, device.gain_element_range(Rx, 0, name).map_err(failed)?)?,
                ));
            }
        }
    }
    // Setting a gain does not leave the automatic mode.
    if device.has_gain_mode(Rx, 0).map_err(failed)? {
        device.set_gain_mode(Rx, 0, *gain == Gain::Automatic).map_err(failed)?;
    }
    let set = |(name, gain): (Option<&str>, f64)| {
        name.map_or_else(|| device.set_gain(Rx, 0, gain), |name| device.set_gain_element(Rx, 0, name, gain))
    };
    elements.into_iter().try_for_each(set).map_err(failed)
}

fn set_frequency(device: &Device, frequency: f64) -> io::Result<()> {
    let reachable = nearest(frequency, &device.frequency_range(Rx, 0).map_err(failed)?);
    if reachable != frequency {
        return Err(io::Error::other(format!(
            "the radio cannot tune to {}; the nearest is {}",
            Hertz(frequency),
            Hertz(reachable)
        )));
    }
    // Without this argument, tuning resets the correction.
    device.set_frequency(Rx, 0, frequency, "CORR=IGNORE").map_err(failed)
}

fn set_ppm(device: &Device, ppm: f64) -> io::Result<()> {
    match device.list_frequencies(Rx, 0).map_err(failed)?.iter().any(|name| name == "CORR") {
        true => device.set_component_frequency(Rx, 0, "CORR", ppm, ()).map_err(failed),
        false if ppm == 0.0 => Ok(()),
        false => {
            Err(io::Error::other("the radio has no `ppm` correction; remove it, and correct with `offset`"))
        }
    }
}

fn configure(device: &Device, tuning: &Tuning) -> io::Result<()> {
    // Settings come first, for they can change what the radio can tune to. Drivers accept any name.
    for (key, value) in &tuning.settings {
        device.write_setting(key.as_str(), value.as_str()).map_err(failed)?;
    }
    let rate = nearest(tuning.rate, &device.get_sample_rate_range(Rx, 0).map_err(failed)?);
    device.set_sample_rate(Rx, 0, rate).map_err(failed)?;
    if let Some(antenna) = &tuning.antenna {
        device
            .set_antenna(Rx, 0, choose(antenna, "antennas", &device.antennas(Rx, 0).map_err(failed)?)?)
            .map_err(failed)?;
    }
    tuning
        .bandwidth
        .iter()
        .try_for_each(|&bandwidth| device.set_bandwidth(Rx, 0, bandwidth))
        .map_err(failed)?;
    set_ppm(device, tuning.ppm)?;
    set_frequency(device, tuning.frequency)?;
    set_gain(device, &tuning.gain)
}

struct Radio {
    stream: RxStream<Complex32>,
    device: Device,
    rate: f64,
    samples: Vec<Complex32>,
    /// The time that the next samples should bear, in nanoseconds.
    expected: Option<i64>,
    overflowed: bool,
}

pub fn open(arguments: &str, tuning: &Tuning) -> io::Result<(Box<dyn Driver>, Grant)> {
    silence_drivers();
    let absent = |error: soapysdr::Error| {
        io::Error::other(format!(
            "cannot open `soapy:{arguments}` ({}); `wavegraph devices` lists the radios",
            error.message
        ))
    };
    let device = Device::new(arguments).map_err(absent)?;
    configure(&device, tuning)?;
    let (rate, stream) =
        (device.sample_rate(Rx, 0).map_err(failed)?, device.rx_stream(&[0]).map_err(failed)?);
    let gain = match tuning.gain {
        Gain::Automatic if device.has_gain_mode(Rx, 0).map_err(failed)? => "automatic gain".into(),
        _ => format!("gain {} dB", device.gain(Rx, 0).map_err(failed)?),
    };
    let summary = format!(
        "{}, tuned to {}, {} wide, {gain}",
        device.driver_key().map_err(failed)?,
        Hertz(tuning.frequency),
        Hertz(rate)
    );
    let samples = vec![Complex32::ZERO; stream.mtu().map_err(failed)?.clamp(1024, 1 << 18)];
    Ok((
        Box::new(Radio { stream, device, rate, samples, expected: None, overflowed: false }),
        Grant { rate, summary },
    ))
}

impl Driver for Radio {
    fn start(&mut self) -> io::Result<()> {
        self.stream.activate(None).map_err(failed)
    }

    fn pump(&mut self, inlet: &mut Inlet) -> io::Result<()> {
        let count = match self.stream.read(&mut [&mut self.samples], TIMEOUT_MICROSECONDS) {
            Ok(count @ 1..) => count.min(self.samples.len()),
            Err(error)
                if ![ErrorCode::Timeout, ErrorCode::Overflow, ErrorCode::Corruption]
                    .contains(&error.code) =>
            {
                return Err(failed(error));
            }
            empty => {
                self.overflowed |= empty.is_err_and(|error| error.code != ErrorCode::Timeout);
                // A driver may return at once, again and again.
                thread::sleep(Duration::from_millis(1));
                return Ok(());
            }
        };
        let time = self.stream.time_ns();
        if std::mem::take(&mut self.overflowed) {
            match self
                .expected
                .map(|expected| (time.saturating_sub(expected) as f64 * self.rate / 1e9).round())
            {
                Some(lost) if lost >= 1.0 => inlet.lose(lost as u64),
                _ => inlet.interrupt(),
            }
        }
        self.expected = Some(time.saturating_add((count as f64 * 1e9 / self.rate) as i64));
        inlet.push(now(), bytemuck::cast_slice(&self.samples[..count]));
        Ok(())
    }

    fn retune(&mut self, change: Retune, tuning: &Tuning) -> io::Result<()> {
        match change {
            Retune::Frequency(frequency) => set_frequency(&self.device, frequency),
            Retune::Gain(_) => set_gain(&self.device, &tuning.gain),
            Retune::Ppm(ppm) => set_ppm(&self.device, ppm),
        }
    }
}
