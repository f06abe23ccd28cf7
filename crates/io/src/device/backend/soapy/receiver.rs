//! Reads a radio's samples.

use std::time::Duration;
use std::{io, thread};

use wavegraph_dsp::pcm::Encoding;

use super::binding::{Fault, Stream};
use super::controls::Controls;
use crate::clock::now;
use crate::device::capture_queue::CaptureProducer;
use crate::device::driver::Driver;
use crate::device::tuning::{Retune, Retuned, Tuning};

const TIMEOUT: Duration = Duration::from_millis(100);

/// Seconds from the end of a command until the samples show it: the synthesiser locks, and the bus empties.
const SETTLING: f64 = 0.002;

/// A stream that is being closed waits for its first samples for at most this many reads.
const LAST_READS: usize = 5;

/// The arguments that make SoapyRTLSDR deliver short bursts. Its own are half a second long at the lowest
/// rates.
fn short_bursts(rate: f64) -> [(&'static str, String); 3] {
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
    arguments.map(|(key, value)| (key, value.to_string()))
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
    let channel = &controls.channel;
    // A driver that names no native format gets the library's default, which it may not offer.
    let is_offered = |format: &String| channel.formats().is_ok_and(|all| all.contains(format));
    // The driver's key tells an RTL-SDR also when it is behind SoapyRemote.
    let is_rtl = channel.device.driver_key().is_ok_and(|key| key == "RTLSDR");
    let native = channel.native_format().ok().filter(|(format, _)| is_offered(format));
    match native.as_ref().map(|(format, full_scale)| (format.as_str(), full_scale)) {
        Some(("CS8", _)) if is_rtl => Encoding::U8Centred,
        Some(("CS8", 127.0..=128.0)) => Encoding::S8,
        Some(("CS16", 32_767.0..=32_768.0)) => Encoding::S16,
        _ => Encoding::F32,
    }
}

/// Sets up the radio's stream, and says how its values are encoded.
pub fn open(controls: Controls, rate: f64) -> io::Result<(Box<dyn Driver>, Encoding)> {
    let encoding = choose_encoding(&controls);
    let bursts = controls.is_rtl().then(|| short_bursts(rate));
    let arguments: Vec<(&str, &str)> =
        bursts.iter().flatten().map(|(key, value)| (*key, value.as_str())).collect();
    let stream = Stream::open(&controls.channel, encoding, &arguments)?;
    let bytes = 2 * encoding.bytes() * stream.mtu()?.clamp(1024, 1 << 18);
    let radio = Radio {
        stream,
        controls,
        rate,
        encoding,
        words: vec![0; bytes.div_ceil(size_of::<u32>())],
        stamps: Timestamps::default(),
        overflowed: false,
        is_active: false,
    };
    Ok((Box::new(radio), encoding))
}

struct Radio {
    stream: Stream,
    controls: Controls,
    rate: f64,
    encoding: Encoding,
    /// The samples of one read.
    words: Vec<u32>,
    stamps: Timestamps,
    overflowed: bool,
    is_active: bool,
}

impl Radio {
    /// Returns the count of samples read, which is 0 after a timeout or an overflow, and their time stamp.
    fn read(&mut self) -> io::Result<(usize, i64)> {
        match self.stream.read(&mut self.words, TIMEOUT) {
            Err(Fault::Timeout) => Ok((0, 0)),
            Err(Fault::Overflow | Fault::Corruption) => {
                self.overflowed = true;
                Ok((0, 0))
            }
            outcome => Ok(outcome?),
        }
    }
}

impl Driver for Radio {
    fn start(&mut self) -> io::Result<()> {
        self.stream.activate()?;
        self.is_active = true;
        Ok(())
    }

    fn pump(&mut self, producer: &mut CaptureProducer) -> io::Result<bool> {
        let (count, time) = self.read()?;
        if count == 0 {
            // A driver may return at once, again and again.
            thread::sleep(Duration::from_millis(1));
            return Ok(false);
        }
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
        let bytes: &mut [u8] =
            &mut bytemuck::cast_slice_mut(&mut self.words)[..2 * self.encoding.bytes() * count];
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

impl Drop for Radio {
    fn drop(&mut self) {
        if !self.is_active {
            return;
        }
        // SoapyRTLSDR loses a stop that comes before its own thread has begun to read, and then waits for that
        // thread for ever.
        if self.stamps.expected.is_none() {
            for _ in 0..LAST_READS {
                if !matches!(self.read(), Ok((0, _))) {
                    break;
                }
            }
        }
        let _ = self.stream.deactivate();
    }
}
