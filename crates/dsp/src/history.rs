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

    /// Hands planes of one length to `run` as windows, each with the past and then a count of new samples.
    /// Only what straddles two calls is copied, so no window reaches past its end.
    #[inline]
    pub fn windows<const PLANES: usize>(
        histories: &mut [Self; PLANES],
        x: [&[f32]; PLANES],
        mut run: impl FnMut([&[f32]; PLANES], usize),
    ) {
        let (past, length) = (histories[0].past, x[0].len());
        let head = if length > 2 * past { past } else { length };
        for piece in (0..head).step_by(PIECE).map(|start| start..head.min(start + PIECE)) {
            let mut windows = x;
            windows
                .iter_mut()
                .zip(&mut *histories)
                .for_each(|(x, history)| *x = history.extend(&x[piece.clone()]));
            run(windows, piece.len());
        }
        if head < length {
            run(x, length - head);
            histories.iter_mut().zip(x).for_each(|(history, x)| history.restart(x));
        }
    }

    /// Takes its past from the end of `samples`.
    fn restart(&mut self, samples: &[f32]) {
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
