use std::ops::Range;

use wavegraph_units::{Seconds, amplitude_to_db};

use crate::blocks::common::delay;
use crate::engine::api::{
    BlockSpec, Error, Event, Input, Inputs, Kind, Number, Output, Planner, Processor, Transform, parameters,
    require,
};

parameters! {
    /// Compares a signal with a reference, and gives a `compare` event for each channel at the end.
    ///
    /// The first input is the reference. `error` is the RMS of the difference over the reference's standard
    /// deviation, `error_db` the same in dB, and `max_error` the largest difference.
    ///
    /// ```toml
    /// input = ["first", "second"]
    /// label = "filtered"
    /// ```
    pub struct Compare {
        /// Goes into the events.
        label: Option<String>,
        /// How much later the signal is than the reference. The default is what the graph's filters give.
        delay: Option<Seconds>,
        /// The time of the reference from which to compare.
        start: Seconds = "0",
        /// For how long. The default is to the end.
        duration: Option<Seconds>,
    }
}

impl BlockSpec for Compare {
    const TYPE: &str = "compare";
    const INPUTS: Inputs = Inputs::OneOrMore;

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        plan.remembers_all();
        let Ok([reference, signal]) = <[_; 2]>::try_from(plan.inputs(Kind::SIGNALS)?) else {
            return Err(Error::at(
                "input",
                "`compare` takes two inputs",
                "give the reference, and then the signal",
            ));
        };
        let (a, b) = (&reference.stream, &signal.stream);
        require!(
            (a.kind, a.channels) == (b.kind, b.channels),
            "input",
            "the inputs are {a} and {b}",
            "make their kinds and channels equal"
        );
        let label = self.label.clone().unwrap_or_default();
        require!(label.len() <= 256, "label", "`label` is too long", "keep it under 256 bytes");
        let rate = a.rate;
        let channels = a.channels;
        // Seconds by which the signal is later. Whichever input is earlier gets delayed.
        let lag = self.delay.map_or(b.delay - a.delay, |delay| delay.0);
        let inputs = [
            delay(plan, &reference, rate.samples(lag), "delay")?,
            delay(plan, &signal, rate.samples(-lag), "delay")?,
        ];
        let first = rate.samples(self.start.0 + inputs[0].stream.delay);
        let end = self.duration.map_or(u64::MAX, |duration| first.saturating_add(rate.samples(duration.0)));
        let span = first..end;
        let time = a.origin + self.start.0;
        let planes = a.planes();
        let transform = Transform::new(move || Comparer {
            span: span.clone(),
            sums: vec![Sums::default(); planes],
            channels,
            label: label.clone(),
            time,
        });
        let output = plan.join(&inputs, transform.gives(Kind::Events, 1).flushes_itself().tags_every(1e6))?;
        plan.output(output)
    }
}

/// The running statistics of one plane.
#[derive(Clone, Copy, Default)]
struct Sums {
    count: f64,
    /// The mean of the reference, by Welford's method.
    mean: f64,
    /// The sum of the reference's squared deviations from its mean.
    variation: f64,
    /// The sum of the squared differences between the signal and the reference.
    squared_error: f64,
    /// The largest absolute difference.
    max_error: f64,
}

struct Comparer {
    /// The positions of the samples that are compared.
    span: Range<u64>,
    /// The statistics of each plane.
    sums: Vec<Sums>,
    channels: usize,
    label: String,
    /// The time of the events, in seconds.
    time: f64,
}

impl Processor for Comparer {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        for (plane, sums) in self.sums.iter_mut().enumerate() {
            let pairs = (output.position..).zip(inputs[0].plane(plane).iter().zip(inputs[1].plane(plane)));
            for (reference, signal) in
                pairs.filter(|(n, _)| self.span.contains(n)).map(|(_, (&a, &b))| (f64::from(a), f64::from(b)))
            {
                let delta = reference - sums.mean;
                sums.count += 1.0;
                sums.mean += delta / sums.count;
                sums.variation += delta * (reference - sums.mean);
                sums.squared_error += (signal - reference).powi(2);
                sums.max_error = sums.max_error.max((signal - reference).abs());
            }
        }
        Ok(inputs[0].len)
    }

    fn finish(&mut self, _duration: f64, output: &mut Output<'_>) -> Result<usize, Error> {
        for (channel, planes) in (0..).zip(self.sums.chunks(self.sums.len() / self.channels)) {
            let total = |sum: fn(&Sums) -> f64| planes.iter().map(sum).sum::<f64>();
            let error = (total(|sums| sums.squared_error) / total(|sums| sums.variation)).sqrt();
            if !error.is_finite() {
                return Err(Error::new(
                    "the reference does not vary in the time that is compared",
                    "check `start` and `duration`",
                ));
            }
            let max_error = planes.iter().map(|sums| sums.max_error).fold(0.0, f64::max);
            let event = Event::new("compare", self.time)
                .with_texts(&["label"], [&self.label])
                .with("channel", Number::Whole(channel))
                .with("error", Number::Single(error as f32))
                .with("error_db", Number::Single(amplitude_to_db(error.max(1e-20)) as f32))
                .with("max_error", Number::Single(max_error as f32));
            output.emit(output.position, 0.0, event);
        }
        Ok(0)
    }
}
