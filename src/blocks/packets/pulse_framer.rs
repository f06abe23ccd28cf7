//! The processor of `pulse_frame`. It works on blocks at fixed places of the stream.

use std::ops::Range;

use arrayvec::ArrayVec;
use wavegraph_dsp::correlator::parabola_peak;
use wavegraph_dsp::fir::Fir;
use wavegraph_dsp::pulses::{ByteSlicer, CELL, Scorer, Screen, lagged_difference};
use wavegraph_protocols::bits::MAX_DOUBTS;
use wavegraph_units::amplitude_to_db;

use super::layout::{Layout, Partial, Progress};
use crate::engine::api::{Error, Event, Input, MAX_FRAME_BYTES, Output, Processor, Stream};

/// The sizes of the search. Lengths are in input samples unless they say otherwise.
#[derive(Clone, Copy)]
pub struct Geometry {
    /// The filter gives `up` samples for every `down`.
    pub up: usize,
    pub down: usize,
    /// The length of a chip, in filtered samples.
    pub chip: f64,
    pub filter_delay: f64,
    pub word_chips: usize,
    /// The lengths of the shortest burst and of the longest.
    pub shortest: usize,
    pub longest: usize,
}

impl Geometry {
    fn input_chip(self) -> f64 {
        self.chip * self.down as f64 / self.up as f64
    }

    /// What is filtered before a span, and after its last burst: the filter's length, a few chips, and what
    /// makes the whole a multiple of `down`.
    fn margin(self) -> usize {
        ((2.0 * self.filter_delay + 4.0 * self.input_chip()) as usize + self.down).next_multiple_of(CELL)
    }

    /// What is filtered after a span.
    fn reach(self) -> usize {
        self.longest.next_multiple_of(CELL) + self.margin()
    }

    /// The count of places in a block at which bursts may start.
    fn starts(self) -> usize {
        8 * self.reach()
    }

    pub fn block_len(self) -> usize {
        self.margin() + self.starts() + self.reach()
    }

    /// The count of samples that a whole block gives when it is filtered.
    pub fn most_filtered(self) -> usize {
        self.block_len() * self.up / self.down
    }
}

/// Finds and slices the bursts that start within a span of a block.
#[derive(Clone)]
pub struct SpanSearch {
    geometry: Geometry,
    filter: Fir,
    filtered: Vec<f32>,
    /// Each filtered sample less the level one chip later, so that its sign is a bit.
    decisions: Vec<f32>,
    scorer: Scorer,
    threshold: f64,
    timings: Vec<f64>,
    layout: Layout,
    /// Whether a frame may start with each byte. Most matches are false, and end here.
    first_bytes: [bool; 256],
    marks_doubts: bool,
}

impl SpanSearch {
    pub fn new(
        geometry: Geometry,
        filter: Fir,
        scorer: Scorer,
        threshold: f64,
        timings: Vec<f64>,
        layout: Layout,
        marks_doubts: bool,
    ) -> Self {
        let may_start = |byte: usize| {
            let mut frame = Partial::new(0.0);
            frame.push_byte(byte as u8, &layout);
            frame.progress != Progress::Refused
        };
        let first_bytes = std::array::from_fn(may_start);
        let filtered = vec![0.0; geometry.most_filtered()];
        Self {
            geometry,
            filter,
            decisions: filtered.clone(),
            filtered,
            scorer,
            threshold,
            timings,
            layout,
            first_bytes,
            marks_doubts,
        }
    }

    /// Calls `found` with each frame, its least certain bits, and the samples of `block` that its burst covers.
    fn search(
        &mut self,
        block: &[f32],
        span: Range<usize>,
        mut found: impl FnMut(&[u8], Option<[u16; MAX_DOUBTS]>, Range<f64>),
    ) {
        let Geometry { up, down, chip, filter_delay, word_chips, .. } = self.geometry;
        // With whole periods, the filter starts every span at the same phase.
        let first = span.start - self.geometry.margin();
        let length = (span.end + self.geometry.reach() - first) / down * down;
        let count = self.filter.process(&block[first..][..length], &mut self.filtered);
        let filtered = &self.filtered[..count];
        let decisions = lagged_difference(filtered, chip, &mut self.decisions);
        let ratio = up as f64 / down as f64;
        let to_filtered = |place: usize| (((place - first) as f64 + filter_delay) * ratio) as usize;
        let to_block = |place: f64| first as f64 + place / ratio - filter_delay;

        // One more window to each side tells whether a score is a peak.
        let start = to_filtered(span.start) - 1;
        let windows = &filtered[start..to_filtered(span.end) + self.scorer.window()];
        let mut frame = Partial::new(0.0);
        let mut last_bytes = ArrayVec::<u8, MAX_FRAME_BYTES>::new();
        let least = self.threshold.powi(2) as f32;
        for (index, scores) in self.scorer.signed_squares(windows).windows(3).enumerate() {
            let &[before, score, after] = scores else { continue };
            if !(score >= least && score > before && score >= after) {
                continue;
            }
            let peak = (start + index + 1) as f64 + peak_offset([before, score, after]);
            last_bytes.clear();
            for timing in &self.timings {
                // Sample n covers the time from n to n + 1, so a chip's middle is half a sample early.
                let first_middle = peak + (word_chips as f64 + timing + 0.5) * chip - 0.5;
                let mut slicer = ByteSlicer::new(decisions, first_middle, 2.0 * chip);
                let first_byte = slicer.next_byte();
                if !self.first_bytes[usize::from(first_byte)] {
                    continue;
                }
                frame.restart();
                frame.push_byte(first_byte, &self.layout);
                while frame.progress == Progress::Incomplete {
                    frame.push_byte(slicer.next_byte(), &self.layout);
                }
                if frame.progress == Progress::Whole && frame.event.bytes != last_bytes {
                    last_bytes.clone_from(&frame.event.bytes);
                    let chips = (word_chips + 16 * last_bytes.len()) as f64;
                    let from_start = ByteSlicer::new(decisions, first_middle, 2.0 * chip);
                    let doubts = self.marks_doubts.then(|| from_start.weakest(8 * last_bytes.len() as u16));
                    found(&last_bytes, doubts, to_block(peak)..to_block(peak + chips * chip));
                }
            }
        }
    }
}

/// Where the parabola through three scores peaks, in samples from the middle one. They come squared.
fn peak_offset(signed_squares: [f32; 3]) -> f64 {
    parabola_peak(signed_squares.map(|square| square.abs().sqrt().copysign(square).into()))
}

pub struct PulseFramer {
    screen: Screen,
    search: SpanSearch,
    /// The input from a margin before the first start that has not been searched.
    block: Vec<f32>,
    filled: usize,
    /// The position in the stream of that start.
    position: u64,
    stream: Stream,
}

impl PulseFramer {
    pub fn new(screen: Screen, search: SpanSearch, stream: Stream) -> Self {
        let geometry = search.geometry;
        Self {
            screen,
            search,
            block: vec![0.0; geometry.block_len()],
            filled: geometry.margin(),
            position: 0,
            stream,
        }
    }

    /// Searches the full block, and starts the next. Bursts that go on past the position `end` are dropped.
    fn search_block(&mut self, end: f64, output: &mut Output<'_>) {
        let geometry = self.search.geometry;
        let margin = geometry.margin();
        let word_samples = (geometry.word_chips as f64 * geometry.input_chip()) as usize;
        let origin = self.position as f64 - margin as f64;
        // The zeros after the stream lower the estimated noise floor, which only widens the search.
        for span in self.screen.spans(&self.block[margin..], geometry.starts()) {
            self.search.search(
                &self.block,
                margin + span.start..margin + span.end,
                |bytes, doubts, burst| {
                    if origin + burst.end <= end {
                        let mut event = Event::new(Event::FRAME, self.stream.time_of(origin + burst.start));
                        event.bytes.extend(bytes.iter().copied());
                        event.doubts.extend(doubts.into_iter().flatten());
                        let word = self.block[burst.start as usize..].iter().take(word_samples);
                        let peak = word.copied().fold(f32::MIN_POSITIVE, f32::max);
                        event.decoded.float("level", amplitude_to_db(peak.into()), 1);
                        output.emit(self.position + span.start as u64, 0.0, event);
                    }
                },
            );
        }
        self.block.copy_within(geometry.starts().., 0);
        self.filled -= geometry.starts();
        self.position += geometry.starts() as u64;
    }
}

impl Processor for PulseFramer {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let mut samples = inputs[0].plane(0);
        while !samples.is_empty() {
            let (piece, rest) = samples.split_at(samples.len().min(self.block.len() - self.filled));
            self.block[self.filled..][..piece.len()].copy_from_slice(piece);
            self.filled += piece.len();
            samples = rest;
            if self.filled == self.block.len() {
                self.search_block(f64::INFINITY, output);
            }
        }
        Ok((self.position - output.position) as usize)
    }

    fn finish(&mut self, _duration: f64, output: &mut Output<'_>) -> Result<usize, Error> {
        let end = self.position + (self.filled - self.search.geometry.margin()) as u64;
        while self.position < end {
            self.block[self.filled..].fill(0.0);
            self.filled = self.block.len();
            // The middle of a burst's last chip must still be in the input.
            self.search_block(end as f64 + self.search.geometry.input_chip() / 2.0, output);
        }
        Ok((end - output.position) as usize)
    }

    fn set(&mut self, _param: &str, threshold: f64) {
        self.search.threshold = threshold;
    }
}
