//! Converts between a graph's count of channels and a card's.

/// Copies interleaved frames of `from` channels to frames of `to` channels.
///
/// A single input channel is copied to every output, and a single output channel is the mean of the inputs.
/// Otherwise channels pair up in order, and the remaining outputs are silent.
pub fn remix(input: &[f32], from: usize, output: &mut [f32], to: usize) {
    for (frame, mixed) in input.chunks_exact(from).zip(output.chunks_exact_mut(to)) {
        match (frame, &mut *mixed) {
            ([only], _) => mixed.fill(*only),
            (_, [only]) => *only = frame.iter().sum::<f32>() / from as f32,
            _ => {
                let shared = from.min(to);
                mixed[..shared].copy_from_slice(&frame[..shared]);
                mixed[shared..].fill(0.0);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn channels_are_spread_mixed_padded_or_cut() {
        let mixed = |frame: &[f32], to: usize| {
            let mut output = vec![9.0; to];
            remix(frame, frame.len(), &mut output, to);
            output
        };
        assert_eq!(mixed(&[0.5], 2), [0.5, 0.5]);
        assert_eq!(mixed(&[0.5, 0.25], 1), [0.375]);
        assert_eq!(mixed(&[0.5, 0.25], 4), [0.5, 0.25, 0.0, 0.0]);
        assert_eq!(mixed(&[0.5, 0.25, 1.0], 2), [0.5, 0.25]);
    }
}
