//! A sink that transmits on a radio.

use std::sync::atomic::Ordering;

use wavegraph_io::clock::bridge::bridge;
use wavegraph_io::device::transmission::{Transmission, TransmitRequest};
use wavegraph_io::device::tuning::{Gain, Tuning};
use wavegraph_units::{Hertz, Rate};

use super::latency::{self, Latency};
use super::params::SinkBlock;
use crate::blocks::common::devices::{count_unplayable, signals};
use crate::blocks::common::{BridgeSink, prepare_bridge};
use crate::engine::api::{Context, Error, Input, Intake, Kind, Planner, Sink, Tag, Wire, require};

/// The most parts per million by which any radio's crystal is off.
const MAX_PPM: f64 = 1000.0;

fn tuning(block: &SinkBlock, rate: Rate) -> Result<Tuning, Error> {
    let Some(frequency) = block.frequency else {
        let mend = "give a `frequency` on which you may transmit; it is never taken from the input";
        return Err(Error::at("frequency", "a radio transmits only on a frequency that is given", mend));
    };
    require!(frequency.0 > 0.0, "frequency", "a radio cannot transmit on {frequency}", "give one above 0 Hz");
    require!(
        block.gain != Some(Gain::Automatic),
        "gain",
        "a transmitter has no automatic gain",
        "give it in dB, or leave it out for the lowest"
    );
    require!(
        block.ppm.is_none_or(|ppm| ppm.abs() <= MAX_PPM),
        "ppm",
        "`ppm` is out of range",
        "give -{MAX_PPM} to {MAX_PPM}"
    );
    Ok(Tuning {
        rate: rate.hz(),
        frequency: frequency.0,
        gain: block.gain.clone().unwrap_or(Gain::Lowest),
        ppm: block.ppm,
        antenna: block.antenna.clone(),
        bandwidth: None,
        settings: block.settings.clone().map_or(Vec::new(), |settings| settings.0),
    })
}

pub fn plan(block: &SinkBlock, plan: &mut Planner<'_>, input: &Wire, arguments: &str) -> Result<(), Error> {
    let stream = &input.stream;
    require!(
        stream.kind == Kind::Complex && stream.channels == 1,
        "to",
        "a radio transmits one complex channel, not {stream}",
        "put a modulator such as `fm_mod` before this block; if two channels of the source are I and Q, set its `iq = true`"
    );
    let rate = block.device_rate.unwrap_or(stream.rate);
    let tuning = tuning(block, rate)?;
    let (ready, mut spec) = prepare_bridge(plan, input, rate)?;
    // A driver sets the length of its own queue, so the bridge gets that share of the latency too.
    spec.latency += latency::share(block.latency.and_then(Latency::fixed), &ready.stream, &mut spec)?;
    let is_live = ready.stream.is_live();
    let upstream = if is_live { ready.stream.onset() } else { 0.0 };
    let pace = if is_live { "steered to its clock" } else { "at its pace" };
    plan.note(format!(
        "transmits on {}, at {rate} or a rate that the radio has, {pace}",
        Hertz(tuning.frequency)
    ));
    plan.device_latency(upstream + spec.latency);
    plan.planned.transmits = true;

    let is_rate_given = block.device_rate.is_some();
    let request = TransmitRequest { arguments: arguments.into(), tuning, is_rate_given, is_live };
    let reconnect = block.reconnect;
    plan.sink(&ready, move |context| {
        let (writer, reader) = bridge(spec);
        let (transmission, grant) = Transmission::open(request.clone(), reader, reconnect, signals(context))?;
        context.granted(&grant.summary, "device_rate", rate, grant.rate)?;
        for warning in &grant.warnings {
            context.notify(format!("warning: {warning}"));
        }
        let bridge = BridgeSink::new(writer, Some(upstream), context);
        Ok(RadioSink { bridge, transmission, context: context.clone() })
    });
    Ok(())
}

struct RadioSink {
    bridge: BridgeSink,
    transmission: Transmission,
    context: Context,
}

impl Sink for RadioSink {
    fn start(&mut self) -> Result<(), Error> {
        self.transmission.start();
        Ok(())
    }

    fn tag(&mut self, tag: &Tag) -> bool {
        self.bridge.tag(tag)
    }

    fn consume(&mut self, input: &Input<'_>) -> Intake {
        if self.is_closed() { Intake::Closed } else { self.bridge.consume(input) }
    }

    /// A stop closes the sink at once, because whoever stops the run wants the carrier off.
    fn is_closed(&self) -> bool {
        self.context.stop.is_requested() || self.bridge.is_closed()
    }

    fn idle(&mut self) {
        self.bridge.idle();
        self.transmission.check_pulse();
        count_unplayable(&self.transmission.unplayable, &self.context);
    }

    fn end(&mut self, duration: f64) {
        self.bridge.end(duration);
    }

    fn close(self: Box<Self>) -> Result<(), Error> {
        let Self { bridge, transmission, context } = *self;
        let unplayable = transmission.unplayable.clone();
        let closed = transmission.close();
        bridge.collect_losses();
        count_unplayable(&unplayable, &context);
        if let clipped @ 1.. = context.counters.clipped.load(Ordering::Relaxed) {
            context.notify(format!(
                "warning: {clipped} value(s) were clipped, which spreads the signal beyond its channel; put a `gain` before this block"
            ));
        }
        Ok(closed?)
    }
}
