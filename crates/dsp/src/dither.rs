//! Rounds to a grid of steps, with noise that keeps the error independent of the signal.

/// The most taps of a filter that shapes the error.
const MAX_TAPS: usize = 5;

/// The filter that moves the error to where the ear hears it least, at a sample rate in hertz.
pub fn shaping(sample_rate: f64) -> &'static [f64] {
    match sample_rate {
        // At such a rate the whole band is heard well, so the error is only tilted.
        ..40e3 => &[1.0],
        // Lipshitz, Vanderkooy and Wannamaker, "Minimally audible noise shaping", 1991.
        ..64e3 => &[2.033, -2.165, 1.959, -1.590, 0.6149],
        _ => &[2.0, -1.0],
    }
}

/// Quantises one plane. The noise depends only on the plane and the position, so a run repeats.
#[derive(Clone)]
pub struct Dither {
    /// The count of steps from 0 to full scale.
    steps: f64,
    /// The share of a step by which the grid lies off 0.
    offset: f64,
    taps: [f64; MAX_TAPS],
    /// The latest errors, the newest first.
    errors: [f64; MAX_TAPS],
}

/// Noise from −1 to 1 with a triangular density. It is a hash of its arguments, by the finaliser of SplitMix64.
fn triangular(plane: usize, position: u64) -> f64 {
    let mut bits = (position ^ (plane as u64) << 52).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^= bits >> 31;
    (f64::from(bits as u32) - f64::from((bits >> 32) as u32)) / 2f64.powi(32)
}

impl Dither {
    /// The levels are those of an integer of `depth` bits, moved by `offset` steps. `shaping` may be empty.
    pub fn new(depth: u32, offset: f64, shaping: &[f64]) -> Self {
        let taps = std::array::from_fn(|age| shaping.get(age).copied().unwrap_or(0.0));
        Self { steps: 2f64.powi(depth as i32 - 1), offset, taps, errors: [0.0; MAX_TAPS] }
    }

    /// `position` is that of the first sample of `x`. What is beyond full scale is passed on, to be clipped and
    /// counted later.
    pub fn process(&mut self, plane: usize, position: u64, x: &[f32], y: &mut [f32]) {
        for ((y, &x), position) in y.iter_mut().zip(x).zip(position..) {
            if !(-1.0..=1.0).contains(&x) {
                *y = x;
                continue;
            }
            let feedback: f64 = self.taps.iter().zip(&self.errors).map(|(tap, error)| tap * error).sum();
            let wanted = f64::from(x) * self.steps - self.offset - feedback;
            let level = (wanted + triangular(plane, position)).round_ties_even();
            self.errors.rotate_right(1);
            self.errors[0] = level - wanted;
            *y = ((level.clamp(-self.steps, self.steps - 1.0) + self.offset) / self.steps) as f32;
        }
    }
}
