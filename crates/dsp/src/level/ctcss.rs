//! Detects a sub-audible tone in an FM receiver's audio.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::recent::Recent;

/// Seconds of audio that are mixed down and summed to one value.
const SLOT: f64 = 0.01;

/// The count of values that one decision rests on.
const SLOTS: usize = 30;

/// The least amplitude of a tone, as a share of full deviation. Transmitters send 0.1 to 0.2.
const WEAKEST: f64 = 0.015;

/// How far a tone may be off, in hertz and as a share of its frequency; the larger counts. Standard tones are
/// at least 2.3 Hz and 1.4 % apart.
const TOLERANCE: (f64, f64) = (1.1, 0.007);

/// Hertz to each side of the tone at which the noise is measured, beyond the window's main lobe.
const NOISE_OFFSETS: [f64; 3] = [9.0, 13.0, 17.0];

/// The power ratio by which a tone must stand above that noise to be found.
const PROMINENCE: f64 = 20.0;

/// The count of slots in a row that must agree before a tone is found or lost. A low voice can hold the
/// tone's pitch, or cover it, for a moment.
const CONFIRMATION: usize = 12;

#[derive(Clone)]
pub struct ToneDetector {
    /// The oscillator's turn for each sample.
    turn: Complex64,
    oscillator: Complex64,
    slot_len: usize,
    /// The sum and the count of the samples of the present slot.
    sum: Complex64,
    count: usize,
    slots: Recent<Complex64>,
    /// Windowed Fourier bins over the slots: at the tone, at twice the tolerance to each side, and in the
    /// noise.
    centre: Vec<Complex64>,
    flanks: [Vec<Complex64>; 2],
    noise: Vec<Vec<Complex64>>,
    /// The tone's power when it was found, for as long as it is there.
    found: Option<f64>,
    /// The count of slots in a row that have contradicted `found`.
    contrary_slots: usize,
}

impl ToneDetector {
    pub fn new(tone: f64, sample_rate: f64) -> Self {
        let slot_len = ((SLOT * sample_rate).round() as usize).max(1);
        let slot_rate = sample_rate / slot_len as f64;
        // The weights are scaled so that a tone on the bin gives its own amplitude.
        let scale = 4.0 / (SLOTS * slot_len) as f64;
        let bin = |offset: f64| -> Vec<Complex64> {
            let weight = |k: f64| {
                let hann = (PI * (k + 0.5) / SLOTS as f64).sin().powi(2);
                Complex64::from_polar(scale * hann, -TAU * offset * k / slot_rate)
            };
            (0..SLOTS).map(|k| weight(k as f64)).collect()
        };
        let tolerance = TOLERANCE.0.max(TOLERANCE.1 * tone);
        Self {
            turn: Complex64::cis(-TAU * tone / sample_rate),
            oscillator: Complex64::ONE,
            slot_len,
            sum: Complex64::ZERO,
            count: 0,
            slots: Recent::new(SLOTS),
            centre: bin(0.0),
            flanks: [bin(-2.0 * tolerance), bin(2.0 * tolerance)],
            noise: NOISE_OFFSETS.iter().flat_map(|&offset| [bin(-offset), bin(offset)]).collect(),
            found: None,
            contrary_slots: 0,
        }
    }

    /// Takes more audio, and returns whether the tone is there.
    pub fn listen(&mut self, audio: &[f32]) -> bool {
        for &x in audio {
            if x.is_finite() {
                self.sum += self.oscillator * f64::from(x);
            }
            self.oscillator *= self.turn;
            self.count += 1;
            if self.count == self.slot_len {
                self.end_slot();
            }
        }
        self.found.is_some()
    }

    /// Forgets what was heard, so that one transmission's tone does not vouch for the next.
    pub fn reset(&mut self) {
        self.slots.clear();
        self.sum = Complex64::ZERO;
        self.found = None;
        self.contrary_slots = 0;
    }

    fn end_slot(&mut self) {
        self.oscillator /= self.oscillator.norm();
        self.count = 0;
        let slots = self.slots.push(std::mem::take(&mut self.sum));
        let power_in = |bin: &Vec<Complex64>| {
            slots.iter().zip(bin).map(|(slot, weight)| slot * weight).sum::<Complex64>().norm_sqr()
        };
        let power = power_in(&self.centre);
        // A tone that is off by more than the tolerance is stronger in one flank than in the centre.
        let flank = self.flanks.iter().map(power_in).fold(0.0, f64::max);
        let is_there = match self.found {
            // Speech raises the noise, so a tone that was found need not stand out.
            Some(first) => power > first / 4.0 && power > 0.8 * flank,
            None => {
                let noise = self.noise.iter().map(power_in).sum::<f64>() / self.noise.len() as f64;
                power > WEAKEST.powi(2) && power > flank && power > PROMINENCE * noise
            }
        };
        self.contrary_slots = if is_there == self.found.is_some() { 0 } else { self.contrary_slots + 1 };
        if self.contrary_slots == CONFIRMATION {
            self.found = is_there.then_some(power);
            self.contrary_slots = 0;
        }
    }
}
