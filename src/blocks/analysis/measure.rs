use std::ops::Range;

use num_complex::Complex64;
use wavegraph_design::analysis::{AnalysisError, measure_tone};

use crate::engine::api::{
    BlockSpec, Context, Error, Event, Input, Kind, Number, Output, Planner, Processor, Stream, Transform,
    parameters,
};

/// The most samples that are measured.
const SAMPLES: usize = 1 << 20;

parameters! {
    /// Measures the strongest tone in each channel, and gives a `measure` event for each at the end.
    ///
    /// The event has `frequency`, `amplitude`, `snr_db` (without harmonics 2 to 10), `sinad_db`, `sfdr_db`,
    /// `enob` = (SINAD − 1.76 dB) / 6.02, `enob_full_scale`, which allows for a tone below full scale, and `channel`.
    /// It looks at the last 1,048,576 samples, less the filters' start and tail, and ignores their mean.
    /// A channel with no tone gets a warning, and the run fails if no channel has one.
    pub struct Measure {}
}

impl BlockSpec for Measure {
    const TYPE: &str = "measure";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        plan.remembers_all();
        let input = plan.input(Kind::SIGNALS)?;
        let stream = input.stream.clone();
        let spacing = (SAMPLES / stream.channels) as f64;
        let transform = Transform::opening(move |context| {
            Ok(Meter {
                recent: (0..stream.planes()).map(|_| vec![0.0; SAMPLES]).collect(),
                count: 0,
                stream: stream.clone(),
                context: context.clone(),
            })
        });
        plan.finish(&input, transform.gives(Kind::Events, 1).flushes_itself().tags_every(spacing))
    }
}

struct Meter {
    /// The last `SAMPLES` samples, in a ring for each plane.
    recent: Vec<Vec<f32>>,
    /// Samples received so far.
    count: u64,
    stream: Stream,
    context: Context,
}

impl Meter {
    /// Measures the tone in the samples of `channel` at the positions `span`.
    fn measure(&self, channel: usize, span: Range<u64>) -> Result<Event, AnalysisError> {
        let parts = self.stream.kind.planes();
        let planes = &self.recent[channel * parts..][..parts];
        let value =
            |part: usize, n: u64| planes.get(part).map_or(0.0, |ring| ring[n as usize % SAMPLES].into());
        let x: Vec<Complex64> = span.clone().map(|n| Complex64::new(value(0, n), value(1, n))).collect();
        let tone = measure_tone(&x)?;
        let figures = [
            ("frequency", tone.frequency * self.stream.rate.hz()),
            ("amplitude", tone.amplitude),
            ("snr_db", tone.snr),
            ("sinad_db", tone.sinad),
            ("sfdr_db", tone.sfdr),
            ("enob", tone.enob()),
            ("enob_full_scale", tone.enob() - tone.amplitude.log2()),
        ];
        let event = Event::new("measure", self.stream.time_of(span.start as f64).max(self.stream.origin));
        let event =
            figures.into_iter().fold(event, |event, (name, value)| event.with(name, Number::Double(value)));
        Ok(event.with("channel", Number::Whole(channel as u64)))
    }
}

impl Processor for Meter {
    fn process(&mut self, inputs: &[Input<'_>], _output: &mut Output<'_>) -> Result<usize, Error> {
        let input = &inputs[0];
        for (plane, ring) in self.recent.iter_mut().enumerate() {
            for (n, &value) in (self.count..).zip(input.plane(plane)) {
                ring[n as usize % SAMPLES] = value;
            }
        }
        self.count += input.len as u64;
        Ok(input.len)
    }

    fn finish(&mut self, duration: f64, output: &mut Output<'_>) -> Result<usize, Error> {
        // Filters take as long to settle at the start as they ring after the end, so both ends are left out.
        let tail = self.count.saturating_sub(self.stream.rate.samples(duration)).min(self.count / 3);
        let span = self.count.saturating_sub(SAMPLES as u64).max(tail)..self.count - tail;
        let mut failures = Vec::new();
        for channel in 0..self.stream.channels {
            match self.measure(channel, span.clone()) {
                Ok(event) => output.emit(self.count, 0.0, event),
                Err(error) => failures.push((channel, error)),
            }
        }
        if failures.len() == self.stream.channels {
            let (_, error) = failures.swap_remove(0);
            return Err(error.into());
        }
        for (channel, error) in failures {
            self.context.notify(format!("warning: channel {channel} was not measured: {error}"));
        }
        Ok(0)
    }
}
