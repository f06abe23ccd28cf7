use std::sync::Arc;

use crate::block::{
    BlockSpec, Count, Event, Failure, Input, Kernel, Kind, MAX_FRAME_BYTES, Output, PlanError, Planner,
    Stream, SyncWord, Tag, Transform, parameters, require,
};
use crate::dsp::slicer::Slicer;

/// The most samples that are taken in before the slicers catch up.
const PIECE: usize = 1024;

parameters! {
    /// Slices the bytes that follow each sync word, and gives a `frame` event.
    ///
    /// Its input is a `sync` block with a `word`, on a real stream. Level, offset and timing come from the
    /// match, and the timing then follows the transitions. The first bit of a byte is the highest. `time`
    /// is that of the sync word. Frames may overlap; one that the end of the input cuts short is dropped.
    ///
    /// ```toml
    /// bytes = 3
    /// ```
    pub struct Frame {
        /// The count of bytes after the word.
        bytes: Count<1, MAX_FRAME_BYTES>,
        /// The most bits of the word that may be sliced wrongly.
        errors: Count<0, 1024> = "0",
    }
}

impl BlockSpec for Frame {
    const TYPE: &str = "frame";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), PlanError> {
        plan.prefer_port("tagged");
        let input = plan.mono_input(&[Kind::Real])?;
        let Some(word) = input.stream.word.clone() else {
            return Err(PlanError::at(
                "input",
                "`frame` needs to know where frames start",
                "put a `sync` block with a `word` before it",
            ));
        };
        let (stream, bytes, errors) = (input.stream.clone(), self.bytes.0, self.errors.0);
        let period = stream.rate.hz() / word.baud;
        require!(
            (1.0..1e6).contains(&period),
            "input",
            "a bit is {period:.2} samples long here",
            "keep the rate that `sync` has"
        );
        let spacing = 0.9 * period * word.bits.len() as f64;
        let wait = (stream.overhang * stream.rate.hz()).ceil();
        let overlapping = ((1.3 * period * (8 * bytes) as f64 + wait) / spacing).min(4096.0) as usize + 4;
        let transform = Transform::new(move || Framer {
            recent: vec![0.0; (PIECE + 3 * period as usize + 16).next_power_of_two()],
            end: 0,
            bursts: Vec::with_capacity(overlapping),
            format: Format { word: word.clone(), period, bytes, errors, wait },
            stream: stream.clone(),
        });
        plan.finish(&input, transform.gives(Kind::Events, 1).flushes_itself().tags_every(spacing).cost(1.0))
    }
}

struct Format {
    word: Arc<SyncWord>,
    period: f64,
    bytes: usize,
    errors: usize,
    /// Samples for which a whole frame waits. Only then is it known to be no part of a filter's tail.
    wait: f64,
}

impl Format {
    fn bits(&self) -> usize {
        self.word.bits.len() + 8 * self.bytes
    }
}

/// A frame that is being sliced, from the start of its word.
struct Burst {
    slicer: Slicer,
    sliced: usize,
    errors: usize,
    byte: u8,
    event: Event,
}

impl Burst {
    fn new(tag: &Tag, period: f64) -> Self {
        let field = |name: &str| tag.event.field(name).unwrap_or_default();
        let slicer = Slicer::new(
            tag.position().max(0.0),
            period,
            field("gain") * field("phase").cos(),
            field("level"),
        );
        Self { slicer, sliced: 0, errors: 0, byte: 0, event: Event::new("frame", tag.event.time) }
    }

    /// Slices the bits that end by `horizon`.
    fn advance(&mut self, format: &Format, horizon: f64, sample: impl Fn(u64) -> f32) {
        while self.sliced < format.bits() && self.errors <= format.errors && self.slicer.horizon() <= horizon
        {
            let bit = self.slicer.next_bit(&sample);
            self.byte = self.byte << 1 | u8::from(bit);
            match format.word.bits.get(self.sliced) {
                Some(&expected) => self.errors += usize::from(bit != expected),
                None if (self.sliced - format.word.bits.len()) % 8 == 7 => self.event.bytes.push(self.byte),
                None => {}
            }
            self.sliced += 1;
        }
    }

    /// The middle of the last bit, once that is sliced.
    fn last_bit(&self, format: &Format) -> Option<f64> {
        (self.sliced == format.bits()).then(|| self.slicer.horizon() - 1.5 * format.period)
    }
}

struct Framer {
    /// A ring of the samples before `end`.
    recent: Vec<f32>,
    end: u64,
    bursts: Vec<Burst>,
    format: Format,
    stream: Stream,
}

impl Framer {
    fn take(&mut self, samples: &[f32], output: &mut Output<'_>) {
        for piece in samples.chunks(PIECE) {
            let (format, mask) = (&self.format, self.recent.len() - 1);
            (self.end as usize..).zip(piece).for_each(|(n, &sample)| self.recent[n & mask] = sample);
            self.end += piece.len() as u64;
            self.bursts.retain_mut(|burst| {
                burst.advance(format, self.end as f64, |n| self.recent[n as usize & mask]);
                let due =
                    burst.last_bit(format).map(|middle| (middle + format.period + format.wait).ceil() as u64);
                let Some(due) = due.filter(|&due| due < self.end) else {
                    return burst.errors <= format.errors;
                };
                output.emit(due.max(output.position), 0.0, burst.event.clone());
                false
            });
        }
    }
}

impl Kernel for Framer {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Failure> {
        let (input, stage, mut done) = (&inputs[0], self.format.word.stage, 0);
        for tag in input.tags.clone().filter(|tag| tag.stage == stage) {
            let at = (tag.at - input.position) as usize;
            self.take(&input.plane(0)[done..at], output);
            self.bursts.push(Burst::new(tag, self.format.period));
            done = at;
        }
        self.take(&input.plane(0)[done..], output);
        Ok(input.len)
    }

    fn finish(&mut self, duration: f64, output: &mut Output<'_>) -> Result<usize, Failure> {
        let (format, mask, last) = (&self.format, self.recent.len() - 1, self.end.saturating_sub(1));
        for burst in &mut self.bursts {
            burst.advance(format, self.end as f64 + format.period / 2.0, |n| {
                self.recent[n.min(last) as usize & mask]
            });
            if burst
                .last_bit(format)
                .is_some_and(|middle| self.stream.time_of(middle) <= self.stream.origin + duration)
            {
                output.emit(self.end, 0.0, burst.event.clone());
            }
        }
        Ok(0)
    }
}
