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
    /// The count of samples in each plane.
    pub len: usize,
    /// The index in the stream of the first sample.
    pub position: u64,
    /// The tags on these samples.
    pub tags: vec_deque::Iter<'a, Tag>,
}

impl<'a> Input<'a> {
    pub fn plane(&self, plane: usize) -> &'a [f32] {
        &self.data[plane * self.stride..][..self.len]
    }

    /// The I and Q planes of a complex channel.
    pub fn pair(&self, channel: usize) -> (&'a [f32], &'a [f32]) {
        (self.plane(2 * channel), self.plane(2 * channel + 1))
    }
}

/// Space for the samples and tags that a stage writes: planes of equal length.
pub struct Output<'a> {
    /// Plane k starts at k · `stride`.
    pub data: &'a mut [f32],
    pub stride: usize,
    pub planes: usize,
    /// The most samples that may be written to each plane.
    pub room: usize,
    /// The index in the stream of the first sample to be written.
    pub position: u64,
    pub tags: &'a mut TagQueue,
    /// The index of the stage that writes, which is recorded in its tags.
    pub stage: usize,
}

impl Output<'_> {
    pub fn plane(&mut self, plane: usize) -> &mut [f32] {
        &mut self.data[plane * self.stride..][..self.room]
    }

    /// The I and Q planes of a complex channel.
    pub fn pair(&mut self, channel: usize) -> (&mut [f32], &mut [f32]) {
        let (re, im) = self.data[2 * channel * self.stride..].split_at_mut(self.stride);
        (&mut re[..self.room], &mut im[..self.room])
    }

    /// Tags sample `at` with an event whose exact position is `offset` samples from it. `at` must not be
    /// before `position`, because earlier samples have already been handed on.
    #[inline]
    pub fn emit(&mut self, at: u64, offset: f64, event: Event) {
        debug_assert!(at >= self.position, "a tag on a sample that has left");
        self.tags.insert(Tag { at, offset, stage: self.stage, event });
    }
}
