//! An oscillator with a fixed-point phase, as hardware has it.

use std::f64::consts::TAU;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Waveform {
    Sine,
    Triangle,
    Square,
    Sawtooth,
}

/// A numerically controlled oscillator. Phases are the top bits of a `u64`, so they wrap at one turn.
#[derive(Clone, Copy)]
pub struct Oscillator {
    waveform: Waveform,
    step: u64,
    start: u64,
    /// The bits of the phase that reach the waveform.
    phase_mask: u64,
}

impl Oscillator {
    /// `frequency` is in cycles per sample and `phase` in turns. The phase accumulator is `bits` wide, and
    /// its lowest `dropped` bits are truncated before the waveform is computed.
    pub fn new(waveform: Waveform, frequency: f64, phase: f64, bits: u32, dropped: u32) -> Self {
        let fixed =
            |turns: f64| ((turns.fract() * 2f64.powi(bits as i32)).round() as i128 as u64) << (64 - bits);
        Self {
            waveform,
            step: fixed(frequency),
            start: fixed(phase),
            phase_mask: u64::MAX << (64 - bits + dropped),
        }
    }

    /// Sample `n`, or with `quadrature` that of the same wave a quarter turn later.
    pub fn at(&self, n: u64, quadrature: bool) -> f64 {
        let truncated = self.start.wrapping_add(self.step.wrapping_mul(n)) & self.phase_mask;
        let lag: u64 = if quadrature { 1 << 62 } else { 0 };
        let phase = truncated.wrapping_sub(lag);
        let turns = phase as i64 as f64 / 2f64.powi(64);
        match self.waveform {
            Waveform::Sine => (TAU * turns).cos(),
            Waveform::Triangle => 1.0 - 4.0 * turns.abs(),
            // This maps true to 1 and false to −1 with no branch.
            Waveform::Square => 2.0 * f64::from((-0.25..0.25).contains(&turns)) - 1.0,
            Waveform::Sawtooth => 1.0 - 2.0 * turns.rem_euclid(1.0),
        }
    }
}
