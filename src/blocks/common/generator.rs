//! A source that computes its samples.

use std::time::Instant;

use wavegraph_dsp::Isa;
use wavegraph_dsp::arithmetic::add_to;
use wavegraph_dsp::mixer::Mixer;
use wavegraph_units::{Rate, Seconds};

use crate::engine::api::{Clock, Error, Flow, Kind, Length, Output, Planner, Source, Stream, Wire};

/// The stream that a generator gives.
#[derive(Clone, Copy)]
pub struct Generator {
    pub kind: Kind,
    pub rate: Rate,
    /// With `None` the stream is endless.
    pub duration: Option<Seconds>,
    /// Whether samples come in real time. Otherwise they come as fast as they are read.
    pub pace: bool,
}

struct Running<F> {
    fill: F,
    /// The count of samples to give in all.
    length: u64,
    /// The rate and the time of the start, if samples come in real time.
    pace: Option<(Rate, Instant)>,
}

impl Generator {
    pub fn new(complex: bool, rate: Rate, duration: Option<Seconds>) -> Self {
        Self { kind: if complex { Kind::Complex } else { Kind::Real }, rate, duration, pace: false }
    }

    /// Adds the source. For each run, `make` gives a function that fills all the room of an output.
    pub fn plan<F>(self, plan: &mut Planner<'_>, make: impl Fn() -> F + Send + Sync + 'static) -> Wire
    where
        F: FnMut(&mut Output<'_>) + Send + 'static,
    {
        let length = self.duration.map_or(Length::Endless, |duration| Length::Seconds(duration.0));
        let stream = Stream {
            clock: self.pace.then_some(Clock::System),
            ..Stream::new(self.kind, 1, self.rate, length)
        };
        let length = self.duration.map_or(u64::MAX, |duration| self.rate.samples(duration.0));
        plan.source(stream, move |_| {
            Ok(Running { fill: make(), length, pace: self.pace.then(|| (self.rate, Instant::now())) })
        })
    }
}

impl<F: FnMut(&mut Output<'_>) + Send> Source for Running<F> {
    fn start(&mut self) -> Result<(), Error> {
        if let Some((_, started)) = &mut self.pace {
            *started = Instant::now();
        }
        Ok(())
    }

    fn produce(&mut self, output: &mut Output<'_>) -> Result<Flow, Error> {
        if output.position == self.length {
            return Ok(Flow::End { duration: None });
        }
        let due = self
            .pace
            .map_or(u64::MAX, |(rate, started)| rate.samples(started.elapsed().as_millis() as f64 / 1e3));
        output.room = (due.min(self.length) - output.position).min(output.room as u64) as usize;
        (self.fill)(output);
        Ok(Flow::Gave(output.room))
    }
}

/// Returns a function that fills an output with a sum of sinusoids, each of `amplitude`. Frequencies are in
/// cycles per sample, and `turns` is the phase at the first sample, in cycles.
pub fn tones(frequencies: &[f64], amplitude: f32, turns: f64) -> impl FnMut(&mut Output<'_>) + Send + use<> {
    const PIECE: usize = 512;
    let isa = Isa::current();
    let mut mixers: Vec<Mixer> =
        frequencies.iter().map(|&frequency| Mixer::new(isa, frequency, turns)).collect();
    let level = [amplitude; PIECE];
    let zero = [0.0; PIECE];
    let mut parts = [[0.0; PIECE]; 2];
    move |output| {
        for plane in 0..output.planes {
            output.plane(plane).fill(0.0);
        }
        for start in (0..output.room).step_by(PIECE) {
            let count = PIECE.min(output.room - start);
            for mixer in &mut mixers {
                let [re, im] = &mut parts;
                mixer.process((&level[..count], &zero[..count]), (re, im));
                for (plane, part) in parts.iter().enumerate().take(output.planes) {
                    add_to(isa, &part[..count], &mut output.plane(plane)[start..]);
                }
            }
        }
    }
}
