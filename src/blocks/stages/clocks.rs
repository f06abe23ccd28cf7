//! Stages for where two clocks meet.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::{Taps, fir, resample};
use crate::block::{
    Context, Counters, Event, Failure, Input, Intake, Kernel, Kind, Output, PlanError, Planner, Sink, Tag,
    Transform, Wire, require,
};
use crate::blocks::checks::ratio;
use crate::design::spline_iir;
use crate::io::device::bridge::{Reader, Spec, Writer, bridge};
use crate::io::device::now;
use crate::units::Rate;

/// A cubic spline on a signal that fills an eighth of the band leaves images 95 dB down.
const OVERSAMPLING: u64 = 8;

/// Of the spline's prefilter: its gain is right to 3e-5.
const PREFILTER_DELAY: usize = 8;

/// Seconds by which a stream is delayed to join one on another clock: a radio's burst, and a late thread.
const JOIN_LATENCY: f64 = 0.15;

/// The most values per second that cross a bridge, which bounds its memory.
const MAX_FLOW: f64 = 5e7;

/// Brings a stream to what a bridge takes, whose reader runs at `rate`. The latency is left to the caller.
pub fn prepare_bridge(plan: &mut Planner<'_>, input: &Wire, rate: Rate) -> Result<(Wire, Spec), PlanError> {
    let spec = Spec { planes: input.stream.planes(), rate: rate.hz(), latency: JOIN_LATENCY, ratio: None };
    require!(
        spec.rate * spec.planes as f64 <= MAX_FLOW,
        "input",
        "this stream is too fast to move to another clock",
        "lower its rate first"
    );
    if !input.stream.is_live() {
        return Ok((resample(plan, input, rate, "input")?, spec));
    }
    let lowered = resample(plan, input, rate.min(input.stream.rate), "input")?;
    let dense = lowered.stream.rate.scaled(OVERSAMPLING, 1).map_or(rate, |dense| dense.max(rate));
    let oversampled = resample(plan, &lowered, dense, "input")?;
    let prefilter = spline_iir(3, PREFILTER_DELAY)?.coefficients;
    let coefficients = fir(plan, &oversampled, &Taps::new("H∞ prefilter", &prefilter.impulse(4096), 1, 1))?;
    Ok((coefficients, Spec { ratio: Some(ratio("input", dense, rate)?), ..spec }))
}

/// Writes to a bridge, and keeps the block's counters.
pub struct BridgeSink {
    writer: Writer,
    /// Seconds of latency before and after the bridge.
    outside: f64,
    counters: Arc<Counters>,
}

impl BridgeSink {
    pub fn new(writer: Writer, outside: f64, context: &Context) -> Self {
        Self { writer, outside, counters: context.counters.clone() }
    }

    /// Counts what a card cannot play among the first `len` samples.
    pub fn count_damage(&self, input: &Input<'_>, len: usize) {
        let values = || (0..input.planes).flat_map(|plane| &input.plane(plane)[..len]);
        let clipped = values().filter(|value| value.is_finite() && value.abs() > 1.0).count();
        self.counters.clipped.fetch_add(clipped as u64, Ordering::Relaxed);
        self.counters
            .non_finite
            .fetch_add(values().filter(|value| !value.is_finite()).count() as u64, Ordering::Relaxed);
    }
}

impl Sink for BridgeSink {
    fn tag(&mut self, tag: &Tag) -> bool {
        if tag.event.kind == Event::GAP {
            self.writer.skip(tag.event.field("duration").unwrap_or_default());
        }
        true
    }

    fn consume(&mut self, input: &Input<'_>) -> Intake {
        if self.writer.shared.done.load(Ordering::Relaxed) {
            return Intake::Closed;
        }
        let count = self.writer.write(now(), input.data, input.stride, input.len);
        self.idle();
        Intake::Took(count)
    }

    fn idle(&mut self) {
        let (shared, counters) = (&self.writer.shared, &self.counters);
        counters.underruns.fetch_add(shared.underruns.swap(0, Ordering::Relaxed), Ordering::Relaxed);
        counters.lost_samples.fetch_add(shared.dropped.swap(0, Ordering::Relaxed), Ordering::Relaxed);
        counters.latency.set(self.writer.latency().map(|latency| latency + self.outside));
        counters.drift.set(self.writer.drift());
    }

    fn end(&mut self, _duration: f64) {
        self.idle();
        self.writer.end();
    }
}

/// Reads one frame from a bridge for each sample of its input.
struct Follower {
    reader: Reader,
    frames: Vec<f32>,
}

impl Kernel for Follower {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Failure> {
        let (len, planes, piece) = (inputs[0].len, output.planes, self.frames.len() / output.planes);
        for start in (0..len).step_by(piece) {
            let frames = &mut self.frames[..piece.min(len - start) * planes];
            self.reader.fill(now(), frames);
            for plane in 0..planes {
                output.plane(plane)[start..]
                    .iter_mut()
                    .zip(frames.chunks_exact(planes))
                    .for_each(|(y, frame)| *y = frame[plane]);
            }
        }
        Ok(len)
    }

    fn finish(&mut self, _duration: f64, _output: &mut Output<'_>) -> Result<usize, Failure> {
        self.reader.shared.done.store(true, Ordering::Relaxed);
        Ok(0)
    }
}

/// The inputs of a join, with those on other clocks resampled to that of the first live one.
pub fn on_one_clock(plan: &mut Planner<'_>, inputs: &[Wire]) -> Result<Vec<Wire>, PlanError> {
    let Some(leader) = inputs.iter().find(|input| input.stream.is_live()) else { return Ok(inputs.to_vec()) };
    let follow = |(key, input): (usize, &Wire)| {
        let stream = &input.stream;
        // Planning the join reports unequal rates, and bits on two clocks.
        if !stream.is_live()
            || stream.clock == leader.stream.clock
            || stream.rate != leader.stream.rate
            || stream.kind == Kind::Bits
        {
            return Ok(input.clone());
        }
        let (ready, spec) = prepare_bridge(plan, input, stream.rate)?;
        plan.note(format!("input {} is steered to the clock of an earlier one", key + 1));
        plan.sink(&ready, move |context| Ok(BridgeSink::new(context.collect(key)?, 0.0, context)));
        let follower = Transform::opening(move |context| {
            let (writer, reader) = bridge(spec);
            context.leave(key, writer);
            Ok(Follower { reader, frames: vec![0.0; 512 * spec.planes] })
        });
        plan.stage(leader, follower.gives(stream.kind, stream.channels).flushes_itself())
    };
    inputs.iter().enumerate().map(follow).collect()
}
