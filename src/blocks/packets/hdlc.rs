use wavegraph_protocols::Recent;
use wavegraph_protocols::hdlc::Deframer;

use crate::engine::api::{
    BlockSpec, Count, Error, Event, Input, Kind, MAX_FRAME_BYTES, Output, Planner, Processor, Stream, Tally,
    Transform, parameters,
};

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
        let transform = Transform::new(move || Lines {
            lines: vec![(Deframer::default(), 0); stream.channels],
            shortest,
            given: Recent::new(f64::INFINITY),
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

struct Lines {
    /// Each channel's deframer, and the sample at which its last flag ended.
    lines: Vec<(Deframer<MAX_FRAME_BYTES>, u64)>,
    shortest: usize,
    /// The frames that were given, each with the sample at which it last ended.
    given: Recent<u64>,
    stream: Stream,
}

impl Processor for Lines {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let input = &inputs[0];
        for (n, at) in (0..input.len).zip(input.position..) {
            for (channel, (deframer, last_flag)) in self.lines.iter_mut().enumerate() {
                let bit = input.data[channel * input.stride + n];
                if bit.is_nan() || !deframer.push(bit != 0.0) {
                    continue;
                }
                let start = std::mem::replace(last_flag, at);
                let Some(frame) = deframer.frame().filter(|frame| frame.len() >= self.shortest) else {
                    continue;
                };
                // Another channel may have given the same frame just now.
                let (_, _, last_end) = self.given.entry(frame, 0.0);
                if start.midpoint(at) >= *last_end {
                    *last_end = at;
                    let mut event = Event::new(Event::FRAME, self.stream.time_of(start as f64));
                    event.bytes.extend(frame.iter().copied());
                    output.emit(at, 0.0, event);
                }
            }
        }
        Ok(input.len)
    }
}
