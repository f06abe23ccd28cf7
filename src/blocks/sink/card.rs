//! A sink that plays on a sound card.

use std::sync::atomic::Ordering;

use wavegraph_io::clock::bridge::{Spec, bridge};
use wavegraph_io::device::CardRequest;
use wavegraph_io::device::playback::Playback;
use wavegraph_units::Seconds;

use super::params::SinkBlock;
use crate::blocks::common::devices::{card_rate, signals};
use crate::blocks::common::{BridgeSink, allow_for_bursts, prepare_bridge};
use crate::engine::api::{Context, Error, Input, Intake, Kind, Planner, Sink, Stream, Tag, Wire, require};

/// The default latency, in seconds.
const DEFAULT_LATENCY: f64 = 0.25;

/// The default latency is raised until at least this many seconds remain after the filters' share.
const DEFAULT_SPARE: f64 = 0.15;

/// The card's buffer takes this fraction of the latency that remains after the filters' share.
const BUFFER_SHARE: f64 = 0.34;

/// The longest buffer to ask of a card, in seconds.
const MAX_BUFFER: f64 = 0.25;

/// Seconds by which a card may round its buffer up before the user is told.
const BUFFER_TOLERANCE: f64 = 0.012;

/// Shares the latency out between the bridge and the card. Returns the seconds for the card to hold.
fn share_latency(given: Option<Seconds>, stream: &Stream, spec: &mut Spec) -> Result<f64, Error> {
    // The filters count only where samples arrive in real time.
    let filters = if stream.is_live() { stream.delay + stream.holdback } else { 0.0 };
    let latency = given.map_or(DEFAULT_LATENCY.max(filters + DEFAULT_SPARE), |latency| latency.0);
    let least = Seconds(filters + 0.01);
    require!(
        latency >= least.0,
        "latency",
        "`latency` is less than the filters and the card need",
        "give {least} or more"
    );
    require!(
        latency <= 10.0,
        "latency",
        "the latency would be over 10 s",
        "give `latency` with its unit, as in \"250 ms\", or shorten the filters"
    );
    let buffer = (BUFFER_SHARE * (latency - filters)).min(MAX_BUFFER);
    // What the filters hold back for a while is a burst that the bridge absorbs, and no further delay.
    let filter_delay = if stream.is_live() { stream.delay } else { 0.0 };
    spec.latency = latency - buffer - filter_delay;
    if given.is_none() && stream.is_live() {
        allow_for_bursts(spec, stream);
    }
    Ok(buffer)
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
    let (ready, mut spec) = prepare_bridge(plan, input, rate)?;

    let buffer = share_latency(block.latency, &ready.stream, &mut spec)?;
    let delay = if ready.stream.is_live() { ready.stream.delay } else { 0.0 };
    if spec.latency < ready.stream.burst {
        let burst = Seconds(ready.stream.burst);
        plan.warn(format!("the source gives {burst} at once, so the sound will break up; remove `latency`"));
    }
    plan.note(format!(
        "{rate} to the card, {}",
        if spec.ratio.is_some() { "steered to its clock" } else { "at its pace" }
    ));
    plan.device_latency(delay + spec.latency + buffer);

    let request = CardRequest { name: name.into(), rate: rate.hz() as u32, channels: spec.planes, buffer };
    let reconnect = block.reconnect;
    let is_latency_given = block.latency.is_some();
    plan.sink(&ready, move |context| {
        let (writer, reader) = bridge(spec);
        let (playback, grant) = Playback::open(request.clone(), reader, reconnect, signals(context))?;
        context.granted(&grant.summary, "device_rate", rate, grant.rate)?;
        if is_latency_given && grant.buffer > buffer + BUFFER_TOLERANCE {
            let held = Seconds(grant.buffer);
            let least = Seconds(delay + grant.buffer / BUFFER_SHARE);
            context.notify(format!(
                "the card holds {held}, so the latency is longer than was asked, and the sound may break up; give {least} or more"
            ));
        }
        let bridge = BridgeSink::new(writer, delay + grant.buffer, context);
        Ok(CardSink { bridge, playback, context: context.clone() })
    });
    Ok(())
}

struct CardSink {
    bridge: BridgeSink,
    playback: Playback,
    context: Context,
}

impl CardSink {
    /// Moves the card's counts of clipped and non-finite values to the block's counters.
    fn collect_unplayable(&self) {
        let card = &self.playback.unplayable;
        let block = &self.context.counters;
        block.clipped.fetch_add(card.clipped.swap(0, Ordering::Relaxed), Ordering::Relaxed);
        block.non_finite.fetch_add(card.non_finite.swap(0, Ordering::Relaxed), Ordering::Relaxed);
    }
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
        self.collect_unplayable();
    }

    fn end(&mut self, duration: f64) {
        self.bridge.end(duration);
    }

    fn close(self: Box<Self>) -> Result<(), Error> {
        let closed = self.playback.close();
        self.bridge.collect_losses();
        self.collect_unplayable();
        Ok(closed?)
    }
}
