//! Follows the radio frequency at a stream's centre through the retunes of its source.

use std::ops::Range;

use wavegraph_units::Hertz;

use crate::engine::api::{Context, Event, Input, Stream, Tag};

/// Seconds for which a station must be outside the band before the user is told. A shorter time is usual
/// while the radio moves to it.
const ABSENCE: f64 = 1.0;

/// What is moved to 0 Hz.
#[derive(Clone, Copy)]
pub enum Target {
    /// Hertz from the input's centre.
    Offset(f64),
    /// A radio frequency in hertz.
    Station(f64),
}

impl Target {
    /// The target that `hertz` names as the value of `param`, which is `offset` or `frequency`.
    pub fn of(param: &str, hertz: f64) -> Self {
        if param == "offset" { Self::Offset(hertz) } else { Self::Station(hertz) }
    }

    /// Hertz from an input's `centre` to the target.
    pub fn offset(self, centre: f64) -> f64 {
        match self {
            Self::Offset(offset) => offset,
            Self::Station(station) => station - centre,
        }
    }
}

/// Tells the user when a station stays outside the band.
pub struct Absence {
    samples: u64,
    notice_at: u64,
    context: Context,
}

impl Absence {
    pub fn new(context: &Context, sample_rate: f64) -> Self {
        Self { samples: 0, notice_at: (ABSENCE * sample_rate) as u64, context: context.clone() }
    }

    /// Counts more samples for which `station` was outside the band.
    pub fn extend(&mut self, samples: usize, station: f64) {
        let before = self.samples;
        self.samples += samples as u64;
        if (before..self.samples).contains(&self.notice_at) {
            let format =
                |station| format!("{} is outside the band now, so the channel is silent", Hertz(station));
            self.context.announce(format, station);
        }
    }

    pub fn end(&mut self) {
        self.samples = 0;
    }
}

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
