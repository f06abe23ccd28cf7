//! A queue from a device to a graph. The device never waits: what does not fit is lost, and marked.

use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

/// Seconds of samples that can wait for the graph, and the most bytes for that.
const RESERVE: (f64, f64) = (0.4, 256e6);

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
    rate: f64,
    /// Frames that were queued, and all that the device has made.
    queued: u64,
    made: u64,
    /// Frames that are lost and not yet marked.
    lost: u64,
    /// Of a size that only the time can tell.
    interrupted: bool,
    retuned: Option<f64>,
    /// How far the device's count runs ahead of the time when it is prompt, and when it last gave samples.
    lead: Option<(f64, f64)>,
    /// Gaps that have begun so far.
    pub losses: u64,
}

pub struct Outlet {
    bytes: HeapCons<u8>,
    marks: HeapCons<(u64, Mark)>,
    frame_bytes: usize,
    taken: u64,
}

pub fn queue(frame_bytes: usize, rate: f64) -> (Inlet, Outlet) {
    let frames = ((RESERVE.0 * rate).min(RESERVE.1 / frame_bytes as f64) as usize).max(1 << 19);
    let ((bytes_in, bytes), (marks_in, marks)) =
        (HeapRb::new(frames * frame_bytes).split(), HeapRb::new(64).split());
    let inlet = Inlet {
        bytes: bytes_in,
        marks: marks_in,
        frame_bytes,
        rate,
        queued: 0,
        made: 0,
        lost: 0,
        interrupted: false,
        retuned: None,
        lead: None,
        losses: 0,
    };
    (inlet, Outlet { bytes, marks, frame_bytes, taken: 0 })
}

impl Inlet {
    /// The device dropped this many frames.
    pub fn lose(&mut self, frames: u64) {
        self.discard(frames);
        self.made += frames;
    }

    fn discard(&mut self, frames: u64) {
        self.losses += u64::from(self.lost == 0 && frames > 0);
        self.lost += frames;
    }

    /// The device dropped frames, and cannot say how many.
    pub fn interrupt(&mut self) {
        self.interrupted = true;
    }

    pub fn retune(&mut self, frequency: f64) {
        self.retuned = Some(frequency);
    }

    /// When the device last gave samples.
    pub fn last_heard(&self) -> Option<f64> {
        self.lead.map(|(_, heard)| heard)
    }

    /// Takes whole frames, of which the last was made at about `now`.
    pub fn push(&mut self, now: f64, bytes: &[u8]) {
        let frames = (bytes.len() / self.frame_bytes) as u64;
        self.made += frames;
        // The best lead is forgotten at 1,000 ppm, faster than any clock drifts.
        let usual =
            self.lead.map(|(lead, heard)| lead - if self.interrupted { 0.0 } else { 1e-3 * (now - heard) });
        let lead = self.made as f64 / self.rate - now;
        if std::mem::take(&mut self.interrupted) {
            self.lose(usual.map_or(0, |usual| (((usual - lead) * self.rate) as u64).max(1)));
        }
        self.lead = Some((usual.map_or(lead, |usual| usual.max(lead)), now));

        // After a loss it waits for half the queue, so that a slow graph gets few long gaps and not many short ones.
        let needed = bytes.len().max(if self.lost > 0 { self.bytes.capacity().get() / 2 } else { 0 });
        if self.bytes.vacant_len() < needed || self.marks.vacant_len() < 2 {
            return self.discard(frames);
        }
        let marks = [
            (self.lost > 0).then(|| Mark::Gap(std::mem::take(&mut self.lost))),
            self.retuned.take().map(Mark::Retune),
        ];
        self.marks.push_iter(marks.into_iter().flatten().map(|mark| (self.queued, mark)));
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
        let (mut inlet, mut outlet) = queue(2, 2.5e6);
        (1..=13).for_each(|burst| inlet.push(0.04 * f64::from(burst), &[0; 200_000]));
        assert_eq!(drain(&mut outlet), (1_000_000, vec![]));
        inlet.push(0.56, &[0; 200_000]);
        assert_eq!(drain(&mut outlet), (100_000, vec![(1_000_000, Mark::Gap(300_000))]));
    }

    #[test]
    fn a_gap_of_unknown_size_is_measured_by_the_clock() {
        let (mut inlet, mut outlet) = queue(1, 1000.0);
        [1.1, 1.2, 1.37].into_iter().for_each(|now| inlet.push(now, &[0; 100]));
        inlet.interrupt();
        inlet.push(6.4, &[0; 100]);
        assert!(matches!(drain(&mut outlet).1[..], [(300, Mark::Gap(4998..=5000))]));
    }
}
