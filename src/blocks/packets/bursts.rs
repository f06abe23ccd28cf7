//! Slices the frames that follow the matches of a `sync` block.

use std::sync::Arc;

use wavegraph_dsp::sequence::SequenceDetector;
use wavegraph_dsp::slicer::Slicer;

use super::layout::{Layout, Partial, Progress};
use crate::engine::api::{Error, Input, Output, Processor, Stream, SyncWord, Tag};

/// The most samples that are taken in before the slicers catch up.
const PIECE: usize = 1024;

/// How the symbols after a match become a frame.
#[derive(Clone)]
pub struct Format {
    pub word: Arc<SyncWord>,
    pub layout: Layout,
    /// Samples per symbol.
    pub period: f64,
    /// The most bits of the word that may be wrong.
    pub errors: usize,
    pub is_manchester: bool,
    /// Whether the timing follows the transitions.
    pub tracks: bool,
    /// The share of each neighbour in a symbol's level, if that is to be undone.
    pub spread: Option<f64>,
    /// Offsets from the match, in symbols. One slicer starts at each.
    pub timings: Vec<f64>,
    /// Samples for which a complete frame is held back. Only then is it known not to lie in a filter's tail.
    pub wait: f64,
}

/// A frame that is being sliced, from the start of its word.
struct Burst {
    slicer: Slicer,
    sequence: Option<SequenceDetector>,
    /// Symbols sliced so far, those of the word included.
    sliced: usize,
    /// Wrong bits in the word so far.
    errors: usize,
    /// The first half of a Manchester bit.
    half: Option<f64>,
    frame: Partial,
}

impl Burst {
    fn new(tag: &Tag, format: &Format, timing: f64) -> Self {
        let field = |name: &str| tag.event.field(name).unwrap_or_default();
        let start = (tag.position() + timing * format.period).max(0.0);
        let slicer = Slicer::new(
            start,
            format.period,
            field("gain") * field("phase").cos(),
            field("level"),
            format.tracks,
        );
        Self {
            slicer,
            sequence: format.spread.map(SequenceDetector::new),
            sliced: 0,
            errors: 0,
            half: None,
            frame: Partial::new(tag.event.time),
        }
    }

    /// Slices the symbols that end by the position `horizon`. `sample` gives the sample at a position.
    fn advance(&mut self, format: &Format, horizon: f64, sample: impl Fn(u64) -> f32) {
        while self.frame.progress == Progress::Incomplete && self.slicer.horizon() <= horizon {
            let level = self.slicer.next_symbol(&sample);
            match (format.word.bits.get(self.sliced), self.half.take(), &mut self.sequence) {
                (Some(&expected), _, sequence) => {
                    self.errors += usize::from((level > 0.0) != expected);
                    if let Some(sequence) = sequence {
                        sequence.train(&format.word.bits, self.sliced, level);
                    }
                }
                (None, _, Some(sequence)) => {
                    if let Some(bit) = sequence.next(level) {
                        self.frame.push(bit, &format.layout);
                    }
                }
                (None, Some(first), None) => self.frame.push(first > level, &format.layout),
                (None, None, None) if format.is_manchester => self.half = Some(level),
                (None, None, None) => self.frame.push(level > 0.0, &format.layout),
            }
            self.sliced += 1;
            if self.errors > format.errors {
                self.frame.progress = Progress::Refused;
            }
        }
    }

    /// The position of the middle of the frame's last symbol, once the frame is complete.
    fn last_symbol(&self, format: &Format) -> Option<f64> {
        (self.frame.progress == Progress::Whole).then(|| self.slicer.horizon() - 1.5 * format.period)
    }
}

pub struct BurstFramer {
    /// A ring of the samples before `end`.
    recent: Vec<f32>,
    end: u64,
    /// A burst is large, so it stays in its slot, and `used` and `free` hold indices of slots.
    slots: Vec<Burst>,
    /// The slots in use, oldest first.
    used: Vec<usize>,
    free: Vec<usize>,
    format: Format,
    stream: Stream,
}

impl BurstFramer {
    /// Reserves room for the frames of `overlapping` matches at once.
    pub fn new(format: Format, stream: Stream, overlapping: usize) -> Self {
        let room = overlapping * format.timings.len();
        Self {
            recent: vec![0.0; (PIECE + 4 * format.period as usize + 16).next_power_of_two()],
            end: 0,
            slots: Vec::with_capacity(room),
            used: Vec::with_capacity(room),
            free: Vec::with_capacity(room),
            format,
            stream,
        }
    }

    /// Feeds `samples` to every burst, emits the frames that are due, and frees the slots of finished bursts.
    fn take(&mut self, samples: &[f32], output: &mut Output<'_>) {
        for piece in samples.chunks(PIECE) {
            let format = &self.format;
            let mask = self.recent.len() - 1;
            let start = self.end as usize & mask;
            let (before_wrap, after_wrap) = piece.split_at(piece.len().min(self.recent.len() - start));
            self.recent[start..][..before_wrap.len()].copy_from_slice(before_wrap);
            self.recent[..after_wrap.len()].copy_from_slice(after_wrap);
            self.end += piece.len() as u64;
            let is_over = |&mut slot: &mut usize| {
                let burst = &mut self.slots[slot];
                burst.advance(format, self.end as f64, |n| self.recent[n as usize & mask]);
                let due = burst
                    .last_symbol(format)
                    .map(|middle| (middle + format.period + format.wait).ceil() as u64);
                let Some(due) = due.filter(|&due| due < self.end) else {
                    return burst.frame.progress == Progress::Refused;
                };
                output.emit(due.max(output.position), 0.0, burst.frame.event.clone());
                true
            };
            self.free.extend(self.used.extract_if(.., is_over));
        }
    }

    /// Starts a burst for each timing at the match `tag`.
    fn begin(&mut self, tag: &Tag) {
        for &timing in &self.format.timings {
            let slot = self.free.pop();
            let burst = Burst::new(tag, &self.format, timing);
            self.used.push(slot.unwrap_or(self.slots.len()));
            match slot {
                Some(slot) => self.slots[slot] = burst,
                None => self.slots.push(burst),
            }
        }
    }
}

impl Processor for BurstFramer {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let input = &inputs[0];
        let stage = self.format.word.stage;
        let mut done = 0;
        for tag in input.tags.clone().filter(|tag| tag.stage == stage) {
            let at = (tag.at - input.position) as usize;
            self.take(&input.plane(0)[done..at], output);
            self.begin(tag);
            done = at;
        }
        self.take(&input.plane(0)[done..], output);
        Ok(input.len)
    }

    fn finish(&mut self, duration: f64, output: &mut Output<'_>) -> Result<usize, Error> {
        let format = &self.format;
        let mask = self.recent.len() - 1;
        let last = self.end.saturating_sub(1);
        for &slot in &self.used {
            let burst = &mut self.slots[slot];
            burst.advance(format, self.end as f64 + format.period / 2.0, |n| {
                self.recent[n.min(last) as usize & mask]
            });
            if burst
                .last_symbol(format)
                .is_some_and(|middle| self.stream.time_of(middle) <= self.stream.origin + duration)
            {
                output.emit(self.end, 0.0, burst.frame.event.clone());
            }
        }
        Ok(0)
    }
}
