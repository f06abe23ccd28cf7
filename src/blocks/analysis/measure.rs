use num_complex::Complex64;

use crate::analysis::measure_tone;
use crate::block::{
    BlockSpec, Event, Failure, Input, Kernel, Kind, Number, Output, PlanError, Planner, Stream, Transform,
    parameters,
};

/// The most samples that are measured.
const SAMPLES: usize = 1 << 20;

parameters! {
    /// Measures the strongest tone, and gives one `measure` event at the end.
    ///
    /// The event has `frequency`, `amplitude`, `snr_db` (without harmonics 2 to 10), `sinad_db`, `sfdr_db`,
    /// `enob` = (SINAD − 1.76 dB) / 6.02, and `enob_full_scale`, which allows for a tone below full scale.
    /// It looks at the last 1,048,576 samples, less the filters' start and tail, and ignores their mean.
    pub struct Measure {}
}

impl BlockSpec for Measure {
    const TYPE: &str = "measure";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), PlanError> {
        let input = plan.mono_input(Kind::SIGNALS)?;
        let stream = input.stream.clone();
        let transform = Transform::new(move || Meter {
            recent: vec![[0.0; 2]; SAMPLES],
            count: 0,
            stream: stream.clone(),
        });
        plan.finish(&input, transform.gives(Kind::Events, 1).flushes_itself().tags_every(SAMPLES as f64))
    }
}

struct Meter {
    /// A ring.
    recent: Vec<[f32; 2]>,
    count: u64,
    stream: Stream,
}

impl Kernel for Meter {
    fn process(&mut self, inputs: &[Input<'_>], _output: &mut Output<'_>) -> Result<usize, Failure> {
        let input = &inputs[0];
        for plane in 0..input.planes {
            (self.count as usize..)
                .zip(input.plane(plane))
                .for_each(|(n, &value)| self.recent[n % SAMPLES][plane] = value);
        }
        self.count += input.len as u64;
        Ok(input.len)
    }

    fn finish(&mut self, duration: f64, output: &mut Output<'_>) -> Result<usize, Failure> {
        // Filters ring for as long after the start as they go on after the end.
        let hertz = self.stream.rate.hz();
        let tail = self.count.saturating_sub(self.stream.rate.samples(duration)).min(self.count / 3);
        let span = self.count.saturating_sub(SAMPLES as u64).max(tail)..self.count - tail;
        let x: Vec<Complex64> = span
            .clone()
            .map(|n| self.recent[n as usize % SAMPLES])
            .map(|[re, im]| Complex64::new(re.into(), im.into()))
            .collect();
        let tone = measure_tone(&x)?;
        let figures = [
            ("frequency", tone.frequency * hertz),
            ("amplitude", tone.amplitude),
            ("snr_db", tone.snr),
            ("sinad_db", tone.sinad),
            ("sfdr_db", tone.sfdr),
            ("enob", tone.enob()),
            ("enob_full_scale", tone.enob() - tone.amplitude.log2()),
        ];
        let event = Event::new("measure", self.stream.time_of(span.start as f64).max(self.stream.origin));
        output.emit(
            self.count,
            0.0,
            figures.into_iter().fold(event, |event, (name, value)| event.with(name, Number::Double(value))),
        );
        Ok(0)
    }
}
