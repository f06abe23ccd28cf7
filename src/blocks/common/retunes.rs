//! Follows the radio frequency at a stream's centre through the retunes of its source.

use std::ops::Range;

use crate::engine::api::{Event, Input, Stream, Tag};

#[derive(Clone, Copy)]
pub struct Centre {
    /// The radio frequency that is now at 0 Hz, or 0 if that is not known.
    pub hertz: f64,
    /// Hertz by which the centre is above the source's, if it moves with that.
    above_source: Option<f64>,
}

impl Centre {
    pub fn of(stream: &Stream) -> Self {
        let above_source = stream.frequency.zip(stream.tuned_to).map(|(centre, source)| centre - source);
        Self { hertz: stream.frequency.unwrap_or(0.0), above_source }
    }

    /// Cuts `input` where its centre moves. Each span comes with the centre after it, but for the last.
    pub fn spans<'a>(self, input: &Input<'a>) -> impl Iterator<Item = (Range<usize>, Option<f64>)> + use<'a> {
        let Input { position, len, .. } = *input;
        let retune = move |tag: &Tag| {
            let is_retune = [Event::RETUNE, Event::CAPTURE].contains(&tag.event.kind);
            let centre = tag.event.field("frequency").filter(|_| is_retune)? + self.above_source?;
            Some(((tag.at.saturating_sub(position) as usize).min(len), Some(centre)))
        };
        let ends = input.tags.clone().filter_map(retune).chain([(len, None)]);
        ends.scan(0, |start, (end, centre)| Some((std::mem::replace(start, end)..end, centre)))
    }
}
