//! A sink that plays on a sound card.

use wavegraph_io::clock::bridge::{Spec, bridge};
use wavegraph_io::clock::in_step::MAX_CUSHION;
use wavegraph_io::device::card_name::clock_name;
use wavegraph_io::device::playback::Playback;
use wavegraph_io::device::{CardRequest, Grant};
use wavegraph_units::{Rate, Seconds};

use super::latency::{self, BUFFER_SHARE, Latency};
use super::params::SinkBlock;
use crate::blocks::common::devices::{card_clock, card_rate, count_unplayable, signals};
use crate::blocks::common::{BridgeSink, prepare_bridge, resample};
use crate::engine::api::{
    Clock, Context, Error, Input, Intake, Kind, Period, Planner, Sink, Tag, Wire, require,
};

/// Seconds by which a card may round its buffer up before the user is told.
const BUFFER_TOLERANCE: f64 = 0.012;

/// Seconds of samples that can wait for a card that plays in step.
const IN_STEP_QUEUE: f64 = 0.5;

/// How a stream gets to a card.
struct Route {
    /// The stream as the card's queue takes it.
    ready: Wire,
    spec: Spec,
    request: CardRequest,
    /// Seconds of latency before the queue.
    upstream: f64,
}

/// The period that a card before this sink should record with.
pub fn demanded_period(block: &SinkBlock) -> Option<Period> {
    let for_latency = |latency: Latency| match latency {
        Latency::Auto => Period::Short,
        Latency::Fixed(seconds) => Period::Within((1e6 * seconds.0) as u64),
    };
    block.period.map(|frames| Period::Frames(frames.0)).or(block.latency.map(for_latency))
}

fn request(name: &str, rate: Rate, input: &Wire) -> CardRequest {
    let channels = input.stream.planes();
    CardRequest { name: name.into(), rate: rate.hz() as u32, channels, buffer: 0.0, period: None, step: None }
}

/// Plans to play a card's input as it arrives.
fn in_step(
    plan: &mut Planner<'_>,
    input: &Wire,
    name: &str,
    rate: Rate,
    latency: Option<Latency>,
) -> Result<Route, Error> {
    let ready = resample(plan, input, rate, "input")?;
    let is_one_crystal = input.stream.clock == Some(card_clock(name)) && clock_name(name).1;
    let step = latency::step(latency, &ready.stream, rate, !is_one_crystal)?;
    let [period, cushion] = [step.period, step.cushion].map(|frames| frames as f64 / rate.hz());
    let upstream = ready.stream.onset() + period;
    plan.note(format!("{rate} to the card, in step with the input, {} frames at a time", step.period));
    plan.device_latency(upstream + cushion);
    plan.planned.is_in_step = cushion < MAX_CUSHION / 2.0;

    let request = CardRequest {
        buffer: MAX_CUSHION + 4.0 * period,
        period: Some(step.period),
        step: Some(step),
        ..request(name, rate, input)
    };
    let spec = Spec {
        planes: request.channels,
        rate: rate.hz(),
        latency: IN_STEP_QUEUE,
        ratio: None,
        headroom: None,
    };
    Ok(Route { ready, spec, request, upstream })
}

/// Plans to keep the card's buffer full, from a queue that is steered to its clock if the input has another.
fn bridged(
    block: &SinkBlock,
    plan: &mut Planner<'_>,
    input: &Wire,
    name: &str,
    rate: Rate,
) -> Result<Route, Error> {
    let (ready, mut spec) = prepare_bridge(plan, input, rate)?;
    let buffer = latency::share(block.latency.and_then(Latency::fixed), &ready.stream, &mut spec)?;
    let upstream = if ready.stream.is_live() { ready.stream.onset() } else { 0.0 };
    if spec.latency < ready.stream.burst {
        let burst = Seconds(ready.stream.burst);
        plan.warn(format!("the source gives {burst} at once, so the sound will break up; remove `latency`"));
    }
    let pace = if spec.ratio.is_some() { "steered to its clock" } else { "at its pace" };
    plan.note(format!("{rate} to the card, {pace}"));
    plan.device_latency(upstream + spec.latency + buffer);
    let request =
        CardRequest { buffer, period: block.period.map(|frames| frames.0), ..request(name, rate, input) };
    Ok(Route { ready, spec, request, upstream })
}

/// The seconds that a card holds, and the latency that it needs, if `request` asked for less.
fn shortfall(request: &CardRequest, grant: &Grant) -> Option<(f64, f64)> {
    match request.step {
        Some(step) => {
            (grant.period > step.cushion as f64 / grant.rate).then_some((grant.period, 3.0 * grant.period))
        }
        None => (grant.buffer > request.buffer + BUFFER_TOLERANCE)
            .then_some((grant.buffer, grant.buffer / BUFFER_SHARE)),
    }
}

pub fn plan(block: &SinkBlock, plan: &mut Planner<'_>, input: &Wire, name: &str) -> Result<(), Error> {
    let kind = input.stream.kind;
    require!(
        kind == Kind::Real,
        "to",
        "a sound card plays real samples, not {kind}",
        "put a demodulator or `parts` before this block, or name a file"
    );
    let rate = card_rate(block.device_rate, Some(input.stream.rate))?;
    // Without a `latency`, only a `period` on one of the two cards gives the stream a limit on waiting.
    let latency = block.latency.or(input.stream.max_wait.map(|_| Latency::Auto));
    let Route { ready, spec, request, upstream } = match input.stream.clock {
        Some(clock @ Clock::Card(_)) if clock == card_clock(name) || latency == Some(Latency::Auto) => {
            in_step(plan, input, name, rate, latency)?
        }
        _ => bridged(block, plan, input, name, rate)?,
    };

    let reconnect = block.reconnect;
    let is_latency_given = block.latency.and_then(Latency::fixed).is_some();
    plan.sink(&ready, move |context| {
        let (writer, reader) = bridge(spec);
        let (playback, grant) = Playback::open(request.clone(), reader, reconnect, signals(context))?;
        context.granted(&grant.summary, "device_rate", rate, grant.rate)?;
        if let Some((held, needed)) = shortfall(&request, &grant).filter(|_| is_latency_given) {
            let (held, least) = (Seconds(held), Seconds(upstream + needed));
            context.notify(format!(
                "the card holds {held}, so the latency is longer than was asked, and the sound may break up; give {least} or more"
            ));
        }
        let outside = request.step.is_none().then_some(upstream + grant.buffer);
        Ok(CardSink { bridge: BridgeSink::new(writer, outside, context), playback, upstream, context: context.clone() })
    });
    Ok(())
}

struct CardSink {
    bridge: BridgeSink,
    playback: Playback,
    /// Seconds of latency before the queue.
    upstream: f64,
    context: Context,
}

impl Sink for CardSink {
    fn start(&mut self) -> Result<(), Error> {
        self.playback.start();
        Ok(())
    }

    fn tag(&mut self, tag: &Tag) -> bool {
        self.bridge.tag(tag)
    }

    fn consume(&mut self, input: &Input<'_>) -> Intake {
        if self.is_closed() { Intake::Closed } else { self.bridge.consume(input) }
    }

    /// A stop closes the sink at once, because whoever stops the run does not want to hear the buffers drain.
    fn is_closed(&self) -> bool {
        self.context.stop.is_requested() || self.bridge.is_closed()
    }

    fn idle(&mut self) {
        self.bridge.idle();
        if let Some(queued) = self.playback.figures.queued() {
            self.context.counters.latency.set(Some(self.upstream + queued));
            self.context.counters.drift.set(self.playback.figures.drift());
        }
        count_unplayable(&self.playback.unplayable, &self.context);
    }

    fn end(&mut self, duration: f64) {
        self.bridge.end(duration);
    }

    fn close(self: Box<Self>) -> Result<(), Error> {
        let closed = self.playback.close();
        self.bridge.collect_losses();
        count_unplayable(&self.playback.unplayable, &self.context);
        Ok(closed?)
    }
}
