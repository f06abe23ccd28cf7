//! Reads a radio's samples.

use std::time::Duration;
use std::{io, thread};

use bytemuck::Pod;
use num_complex::Complex;
use soapysdr::Direction::Rx;
use soapysdr::{Args, ErrorCode, Format, RxStream, StreamSample};
use wavegraph_dsp::pcm::Encoding;

use super::controls::Controls;
use super::log::failed;
use crate::clock::now;
use crate::device::capture_queue::CaptureProducer;
use crate::device::driver::Driver;
use crate::device::tuning::{Retune, Retuned, Tuning};

const TIMEOUT_MICROSECONDS: i64 = 100_000;

/// Seconds from the end of a command until the samples show it: the synthesiser locks, and the bus empties.
const SETTLING: f64 = 0.002;

/// A stream that is being closed waits for its first samples for at most this many reads.
const LAST_READS: usize = 5;

/// The arguments that make SoapyRTLSDR deliver short bursts. Its own are half a second long at the lowest
/// rates.
fn short_bursts(rate: f64) -> Args {
    // librtlsdr wants whole multiples of this many bytes.
    const UNIT: f64 = 16_384.0;
    const BURST_SECONDS: f64 = 0.02;
    // The driver's queue is the longer, so that it can take all that the bus has queued at once.
    const BUS_SECONDS: f64 = 0.6;
    const QUEUE_SECONDS: f64 = 0.8;

    let bytes_per_second = 2.0 * rate;
    let bytes = (BURST_SECONDS * bytes_per_second / UNIT).round().max(1.0) * UNIT;
    let bursts_in = |seconds: f64| (seconds * bytes_per_second / bytes).ceil();
    let arguments =
        [("bufflen", bytes), ("asyncBuffs", bursts_in(BUS_SECONDS)), ("buffers", bursts_in(QUEUE_SECONDS))];
    arguments.into_iter().map(|(key, value)| (key, value.to_string())).collect()
}

/// The driver's time stamps, which measure an overflow if they can be trusted.
#[derive(Default)]
struct Timestamps {
    /// The time that the next samples should bear, in nanoseconds.
    expected: Option<i64>,
    /// Whether the last two time stamps agreed with the count of samples. Some drivers have no time stamps,
    /// and some count bytes.
    are_trusted: bool,
}

impl Timestamps {
    /// Returns the count of samples that are missing before those which bear `time`, in nanoseconds.
    fn missing(&self, time: i64, rate: f64) -> Option<f64> {
        self.expected.map(|expected| (time.saturating_sub(expected) as f64 * rate / 1e9).round())
    }
}

/// The radio's own integers where they can be trusted, because they cost less to move than floats.
///
/// Drivers disagree on what a full scale of 12 bits means for their 16-bit stream, so those give floats.
fn choose_encoding(controls: &Controls) -> Encoding {
    let device = &controls.device;
    // A driver that names no native format gets the library's default, which it may not offer.
    let is_offered = |format: &Format| device.stream_formats(Rx, 0).is_ok_and(|all| all.contains(format));
    // The driver's key tells an RTL-SDR also when it is behind SoapyRemote.
    let is_rtl = device.driver_key().is_ok_and(|key| key == "RTLSDR");
    match device.native_stream_format(Rx, 0).ok().filter(|(format, _)| is_offered(format)) {
        Some((Format::CS8, _)) if is_rtl => Encoding::U8Centred,
        Some((Format::CS8, 127.0..=128.0)) => Encoding::S8,
        Some((Format::CS16, 32_767.0..=32_768.0)) => Encoding::S16,
        _ => Encoding::F32,
    }
}

/// Sets up the radio's stream, and says how its values are encoded.
pub fn open(controls: Controls, rate: f64) -> io::Result<(Box<dyn Driver>, Encoding)> {
    let encoding = choose_encoding(&controls);
    let radio: Box<dyn Driver> = match encoding {
        Encoding::U8Centred | Encoding::S8 => Box::new(Radio::<Complex<i8>>::new(controls, rate, encoding)?),
        Encoding::S16 => Box::new(Radio::<Complex<i16>>::new(controls, rate, encoding)?),
        _ => Box::new(Radio::<Complex<f32>>::new(controls, rate, encoding)?),
    };
    Ok((radio, encoding))
}

struct Radio<S: StreamSample + Pod> {
    stream: RxStream<S>,
    controls: Controls,
    rate: f64,
    encoding: Encoding,
    samples: Vec<S>,
    stamps: Timestamps,
    overflowed: bool,
}

impl<S: StreamSample + Pod> Radio<S> {
    fn new(controls: Controls, rate: f64, encoding: Encoding) -> io::Result<Self> {
        let arguments = if controls.is_rtl() { short_bursts(rate) } else { Args::new() };
        let stream = controls.device.rx_stream_args(&[0], arguments).map_err(failed)?;
        let samples = vec![S::zeroed(); stream.mtu().map_err(failed)?.clamp(1024, 1 << 18)];
        Ok(Self {
            stream,
            controls,
            rate,
            encoding,
            samples,
            stamps: Timestamps::default(),
            overflowed: false,
        })
    }

    /// Returns the count of samples read, which is 0 after a timeout or an overflow.
    fn read(&mut self) -> io::Result<usize> {
        match self.stream.read(&mut [&mut self.samples], TIMEOUT_MICROSECONDS) {
            Ok(count) => Ok(count.min(self.samples.len())),
            Err(error) if error.code == ErrorCode::Timeout => Ok(0),
            Err(error) if [ErrorCode::Overflow, ErrorCode::Corruption].contains(&error.code) => {
                self.overflowed = true;
                Ok(0)
            }
            Err(error) => Err(failed(error)),
        }
    }
}

impl<S: StreamSample + Pod> Driver for Radio<S> {
    fn start(&mut self) -> io::Result<()> {
        self.stream.activate(None).map_err(failed)
    }

    fn pump(&mut self, producer: &mut CaptureProducer) -> io::Result<bool> {
        let count = self.read()?;
        if count == 0 {
            // A driver may return at once, again and again.
            thread::sleep(Duration::from_millis(1));
            return Ok(false);
        }
        let time = self.stream.time_ns();
        let missing = self.stamps.missing(time, self.rate);
        if std::mem::take(&mut self.overflowed) {
            match missing {
                Some(lost) if self.stamps.are_trusted && lost >= 1.0 => producer.lose(lost as u64),
                _ => producer.interrupt(),
            }
        } else {
            self.stamps.are_trusted = missing.is_some_and(|missing| missing.abs() <= 1.0);
        }
        self.stamps.expected = Some(time.saturating_add((count as f64 * 1e9 / self.rate) as i64));
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut self.samples[..count]);
        if self.encoding == Encoding::U8Centred {
            // SoapyRTLSDR subtracts 128 from the converter's codes, whose middle is 127.5. This undoes that.
            for byte in bytes.iter_mut() {
                *byte ^= 0x80;
            }
        }
        producer.push(now(), bytes);
        Ok(true)
    }

    fn retune(&mut self, change: Retune, tuning: &Tuning) -> io::Result<Retuned> {
        let mut remark = None;
        match change {
            Retune::Frequency(frequency) => self.controls.set_frequency(frequency)?,
            Retune::Ppm(ppm) => self.controls.set_ppm(ppm)?,
            Retune::Gain(asked) => {
                self.controls.set_gain(&tuning.gain)?;
                let actual = self.controls.true_gain().ok();
                if asked.zip(actual).is_some_and(|(asked, actual)| (asked - actual).abs() > 0.01) {
                    remark = self.controls.describe_gain(&tuning.gain).ok();
                }
            }
        }
        Ok(Retuned { settling: SETTLING, remark })
    }
}

/// SoapyRTLSDR loses a stop that comes before its own thread has begun to read, and then waits for that
/// thread for ever.
impl<S: StreamSample + Pod> Drop for Radio<S> {
    fn drop(&mut self) {
        if self.stream.active() && self.stamps.expected.is_none() {
            for _ in 0..LAST_READS {
                if !matches!(self.read(), Ok(0)) {
                    break;
                }
            }
        }
    }
}
