//! The kernel of `sync`: it hands its input on, with a tag for each match.

use num_complex::Complex64;
use wavegraph_dsp::Pair;
use wavegraph_dsp::correlator::{Correlator, Match};

use super::tracker::Tracker;
use crate::engine::api::{Error, Event, Input, Number, Output, Processor, Stream, Tag};

pub const EVENT: &str = "sync";

pub struct Detector {
    pub correlator: Correlator,
    pub reporter: Reporter,
}

/// Turns matches into events.
#[derive(Clone)]
pub struct Reporter {
    pub stream: Stream,
    pub has_level: bool,
    pub has_offset: bool,
    pub threshold: f64,
    /// With the least score of a match that is due.
    pub tracking: Option<(Tracker, f64)>,
}

impl Reporter {
    /// The least score that may count.
    pub fn least(&self) -> f64 {
        self.tracking.map_or(self.threshold, |(_, hold)| hold.min(self.threshold))
    }

    fn event(&mut self, found: Match) -> Option<Event> {
        let (position, single) =
            (found.start as f64 + found.fraction, |value: f64| Number::Single(value as f32));
        let index = match &mut self.tracking {
            Some((tracker, _)) => Some(tracker.offer(position, found.score >= self.threshold)?),
            None => None,
        };
        let fields = [
            ("score", Some(single(found.score))),
            ("gain", Some(single(found.gain.norm()))),
            ("phase", Some(single(Complex64::new(found.gain.re, found.gain.im + 0.0).arg()))),
            ("level", self.has_level.then(|| single(found.level.re))),
            ("offset", self.has_offset.then(|| single(found.frequency * self.stream.rate.hz()))),
            ("index", index.map(Number::Whole)),
        ];
        let given = fields.into_iter().filter_map(|(name, value)| Some((name, value?)));
        Some(given.fold(Event::new(EVENT, self.stream.time_of(position)), |event, (name, value)| {
            event.with(name, value)
        }))
    }
}

impl Detector {
    /// Calls `run` with what takes the correlator's matches and samples. Returns the count of samples.
    fn drive(
        &mut self,
        output: &mut Output<'_>,
        run: impl FnOnce(&mut Correlator, &mut dyn FnMut(Match), &mut dyn FnMut(Pair<'_>)),
    ) -> usize {
        let Output { data, stride, planes, tags, stage, .. } = output;
        let mut written = 0;
        let mut found = |found: Match| {
            if let Some(event) = self.reporter.event(found) {
                tags.insert(Tag { at: found.start, offset: found.fraction, stage: *stage, event });
            }
        };
        let mut release = |(re, im): Pair<'_>| {
            (0..*planes)
                .zip([re, im])
                .for_each(|(plane, x)| data[plane * *stride + written..][..x.len()].copy_from_slice(x));
            written += re.len();
        };
        run(&mut self.correlator, &mut found, &mut release);
        written
    }
}

impl Processor for Detector {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let (re, im) = (inputs[0].plane(0), (inputs[0].planes == 2).then(|| inputs[0].plane(1)));
        Ok(self.drive(output, |correlator, found, release| correlator.process(re, im, found, release)))
    }

    fn finish(&mut self, _duration: f64, output: &mut Output<'_>) -> Result<usize, Error> {
        Ok(self.drive(output, |correlator, found, release| correlator.finish(found, release)))
    }

    fn set(&mut self, _param: &str, threshold: f64) {
        self.reporter.threshold = threshold;
        self.correlator.set_threshold(self.reporter.least());
    }
}
