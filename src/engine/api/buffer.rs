//! A processor's view of its input and output.

use std::collections::vec_deque;

use super::{Event, Tag, TagQueue};

/// Samples to read: planes of equal length.
#[derive(Clone)]
pub struct Input<'a> {
    /// Plane k starts at k · `stride`.
    pub data: &'a [f32],
    pub stride: usize,
    pub planes: usize,
    pub len: usize,
    /// The first sample's place in the stream.
    pub position: u64,
    /// The tags on these samples.
    pub tags: vec_deque::Iter<'a, Tag>,
}

impl<'a> Input<'a> {
    pub fn plane(&self, plane: usize) -> &'a [f32] {
        &self.data[plane * self.stride..][..self.len]
    }

    /// The two planes of a complex channel.
    pub fn pair(&self, channel: usize) -> (&'a [f32], &'a [f32]) {
        (self.plane(2 * channel), self.plane(2 * channel + 1))
    }
}

/// Room to write in.
pub struct Output<'a> {
    /// Plane k starts at k · `stride`.
    pub data: &'a mut [f32],
    pub stride: usize,
    pub planes: usize,
    pub room: usize,
    /// The next sample's place in the stream.
    pub position: u64,
    pub tags: &'a mut TagQueue,
    pub stage: usize,
}

impl Output<'_> {
    pub fn plane(&mut self, plane: usize) -> &mut [f32] {
        &mut self.data[plane * self.stride..][..self.room]
    }

    /// The two planes of a complex channel.
    pub fn pair(&mut self, channel: usize) -> (&mut [f32], &mut [f32]) {
        let (re, im) = self.data[2 * channel * self.stride..].split_at_mut(self.stride);
        (&mut re[..self.room], &mut im[..self.room])
    }

    /// Puts an event at `offset` samples from sample `at`, which must not have been handed on yet.
    pub fn emit(&mut self, at: u64, offset: f64, event: Event) {
        debug_assert!(at >= self.position, "a tag on a sample that has left");
        self.tags.insert(Tag { at, offset, stage: self.stage, event });
    }
}
