//! The tags of a source that reads bytes: a recording's captures and annotations, and a network's gaps.

use std::ops::Range;
use std::sync::Arc;

use crossbeam_channel::Receiver;
use wavegraph_io::format::header::{Mark, MarkKind};

use crate::engine::api::{Event, Number, Output, Tag};

/// Fewer samples are given at once where they would have more tags than this.
const MAX_AT_ONCE: usize = 32;

pub struct Marks {
    all: Arc<[Mark]>,
    /// The indices of the marks within `span`.
    within: Range<usize>,
    /// The index of the next mark.
    next: usize,
    /// The samples of the file that are read.
    span: Range<u64>,
    /// The stream position at which this round of `span` starts.
    round: u64,
    repeats: bool,
    sample_rate: f64,
    /// The sample of the input that follows each gap, and the count of those lost.
    gaps: Option<Receiver<(u64, u64)>>,
    /// A gap that was received, but lies beyond the samples given so far.
    gap: Option<(u64, u64)>,
}

impl Marks {
    pub fn new(all: Arc<[Mark]>, span: Range<u64>, repeats: bool, sample_rate: f64) -> Self {
        let index = |sample: u64| all.partition_point(|mark| mark.sample < sample);
        let within = index(span.start)..index(span.end);
        Self { next: within.start, within, all, span, round: 0, repeats, sample_rate, gaps: None, gap: None }
    }

    pub fn with_gaps(self, gaps: Receiver<(u64, u64)>) -> Self {
        Self { gaps: Some(gaps), ..self }
    }

    fn position(&self, index: usize) -> Option<u64> {
        self.within
            .contains(&index)
            .then(|| self.round.saturating_add(self.all[index].sample - self.span.start))
    }

    /// The tags of one round, all at once. They are left for the caller to name their stage.
    pub fn into_tags(self) -> Vec<Tag> {
        let tag = |mark: &Mark| {
            let event = self.event(&mark.kind, mark.sample as f64 / self.sample_rate);
            Tag { at: mark.sample - self.span.start, offset: 0.0, stage: 0, event }
        };
        self.all[self.within.clone()].iter().map(tag).collect()
    }

    /// The most samples to give next.
    pub fn room(&self, output: &Output<'_>) -> usize {
        let limit = self.position(self.next + MAX_AT_ONCE).unwrap_or(u64::MAX);
        (limit - output.position).clamp(1, output.room as u64) as usize
    }

    /// Tags the next `count` samples.
    pub fn tag(&mut self, output: &mut Output<'_>, count: usize) {
        let end = output.position + count as u64;
        let origin = self.span.start;
        while let Some(at) = self.position(self.next).filter(|&at| at < end) {
            output.emit(
                at,
                0.0,
                self.event(&self.all[self.next].kind, (origin + at) as f64 / self.sample_rate),
            );
            self.next += 1;
            if self.repeats && self.next == self.within.end {
                self.next = self.within.start;
                self.round += self.span.end - origin;
            }
        }
        while let Some(gap @ (sample, lost)) = self.gap.take().or_else(|| self.gaps.as_ref()?.try_recv().ok())
        {
            match sample.checked_sub(origin) {
                Some(at) if at < end => {
                    output.emit(at.max(output.position), 0.0, Event::gap(sample, lost, self.sample_rate))
                }
                Some(_) => return self.gap = Some(gap),
                None => {}
            }
        }
    }

    fn event(&self, kind: &MarkKind, time: f64) -> Event {
        let with = |event: Event, (name, value): (&'static str, Option<f64>)| match value {
            Some(value) => event.with(name, Number::Double(value)),
            None => event,
        };
        match kind {
            MarkKind::Capture { frequency, datetime, lost } => {
                let event = Event::new(Event::CAPTURE, time).with_texts(&["datetime"], [datetime]);
                let lost = (*lost > 0).then(|| *lost as f64 / self.sample_rate);
                [("frequency", *frequency), ("lost", lost)].into_iter().fold(event, with)
            }
            MarkKind::Annotation { samples, edges: [lower, upper], label, comment } => {
                let event =
                    Event::new("annotation", time).with_texts(&["label", "comment"], [label, comment]);
                let duration = samples.map(|samples| samples as f64 / self.sample_rate);
                [("duration", duration), ("lower", *lower), ("upper", *upper)].into_iter().fold(event, with)
            }
        }
    }
}
