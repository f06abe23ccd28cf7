//! The last few values of a slow sequence.

/// Keeps a fixed count of values in order. It starts full of zeros.
#[derive(Clone)]
pub struct Recent<T> {
    /// The ring is stored twice in a row, so that its values are always one slice.
    ring: Vec<T>,
    oldest: usize,
}

impl<T: Copy + Default> Recent<T> {
    pub fn new(count: usize) -> Self {
        Self { ring: vec![T::default(); 2 * count.max(1)], oldest: 0 }
    }

    /// Replaces the oldest value, and returns all values from the oldest to the newest.
    pub fn push(&mut self, value: T) -> &[T] {
        let count = self.ring.len() / 2;
        self.ring[self.oldest] = value;
        self.ring[self.oldest + count] = value;
        self.oldest = if self.oldest + 1 == count { 0 } else { self.oldest + 1 };
        &self.ring[self.oldest..][..count]
    }

    pub fn clear(&mut self) {
        self.ring.fill(T::default());
    }
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub fn highest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |highest, &value| if value > highest { value } else { highest })
}

pub fn lowest(values: &[f64]) -> f64 {
    values.iter().fold(f64::INFINITY, |lowest, &value| if value < lowest { value } else { lowest })
}
