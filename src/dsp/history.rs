//! The recent past of a signal, contiguous with its present.

/// The most new samples that one [`History::extend`] takes: a few planes of them fit the first cache level.
pub const PIECE: usize = 2048;

/// Vector loops may read this far past the newest sample, and drop what they compute from it.
pub const OVERREAD: usize = 128;

/// Keeps the last samples of a signal, which starts from zeros.
#[derive(Clone)]
pub struct History {
    buffer: Vec<f32>,
    past: usize,
    end: usize,
}

impl History {
    pub fn new(past: usize) -> Self {
        // Room for twice the past spreads the cost of moving it over as many new samples.
        Self { buffer: vec![0.0; 2 * past + PIECE + OVERREAD], past, end: past }
    }

    /// Hands `x` to `run` as windows, each with the past and then a count of new samples.
    /// Only what straddles two calls is copied, so no window reaches past its end.
    pub fn windows(&mut self, x: &[f32], mut run: impl FnMut(&[f32], usize)) {
        let (head, body) = x.split_at(if x.len() > 2 * self.past { self.past } else { x.len() });
        head.chunks(PIECE).for_each(|piece| run(self.extend(piece), piece.len()));
        if !body.is_empty() {
            run(x, body.len());
            self.restart(x);
        }
    }

    /// Takes its past from the end of `samples`.
    pub fn restart(&mut self, samples: &[f32]) {
        self.buffer[..self.past].copy_from_slice(&samples[samples.len() - self.past..]);
        self.end = self.past;
    }

    /// Returns the past, then `piece`, then [`OVERREAD`] samples of no meaning.
    pub fn extend(&mut self, piece: &[f32]) -> &[f32] {
        if self.end + piece.len() + OVERREAD > self.buffer.len() {
            self.buffer.copy_within(self.end - self.past..self.end, 0);
            self.end = self.past;
        }
        let start = self.end;
        self.end += piece.len();
        self.buffer[start..self.end].copy_from_slice(piece);
        &self.buffer[start - self.past..self.end + OVERREAD]
    }
}
