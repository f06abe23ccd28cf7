//! Finds frames in a stream of bits.

use wavegraph_dsp::correlator::Polarity;

use super::layout::{Layout, Partial, Progress};
use crate::engine::api::{Error, Input, Output, Processor, Stream};

pub const MAX_WORD_BITS: usize = u128::BITS as usize;

/// The most frames that are received at once in a channel. A further match is ignored.
const OVERLAP: usize = 16;

/// The search in one channel.
struct Line {
    /// The last bits received, with the latest in the lowest place.
    recent: u128,
    /// The sample positions of the last bits, in a ring as long as the word.
    positions: Vec<u64>,
    /// Bits received so far.
    count: usize,
    /// The frames that are under way, each with whether its word was inverted.
    frames: Vec<(Partial, bool)>,
}

pub struct WordFramer {
    word: u128,
    errors: usize,
    polarity: Polarity,
    layout: Layout,
    stream: Stream,
    lines: Vec<Line>,
}

impl WordFramer {
    pub fn new(word: &[bool], errors: usize, polarity: Polarity, layout: Layout, stream: Stream) -> Self {
        let line = |_| Line {
            recent: 0,
            positions: vec![0; word.len()],
            count: 0,
            frames: Vec::with_capacity(OVERLAP),
        };
        Self {
            word: word.iter().fold(0, |word, &bit| word << 1 | u128::from(bit)),
            errors,
            polarity,
            layout,
            lines: (0..stream.channels).map(line).collect(),
            stream,
        }
    }
}

impl Processor for WordFramer {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        for (channel, line) in self.lines.iter_mut().enumerate() {
            let length = line.positions.len();
            let values = (inputs[0].position..).zip(inputs[0].plane(channel));
            for (at, bit) in
                values.filter(|(_, value)| !value.is_nan()).map(|(at, &value)| (at, value != 0.0))
            {
                line.frames.retain_mut(|(frame, is_inverted)| {
                    frame.push(bit ^ *is_inverted, &self.layout);
                    if frame.progress == Progress::Whole {
                        output.emit(at, 0.0, frame.event.clone());
                    }
                    frame.progress == Progress::Incomplete
                });
                line.recent = line.recent << 1 | u128::from(bit);
                line.positions[line.count % length] = at;
                line.count += 1;
                let differing = ((line.recent ^ self.word) << (MAX_WORD_BITS - length)).count_ones() as usize;
                let is_normal = differing <= self.errors && self.polarity != Polarity::Inverted;
                let is_inverted = length - differing <= self.errors && self.polarity != Polarity::Normal;
                if (is_normal || is_inverted) && line.count >= length && line.frames.len() < OVERLAP {
                    let time = self.stream.time_of(line.positions[line.count % length] as f64);
                    line.frames.push((Partial::new(time), !is_normal));
                }
            }
        }
        Ok(inputs[0].len)
    }
}
