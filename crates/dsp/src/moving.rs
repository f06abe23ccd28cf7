//! Delays and sums over a moving window, one value at a time.

use std::ops::{Add, Sub};

/// Gives each value back after a fixed count of others.
#[derive(Clone)]
pub struct DelayLine<T> {
    values: Vec<T>,
    oldest: usize,
}

impl<T: Copy> DelayLine<T> {
    /// `length` is 1 or more, and the line starts filled with `initial`.
    pub fn new(length: usize, initial: T) -> Self {
        Self { values: vec![initial; length], oldest: 0 }
    }

    #[inline]
    pub fn push(&mut self, value: T) -> T {
        let oldest = std::mem::replace(&mut self.values[self.oldest], value);
        self.oldest = if self.oldest + 1 == self.values.len() { 0 } else { self.oldest + 1 };
        oldest
    }
}

/// The sum of the latest values.
#[derive(Clone)]
pub struct MovingSum<T> {
    window: DelayLine<T>,
    sum: T,
    /// The sum since the ring last turned over. It replaces `sum` at each turn, so that rounding errors cannot grow.
    fresh: T,
}

impl<T: Copy + Default + Add<Output = T> + Sub<Output = T>> MovingSum<T> {
    pub fn new(length: usize) -> Self {
        Self { window: DelayLine::new(length, T::default()), sum: T::default(), fresh: T::default() }
    }

    #[inline]
    pub fn push(&mut self, value: T) -> T {
        self.sum = self.sum + (value - self.window.push(value));
        self.fresh = self.fresh + value;
        if self.window.oldest == 0 {
            self.sum = std::mem::take(&mut self.fresh);
        }
        self.sum
    }
}

/// A sum with triangular weights, whose peak lies `delay` values back.
#[derive(Clone)]
pub struct Triangle<T>([MovingSum<T>; 2]);

impl<T: Copy + Default + Add<Output = T> + Sub<Output = T>> Triangle<T> {
    pub fn new(delay: usize) -> Self {
        Self([MovingSum::new(delay + 1), MovingSum::new(delay + 1)])
    }

    #[inline]
    pub fn push(&mut self, value: T) -> T {
        let [initial, second] = &mut self.0;
        second.push(initial.push(value))
    }
}
