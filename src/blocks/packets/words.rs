//! Finds frames in a stream of bits.

use super::layout::{Layout, Partial, Progress};
use crate::engine::api::{Error, Input, Output, Processor, Stream};

pub const MAX_WORD_BITS: usize = u128::BITS as usize;

/// The most frames that are received at once. A further match is ignored.
const OVERLAP: usize = 16;

pub struct WordFramer {
    word: u128,
    errors: u32,
    layout: Layout,
    stream: Stream,
    /// The last bits received, with the latest in the lowest place.
    recent: u128,
    /// The sample positions of the last bits, in a ring as long as the word.
    positions: Vec<u64>,
    /// Bits received so far.
    count: usize,
    frames: Vec<Partial>,
}

impl WordFramer {
    pub fn new(word: &[bool], errors: usize, layout: Layout, stream: Stream) -> Self {
        Self {
            word: word.iter().fold(0, |word, &bit| word << 1 | u128::from(bit)),
            errors: errors as u32,
            layout,
            stream,
            recent: 0,
            positions: vec![0; word.len()],
            count: 0,
            frames: Vec::with_capacity(OVERLAP),
        }
    }
}

impl Processor for WordFramer {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let length = self.positions.len();
        for (at, &value) in
            (inputs[0].position..).zip(inputs[0].plane(0)).filter(|(_, value)| !value.is_nan())
        {
            self.frames.retain_mut(|frame| {
                frame.push(value != 0.0, &self.layout);
                if frame.progress == Progress::Whole {
                    output.emit(at, 0.0, frame.event.clone());
                }
                frame.progress == Progress::Incomplete
            });
            self.recent = self.recent << 1 | u128::from(value != 0.0);
            self.positions[self.count % length] = at;
            self.count += 1;
            let errors = ((self.recent ^ self.word) << (MAX_WORD_BITS - length)).count_ones();
            if errors <= self.errors && self.count >= length && self.frames.len() < OVERLAP {
                self.frames
                    .push(Partial::new(self.stream.time_of(self.positions[self.count % length] as f64)));
            }
        }
        Ok(inputs[0].len)
    }
}
