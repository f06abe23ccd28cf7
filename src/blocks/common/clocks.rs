//! Stages for where two clocks meet.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use wavegraph_design::spline_iir;
use wavegraph_io::clock::bridge::{Reader, Spec, Writer, bridge};
use wavegraph_io::clock::now;
use wavegraph_units::Rate;

use super::checks::ratio;
use super::{Taps, fir, resample};
use crate::engine::api::{
    Context, Counters, Error, Event, Input, Intake, Kind, Length, Output, Planner, Processor, Sink, Stream,
    Tag, Transform, Wire, require,
};

/// A cubic spline on a signal that fills an eighth of the band leaves images 95 dB down.
const OVERSAMPLING: u64 = 8;

/// The delay of the spline's prefilter, in samples. With this delay its gain is accurate to 3e-5.
const PREFILTER_DELAY: usize = 8;

/// Seconds by which a stream is delayed to join one on another clock, unless its bursts need more.
const JOIN_LATENCY: f64 = 0.15;

/// Seconds that a default latency allows for a late thread.
const LATE_THREAD: f64 = 0.09;

/// The most frames that a [`Follower`] reads at once.
const FRAMES_PER_READ: usize = 512;

/// The most values per second that cross a bridge, which bounds its memory.
const MAX_VALUES_PER_SECOND: f64 = 5e7;

/// Prepares a stream for a bridge whose reader runs at `rate`. A live stream is oversampled and turned into
/// spline coefficients, and any other is only resampled. The caller chooses the latency.
pub fn prepare_bridge(plan: &mut Planner<'_>, input: &Wire, rate: Rate) -> Result<(Wire, Spec), Error> {
    let spec = Spec {
        planes: input.stream.planes(),
        rate: rate.hz(),
        latency: JOIN_LATENCY,
        ratio: None,
        headroom: None,
    };
    require!(
        spec.rate * spec.planes as f64 <= MAX_VALUES_PER_SECOND,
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

/// Raises the latency to what the bursts of a live stream need. If their length is not known yet, the bridge
/// raises it at the first burst.
pub fn allow_for_bursts(spec: &mut Spec, stream: &Stream) {
    let headroom = stream.holdback + LATE_THREAD;
    spec.latency = spec.latency.max(stream.burst + headroom);
    spec.headroom = Some(headroom);
}

/// Writes to a bridge, and keeps the block's counters.
pub struct BridgeSink {
    writer: Writer,
    /// Seconds of latency before and after the bridge. It is `None` if the reader's end measures the latency.
    outside_latency: Option<f64>,
    counters: Arc<Counters>,
}

impl BridgeSink {
    pub fn new(writer: Writer, outside_latency: Option<f64>, context: &Context) -> Self {
        writer.subscribe(context.waker.clone());
        Self { writer, outside_latency, counters: context.counters.clone() }
    }

    /// Moves the reader's counts of underruns and lost samples to the block's counters.
    pub fn collect_losses(&self) {
        let shared = &self.writer.shared;
        self.counters.underruns.fetch_add(shared.underruns.swap(0, Ordering::Relaxed), Ordering::Relaxed);
        self.counters.lost_samples.fetch_add(shared.dropped.swap(0, Ordering::Relaxed), Ordering::Relaxed);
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
        if self.is_closed() {
            return Intake::Closed;
        }
        let count = self.writer.write(now(), input.data, input.stride, input.len);
        self.idle();
        Intake::Took(count)
    }

    fn is_closed(&self) -> bool {
        self.writer.is_closed()
    }

    fn idle(&mut self) {
        self.collect_losses();
        if let Some(outside) = self.outside_latency {
            self.counters.latency.set(self.writer.latency().map(|latency| latency + outside));
            self.counters.drift.set(self.writer.drift());
        }
    }

    fn end(&mut self, _duration: f64) {
        self.idle();
        self.writer.end();
    }
}

/// Reads one frame from a bridge for each sample of its input, which serves only as a clock. The follower
/// ends when the bridge does, so after its input has ended it takes the frames as they come.
struct Follower {
    reader: Reader,
    frames: Vec<f32>,
}

/// Writes interleaved frames to the planes of `output`, from sample `start` on.
fn deinterleave(frames: &[f32], output: &mut Output<'_>, start: usize) {
    let planes = output.planes;
    for plane in 0..planes {
        for (y, frame) in output.plane(plane)[start..].iter_mut().zip(frames.chunks_exact(planes)) {
            *y = frame[plane];
        }
    }
}

impl Processor for Follower {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let len = inputs[0].len;
        for start in (0..len).step_by(FRAMES_PER_READ) {
            let frames = &mut self.frames[..FRAMES_PER_READ.min(len - start) * output.planes];
            self.reader.fill(now(), frames);
            deinterleave(frames, output, start);
        }
        Ok(len)
    }

    fn finish(&mut self, _duration: f64, output: &mut Output<'_>) -> Result<usize, Error> {
        let count = self.reader.take(&mut self.frames[..FRAMES_PER_READ.min(output.room) * output.planes]);
        deinterleave(&self.frames[..count * output.planes], output, 0);
        Ok(count)
    }

    fn has_ended(&self) -> bool {
        self.reader.has_ended()
    }
}

/// Brings input number `index` of a join to the clock of `leader`.
fn follow(plan: &mut Planner<'_>, index: usize, input: &Wire, leader: &Wire) -> Result<Wire, Error> {
    let stream = &input.stream;
    let (ready, mut spec) = prepare_bridge(plan, input, stream.rate)?;
    // The bridge must absorb the bursts of its reader as well as those of its writer.
    let burst = stream.burst.max(leader.stream.burst);
    allow_for_bursts(&mut spec, &Stream { burst, ..ready.stream.clone() });
    plan.sink(&ready, move |context| Ok(BridgeSink::new(context.collect(index)?, Some(0.0), context)));
    let follower = Transform::opening(move |context| {
        let (writer, reader) = bridge(spec);
        reader.subscribe(context.waker.clone());
        context.leave(index, writer);
        Ok(Follower { reader, frames: vec![0.0; FRAMES_PER_READ * spec.planes] })
    });
    let mut output = plan.stage(leader, follower.gives(stream.kind, stream.channels).has_own_end())?;

    output.stream.length = match stream.length {
        Length::Seconds(seconds) => Length::Seconds(seconds + spec.latency),
        length => length,
    };
    plan.note(format!("input {} is steered to the clock of an earlier one", index + 1));
    Ok(output)
}

/// Returns the inputs of a join, with those on other clocks resampled to the clock of the first live input.
pub fn on_one_clock(plan: &mut Planner<'_>, inputs: &[Wire]) -> Result<Vec<Wire>, Error> {
    let Some(leader) = inputs.iter().find(|input| input.stream.is_live()) else { return Ok(inputs.to_vec()) };
    // Unequal rates and bits on two clocks get no bridge, because planning the join reports them as errors.
    let needs_bridge = |stream: &Stream| {
        stream.is_live()
            && stream.clock != leader.stream.clock
            && stream.rate == leader.stream.rate
            && stream.kind != Kind::Bits
    };
    if !inputs.iter().any(|input| needs_bridge(&input.stream)) {
        return Ok(inputs.to_vec());
    }

    let has_duration =
        |input: &Wire| input.stream.is_live() && matches!(input.stream.length, Length::Seconds(_));
    let any_has_duration = inputs.iter().any(has_duration);
    let mut joined = Vec::new();
    for (index, input) in inputs.iter().enumerate() {
        let mut wire =
            if needs_bridge(&input.stream) { follow(plan, index, input, leader)? } else { input.clone() };
        // A device or a live pipe may never end, so a duration that another live input states also holds for
        // it.
        if any_has_duration && input.stream.is_live() && input.stream.length == Length::Unknown {
            wire.stream.length = Length::Endless;
            plan.note(format!("input {} has no duration, and stops with the others", index + 1));
        }
        joined.push(wire);
    }
    Ok(joined)
}
