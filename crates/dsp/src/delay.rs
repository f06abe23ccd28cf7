//! A delay by whole samples.

/// `y[n] = x[n − length]`
#[derive(Clone)]
pub struct DelayLine {
    ring: Vec<f32>,
    oldest: usize,
}

impl DelayLine {
    pub fn new(length: usize) -> Self {
        Self { ring: vec![0.0; length], oldest: 0 }
    }

    pub fn length(&self) -> usize {
        self.ring.len()
    }

    /// Delays `samples` in place.
    pub fn process(&mut self, mut samples: &mut [f32]) {
        while !samples.is_empty() && !self.ring.is_empty() {
            let (piece, rest) = samples.split_at_mut(samples.len().min(self.ring.len() - self.oldest));
            piece.swap_with_slice(&mut self.ring[self.oldest..][..piece.len()]);
            self.oldest = (self.oldest + piece.len()) % self.ring.len();
            samples = rest;
        }
    }
}
