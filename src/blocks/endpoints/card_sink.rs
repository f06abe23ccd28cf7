//! A sink that plays on a sound card.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::sink::SinkBlock;
use super::{card_rate, signals};
use crate::block::{Failure, Input, Intake, Kind, PlanError, Planner, Sink, Tag, Wire, require};
use crate::blocks::stages::{BridgeSink, prepare_bridge};
use crate::io::device::CardRequest;
use crate::io::device::bridge::bridge;
use crate::io::device::playback::Playback;
use crate::units::Seconds;

/// The card holds two periods, and each is this share of the latency, up to a limit in seconds.
const PERIOD: (f64, f64) = (0.17, 0.05);

pub fn plan(block: &SinkBlock, plan: &mut Planner<'_>, input: &Wire, name: &str) -> Result<(), PlanError> {
    let kind = input.stream.kind;
    require!(
        kind == Kind::Real,
        "to",
        "a sound card plays real samples, not {kind}",
        "put a demodulator or `parts` before this block, or name a file"
    );
    require!(
        block.latency.0 <= 10.0,
        "latency",
        "`latency` is too long",
        "give 10 s or less, with its unit: \"250 ms\""
    );
    let rate = card_rate(block.device_rate, Some(input.stream.rate))?;
    let (ready, mut spec) = prepare_bridge(plan, input, rate)?;

    // The filters' share of the latency counts only where samples arrive in real time.
    let filters = if ready.stream.is_live() { ready.stream.delay + ready.stream.holdback } else { 0.0 };
    let least = Seconds(filters + 0.01);
    require!(
        block.latency >= least,
        "latency",
        "`latency` is less than the filters and the card need",
        "give {least} or more"
    );
    let period = (PERIOD.0 * (block.latency.0 - filters)).min(PERIOD.1);
    spec.latency = block.latency.0 - filters - if ready.stream.is_live() { 2.0 * period } else { period };
    let (outside, reconnect) = (block.latency.0 - spec.latency, block.reconnect);
    plan.note(format!(
        "{rate} to the card, {}",
        if spec.ratio.is_some() { "steered to its clock" } else { "at its pace" }
    ));
    plan.device_latency(block.latency.0);

    let request = CardRequest { name: name.into(), rate: rate.hz() as u32, channels: spec.planes, period };
    plan.sink(&ready, move |context| {
        let (writer, reader) = bridge(spec);
        let (playback, grant) = Playback::open(request.clone(), reader, reconnect, signals(context))?;
        context.granted(&grant.summary, "device_rate", rate, grant.rate)?;
        Ok(CardSink {
            bridge: BridgeSink::new(writer, outside, context),
            playback,
            stop: context.stop.clone(),
        })
    });
    Ok(())
}

struct CardSink {
    bridge: BridgeSink,
    playback: Playback,
    stop: Arc<AtomicBool>,
}

impl Sink for CardSink {
    fn start(&mut self) -> Result<(), Failure> {
        self.playback.start();
        Ok(())
    }

    fn tag(&mut self, tag: &Tag) -> bool {
        self.bridge.tag(tag)
    }

    fn consume(&mut self, input: &Input<'_>) -> Intake {
        // Whoever stops the run does not want to hear the buffers drain.
        if self.stop.load(Ordering::Relaxed) {
            return Intake::Closed;
        }
        let intake = self.bridge.consume(input);
        if let Intake::Took(count) = intake {
            self.bridge.count_damage(input, count);
        }
        intake
    }

    fn idle(&mut self) {
        self.bridge.idle();
    }

    fn end(&mut self, duration: f64) {
        self.bridge.end(duration);
    }

    fn close(self: Box<Self>) -> Result<(), Failure> {
        Ok(self.playback.close()?)
    }
}
