//! Sets a radio up to transmit, and writes samples to it.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use wavegraph_dsp::pcm::Encoding;
use wavegraph_units::Hertz;

use super::binding::{Channel, Direction, Fault, Range, Stream};
use super::carrier::Carrier;
use super::controls::{Controls, nearest};
use crate::device::driver::{Switch, Transmitter};
use crate::device::tuning::{Gain, Tuning};

const TIMEOUT: Duration = Duration::from_millis(100);

const HACKRF: &str = "hackrf";
const LIME: &str = "lime";
const PLUTO: &str = "plutosdr";

/// A HackRF's narrowest filter is 1.75 MHz wide, so below this rate it would send the converter's images too.
const HACKRF_LOWEST_RATE: f64 = 2e6;

/// Seconds of samples for a driver to queue, where it can be told.
const QUEUE_SECONDS: f64 = 0.2;

/// The count of samples in each of the buffers of SoapyHackRF.
const HACKRF_BUFFER: f64 = 131_072.0;

/// A granted rate that is off by this share counts as the one asked for. No crystal is better.
const RATE_TOLERANCE: f64 = 1e-7;

/// The most reports that are taken from a driver at once, in case it never runs out of them.
const MAX_REPORTS: usize = 16;

/// The rate for a stream at `wanted`: that, or else the lowest above it that the radio has. Within a range, a whole
/// multiple is preferred, because it is the cheapest to resample to.
fn fitting_rate(wanted: f64, floor: f64, ranges: &[Range]) -> Option<f64> {
    if ranges.is_empty() {
        return Some(wanted);
    }
    let lowest_in = |range: &Range| {
        let least = range.minimum.max(floor).max(wanted);
        let multiple = (least / wanted).ceil() * wanted;
        [multiple, least].into_iter().find(|&rate| rate <= range.maximum)
    };
    ranges.iter().filter_map(lowest_in).reduce(f64::min)
}

/// `receiving` is the rate at which a source receives from the same radio, if one does.
fn choose_rate(controls: &Controls, wanted: f64, is_given: bool, receiving: Option<f64>) -> io::Result<f64> {
    let ranges = controls.channel.rates()?;
    // A Pluto and a LimeSDR have one clock for both directions.
    let shared = receiving.filter(|&rate| !is_given && rate >= wanted && nearest(rate, &ranges) == rate);
    let floor = if controls.driver == HACKRF && !is_given { HACKRF_LOWEST_RATE } else { 0.0 };
    shared.or_else(|| fitting_rate(wanted, floor, &ranges)).ok_or_else(|| {
        let [wanted, highest] = [wanted, nearest(wanted, &ranges)].map(Hertz);
        io::Error::other(format!(
            "the radio sends at {highest} at most, not {wanted}; resample the stream first"
        ))
    })
}

/// The arguments that keep a driver's queue near [`QUEUE_SECONDS`]. The drivers' own hold seconds at low rates.
fn short_queue(driver: &str, rate: f64) -> Option<(&'static str, String)> {
    let samples = QUEUE_SECONDS * rate;
    match driver {
        HACKRF => Some(("buffers", (samples / HACKRF_BUFFER).ceil().max(3.0).to_string())),
        LIME => Some(("bufferLength", samples.ceil().to_string())),
        _ => None,
    }
}

fn is_near(rate: f64, other: f64) -> bool {
    (rate / other - 1.0).abs() <= RATE_TOLERANCE
}

/// Sets everything but the gain, and returns the rate that the radio grants.
fn configure(controls: &Controls, tuning: &Tuning, rate: f64) -> io::Result<f64> {
    let channel = &controls.channel;
    // A Pluto's filter stays as its last user left it.
    let bandwidths = (controls.driver == PLUTO).then(|| channel.bandwidths()).transpose()?;
    let bandwidth = bandwidths.map(|ranges| nearest(rate, &ranges));
    controls.configure(&Tuning { rate, bandwidth, gain: Gain::Lowest, ..tuning.clone() })?;
    let granted = channel.rate()?;
    Ok(if is_near(granted, rate) { rate } else { granted })
}

/// Returns the transmitter, which is at its lowest gain, and its rate. `receiver` is the radio's other direction, if a
/// source has that.
pub fn open(
    controls: &Controls,
    tuning: &Tuning,
    is_rate_given: bool,
    receiver: Option<&Channel>,
) -> io::Result<(Box<dyn Transmitter>, f64)> {
    let channel = &controls.channel;
    if channel.device.channel_count(Direction::Transmit)? == 0 {
        return Err(io::Error::other("the radio cannot transmit; name another, from `wavegraph devices`"));
    }
    // A HackRF wakes up at a high gain.
    controls.set_gain(&Gain::Lowest)?;
    controls.check_gain(&tuning.gain)?;

    let receiving = receiver.map(Channel::rate).transpose()?;
    let rate = configure(controls, tuning, choose_rate(controls, tuning.rate, is_rate_given, receiving)?)?;
    if let Some((receiver, before)) = receiver.zip(receiving)
        && !is_near(receiver.rate()?, before)
    {
        return Err(io::Error::other(format!(
            "the radio has one rate for both directions, and receives at {}; give the source a `rate` of {}",
            Hertz(before),
            Hertz(rate)
        )));
    }

    let queue = short_queue(&controls.driver, rate);
    let arguments: Vec<(&str, &str)> = queue.iter().map(|(key, value)| (*key, value.as_str())).collect();
    let stream = Stream::open(channel, Encoding::F32, &arguments)?;
    let mtu = stream.mtu()?.clamp(1, 1 << 20);
    let carrier = Carrier::new(stream, controls.clone());
    Ok((Box::new(Radio { carrier, gain: tuning.gain.clone(), mtu, position: 0 }), rate))
}

struct Radio {
    carrier: Arc<Carrier>,
    gain: Gain,
    mtu: usize,
    /// The count of samples written.
    position: u64,
}

impl Transmitter for Radio {
    fn switch_on(&mut self) -> io::Result<()> {
        self.carrier.switch_on(&self.gain)
    }

    fn switch(&self) -> Arc<dyn Switch> {
        self.carrier.clone()
    }

    fn transfer_samples(&self) -> usize {
        self.mtu
    }

    fn write(&mut self, values: &[f32], ends_burst: bool) -> io::Result<usize> {
        let Some(stream) = self.carrier.stream() else { return Ok(0) };
        // SoapyHackRF loses count of a write that goes past the end of one of its buffers and then times out.
        let samples_left = self.mtu - (self.position % self.mtu as u64) as usize;
        let offered = &values[..values.len().min(2 * samples_left)];
        let count = match stream.write(offered, ends_burst && offered.len() == values.len(), TIMEOUT) {
            Ok(count) => count,
            Err(Fault::Timeout | Fault::Underflow) => 0,
            Err(fault) => return Err(fault.into()),
        };
        self.position += count as u64;
        Ok(count)
    }

    fn has_run_dry(&mut self) -> Option<bool> {
        let stream = self.carrier.stream()?;
        let mut has_run_dry = false;
        for _ in 0..MAX_REPORTS {
            match stream.status() {
                Err(Fault::NotSupported) => return None,
                Err(Fault::Timeout) => break,
                Err(Fault::Underflow) => has_run_dry = true,
                _ => {}
            }
        }
        Some(has_run_dry)
    }
}

impl Drop for Radio {
    fn drop(&mut self) {
        self.carrier.switch_off();
    }
}
