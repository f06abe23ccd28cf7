use std::sync::Arc;

use num_complex::Complex64;

use crate::block::{
    BlockSpec, Event, Failure, Hex, Input, Kernel, Kind, Number, Output, PlanError, Planner, Stream,
    SyncWord, Tag, Transform, choice, parameters, require,
};
use crate::blocks::checks::positive;
use crate::blocks::coefficients::Coefficients;
use crate::blocks::stages::stateless;
use crate::dsp::correlator::{Correlator, Match, Polarity, Reference};
use crate::dsp::{Isa, Pair};
use crate::units::Hertz;

const MAX_SAMPLES: f64 = (1 << 20) as f64;

choice!(Polarity { "normal" => Polarity::Normal, "inverted" => Polarity::Inverted, "either" => Polarity::Either });

parameters! {
    /// Finds a known waveform or sync word, and gives one `sync` event per match.
    ///
    /// `score` is the magnitude of the cosine similarity, 0 to 1, so it does not depend on the level.
    /// `time` is the start of the word, to a fraction of a sample. The input there is close to
    /// `gain` · exp(j · `phase`) times the reference. With `word` on a real stream the mean is removed first,
    /// and reported as `level`.
    ///
    /// The port `tagged` gives the input again, with the events as tags.
    ///
    /// ```toml
    /// word = "aaaa2dd4"
    /// baud = 4800
    /// ```
    pub struct Sync {
        /// The waveform, at the stream's rate.
        reference: Option<Coefficients>,
        /// In place of `reference`: bits, the first one highest. A one is +1 and a zero −1.
        word: Option<Hex>,
        /// Bits per second of `word`.
        baud: Option<Hertz>,
        /// The least score of a match. It can change while running.
        threshold: f64 = "0.8",
        /// Which sign of the waveform counts.
        polarity: Polarity = "either",
    }
}

/// Sample n is the mean of the bits' levels from time n to n + 1.
fn waveform(bits: &[bool], period: f64) -> Vec<Complex64> {
    let mut samples = vec![Complex64::ZERO; (bits.len() as f64 * period).round() as usize];
    for (index, &bit) in bits.iter().enumerate() {
        let (from, to) = (index as f64 * period, (index + 1) as f64 * period);
        for (n, sample) in samples.iter_mut().enumerate().take(to.ceil() as usize).skip(from as usize) {
            *sample += (to.min((n + 1) as f64) - from.max(n as f64)) * if bit { 1.0 } else { -1.0 };
        }
    }
    samples
}

fn threshold(value: f64) -> Result<f64, PlanError> {
    require!(
        value > 0.0 && value <= 1.0,
        "threshold",
        "a `threshold` of {value} is out of range",
        "give a score above 0 and up to 1"
    );
    Ok(value)
}

impl Sync {
    fn reference(&self, plan: &mut Planner<'_>, stream: &Stream) -> Result<Reference, PlanError> {
        let (param, reference) = match (&self.reference, &self.word, self.baud) {
            (Some(reference), None, _) => (
                "reference",
                Reference::new(
                    &reference.values(plan, "reference", stream.rate, MAX_SAMPLES as usize)?,
                    false,
                ),
            ),
            (None, Some(Hex(bits)), Some(baud)) => {
                let (period, rate) = (stream.rate.hz() / positive("baud", baud)?, stream.rate);
                require!(
                    period >= 1.0,
                    "baud",
                    "`baud` is above the stream's rate",
                    "use {rate} or less, or raise the rate"
                );
                let fits = period * bits.len() as f64 <= MAX_SAMPLES;
                require!(
                    fits,
                    "baud",
                    "the word is more than {MAX_SAMPLES} samples long",
                    "lower the rate before this block"
                );
                ("word", Reference::new(&waveform(bits, period), stream.kind == Kind::Real))
            }
            (None, Some(_), None) => {
                return Err(PlanError::at("word", "`word` needs `baud`", "give the bits per second"));
            }
            _ => return Err(PlanError::one_of("reference", "word")),
        };
        reference.ok_or_else(|| {
            PlanError::at(
                param,
                format!("`{param}` has nothing to match"),
                "give a waveform or a word that varies",
            )
        })
    }
}

impl BlockSpec for Sync {
    const TYPE: &str = "sync";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), PlanError> {
        let input = plan.mono_input(Kind::SIGNALS)?;
        let reference = self.reference(plan, &input.stream)?;
        let (samples, holdback) = (reference.samples(), reference.holdback());
        plan.note(format!("a reference of {samples} samples"));

        let (least, polarity, stream) = (threshold(self.threshold)?, self.polarity, input.stream.clone());
        let has_level = self.word.is_some() && stream.kind == Kind::Real;
        let transform = Transform::new(move || {
            let correlator = Correlator::new(Isa::current(), reference.clone(), least, polarity);
            Detector { correlator, stream: stream.clone(), has_level }
        });
        let mut tagged = plan.stage(
            &input,
            transform.holdback(holdback).flushes_itself().tags_every(0.9 * samples as f64).cost(10.0),
        )?;
        plan.live("threshold", &tagged, threshold);
        let stage = tagged.stage;
        tagged.stream.word = self
            .word
            .clone()
            .zip(self.baud)
            .map(|(word, baud)| Arc::new(SyncWord { stage, bits: word.0, baud: baud.0 }));

        let own_events = stateless(move |input, output| {
            input
                .tags
                .clone()
                .filter(|tag| tag.stage == stage)
                .for_each(|tag| output.tags.insert(tag.clone()));
        });
        plan.finish(&tagged, own_events.gives(Kind::Events, 1).tags_every(0.9 * samples as f64).cost(0.0))?;
        plan.port("tagged", tagged);
        Ok(())
    }
}

struct Detector {
    correlator: Correlator,
    stream: Stream,
    has_level: bool,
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
            let event = Event::new("sync", self.stream.time_of(found.start as f64 + found.fraction))
                .with("score", Number::Single(found.score as f32))
                .with("gain", Number::Single(found.gain.norm() as f32))
                .with(
                    "phase",
                    Number::Single(Complex64::new(found.gain.re, found.gain.im + 0.0).arg() as f32),
                );
            let event = if self.has_level {
                event.with("level", Number::Single(found.level.re as f32))
            } else {
                event
            };
            tags.insert(Tag { at: found.start, offset: found.fraction, stage: *stage, event });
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

impl Kernel for Detector {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Failure> {
        let (re, im) = (inputs[0].plane(0), (inputs[0].planes == 2).then(|| inputs[0].plane(1)));
        Ok(self.drive(output, |correlator, found, release| correlator.process(re, im, found, release)))
    }

    fn finish(&mut self, _duration: f64, output: &mut Output<'_>) -> Result<usize, Failure> {
        Ok(self.drive(output, |correlator, found, release| correlator.finish(found, release)))
    }

    fn set(&mut self, _param: &str, threshold: f64) {
        self.correlator.set_threshold(threshold);
    }
}
