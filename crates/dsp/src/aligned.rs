//! A buffer that starts on a boundary in memory.

use std::ops::{Deref, DerefMut};

/// Bytes in a cache line. In a buffer that starts on a line, no whole vector straddles two lines.
pub const LINE: usize = 64;

/// Bytes in a page of memory.
pub const PAGE: usize = 4096;

/// Values that start at a multiple of `BOUNDARY` bytes.
pub struct Aligned<T = f32, const BOUNDARY: usize = LINE> {
    /// The allocation has `BOUNDARY` spare bytes, so that an aligned buffer fits wherever it lies.
    storage: Box<[T]>,
    start: usize,
    length: usize,
}

impl<T: Copy + Default, const BOUNDARY: usize> Aligned<T, BOUNDARY> {
    /// A buffer of zeros whose length is rounded up to whole cache lines.
    pub fn zeros(length: usize) -> Self {
        let length = length.next_multiple_of(LINE / size_of::<T>());
        let spare = BOUNDARY / size_of::<T>();
        let storage: Box<[T]> = vec![T::default(); length + spare].into();
        let start = storage.as_ptr().align_offset(BOUNDARY).min(spare);
        Self { storage, start, length }
    }

    fn from_slice(values: &[T]) -> Self {
        let mut buffer = Self::zeros(values.len());
        buffer[..values.len()].copy_from_slice(values);
        buffer
    }
}

impl<T: Copy + Default, const BOUNDARY: usize> Clone for Aligned<T, BOUNDARY> {
    fn clone(&self) -> Self {
        Self::from_slice(self)
    }
}

impl<T: Copy + Default, const BOUNDARY: usize> FromIterator<T> for Aligned<T, BOUNDARY> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self::from_slice(&values.into_iter().collect::<Vec<T>>())
    }
}

impl<T, const BOUNDARY: usize> Deref for Aligned<T, BOUNDARY> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.storage[self.start..][..self.length]
    }
}

impl<T, const BOUNDARY: usize> DerefMut for Aligned<T, BOUNDARY> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.storage[self.start..][..self.length]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn buffers_and_their_clones_start_on_the_boundary() {
        for length in 1..100 {
            let floats: Aligned = (0..length).map(|n| n as f32).collect();
            let clone = floats.clone();
            assert_eq!([floats.as_ptr() as usize % LINE, clone.as_ptr() as usize % LINE], [0, 0]);
            assert!(*clone == *floats && clone.len() % 16 == 0 && clone[length - 1] == (length - 1) as f32);
            assert_eq!(Aligned::<u8, PAGE>::zeros(length).as_ptr() as usize % PAGE, 0);
        }
    }
}
