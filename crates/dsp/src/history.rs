//! Keeps a signal's last samples in front of its new ones, so that a filter sees one contiguous slice.

/// The most new samples that one [`History::extend`] takes. A few planes of this length fit the L1 cache.
pub const PIECE: usize = 2048;

/// Vector loops may read this far past the newest sample, and drop what they compute from it.
pub const OVERREAD: usize = 128;

/// Keeps the last samples of a signal, which starts from zeros.
#[derive(Clone)]
pub struct History {
    buffer: Vec<f32>,
    /// How many old samples precede the new ones.
    past: usize,
    /// The index just after the newest sample.
    end: usize,
}

impl History {
    pub fn new(past: usize) -> Self {
        // With room for twice the past, the past is moved at most once in about `past` new samples.
        Self { buffer: vec![0.0; 2 * past + PIECE + OVERREAD], past, end: past }
    }

    /// Calls `run` with a window on each plane of `x`, and the count of new samples in it. A window holds
    /// the past and then the new samples. The planes must have one length.
    ///
    /// Of a long input, only the samples whose past lies in an earlier call are copied. The rest are passed
    /// in place, so `run` cannot count on the [`OVERREAD`] margin.
    #[inline]
    pub fn windows<const PLANES: usize>(
        histories: &mut [Self; PLANES],
        x: [&[f32]; PLANES],
        mut run: impl FnMut([&[f32]; PLANES], usize),
    ) {
        let past = histories[0].past;
        let length = x[0].len();
        let head = if length > 2 * past { past } else { length };
        for piece in (0..head).step_by(PIECE).map(|start| start..head.min(start + PIECE)) {
            let mut windows = x;
            for (window, history) in windows.iter_mut().zip(&mut *histories) {
                *window = history.extend(&window[piece.clone()]);
            }
            run(windows, piece.len());
        }
        if head < length {
            run(x, length - head);
            for (history, plane) in histories.iter_mut().zip(x) {
                history.restart(plane);
            }
        }
    }

    /// Replaces the past with the end of `samples`.
    fn restart(&mut self, samples: &[f32]) {
        self.buffer[..self.past].copy_from_slice(&samples[samples.len() - self.past..]);
        self.end = self.past;
    }

    /// Appends `piece`. Returns the past, then `piece`, then [`OVERREAD`] samples of no meaning.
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
