use arrayvec::ArrayVec;
use crc::{CRC_16_IBM_SDLC, Crc};

use crate::engine::api::{
    BlockSpec, Count, Error, Event, Input, Kind, MAX_FRAME_BYTES, Output, Planner, Processor, Stream, Tally,
    Transform, parameters,
};

static CHECK: Crc<u16> = Crc::<u16>::new(&CRC_16_IBM_SDLC);

const FLAG: u8 = 0x7e;

parameters! {
    /// Finds HDLC frames, and gives a `frame` event for each whose check sequence is right.
    ///
    /// It undoes the bit stuffing, and leaves the CRC-16/X.25 out. `time` is the end of the opening flag. A frame
    /// that several channels carry at once is given once.
    ///
    /// ```toml
    /// shortest = 15
    /// ```
    pub struct Hdlc {
        /// The fewest bytes in a frame. Noise passes the check once in 65,536 frames, mostly short ones.
        shortest: Count<1, 1024> = "4",
    }
}

impl BlockSpec for Hdlc {
    const TYPE: &str = "hdlc";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(&[Kind::Bits])?;
        let stream = input.stream.clone();
        let shortest = self.shortest.0;
        let transform = Transform::new(move || Deframer {
            lines: vec![Line::default(); stream.channels],
            shortest,
            given: vec![None; stream.channels],
            stream: stream.clone(),
        });
        plan.finish(
            &input,
            transform
                .gives(Kind::Events, 1)
                .flushes_itself()
                .tags_every(8.0 * (shortest + 3) as f64)
                .counts(Tally {
                    singular: "frame with a right CRC",
                    plural: "frames with a right CRC",
                    ..Tally::FRAMES
                })
                .cost(2.0),
        )
    }
}

/// One channel's frame so far.
#[derive(Clone, Default)]
struct Line {
    /// The last eight bits as they came, with the latest in the highest place.
    raw: u8,
    /// The last eight bits without stuffing, in the same order.
    byte: u8,
    /// How many bits of the next byte have come.
    bits: u8,
    bytes: ArrayVec<u8, MAX_FRAME_BYTES>,
    /// The sample at which the frame's opening flag ended, or `None` after an abort.
    start: Option<u64>,
}

impl Line {
    /// Takes the bit at sample `at`. If the bit closes a frame, returns the frame's start and its bytes.
    fn take(&mut self, bit: bool, at: u64) -> Option<(u64, ArrayVec<u8, MAX_FRAME_BYTES>)> {
        self.raw = self.raw >> 1 | u8::from(bit) << 7;
        match self.raw {
            // Seven bits of the flag have been taken for data by now.
            FLAG => {
                let is_whole = std::mem::take(&mut self.bits) == 7;
                let bytes = self.bytes.take();
                return self.start.replace(at).filter(|_| is_whole).map(|start| (start, bytes));
            }
            // Seven ones in a row abort the frame.
            0xfe.. => self.start = None,
            // A zero after five ones was stuffed in.
            0x7c..=0x7f => {}
            _ => {
                self.byte = (self.byte >> 1) | (self.raw & 0x80);
                self.bits = (self.bits + 1) % 8;
                if self.bits == 0 && self.bytes.try_push(self.byte).is_err() {
                    self.start = None;
                }
            }
        }
        None
    }
}

struct Deframer {
    lines: Vec<Line>,
    shortest: usize,
    /// For each channel, the check sequence of the last frame that it gave, and the sample at which that ended.
    given: Vec<Option<(u16, u64)>>,
    stream: Stream,
}

impl Processor for Deframer {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let input = &inputs[0];
        for (n, at) in (0..input.len).zip(input.position..) {
            for (channel, line) in self.lines.iter_mut().enumerate() {
                let bit = input.data[channel * input.stride + n];
                if bit.is_nan() {
                    continue;
                }
                let Some((start, bytes)) = line.take(bit != 0.0, at) else { continue };
                let Some((data, check)) = bytes.split_last_chunk() else { continue };
                let check = u16::from_le_bytes(*check);
                // Another channel may have given the same frame just now.
                let is_duplicate = self
                    .given
                    .iter()
                    .flatten()
                    .any(|&(other, end)| other == check && start.midpoint(at) < end);
                if data.len() >= self.shortest && CHECK.checksum(data) == check && !is_duplicate {
                    let mut event = Event::new(Event::FRAME, self.stream.time_of(start as f64));
                    event.bytes.extend(data.iter().copied());
                    output.emit(at, 0.0, event);
                    self.given[channel] = Some((check, at));
                }
            }
        }
        Ok(input.len)
    }
}
