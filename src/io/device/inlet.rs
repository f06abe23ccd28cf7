//! A queue from a device to a graph. The device never waits: what does not fit is lost, and marked.

use std::collections::VecDeque;

use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::pace::{Pace, Transport};

/// Seconds of samples that can wait for the graph, and the most bytes for that.
const RESERVE: (f64, f64) = (0.4, 256e6);

/// Marks that can wait for the graph.
const MARKS: usize = 64;

/// Something that happened just before a frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    /// This many frames were lost.
    Gap(u64),
    /// The centre frequency changed to this.
    Retune(f64),
}

pub struct Inlet {
    bytes: HeapProd<u8>,
    marks: HeapProd<(u64, Mark)>,
    frame_bytes: usize,
    pace: Pace,
    queued: u64,
    /// Frames that are lost and not yet marked.
    lost: u64,
    /// Whether frames were lost whose count only the clock can tell.
    interrupted: bool,
    /// The times and frequencies of retunes whose first frame has yet to arrive.
    retunes: VecDeque<(f64, f64)>,
    /// Gaps that have begun so far.
    pub losses: u64,
}

pub struct Outlet {
    bytes: HeapCons<u8>,
    marks: HeapCons<(u64, Mark)>,
    frame_bytes: usize,
    taken: u64,
}

pub fn queue(frame_bytes: usize, rate: f64, transport: Transport) -> (Inlet, Outlet) {
    let frames = ((RESERVE.0 * rate).min(RESERVE.1 / frame_bytes as f64) as usize).max(1 << 19);
    let ((bytes_in, bytes), (marks_in, marks)) =
        (HeapRb::new(frames * frame_bytes).split(), HeapRb::new(MARKS).split());
    let inlet = Inlet {
        bytes: bytes_in,
        marks: marks_in,
        frame_bytes,
        pace: Pace::new(rate, transport),
        queued: 0,
        lost: 0,
        interrupted: false,
        retunes: VecDeque::with_capacity(MARKS / 2),
        losses: 0,
    };
    (inlet, Outlet { bytes, marks, frame_bytes, taken: 0 })
}

impl Inlet {
    /// The device dropped this many frames.
    #[cfg_attr(not(feature = "soapy"), allow(dead_code))]
    pub fn lose(&mut self, frames: u64) {
        self.discard(frames);
        self.pace.skip(frames);
    }

    fn discard(&mut self, frames: u64) {
        self.losses += u64::from(self.lost == 0 && frames > 0);
        self.lost += frames;
    }

    /// The device dropped frames, and cannot say how many.
    pub fn interrupt(&mut self) {
        self.interrupted = true;
    }

    /// Frames that the device takes from `time` on have this centre frequency. Older ones are still on their way.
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

        // After an overflow it waits for half the queue, so that a slow graph gets few long gaps and not many short ones.
        let needed = bytes.len().max(if self.lost > 0 { self.bytes.capacity().get() / 2 } else { 0 });
        if self.bytes.vacant_len() < needed || self.marks.vacant_len() <= self.retunes.len() {
            return self.discard(frames);
        }
        if self.lost > 0 {
            let _ = self.marks.try_push((self.queued, Mark::Gap(std::mem::take(&mut self.lost))));
        }
        while let Some(&(time, frequency)) = self.retunes.front()
            && let retuned @ 1.. = self.pace.frames_since(time) as u64
        {
            let _ =
                self.marks.try_push((self.queued + frames.saturating_sub(retuned), Mark::Retune(frequency)));
            self.retunes.pop_front();
        }
        self.bytes.push_slice(bytes);
        self.queued += frames;
    }

    /// Frames that were lost after the last one that was queued.
    pub fn unmarked(&self) -> u64 {
        self.lost
    }
}

impl Outlet {
    /// Hands up to `most` frames to `take`, and their marks to `mark`. Returns the count of frames.
    pub fn read(&mut self, most: usize, take: impl FnOnce(&[u8]), mut mark: impl FnMut(u64, Mark)) -> usize {
        let bytes = self.bytes.as_slices().0;
        let frames = most.min(bytes.len() / self.frame_bytes);
        take(&bytes[..frames * self.frame_bytes]);
        self.bytes.skip(frames * self.frame_bytes);
        self.taken += frames as u64;
        while let Some(&(at, found)) = self.marks.first().filter(|(at, _)| *at < self.taken) {
            mark(at, found);
            self.marks.skip(1);
        }
        frames
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drain(outlet: &mut Outlet) -> (usize, Vec<(u64, Mark)>) {
        let (mut frames, mut marks) = (0, Vec::new());
        while let count @ 1.. = outlet.read(99_999, |_| {}, |at, mark| marks.push((at, mark))) {
            frames += count;
        }
        (frames, marks)
    }

    #[test]
    fn a_full_queue_loses_exactly_what_it_marks() {
        let (mut inlet, mut outlet) = queue(2, 2.5e6, Transport::Bus);
        (1..=13).for_each(|burst| inlet.push(0.04 * f64::from(burst), &[0; 200_000]));
        assert_eq!(drain(&mut outlet), (1_000_000, vec![]));
        inlet.push(0.56, &[0; 200_000]);
        assert_eq!(drain(&mut outlet), (100_000, vec![(1_000_000, Mark::Gap(300_000))]));
    }

    #[test]
    fn a_gap_of_unknown_size_is_measured_by_the_clock() {
        let (mut inlet, mut outlet) = queue(1, 1000.0, Transport::Bus);
        [1.1, 1.2, 1.37].into_iter().for_each(|now| inlet.push(now, &[0; 100]));
        inlet.interrupt();
        inlet.push(6.4, &[0; 100]);
        assert!(matches!(drain(&mut outlet).1[..], [(300, Mark::Gap(4998..=5000))]));
    }

    #[test]
    fn a_retune_is_marked_where_it_happened_however_late_that_frame_comes() {
        let (mut inlet, mut outlet) = queue(1, 1000.0, Transport::Bus);
        inlet.push(10.5, &[0; 500]);
        inlet.retune(10.7, 1e8);
        inlet.retune(11.2, 2e8);
        inlet.push(11.6, &[0; 500]);
        inlet.push(11.6, &[0; 500]);
        assert!(matches!(
            drain(&mut outlet).1[..],
            [(699..=701, Mark::Retune(1e8)), (1199..=1201, Mark::Retune(2e8))]
        ));
    }
}
