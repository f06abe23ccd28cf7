//! Records from an ALSA device.

use std::io;

use super::binding::{Errno, State};
use super::pcm::{Card, failed};
use crate::clock::now;
use crate::device::backend::card::names::Direction;
use crate::device::backend::card::remix::remix;
use crate::device::capture_queue::CaptureProducer;
use crate::device::driver::Driver;
use crate::device::{CardRequest, Grant};

/// The length of a period, in seconds. Only the period adds to the latency, so the buffer can be many times
/// as long.
const PERIOD: f64 = 0.02;

struct Recorder {
    card: Card,
    planes: usize,
    /// One period in the card's format.
    bytes: Vec<u8>,
    /// The same period as floats, with the card's channels.
    values: Vec<f32>,
    /// The same period with the graph's channels.
    frames: Vec<f32>,
}

pub fn record(request: &CardRequest) -> io::Result<(Box<dyn Driver>, Grant)> {
    let (card, grant) = Card::open(request, Direction::Capture, request.buffer / PERIOD)?;
    let recorder = Recorder {
        planes: request.channels,
        bytes: vec![0; card.period * card.frame_bytes()],
        values: vec![0.0; card.period * card.channels],
        frames: vec![0.0; card.period * request.channels],
        card,
    };
    Ok((Box::new(recorder), grant))
}

impl Recorder {
    /// Returns the count of frames read.
    fn read_period(&mut self) -> Result<usize, Errno> {
        if self.card.pcm.is_in(State::Prepared) {
            self.card.pcm.start()?;
        }
        if self.card.is_ready()? { self.card.pcm.read(&mut self.bytes) } else { Ok(0) }
    }
}

impl Driver for Recorder {
    /// A sound server has been recording since the device opened, and that backlog is not wanted.
    fn start(&mut self) -> io::Result<()> {
        self.card.pcm.prepare().map_err(failed)
    }

    fn pump(&mut self, producer: &mut CaptureProducer) -> io::Result<bool> {
        let count = match self.read_period() {
            Ok(count) => count,
            Err(error) => {
                if self.card.recover(error)? {
                    producer.interrupt();
                }
                0
            }
        };
        let values = &mut self.values[..count * self.card.channels];
        self.card.format.decode(&mut self.bytes[..count * self.card.frame_bytes()], values);
        remix(values, self.card.channels, &mut self.frames, self.planes);
        producer.push(now(), bytemuck::cast_slice(&self.frames[..count * self.planes]));
        Ok(count > 0)
    }
}
