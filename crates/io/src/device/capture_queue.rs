//! A queue from a device to a graph. The device never waits: what does not fit is lost, and marked.

use std::collections::VecDeque;
use std::task::Waker;

use crate::clock::pace::{Pace, Transport};
use crate::handoff::{Receiver, Sender, channel};

/// Seconds of samples that can wait for the graph.
const RESERVE: f64 = 0.4;

/// The most bytes that the reserve may take.
const MAX_RESERVE_BYTES: f64 = 256e6;

/// The most marks that can wait for the graph.
const MARKS: usize = 64;

/// Something that happened just before a frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    /// This many frames were lost.
    Gap(u64),
    /// The centre frequency changed to this many hertz.
    Retune(f64),
}

pub struct CaptureProducer {
    bytes: Sender<u8>,
    marks: Sender<(u64, Mark)>,
    frame_bytes: usize,
    pace: Pace,
    queued: u64,
    /// Frames that are lost and not yet marked.
    lost: u64,
    /// Whether frames were lost whose count only the clock can tell.
    interrupted: bool,
    /// The times and frequencies of retunes whose first frame has yet to arrive.
    retunes: VecDeque<(f64, f64)>,
    /// The count of gaps that have begun so far.
    pub losses: u64,
    /// Whether a full queue had a part in the last gap.
    pub has_overflowed: bool,
}

pub struct CaptureConsumer {
    bytes: Receiver<u8>,
    marks: Receiver<(u64, Mark)>,
    frame_bytes: usize,
    taken: u64,
}

pub fn queue(frame_bytes: usize, rate: f64, transport: Transport) -> (CaptureProducer, CaptureConsumer) {
    let reserve_frames = (RESERVE * rate).min(MAX_RESERVE_BYTES / frame_bytes as f64) as usize;
    let frames = reserve_frames.max(1 << 19);
    let (bytes_in, bytes) = channel(frames * frame_bytes);
    let (marks_in, marks) = channel(MARKS);
    let producer = CaptureProducer {
        bytes: bytes_in,
        marks: marks_in,
        frame_bytes,
        pace: Pace::new(rate, transport),
        queued: 0,
        lost: 0,
        interrupted: false,
        retunes: VecDeque::with_capacity(MARKS / 2),
        losses: 0,
        has_overflowed: false,
    };
    (producer, CaptureConsumer { bytes, marks, frame_bytes, taken: 0 })
}

impl CaptureProducer {
    /// Records that the device dropped this many frames.
    pub fn lose(&mut self, frames: u64) {
        self.discard(frames);
        self.pace.skip(frames);
    }

    fn discard(&mut self, frames: u64) {
        if self.lost == 0 && frames > 0 {
            self.losses += 1;
            self.has_overflowed = false;
        }
        self.lost += frames;
    }

    /// Records that the device dropped frames, and cannot say how many.
    pub fn interrupt(&mut self) {
        self.interrupted = true;
    }

    /// Frames that the device takes from `time` on have this centre frequency. Older ones are still on their
    /// way.
    pub fn retune(&mut self, time: f64, frequency: f64) {
        if self.retunes.len() == MARKS / 2 {
            self.retunes.pop_front();
        }
        self.retunes.push_back((time, frequency));
    }

    /// Takes whole frames, of which the last was made at about `now`.
    pub fn push(&mut self, now: f64, bytes: &[u8]) {
        let frames = (bytes.len() / self.frame_bytes) as u64;
        if frames == 0 {
            return;
        }
        let missing = self.pace.arrive(now, frames, std::mem::take(&mut self.interrupted));
        self.discard(missing);

        // After an overflow, frames are dropped until half the queue is free, so that a slow graph gets a few
        // long gaps and not many short ones.
        let needed = bytes.len().max(if self.lost > 0 { self.bytes.capacity() / 2 } else { 0 });
        if self.bytes.room() < needed || self.marks.room() <= self.retunes.len() {
            self.discard(frames);
            self.has_overflowed = true;
            return;
        }
        if self.lost > 0 {
            let _ = self.marks.send((self.queued, Mark::Gap(std::mem::take(&mut self.lost))));
        }
        while let Some(&(time, frequency)) = self.retunes.front()
            && self.pace.frames_since(time) >= 1.0
        {
            let retuned = self.pace.frames_since(time) as u64;
            let _ = self.marks.send((self.queued + frames.saturating_sub(retuned), Mark::Retune(frequency)));
            self.retunes.pop_front();
        }
        self.bytes.send_slice(bytes);
        self.queued += frames;
    }

    /// Frames that were lost after the last one that was queued.
    pub fn unmarked(&self) -> u64 {
        self.lost
    }
}

impl CaptureConsumer {
    /// Has `waker` woken whenever frames arrive.
    pub fn subscribe(&self, waker: Waker) {
        self.bytes.subscribe(1, waker);
    }

    /// Hands up to `most` frames to `take`, and their marks to `mark`. Returns the count of frames.
    pub fn read(&mut self, most: usize, take: impl FnOnce(&[u8]), mut mark: impl FnMut(u64, Mark)) -> usize {
        let bytes = self.bytes.peek();
        let frames = most.min(bytes.len() / self.frame_bytes);
        take(&bytes[..frames * self.frame_bytes]);
        self.bytes.skip(frames * self.frame_bytes);
        self.taken += frames as u64;
        while let Some((at, found)) = self.marks.receive_if(|&(at, _)| at < self.taken) {
            mark(at, found);
        }
        frames
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drain(consumer: &mut CaptureConsumer) -> (usize, Vec<(u64, Mark)>) {
        let (mut frames, mut marks) = (0, Vec::new());
        while let count @ 1.. = consumer.read(99_999, |_| {}, |at, mark| marks.push((at, mark))) {
            frames += count;
        }
        (frames, marks)
    }

    #[test]
    fn a_full_queue_loses_exactly_what_it_marks() {
        let (mut producer, mut consumer) = queue(2, 2.5e6, Transport::Bus);
        (1..=13).for_each(|burst| producer.push(0.04 * f64::from(burst), &[0; 200_000]));
        assert_eq!(drain(&mut consumer), (1_000_000, vec![]));
        producer.push(0.56, &[0; 200_000]);
        assert_eq!(drain(&mut consumer), (100_000, vec![(1_000_000, Mark::Gap(300_000))]));
    }

    #[test]
    fn a_gap_of_unknown_size_is_measured_by_the_clock() {
        let (mut producer, mut consumer) = queue(1, 1000.0, Transport::Bus);
        [1.1, 1.2, 1.37].into_iter().for_each(|now| producer.push(now, &[0; 100]));
        producer.interrupt();
        producer.push(6.4, &[0; 100]);
        assert!(matches!(drain(&mut consumer).1[..], [(300, Mark::Gap(4998..=5000))]));
    }

    #[test]
    fn a_retune_is_marked_where_it_happened_however_late_that_frame_comes() {
        let (mut producer, mut consumer) = queue(1, 1000.0, Transport::Bus);
        producer.push(10.5, &[0; 500]);
        producer.retune(10.7, 1e8);
        producer.retune(11.2, 2e8);
        producer.push(11.6, &[0; 500]);
        producer.push(11.6, &[0; 500]);
        assert!(matches!(
            drain(&mut consumer).1[..],
            [(699..=701, Mark::Retune(1e8)), (1199..=1201, Mark::Retune(2e8))]
        ));
    }
}
