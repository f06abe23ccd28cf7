use std::sync::Arc;

use num_complex::Complex64;
use wavegraph_dsp::Isa;
use wavegraph_dsp::correlator::{Correlator, Polarity, Reference};
use wavegraph_dsp::fir::FftSize;
use wavegraph_dsp::psk::Constellation;
use wavegraph_units::{Hertz, Seconds};

use super::detector::{Detector, Reporter};
use super::false_alarm;
use super::tracker::Tracker;
use crate::blocks::common::checks::{normalized_signed, score, symbol_period};
use crate::blocks::common::coefficients::Coefficients;
use crate::blocks::common::{stateless, waveform};
use crate::engine::api::{
    BlockSpec, Count, Error, Hex, Kind, Length, Planner, Stream, SyncWord, Tally, Transform, choice,
    parameters, require,
};

/// The limit on the reference's length in samples, times the count of carrier offsets.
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
    /// With `search` an event has the carrier's `offset` in hertz. With `period` a match starts a lock, in which only
    /// matches that are due count, down to a score of `hold`; `index` counts the periods, and skips a missed one.
    ///
    /// `check` gives the false alarms to expect. Noise that a filter has narrowed gives more than white noise does.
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
        /// Symbols per second of `word`.
        baud: Option<Hertz>,
        /// If `word` is sent by `psk_mod` and `pulse`: its modulation.
        modulation: Option<Constellation>,
        /// With `modulation`: the roll-off of its root-raised cosine.
        rolloff: f64 = "0.35",
        /// The least score of a match. It can change while running.
        threshold: f64 = "0.8",
        /// Which sign of the waveform counts.
        polarity: Polarity = "either",
        /// On a complex stream: how far the carrier may be off, either way.
        search: Option<Hertz>,
        /// The time from one word to the next.
        period: Option<Seconds>,
        /// How far the sender's clock may be off, in parts per million.
        drift: f64 = "1000",
        /// The least score of a match that is due. The default is 0.75 of `threshold`.
        hold: Option<f64>,
        /// How many words in a row may be missed before the lock is lost.
        misses: Count<0, 1000> = "3",
    }
}

impl Sync {
    /// The samples that `bits` make at the stream's rate: NRZ levels, or PSK pulses if there is a
    /// `modulation`.
    fn waveform(&self, bits: &[bool], baud: Hertz, stream: &Stream) -> Result<Vec<Complex64>, Error> {
        let period = symbol_period(baud, 1.0, stream)?;
        require!(
            period * bits.len() as f64 <= MAX_SAMPLES,
            "baud",
            "the word is more than {MAX_SAMPLES} samples long",
            "lower the rate before this block"
        );
        let Some(modulation) = self.modulation else { return Ok(waveform::levels(bits, period)) };
        require!(
            stream.kind == Kind::Complex,
            "modulation",
            "PSK needs a complex stream",
            "put `quadrature_demod` before this block"
        );
        require!((0.0..=1.0).contains(&self.rolloff), "rolloff", "`rolloff` is out of range", "give 0 to 1");
        Ok(waveform::pulses(bits, period, modulation, self.rolloff))
    }

    /// Extends `reference` to the carrier offsets that `search` asks for.
    fn search(&self, reference: Reference, stream: &Stream) -> Result<Reference, Error> {
        let Some(range) = self.search else { return Ok(reference) };
        require!(
            stream.kind == Kind::Complex && self.polarity == Polarity::Either,
            "search",
            "`search` is for a complex stream, with no `polarity`",
            "after `fm_demod` a carrier offset needs no search: it shows as `level`"
        );
        let reference = reference.searching(normalized_signed("search", range, stream)?.abs());
        let offsets = reference.offsets().len();
        require!(
            offsets <= 1025 && (offsets * reference.samples()) as f64 <= MAX_SAMPLES,
            "search",
            "that would take {offsets} correlators",
            "narrow `search`, shorten the word, or lower the rate first with `tune`"
        );
        Ok(reference)
    }

    /// If there is a `period`: the tracker for a word of `samples` samples, and the score that holds its
    /// lock.
    fn tracking(&self, samples: usize, stream: &Stream) -> Result<Option<(Tracker, f64)>, Error> {
        let Some(period) = self.period.map(|period| period.0 * stream.rate.hz()) else { return Ok(None) };
        require!(
            period >= samples as f64 - 1.0,
            "period",
            "`period` is shorter than the word",
            "give the time from one word to the next"
        );
        require!(
            (0.0..=1e5).contains(&self.drift),
            "drift",
            "`drift` is out of range",
            "give 0 to 100,000 parts per million"
        );
        // Noise may move a match by one sample plus half a symbol, or plus 1/64 of a reference with no
        // `baud`.
        let jitter = 1.0 + self.baud.map_or(samples as f64 / 64.0, |baud| 0.5 * stream.rate.hz() / baud.0);
        let hold = score("hold", self.hold.unwrap_or(0.75 * self.threshold))?;
        Ok(Some((Tracker::new(period, self.drift * 1e-6, jitter, self.misses.0), hold)))
    }

    /// The note on false alarms per hour. Every window and every offset counts as an independent trial, so
    /// the estimate errs on the high side.
    fn false_alarms(&self, reference: &Reference, stream: &Stream) -> String {
        let samples = reference.samples();
        let threshold = self.threshold;
        // This factor turns a count per second, with either sign, into a count per hour with the wanted sign.
        let hourly = 3600.0 * if self.polarity == Polarity::Either { 1.0 } else { 0.5 };
        let chance = match stream.kind {
            Kind::Complex => {
                reference.offsets().len() as f64 * false_alarm::in_complex_noise(samples, threshold)
            }
            _ => false_alarm::in_real_noise(samples - usize::from(reference.removes_mean()), threshold),
        };
        let figure = |count: f64| if count < 1e-9 { "under 1e-9".into() } else { format!("{count:.1e}") };
        let in_bits = match (&self.word, self.baud) {
            (Some(Hex(bits)), Some(Hertz(baud))) if self.modulation.is_none() => {
                let per_hour = hourly * baud * false_alarm::in_random_bits(bits.len(), threshold);
                Some(format!(", {} in random bits", figure(per_hour)))
            }
            _ => None,
        };
        let in_noise = figure(hourly * stream.rate.hz() * chance);
        format!("false alarms per hour: {in_noise} in white noise{}", in_bits.unwrap_or_default())
    }

    /// The waveform to look for, from `reference` or from `word`.
    fn reference(&self, plan: &mut Planner<'_>, stream: &Stream) -> Result<Reference, Error> {
        let (param, reference) = match (&self.reference, &self.word, self.baud) {
            (Some(reference), None, _) => (
                "reference",
                Reference::new(
                    &reference.values(plan, "reference", stream.rate, MAX_SAMPLES as usize)?,
                    false,
                ),
            ),
            (None, Some(Hex(bits)), Some(baud)) => {
                ("word", Reference::new(&self.waveform(bits, baud, stream)?, stream.kind == Kind::Real))
            }
            (None, Some(_), None) => {
                return Err(Error::at("word", "`word` needs `baud`", "give the symbols per second"));
            }
            _ => return Err(Error::one_of("reference", "word")),
        };
        reference.ok_or_else(|| {
            Error::at(
                param,
                format!("`{param}` has nothing to match"),
                "give a waveform or a word that varies",
            )
        })
    }
}

impl BlockSpec for Sync {
    const TYPE: &str = "sync";
    const REQUIRED_UNLESS: &[(&str, &str)] = &[("word", "reference"), ("baud", "reference")];

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.mono_input(Kind::SIGNALS)?;
        let mut reference = self.search(self.reference(plan, &input.stream)?, &input.stream)?;
        if matches!(input.stream.length, Length::Seconds(_)) && !input.stream.is_live() {
            reference.frame = FftSize::Long;
        }
        let samples = reference.samples();
        let holdback = reference.holdback();
        let offsets = reference.offsets().len();
        let reporter = Reporter {
            stream: input.stream.clone(),
            has_level: reference.removes_mean(),
            has_offset: self.search.is_some(),
            threshold: score("threshold", self.threshold)?,
            tracking: self.tracking(samples, &input.stream)?,
        };
        let searched = self.search.map_or(String::new(), |_| format!(", at {offsets} carrier offsets"));
        plan.note(format!("a reference of {samples} samples{searched}"));
        plan.note(self.false_alarms(&reference, &input.stream));

        let polarity = self.polarity;
        let transform = Transform::new(move || Detector {
            correlator: Correlator::new(Isa::current(), reference.clone(), reporter.lowest_score(), polarity),
            reporter: reporter.clone(),
        });
        let tally = Tally { kind: super::detector::EVENT, singular: "sync word", plural: "sync words" };
        let transform =
            transform.holdback(holdback).flushes_itself().tags_every(0.9 * samples as f64).counts(tally);
        let mut tagged = plan.stage(&input, transform.cost(2.5 + 2.2 * offsets as f64))?;
        plan.live("threshold", &tagged, |value| score("threshold", value));
        let stage = tagged.stage;
        tagged.stream.word = self
            .word
            .clone()
            .zip(self.baud)
            .map(|(word, baud)| Arc::new(SyncWord { stage, bits: word.0, baud: baud.0 }));

        let own_events = stateless(move |input, output| {
            for tag in input.tags.clone().filter(|tag| tag.stage == stage) {
                output.tags.insert(tag.clone());
            }
        });
        plan.finish(&tagged, own_events.gives(Kind::Events, 1).tags_every(0.9 * samples as f64).cost(0.0))?;
        plan.port("tagged", tagged);
        Ok(())
    }
}
