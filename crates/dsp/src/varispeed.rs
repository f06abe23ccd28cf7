//! A resampler for ratios near 1, which neither delays nor changes a signal until it is first stretched.

use std::f64::consts::{PI, TAU};

/// With this many taps, the band is flat up to 0.41 of the rate.
const TAPS: usize = 48;

/// Blending between this many phases errs by less than −90 dB.
const PHASES: usize = 256;

/// Works on interleaved frames.
pub struct Varispeed {
    planes: usize,
    /// The taps for each phase from 0 to 1, both included.
    table: Vec<[f32; TAPS]>,
    history: Vec<f32>,
    /// The frame of `history` at which the next output lies.
    position: f64,
    /// Input frames per output frame. It is `None` while frames are only copied.
    step: Option<f64>,
}

/// A sinc under Nuttall's window, at `x` samples from its centre.
fn kernel(x: f64) -> f64 {
    let angle = TAU * x / TAPS as f64;
    let terms = [0.355_768, 0.487_396, 0.144_232, 0.012_604].into_iter().zip(0..);
    let window: f64 = terms.map(|(weight, order)| weight * (f64::from(order) * angle).cos()).sum();
    if x == 0.0 { 1.0 } else { window * (PI * x).sin() / (PI * x) }
}

impl Varispeed {
    /// The frames that are held back once it has been stretched.
    pub const HOLDBACK: usize = TAPS / 2;

    /// No call may give more than `max_frames`.
    pub fn new(planes: usize, max_frames: usize) -> Self {
        let taps = |phase: usize| {
            let centre = (Self::HOLDBACK - 1) as f64 + phase as f64 / PHASES as f64;
            std::array::from_fn(|tap| kernel(tap as f64 - centre) as f32)
        };
        let mut history = Vec::with_capacity((max_frames + TAPS + 2) * planes);
        history.resize(Self::HOLDBACK * planes, 0.0);
        let table = (0..=PHASES).map(taps).collect();
        Self { planes, table, history, position: Self::HOLDBACK as f64, step: None }
    }

    /// Gives `factor` outputs for each input from now on.
    pub fn stretch(&mut self, factor: f64) {
        self.step = Some(factor.recip());
    }

    pub fn process(&mut self, frames: &[f32], output: &mut impl Extend<f32>) {
        let planes = self.planes;
        self.history.extend_from_slice(frames);
        let count = self.history.len() / planes;
        match self.step {
            None => {
                output.extend(frames.iter().copied());
                self.position = count as f64;
            }
            Some(step) => {
                while self.position as usize + Self::HOLDBACK < count {
                    self.interpolate(output);
                    self.position += step;
                }
            }
        }
        let spent = self.position as usize - Self::HOLDBACK;
        self.history.drain(..spent * planes);
        self.position -= spent as f64;
    }

    fn interpolate(&self, output: &mut impl Extend<f32>) {
        let phase = self.position.fract() * PHASES as f64;
        let blend = phase.fract() as f32;
        let (early, late) = (&self.table[phase as usize], &self.table[phase as usize + 1]);
        let taps: [f32; TAPS] = std::array::from_fn(|tap| early[tap] + blend * (late[tap] - early[tap]));
        let window = &self.history[(self.position as usize + 1 - Self::HOLDBACK) * self.planes..];
        output.extend((0..self.planes).map(|plane| {
            window[plane..].iter().step_by(self.planes).zip(taps).map(|(x, tap)| x * tap).sum::<f32>()
        }));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_goes_on_unbroken_from_copying_to_stretching() {
        for frequency in [0.01, 0.4] {
            let tone = |time: f64| [(TAU * frequency * time).sin(), (TAU * frequency * time).cos()];
            let x: Vec<f32> = (0..8000).flat_map(|n| tone(n.into())).map(|value| value as f32).collect();
            let (mut varispeed, mut y) = (Varispeed::new(2, 100), Vec::new());
            for (index, frames) in x.chunks(200).enumerate() {
                if index == 10 {
                    varispeed.stretch(1.001);
                }
                varispeed.process(frames, &mut y);
            }
            assert_eq!(y[..2000], x[..2000]);
            assert_eq!(y.len() / 2, 8007 - Varispeed::HOLDBACK);
            let want = (0..).flat_map(|n| tone(1000.0 + f64::from(n) / 1.001));
            assert!(y[2000..].iter().zip(want).all(|(&y, want)| (f64::from(y) - want).abs() < 1e-4));
        }
    }
}
