//! The decoder of the pilot-tone stereo system.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::PairMut;
use crate::pll::Loop;

pub const PILOT: f64 = 19e3;

/// In hertz: the loop's bandwidth and range, and the corner of each of the two poles before it.
const LOOP: (f64, f64, f64) = (25.0, 20.0, 150.0);

/// A station's pilot has a level of about 0.09. Stereo starts above the first of these, and ends under the second.
const LOCK: (f64, f64) = (0.035, 0.02);

/// Seconds over which the pilot's level is averaged, and over which stereo fades in or out.
const FADE: f64 = 0.04;

/// From M + S·sin 2θ + pilot·sin θ to M + S and M − S, with all above the audio band still in them.
#[derive(Clone)]
pub struct StereoDecoder {
    pll: Loop,
    /// The pilot against the loop's oscillator, after each pole.
    pilot: [Complex64; 2],
    smoothing: f64,
    level: f64,
    is_locked: bool,
    blend: f64,
    fade: f64,
    gain: f64,
}

impl StereoDecoder {
    /// The subcarrier is multiplied by `gain`, to make up for a droop before.
    pub fn new(rate: f64, gain: f64) -> Self {
        let (pll, smoothing) =
            (Loop::new(PILOT / rate, LOOP.0 / rate, LOOP.1 / rate), 1.0 - (-TAU * LOOP.2 / rate).exp());
        Self {
            pll,
            pilot: [Complex64::ZERO; 2],
            smoothing,
            level: 0.0,
            is_locked: false,
            blend: 0.0,
            fade: 1.0 / (FADE * rate),
            gain,
        }
    }

    pub fn process(&mut self, x: &[f32], (left, right): PairMut<'_>) {
        for (&x, (left, right)) in x.iter().zip(left.iter_mut().zip(right)) {
            let (x, phasor) = (if x.is_finite() { f64::from(x) } else { 0.0 }, self.pll.phasor());
            self.pilot[0] += self.smoothing * (2.0 * x * Complex64::I * phasor.conj() - self.pilot[0]);
            self.pilot[1] += self.smoothing * (self.pilot[0] - self.pilot[1]);
            self.pll.advance(self.pilot[1].arg());

            // A loop on noise alone also finds a phase, but not one that holds still.
            self.level += self.fade * (self.pilot[1].re - 2.0 * self.pilot[1].im.abs() - self.level);
            self.is_locked = self.level > if self.is_locked { LOCK.1 } else { LOCK.0 };
            self.blend = (self.blend + if self.is_locked { self.fade } else { -self.fade }).clamp(0.0, 1.0);
            let side = self.blend * self.gain * 4.0 * x * phasor.re * phasor.im;
            (*left, *right) = ((x + side) as f32, (x - side) as f32);
        }
    }
}
