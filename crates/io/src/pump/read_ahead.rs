//! Reads on a thread of its own, so that the sample path never waits for a disk or a pipe.

use std::io::{self, Read};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use super::buffers::{self, BATCH, IoBuffer, Port};
use crate::Signals;
use crate::format::pcm::swap_bytes;
use crate::handoff::Alarm;

/// A paced replay is read in pieces of this many seconds. They are no shorter because each wake-up costs more
/// than the work on 10 ms of a radio's samples.
const PACED_SECONDS: f64 = 0.02;

/// Opens the input. That may block, as it does for a named pipe.
pub type Opener = Box<dyn FnOnce() -> io::Result<Box<dyn Read + Send>> + Send>;

#[derive(Clone, Copy)]
pub struct Framing {
    pub frame_bytes: usize,
    /// The width in bytes of each value, if the values are big-endian and must be swapped.
    pub swap: Option<usize>,
    /// The frames per second, if the input is to be replayed in real time.
    pub pace: Option<f64>,
}

/// The consuming end of a reader thread.
pub struct ReadAhead {
    port: Port,
    current: Option<IoBuffer>,
    offset: usize,
    outcome: Arc<OnceLock<io::Result<usize>>>,
}

impl ReadAhead {
    pub fn spawn(open: Opener, framing: Framing, signals: Signals) -> io::Result<Self> {
        let (mut filling, port) = buffers::circuit(0, framing.frame_bytes);
        port.subscribe(1, signals.waker.clone());
        let outcome = Arc::new(OnceLock::new());
        let result = outcome.clone();
        // The thread is never joined: a read from a silent pipe cannot be interrupted.
        // Its port closes only after the outcome is set, and that wakes the graph.
        thread::Builder::new().name("read".into()).spawn(move || {
            result.get_or_init(|| open().and_then(|input| pump(input, &mut filling, framing, &signals)));
        })?;
        Ok(Self { port, current: None, offset: 0, outcome })
    }

    /// Takes up to `most` bytes, which must be whole frames. The slice is empty while none have been read.
    pub fn take(&mut self, most: usize) -> &[u8] {
        if let Some(spent) = self.current.take_if(|buffer| self.offset == buffer.length) {
            self.port.send(spent);
        }
        if self.current.is_none() {
            self.current = self.port.receive();
            self.offset = 0;
        }
        let Some(buffer) = &self.current else { return &[] };
        let start = self.offset;
        self.offset = buffer.length.min(start + most);
        &buffer.contents()[start..self.offset]
    }

    /// Returns the reader's error, or the count of bytes left over after the last whole frame. It is `None`
    /// until the reader has sent its last buffer.
    pub fn outcome(&self) -> Option<&io::Result<usize>> {
        self.outcome.get()
    }
}

/// Fills buffers with whole frames until the input ends or the run stops. Returns the count of bytes that the
/// input's end left over after the last whole frame.
fn pump(
    mut input: Box<dyn Read + Send>,
    port: &mut Port,
    framing: Framing,
    signals: &Signals,
) -> io::Result<usize> {
    let Framing { frame_bytes, swap, pace } = framing;
    let alarm = Alarm::default();
    port.subscribe(BATCH, alarm.waker());
    let started = Instant::now();
    let mut frames = 0;
    // The bytes after the last whole frame of a read begin the next buffer.
    let mut partial = Vec::with_capacity(frame_bytes);
    let most = pace.map_or(usize::MAX, |rate| (rate * PACED_SECONDS).ceil() as usize * frame_bytes);
    while !signals.stopping() && !port.is_alone() {
        let Some(mut buffer) = port.receive() else {
            alarm.sleep(None);
            continue;
        };
        let space = buffer.space();
        let room = space.len().min(most);
        let mut filled = partial.len();
        space[..filled].copy_from_slice(&partial);
        while filled < frame_bytes {
            match input.read(&mut space[filled..room]) {
                Ok(0) => return Ok(filled),
                Ok(count) => filled += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        let (whole, rest) = space[..filled].split_at_mut(filled - filled % frame_bytes);
        partial.clear();
        partial.extend_from_slice(rest);
        if let Some(width) = swap {
            swap_bytes(whole, width);
        }
        buffer.length = whole.len();
        if let Some(rate) = pace {
            frames += (buffer.length / frame_bytes) as u64;
            thread::sleep(Duration::from_secs_f64(frames as f64 / rate).saturating_sub(started.elapsed()));
        }
        port.send(buffer);
    }
    Ok(0)
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;
    use crate::handoff::Stop;

    const FRAMING: Framing = Framing { frame_bytes: 6, swap: None, pace: None };

    fn spawn(input: impl Read + Send + 'static, alarm: &Alarm) -> ReadAhead {
        let signals = Signals::new(alarm.waker(), Stop::default(), drop);
        ReadAhead::spawn(Box::new(|| Ok(Box::new(input))), FRAMING, signals).unwrap()
    }

    /// Returns all the bytes, and the outcome. It sleeps with no timeout.
    fn read_all(input: impl Read + Send + 'static) -> (Vec<u8>, Result<usize, String>) {
        let alarm = Alarm::default();
        let mut reader = spawn(input, &alarm);
        let mut all = Vec::new();
        loop {
            let outcome =
                reader.outcome().map(|outcome| outcome.as_ref().copied().map_err(ToString::to_string));
            match (reader.take(60_000), outcome) {
                ([], Some(outcome)) => return (all, outcome),
                ([], None) => _ = alarm.sleep(None),
                (bytes, _) => {
                    assert_eq!(bytes.len() % FRAMING.frame_bytes, 0);
                    all.extend(bytes);
                }
            }
        }
    }

    /// Gives seven bytes at a time, and then fails.
    struct Failing(io::Cursor<Vec<u8>>);

    impl Read for Failing {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            match self.0.read(&mut buffer[..7])? {
                0 => Err(io::Error::other("unplugged")),
                count => Ok(count),
            }
        }
    }

    fn bytes(count: usize) -> Vec<u8> {
        (0..count).map(|n| (n % 251) as u8).collect()
    }

    #[test]
    fn whole_frames_arrive_in_order_and_the_rest_is_counted() {
        assert!(read_all(io::Cursor::new(bytes(6_000_004))) == (bytes(6_000_000), Ok(4)));
    }

    #[test]
    fn what_was_read_before_an_error_still_arrives() {
        assert!(read_all(Failing(io::Cursor::new(bytes(6000)))) == (bytes(6000), Err("unplugged".into())));
    }

    #[test]
    fn the_thread_lets_go_of_an_endless_input_when_nothing_reads_it() {
        struct Endless {
            _alive: mpsc::Sender<()>,
        }

        impl Read for Endless {
            fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
                Ok(buffer.len())
            }
        }

        let (alive, dropped) = mpsc::channel();
        let alarm = Alarm::default();
        let reader = spawn(Endless { _alive: alive }, &alarm);
        while reader.port.arriving.room() > 0 {
            alarm.sleep(None);
        }
        drop(reader);
        assert_eq!(dropped.recv(), Err(mpsc::RecvError));
    }
}
