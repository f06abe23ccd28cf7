//! The processor of `sync`: it passes its input on, with a tag for each match.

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
    /// If words come at even intervals: their tracker, and the lowest score that counts where a word is due.
    pub tracking: Option<(Tracker, f64)>,
}

impl Reporter {
    /// The lowest score that can count as a match, which is the threshold that the correlator needs.
    pub fn lowest_score(&self) -> f64 {
        self.tracking.map_or(self.threshold, |(_, hold)| hold.min(self.threshold))
    }

    /// The event for a match, or `None` if the tracker rejects the match.
    fn event(&mut self, found: Match) -> Option<Event> {
        let position = found.start as f64 + found.fraction;
        let single = |value: f64| Number::Single(value as f32);
        let index = match &mut self.tracking {
            Some((tracker, _)) => Some(tracker.offer(position, found.score >= self.threshold)?),
            None => None,
        };
        let fields = [
            ("score", Some(single(found.score))),
            ("gain", Some(single(found.gain.norm()))),
            // Adding 0 turns −0 into +0, so that a negative real gain has a phase of π and never −π.
            ("phase", Some(single(Complex64::new(found.gain.re, found.gain.im + 0.0).arg()))),
            ("level", self.has_level.then(|| single(found.level.re))),
            ("offset", self.has_offset.then(|| single(found.frequency * self.stream.rate.hz()))),
            ("index", index.map(Number::Whole)),
        ];
        let mut event = Event::new(EVENT, self.stream.time_of(position));
        for (name, value) in fields {
            if let Some(value) = value {
                event = event.with(name, value);
            }
        }
        Some(event)
    }
}

impl Detector {
    /// Calls `run` with the correlator and two callbacks: one turns a match into a tag, and the other copies
    /// samples to `output`. Returns the count of samples written.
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
            for (plane, x) in (0..*planes).zip([re, im]) {
                data[plane * *stride + written..][..x.len()].copy_from_slice(x);
            }
            written += re.len();
        };
        run(&mut self.correlator, &mut found, &mut release);
        written
    }
}

impl Processor for Detector {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let re = inputs[0].plane(0);
        let im = (inputs[0].planes == 2).then(|| inputs[0].plane(1));
        Ok(self.drive(output, |correlator, found, release| correlator.process(re, im, found, release)))
    }

    fn finish(&mut self, _duration: f64, output: &mut Output<'_>) -> Result<usize, Error> {
        Ok(self.drive(output, |correlator, found, release| correlator.finish(found, release)))
    }

    fn set(&mut self, _param: &str, threshold: f64) {
        self.reporter.threshold = threshold;
        self.correlator.set_threshold(self.reporter.lowest_score());
    }
}
