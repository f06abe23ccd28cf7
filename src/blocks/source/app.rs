//! A source of the samples that the embedding program pushes.

use std::ops::Range;
use std::sync::atomic::Ordering;
use std::time::Instant;

use wavegraph_dsp::Isa;
use wavegraph_dsp::pcm::{Encoding, SampleLayout};
use wavegraph_io::handoff::{Receiver, channel};

use crate::engine::api::{AppEnd, Context, Error, Flow, Output, Planner, Source, Stream, Wire};

/// Adds a source that gives the frames in `span` of those that are pushed. With `pace` it gives them in real time.
pub fn plan(plan: &mut Planner<'_>, stream: Stream, span: Range<u64>, pace: bool) -> Wire {
    let (planes, sample_rate) = (stream.planes(), stream.rate.hz());
    plan.source(stream, move |context| {
        let (inlet, values) = channel(AppEnd::capacity(2, planes));
        values.subscribe(1, context.waker.clone());
        context.offer(AppEnd::Inlet(inlet));
        Ok(AppSource {
            values,
            frames_to_skip: span.start,
            length: span.end - span.start,
            pace: pace.then_some(sample_rate),
            started: Instant::now(),
            stray_values: 0,
            context: context.clone(),
        })
    })
}

struct AppSource {
    values: Receiver<f32>,
    frames_to_skip: u64,
    /// The most frames to give.
    length: u64,
    /// The frames per second, if they are given in real time.
    pace: Option<f64>,
    started: Instant,
    /// The count of values after the last whole frame.
    stray_values: usize,
    context: Context,
}

impl AppSource {
    fn skip(&mut self, planes: usize) {
        let frames = self.frames_to_skip.min((self.values.backlog() / planes) as u64);
        self.values.skip(frames as usize * planes);
        self.frames_to_skip -= frames;
    }

    /// The count of frames that may have been given by now.
    fn due(&self) -> u64 {
        let paced = self.pace.map(|rate| (self.started.elapsed().as_secs_f64() * rate) as u64);
        paced.unwrap_or(u64::MAX).min(self.length)
    }
}

impl Source for AppSource {
    fn start(&mut self) -> Result<(), Error> {
        self.started = Instant::now();
        Ok(())
    }

    fn produce(&mut self, output: &mut Output<'_>) -> Result<Flow, Error> {
        let planes = output.planes;
        let is_stopping = self.context.stop.is_requested();
        if is_stopping {
            // What was pushed before the stop is still given, and at once.
            self.values.close();
            self.pace = None;
        }
        // Looking first means that no frame can slip in between the last one and the end.
        let has_ended = is_stopping || self.values.is_closed();
        self.skip(planes);
        let waiting = if self.frames_to_skip > 0 { &[] } else { self.values.peek() };
        let wanted = (self.due() - output.position).min(output.room as u64) as usize;
        let count = wanted.min(waiting.len() / planes);
        if count > 0 {
            let layout = SampleLayout { count: planes, stride: output.stride };
            let bytes = bytemuck::cast_slice(&waiting[..count * planes]);
            let non_finite = Encoding::F32.decode(Isa::current(), bytes, output.data, layout);
            self.context.counters.non_finite.fetch_add(non_finite, Ordering::Relaxed);
            self.values.skip(count * planes);
            return Ok(Flow::Gave(count));
        }
        if has_ended && self.values.backlog() < planes {
            self.stray_values = if is_stopping { 0 } else { self.values.backlog() };
            return Ok(Flow::End { duration: None });
        }
        Ok(if output.position == self.length { Flow::End { duration: None } } else { Flow::Gave(0) })
    }

    fn drains(&self) -> bool {
        true
    }

    fn may_block(&self) -> bool {
        false
    }

    fn close(self: Box<Self>) -> Result<(), Error> {
        if let count @ 1.. = self.stray_values {
            self.context
                .notify(format!("{count} value(s) at the end are no whole sample; are the channels right?"));
        }
        Ok(())
    }
}
