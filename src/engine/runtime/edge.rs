//! The buffer between a stage and its readers on one thread.

use std::collections::vec_deque::Iter;
use std::ops::Range;

use wavegraph_dsp::aligned::{self, Aligned};

use crate::engine::api::{Input, Output, Tag, TagQueue};

/// The count of `f32`s in a cache line. Each plane starts on a line, so that vector loads seldom straddle
/// two.
const LINE: usize = aligned::LINE / size_of::<f32>();

/// The position of a reader that wants no more samples.
const DETACHED: u64 = u64::MAX;

#[derive(Clone, Copy, Debug)]
pub struct Sizes {
    /// The count of samples that makes it worth calling a reader.
    pub batch: usize,
    /// The room in samples that the writer needs beyond what its rate ratio gives.
    pub slack: usize,
    pub capacity: usize,
    pub tags: usize,
}

/// A reader's share of an edge.
#[derive(Clone)]
pub struct Reader {
    pub edge: usize,
    pub cursor: usize,
    pub planes: Range<usize>,
}

/// A linear buffer, not a ring. Readers nearly always take every sample, so writing restarts at the front.
pub struct Edge {
    storage: Aligned,
    stride: usize,
    pub planes: usize,
    pub sizes: Sizes,
    /// The stream position of the first sample in `storage`.
    base: u64,
    pub written: u64,
    /// The stream position of each reader.
    cursors: Vec<u64>,
    /// The least of the readers' positions.
    slowest: u64,
    pub tags: TagQueue,
    /// The seconds that the source ran for. This is set when no more samples will be written.
    pub end: Option<f64>,
}

impl Edge {
    /// Makes an empty edge, whose tag queue counts the events of the kind `counted`.
    pub fn new(planes: usize, sizes: Sizes, counted: Option<&'static str>) -> Self {
        // An odd count of lines keeps the planes from sharing cache sets.
        let stride = if planes == 0 { 0 } else { (sizes.capacity.div_ceil(LINE) | 1) * LINE };
        let storage = Aligned::zeros(planes * stride);
        let tags = TagQueue::new(sizes.tags, counted);
        Self {
            storage,
            stride,
            planes,
            sizes,
            base: 0,
            written: 0,
            cursors: Vec::new(),
            slowest: DETACHED,
            tags,
            end: None,
        }
    }

    /// Adds a reader, and returns its cursor.
    pub fn attach(&mut self) -> usize {
        self.cursors.push(0);
        self.slowest = 0;
        self.cursors.len() - 1
    }

    pub fn detach(&mut self, reader: &Reader) {
        self.place(reader, DETACHED);
    }

    fn place(&mut self, reader: &Reader, position: u64) {
        self.cursors[reader.cursor] = position;
        self.slowest = if self.cursors.len() == 1 {
            position
        } else {
            self.cursors.iter().copied().fold(DETACHED, u64::min)
        };
    }

    pub fn is_abandoned(&self) -> bool {
        self.slowest == DETACHED
    }

    fn oldest(&self) -> u64 {
        self.slowest.min(self.written)
    }

    pub fn room(&self) -> usize {
        self.sizes.capacity - (self.written - self.oldest()) as usize
    }

    pub fn position(&self, reader: &Reader) -> u64 {
        self.cursors[reader.cursor]
    }

    pub fn available(&self, reader: &Reader) -> usize {
        (self.written - self.position(reader)) as usize
    }

    /// Whether a reader would do better to wait for more.
    pub fn lacks_batch(&self, reader: &Reader) -> bool {
        self.available(reader) < self.sizes.batch && self.end.is_none()
    }

    /// Whether even the slowest reader lacks a batch, so that every reader would do better to wait.
    pub fn is_short(&self) -> bool {
        self.written.wrapping_sub(self.slowest) < self.sizes.batch as u64 && self.end.is_none()
    }

    pub fn is_waiting(&self, reader: &Reader) -> bool {
        self.end.is_none() && self.available(reader) == 0
    }

    pub fn is_exhausted(&self, reader: &Reader) -> bool {
        self.end.is_some() && self.available(reader) == 0
    }

    pub fn advance(&mut self, reader: &Reader, count: usize) {
        self.place(reader, self.position(reader) + count as u64);
    }

    /// Returns the reader's next `len` samples and their tags. If `len` is 0, the tags are those that lie
    /// past the last sample.
    #[inline(always)]
    pub fn input(&self, reader: &Reader, len: usize) -> Input<'_> {
        let position = self.position(reader);
        let offset = if self.planes == 0 { 0 } else { (position - self.base) as usize };
        let data = self.storage.get(reader.planes.start * self.stride + offset..).unwrap_or_default();
        Input {
            data,
            stride: self.stride,
            planes: reader.planes.len(),
            len,
            position,
            tags: if self.tags.queue.is_empty() { Iter::default() } else { self.tags_on(position, len) },
        }
    }

    fn tags_on(&self, position: u64, len: usize) -> Iter<'_, Tag> {
        let index = |position: u64| self.tags.queue.partition_point(|tag| tag.at < position);
        let end = if len == 0 { self.tags.queue.len() } else { index(position + len as u64) };
        self.tags.queue.range(index(position)..end)
    }

    /// Returns the samples that the last step wrote to a plane, from `position` on.
    pub fn since(&self, position: u64, plane: usize) -> &[f32] {
        let start = (position - self.base) as usize;
        let end = (self.written - self.base) as usize;
        &self.storage[plane * self.stride..][start..end]
    }

    /// Drops the tags that every reader has passed, and moves the unread samples to the front if `room` more
    /// would not fit behind them.
    fn make_room(&mut self, room: usize) {
        let oldest = self.oldest();
        let queue = &mut self.tags.queue;
        if queue.back().is_some_and(|tag| tag.at < oldest) {
            // Clearing also rewinds the ring, so that the next tags reuse memory that is in the cache.
            queue.clear();
        }
        while queue.front().is_some_and(|tag| tag.at < oldest) {
            queue.pop_front();
        }
        let unread = (oldest - self.base) as usize..(self.written - self.base) as usize;
        if unread.is_empty() || unread.end + room > self.sizes.capacity {
            for plane in 0..self.planes {
                self.storage[plane * self.stride..].copy_within(unread.clone(), 0);
            }
            self.base = oldest;
        }
    }

    /// Returns space for writing `room` samples, which must not exceed [`room`](Self::room).
    #[inline(always)]
    pub fn output(&mut self, room: usize, stage: usize) -> Output<'_> {
        if self.slowest >= self.written && self.tags.queue.is_empty() {
            self.base = self.written;
        } else {
            self.make_room(room);
        }
        let offset = if self.planes == 0 { 0 } else { (self.written - self.base) as usize };
        let data = &mut self.storage[offset..];
        Output {
            data,
            stride: self.stride,
            planes: self.planes,
            room,
            position: self.written,
            tags: &mut self.tags,
            stage,
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::engine::api::Event;

    fn edge_with_readers() -> (Edge, [Reader; 2]) {
        let mut edge = Edge::new(2, Sizes { batch: 4, slack: 0, capacity: 11, tags: 4 }, None);
        let readers = [0..2, 1..2].map(|planes| Reader { edge: 0, cursor: edge.attach(), planes });
        (edge, readers)
    }

    /// Each sample is its position, and negative on the second plane.
    fn write(edge: &mut Edge, count: usize) {
        let mut output = edge.output(count, 0);
        for n in 0..count {
            let value = (output.position + n as u64) as f32;
            output.plane(0)[n] = value;
            output.plane(1)[n] = -value;
        }
        edge.written += count as u64;
    }

    #[test]
    fn readers_at_their_own_paces_each_see_every_sample() {
        let (mut edge, readers) = edge_with_readers();
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        while edge.written < 10_000 {
            let count = random.random_range(0..=edge.room());
            write(&mut edge, count);
            for reader in &readers {
                let count = random.random_range(0..=edge.available(reader));
                let input = edge.input(reader, count);
                let expected: Vec<f32> = (input.position..).take(count).map(|n| -(n as f32)).collect();
                assert_eq!(input.plane(input.planes - 1), expected);
                edge.advance(reader, count);
            }
        }
    }

    #[test]
    fn the_slowest_reader_holds_the_room_until_it_leaves() {
        let (mut edge, [fast, slow]) = edge_with_readers();
        write(&mut edge, 9);
        edge.advance(&fast, 8);
        assert_eq!(edge.room(), 2);
        edge.detach(&slow);
        assert_eq!((edge.room(), edge.is_abandoned()), (10, false));
        edge.detach(&fast);
        assert!(edge.is_abandoned());
    }

    #[test]
    fn the_end_releases_less_than_a_batch() {
        let (mut edge, [reader, _]) = edge_with_readers();
        write(&mut edge, 3);
        assert!(edge.lacks_batch(&reader) && edge.is_short());
        edge.end = Some(0.0);
        assert!(!edge.lacks_batch(&reader) && !edge.is_short() && !edge.is_exhausted(&reader));
        edge.advance(&reader, 3);
        assert!(edge.is_exhausted(&reader));
    }

    #[test]
    fn a_tag_comes_with_its_sample_and_no_other() {
        let (mut edge, [reader, _]) = edge_with_readers();
        edge.output(8, 0).emit(5, 0.0, Event::new("mark", 0.0));
        write(&mut edge, 8);
        assert_eq!([5, 6].map(|count| edge.input(&reader, count).tags.len()), [0, 1]);
        edge.advance(&reader, 6);
        assert_eq!(edge.input(&reader, 2).tags.len(), 0);
    }
}
