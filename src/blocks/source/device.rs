//! A source that reads a radio or a sound card.

use std::sync::atomic::Ordering;

use wavegraph_dsp::Isa;
use wavegraph_dsp::pcm::SampleLayout;
use wavegraph_io::device::backend::rtl_tcp;
use wavegraph_io::device::capture::{Capture, Device};
use wavegraph_io::device::capture_queue::Mark;
use wavegraph_io::device::tuning::{Gain, Retune, Tuning};
use wavegraph_io::device::{CardRequest, REBUILD};
use wavegraph_units::{Hertz, Rate};

use super::overload::Overload;
use super::params::SourceBlock;
use crate::blocks::common::checks::positive;
use crate::blocks::common::devices::{CARD_RATE, card_clock, card_rate, signals};
use crate::blocks::common::resample;
use crate::engine::api::{
    Clock, Context, Dial, Error, Event, Flow, Kind, Length, Number, Output, Planner, Radio, Source, Stream,
    Tag, Wire, place_radio, radio_frequency, require,
};

/// The highest rate that an RTL-SDR holds without loss; most other radios have it too.
const RADIO_RATE: Rate = Rate::whole(2_400_000);

/// Seconds that a card which records can hold for a late thread.
const CARD_BUFFER: f64 = 0.5;

fn ppm(ppm: f64) -> Result<f64, Error> {
    require!(ppm.abs() <= 1000.0, "ppm", "a `ppm` of {ppm} is out of range", "give -1000 to 1000");
    Ok(ppm)
}

/// Where the radio is tuned: to `frequency`, or else beside what later blocks select, or else to `station`.
fn centre(block: &SourceBlock, plan: &mut Planner<'_>, rate: Rate) -> Result<Option<f64>, Error> {
    if let Some(frequency) = block.frequency {
        return radio_frequency("frequency", frequency).map(Some);
    }
    let bands = plan.demand.bands.clone();
    for band in &bands {
        radio_frequency("frequency", Hertz(band.named))?;
    }
    let Some(centre) = place_radio(&bands, rate.hz()) else {
        return block.station.map(|station| radio_frequency("station", station)).transpose();
    };
    let has_room = bands.iter().all(|band| band.is_well_placed(centre, rate.hz()));
    let place = if has_room {
        "clear of what is received"
    } else {
        "since the rate leaves no room beside what is received"
    };
    plan.note(format!("centred on {}, {place}", Hertz(centre)));
    Ok(Some(centre))
}

fn untuned(is_rtl_tcp: bool) -> Error {
    let mut mend =
        "set the radio's centre, as in `source.frequency=94.1M`, or name a recording, as in `input=radio.cu8`".to_owned();
    if !is_rtl_tcp && !cfg!(feature = "soapy") {
        mend += &format!(". This build has no SoapySDR: {REBUILD}");
    }
    Error::at("frequency", "the radio has no frequency to tune to", mend)
}

/// `address` is for rtl_tcp, and otherwise holds SoapySDR's arguments.
pub fn radio(
    block: &SourceBlock,
    plan: &mut Planner<'_>,
    address: &str,
    is_rtl_tcp: bool,
) -> Result<Wire, Error> {
    let rate = block.rate.unwrap_or(RADIO_RATE);
    let frequency = centre(block, plan, rate)?.ok_or_else(|| untuned(is_rtl_tcp))?;
    let tuning = Tuning {
        rate: rate.hz(),
        frequency,
        gain: block.gain.clone(),
        ppm: block.ppm.map(ppm).transpose()?,
        antenna: block.antenna.clone(),
        bandwidth: block.bandwidth.map(|bandwidth| positive("bandwidth", bandwidth)).transpose()?,
        settings: block.settings.clone().map_or(Vec::new(), |settings| settings.0),
    };
    let has_nul = tuning
        .settings
        .iter()
        .flat_map(|(key, value)| [key.as_str(), value])
        .chain([address])
        .chain(tuning.antenna.as_deref())
        .any(|text| text.contains('\0'));
    require!(!has_nul, "from", "the radio's arguments or settings hold a NUL character", "remove it");
    require!(
        block.channels.is_none_or(|count| count.0 == 1),
        "channels",
        "one channel of a radio is read",
        "remove `channels`"
    );
    let device = if is_rtl_tcp {
        rtl_tcp::check(&tuning)?;
        Device::RtlTcp(address.into(), tuning)
    } else {
        Device::Soapy(address.into(), tuning)
    };
    let stream = Stream {
        frequency: Some(frequency),
        tuned_to: Some(frequency),
        ..Stream::new(Kind::Complex, 1, rate, Length::Unknown)
    };
    let output = add(block, plan, device, stream, "rate")?;
    plan.planned.dial = Some(Dial::new(&["frequency", "station"], frequency));
    plan.planned.radio = Some(Radio { is_placed: block.frequency.is_none() });
    plan.live("frequency", &output, |frequency| radio_frequency("frequency", frequency));
    if block.station.is_some() {
        plan.live("station", &output, |station| radio_frequency("station", station));
    }
    plan.live("ppm", &output, ppm);
    plan.live("gain", &output, |gain: Gain| match gain {
        Gain::Automatic => Ok(f64::NAN),
        Gain::Overall(level) => Ok(level),
        Gain::Lowest | Gain::Elements(_) => Err(Error::at(
            "gain",
            "only the overall gain can change while running",
            "give one level, or `auto`",
        )),
    });
    Ok(output)
}

pub fn card(block: &SourceBlock, plan: &mut Planner<'_>, name: &str) -> Result<Wire, Error> {
    let is_iq = block.iq == Some(true);
    let planes = block.channels.or(block.device_channels).map_or(if is_iq { 2 } else { 1 }, |count| count.0);
    require!(
        !is_iq || planes.is_multiple_of(2),
        "channels",
        "{planes} channel(s) do not pair up as I and Q",
        "give an even number"
    );
    let rate = card_rate(block.device_rate, block.rate)?;
    let kind = if is_iq { Kind::Complex } else { Kind::Real };
    let period =
        block.period.map(|frames| frames.0).or(plan.demand.period.map(|period| period.frames(rate.hz())));
    let request = CardRequest {
        name: name.into(),
        rate: rate.hz() as u32,
        channels: planes,
        buffer: CARD_BUFFER,
        period,
        step: None,
    };
    let stream = Stream {
        clock: Some(card_clock(name)),
        max_wait: period.map(|frames| frames as f64 / rate.hz()),
        frequency: block.frequency.map(|hertz| hertz.0),
        ..Stream::new(kind, planes / kind.planes(), rate, Length::Unknown)
    };
    let raw = add(block, plan, Device::Card(request), stream, "device_rate")?;
    resample(plan, &raw, block.rate.unwrap_or(CARD_RATE), "rate")
}

/// If the device grants another rate, the graph is planned again with that in `rate_param`.
fn add(
    block: &SourceBlock,
    plan: &mut Planner<'_>,
    device: Device,
    stream: Stream,
    rate_param: &'static str,
) -> Result<Wire, Error> {
    require!(block.start.0 == 0.0, "start", "a device cannot skip ahead", "remove `start`");
    require!(!block.repeat, "repeat", "a device cannot repeat", "remove `repeat`");
    plan.note(format!("{} if the device grants it", stream.rate));
    let duration = block.endless_duration();
    let length = duration.map_or(Length::Unknown, |duration| Length::Seconds(duration.0));
    let rate = stream.rate;
    let reconnect = block.reconnect;
    let frames = duration.map_or(u64::MAX, |duration| rate.samples(duration.0));
    let stream = Stream {
        length,
        clock: stream.clock.or(Some(Clock::Device(plan.block()))),
        burst: device.burst(),
        ..stream
    };
    Ok(plan.source(stream, move |context| {
        let (capture, grant) = Capture::open(device.clone(), reconnect, signals(context))?;
        context.granted(&grant.summary, rate_param, rate, grant.rate)?;
        for warning in &grant.warnings {
            context.notify(format!("warning: {warning}"));
        }
        let control = capture.control.clone();
        context.change_through(move |param, value| control.request(change(param, value)));
        Ok(DeviceSource {
            capture,
            overload: (!matches!(device, Device::Card(_))).then(|| Overload::of_radio(rate.hz())),
            rate,
            frames,
            isa: Isa::current(),
            context: context.clone(),
        })
    }))
}

/// A gain of NaN stands for `auto`.
fn change(param: &str, value: f64) -> Retune {
    match param {
        "frequency" | "station" => Retune::Frequency(value),
        "ppm" => Retune::Ppm(value),
        _ => Retune::Gain(Some(value).filter(|level| !level.is_nan())),
    }
}

struct DeviceSource {
    capture: Capture,
    /// This is `None` for a sound card.
    overload: Option<Overload>,
    rate: Rate,
    frames: u64,
    isa: Isa,
    context: Context,
}

impl Source for DeviceSource {
    fn start(&mut self) -> Result<(), Error> {
        self.capture.start();
        Ok(())
    }

    fn produce(&mut self, output: &mut Output<'_>) -> Result<Flow, Error> {
        let counters = &self.context.counters;
        let sample_rate = self.rate.hz();
        let left = self.frames - output.position;
        let layout = SampleLayout { count: output.planes, stride: output.stride };
        let most = left.min(output.room as u64) as usize;
        let encoding = self.capture.encoding;
        let take = |bytes: &[u8]| {
            counters
                .non_finite
                .fetch_add(encoding.decode(self.isa, bytes, output.data, layout), Ordering::Relaxed);
        };
        let mark = |at: u64, mark: Mark| {
            let event = match mark {
                Mark::Gap(lost) => {
                    counters.lost_samples.fetch_add(lost, Ordering::Relaxed);
                    Event::gap(at, lost, sample_rate)
                }
                Mark::Retune(frequency) => Event::new(Event::RETUNE, at as f64 / sample_rate)
                    .with("frequency", Number::Double(frequency)),
            };
            output.tags.insert(Tag { at, offset: 0.0, stage: output.stage, event });
        };
        let Some(count) = self.capture.read(most, take, mark).filter(|_| left > 0) else {
            return Ok(Flow::End { duration: None });
        };
        if let Some(overload) = &mut self.overload {
            overload.watch(output, count, &self.context);
        }
        Ok(Flow::Gave(count))
    }

    fn drains(&self) -> bool {
        true
    }

    fn close(self: Box<Self>) -> Result<(), Error> {
        if let Some(overload) = &self.overload {
            overload.report(&self.context);
        }
        if self.frames == u64::MAX {
            self.context.counters.lost_samples.fetch_add(self.capture.unmarked(), Ordering::Relaxed);
        }
        Ok(self.capture.close()?)
    }
}
