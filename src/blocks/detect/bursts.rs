use wavegraph_dsp::bursts::{Signal, SignalTracker};
use wavegraph_dsp::delay::DelayLine;
use wavegraph_units::{Decibels, Hertz, Seconds, db_to_power, power_to_db};

use crate::blocks::common::checks::positive;
use crate::blocks::common::stateless;
use crate::engine::api::{
    BlockSpec, Error, Event, Input, Kind, Number, Output, Planner, Processor, Stream, Tally, Transform,
    parameters, require,
};

/// The fewest and the most bins. With fewer, a signal leaves too few to show the noise.
const BINS: [usize; 2] = [128, 1 << 16];

/// Seconds by which the port `gated` lags, so that a gate opens before its burst.
const LEAD: f64 = 0.02;

const BURSTS: Tally = Tally { kind: Event::BURST, singular: "burst", plural: "bursts" };

parameters! {
    /// Finds every signal in a band, of any kind and length, and gives a `burst` event as each one ends.
    ///
    /// The event has the `time` and the `sample` of its start, its `duration`, the `offset` of its middle from the
    /// centre, its `bandwidth` at −15 dB, and its `snr_db` in that band. The noise is measured in each bin, and across the
    /// band, of which signals must leave a third free. Two tones that start and end together are one signal, and a spur that
    /// ends with a stronger signal is left out.
    ///
    /// The port `gated` gives the input again, for a sink with `rotate = "burst"`, which then writes each burst to a file
    /// of its own.
    pub struct Bursts {
        /// How far a signal must rise above the noise, in about twice `resolution`. Under 8 dB, noise passes too.
        threshold: Decibels = "8.5 dB",
        /// About the width of a bin, and at most a 128th of the rate. Times are as fine as its reciprocal.
        resolution: Hertz = "2k",
        /// The silence that ends a signal.
        gap: Seconds = "30 ms",
        /// A signal that has lasted this long no longer holds the gate of `gated` open.
        longest: Seconds = "10 s",
    }
}

impl BlockSpec for Bursts {
    const TYPE: &str = "bursts";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.mono_input(&[Kind::Complex])?;
        let stream = input.stream.clone();
        let sample_rate = stream.rate.hz();
        require!(
            (3.0..=100.0).contains(&self.threshold.0),
            "threshold",
            "`threshold` is out of range",
            "give 3 to 100 dB"
        );
        let bins = (sample_rate / positive("resolution", self.resolution)?).log2().round().exp2();
        let length = (bins as usize).clamp(BINS[0], BINS[1]);
        plan.note(format!("{length} bins of {}", Hertz((sample_rate / length as f64).round())));
        let frames = move |time: Seconds| (time.0 * sample_rate / length as f64) as u64;
        let (threshold, gap, longest) =
            (db_to_power(self.threshold.0) as f32, frames(self.gap), frames(self.longest));
        // A frame is only judged once it is whole, and a signal takes a few.
        let lead = stream.rate.samples(LEAD) as usize + 4 * length;
        plan.check_memory(8.0 * lead as f64)?;
        // The noise floor moves in fixed steps, so two floors that began apart never meet.
        plan.planned.never_settles = true;
        let transform = Transform::new(move || Detector {
            tracker: SignalTracker::new(sample_rate, length, threshold, gap),
            frame: vec![0.0; 2 * length],
            filled: 0,
            delays: [DelayLine::new(lead), DelayLine::new(lead)],
            longest,
            linger: (lead / length + 1).saturating_sub(gap as usize),
            frames_left: 0,
            stream: stream.clone(),
        });
        let transform =
            transform.delay(lead as f64).flushes_itself().holdback(lead).tags_every(2.0 * length as f64);
        let mut gated = plan.stage(&input, transform.frame(length).counts(BURSTS).cost(4.0))?;
        gated.stream.is_gated = true;
        let stage = gated.stage;
        let own_events = stateless(move |input, output| {
            for tag in input.tags.clone().filter(|tag| tag.stage == stage && tag.event.kind == Event::BURST) {
                output.tags.insert(tag.clone());
            }
        });
        plan.finish(&gated, own_events.gives(Kind::Events, 1).tags_every(2.0 * length as f64).cost(0.0))?;
        plan.port("gated", gated);
        Ok(())
    }
}

struct Detector {
    tracker: SignalTracker,
    /// The frame that is being filled, with one plane after the other.
    frame: Vec<f32>,
    filled: usize,
    delays: [DelayLine; 2],
    /// The frames for which a signal holds the gate open.
    longest: u64,
    /// The frames for which the gate stays open after a signal, so that its end gets through the delay.
    linger: usize,
    /// The frames until the gate closes.
    frames_left: usize,
    stream: Stream,
}

fn event(Signal { samples, band, snr }: Signal, stream: &Stream) -> Event {
    let sample_rate = stream.rate.hz();
    let hertz = |frequency: f64| Number::Double((frequency * sample_rate).round());
    Event::new(Event::BURST, stream.time_of(samples.start as f64))
        .with("sample", Number::Whole(samples.start))
        .with("duration", Number::Double((samples.end - samples.start) as f64 / sample_rate))
        .with("offset", hertz(band.start.midpoint(band.end)))
        .with("bandwidth", hertz(band.end - band.start))
        .with("snr_db", Number::Double((10.0 * power_to_db(snr.into())).round() / 10.0))
}

impl Detector {
    /// Takes the frame that the sample at `at` has completed.
    fn judge_frame(&mut self, at: u64, output: &mut Output<'_>) {
        let frame = self.frame.split_at(self.frame.len() / 2);
        self.tracker.take(frame, |signal| output.emit(at, 0.0, event(signal, &self.stream)));
        let was_open = self.frames_left > 0;
        let has_signal = self.tracker.has_signal_younger_than(self.longest);
        self.frames_left = if has_signal { self.linger + 1 } else { self.frames_left.saturating_sub(1) };
        let is_open = self.frames_left > 0;
        if is_open != was_open {
            let gate = Event::new(Event::GATE, self.stream.time_of(at as f64));
            output.emit(at, 0.0, gate.with("open", Number::Flag(is_open)));
        }
    }
}

impl Processor for Detector {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let (input, length) = (&inputs[0], self.frame.len() / 2);
        for (plane, delay) in self.delays.iter_mut().enumerate() {
            let y = &mut output.plane(plane)[..input.len];
            y.copy_from_slice(input.plane(plane));
            delay.process(y);
        }
        let mut taken = 0;
        while taken < input.len {
            let count = (input.len - taken).min(length - self.filled);
            for (plane, part) in self.frame.chunks_mut(length).enumerate() {
                part[self.filled..][..count].copy_from_slice(&input.plane(plane)[taken..][..count]);
            }
            taken += count;
            self.filled = (self.filled + count) % length;
            if self.filled == 0 {
                self.judge_frame(input.position + taken as u64 - 1, output);
            }
        }
        Ok(input.len)
    }

    fn finish(&mut self, _duration: f64, output: &mut Output<'_>) -> Result<usize, Error> {
        self.tracker.finish(|signal| output.emit(output.position, 0.0, event(signal, &self.stream)));
        let lead = self.delays[0].length();
        for (plane, delay) in self.delays.iter_mut().enumerate() {
            let y = &mut output.plane(plane)[..lead];
            y.fill(0.0);
            delay.process(y);
        }
        Ok(lead)
    }
}
