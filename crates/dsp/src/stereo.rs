//! The decoder of the pilot-tone stereo system.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::PairMut;
use crate::pll::Loop;

/// The pilot tone's frequency, in hertz.
pub const PILOT: f64 = 19e3;

/// The PLL's noise bandwidth, in hertz.
const LOOP_BANDWIDTH: f64 = 25.0;

/// How far the PLL may move from [`PILOT`], in hertz.
const LOOP_RANGE: f64 = 20.0;

/// The corner of each of the two low-pass poles before the PLL, in hertz.
const PILOT_CORNER: f64 = 150.0;

/// Stereo starts when the pilot's level rises above this. A station's pilot has a level of about 0.09.
const LOCK_LEVEL: f64 = 0.035;

/// Stereo ends when the pilot's level falls to this.
const UNLOCK_LEVEL: f64 = 0.02;

/// Seconds over which the pilot's level is averaged, and over which stereo fades in or out.
const FADE: f64 = 0.04;

/// Decodes M + S·sin 2θ + pilot·sin θ to M + S and M − S. The outputs still hold everything above the audio
/// band, so they need a low-pass filter.
#[derive(Clone)]
pub struct StereoDecoder {
    pll: Loop,
    /// The pilot, mixed down by the PLL's oscillator, after each low-pass pole.
    pilot: [Complex64; 2],
    /// The coefficient of the low-pass poles.
    smoothing: f64,
    /// The averaged level of the pilot, which decides the lock.
    level: f64,
    is_locked: bool,
    /// How much of S is in the outputs, from 0 for mono to 1 for stereo.
    blend: f64,
    /// The step of `blend` per sample, and the coefficient of the average in `level`.
    fade: f64,
    gain: f64,
}

impl StereoDecoder {
    /// The subcarrier is multiplied by `gain`, to make up for droop in earlier filters.
    pub fn new(sample_rate: f64, gain: f64) -> Self {
        let pll = Loop::new(PILOT / sample_rate, LOOP_BANDWIDTH / sample_rate, LOOP_RANGE / sample_rate);
        let smoothing = 1.0 - (-TAU * PILOT_CORNER / sample_rate).exp();
        Self {
            pll,
            pilot: [Complex64::ZERO; 2],
            smoothing,
            level: 0.0,
            is_locked: false,
            blend: 0.0,
            fade: 1.0 / (FADE * sample_rate),
            gain,
        }
    }

    pub fn process(&mut self, x: &[f32], (left, right): PairMut<'_>) {
        for (&x, (left, right)) in x.iter().zip(left.iter_mut().zip(right)) {
            let x = if x.is_finite() { f64::from(x) } else { 0.0 };
            let phasor = self.pll.phasor();
            self.pilot[0] += self.smoothing * (2.0 * x * Complex64::I * phasor.conj() - self.pilot[0]);
            self.pilot[1] += self.smoothing * (self.pilot[0] - self.pilot[1]);
            self.pll.advance(self.pilot[1].arg());

            // A PLL also finds a phase in noise alone, but an unsteady one. So the quadrature part counts
            // against the level.
            self.level += self.fade * (self.pilot[1].re - 2.0 * self.pilot[1].im.abs() - self.level);
            let threshold = if self.is_locked { UNLOCK_LEVEL } else { LOCK_LEVEL };
            self.is_locked = self.level > threshold;
            self.blend = (self.blend + if self.is_locked { self.fade } else { -self.fade }).clamp(0.0, 1.0);
            let side = self.blend * self.gain * 4.0 * x * phasor.re * phasor.im;
            (*left, *right) = ((x + side) as f32, (x - side) as f32);
        }
    }
}
