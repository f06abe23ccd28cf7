//! A stage that works on frames, one at a time.

use super::merge_events;
use crate::engine::api::{
    Context, Error, Event, Input, Kind, Output, Planner, Processor, Tag, Tally, Transform,
};

/// Decides which decoded frames go on to the next block.
pub trait FrameFilter: Clone + Send + Sync + 'static {
    /// What the summary of a run says of the frames that go on, after their count. A filter that passes all says nothing.
    const PASSED: Option<&str>;

    /// Whether a frame is worth taking. An event is large, so one that is refused here is not copied.
    fn admits(&self, _frame: &Event) -> bool {
        true
    }

    /// Takes one frame, which it may change, and returns whether the frame goes on.
    fn take(&mut self, frame: &mut Event, context: &Context) -> Result<bool, Error>;

    /// Is called once, when no more frames will come.
    fn finish(&mut self) -> Result<(), Error> {
        Ok(())
    }
}

/// Plans a block that puts its inputs' frames through `filter`. Other events pass.
pub fn filter_frames<F: FrameFilter>(plan: &mut Planner<'_>, filter: F) -> Result<(), Error> {
    let input = merge_events(plan, &plan.inputs(&[Kind::Events])?)?;
    let transform =
        Transform::opening(move |context| Ok(Filtering { filter: filter.clone(), context: context.clone() }));
    let transform = transform.reads_events().cost(0.0);
    match F::PASSED {
        Some(passed) => plan.finish(&input, transform.counts(Tally::frames_that(passed))),
        None => plan.finish(&input, transform),
    }
}

struct Filtering<F> {
    filter: F,
    context: Context,
}

impl<F: FrameFilter> Processor for Filtering<F> {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        // The runtime carries the events about the source across by itself.
        for tag in inputs[0].tags.clone().filter(|tag| !tag.event.is_about_source()) {
            if tag.event.kind == Event::FRAME && !self.filter.admits(&tag.event) {
                continue;
            }
            let mut event = tag.event.clone();
            if event.kind != Event::FRAME || self.filter.take(&mut event, &self.context)? {
                output.tags.insert(Tag { event, ..*tag });
            }
        }
        Ok(inputs[0].len)
    }

    fn finish(&mut self, _duration: f64, _output: &mut Output<'_>) -> Result<usize, Error> {
        self.filter.finish().map(|()| 0)
    }
}
