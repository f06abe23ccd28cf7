//! What a sync word looks like on the air.

use num_complex::Complex64;
use wavegraph_design::root_pulse;
use wavegraph_dsp::psk::Constellation;

/// Symbols further away than this add nothing to speak of.
const PULSE_REACH: f64 = 8.0;

/// Sample n is the mean of the bits' levels from time n to n + 1.
pub fn levels(bits: &[bool], period: f64) -> Vec<Complex64> {
    let mut samples = vec![Complex64::ZERO; (bits.len() as f64 * period).round() as usize];
    for (index, &bit) in bits.iter().enumerate() {
        let (from, to) = (index as f64 * period, (index + 1) as f64 * period);
        for (n, sample) in samples.iter_mut().enumerate().take(to.ceil() as usize).skip(from as usize) {
            *sample += (to.min((n + 1) as f64) - from.max(n as f64)) * if bit { 1.0 } else { -1.0 };
        }
    }
    samples
}

/// Root-raised cosines, from half a symbol before the first one's centre.
pub fn pulses(bits: &[bool], period: f64, modulation: Constellation, rolloff: f64) -> Vec<Complex64> {
    let (mut samples, mut phase) =
        (vec![Complex64::ZERO; ((bits.len() / modulation.bits) as f64 * period) as usize], 0.0);
    for (bits, centre) in bits.chunks_exact(modulation.bits).zip((0..).map(|index| f64::from(index) + 0.5)) {
        let symbol =
            modulation.map(bits.iter().fold(0, |value, &bit| value << 1 | u32::from(bit)), &mut phase);
        let (from, to) =
            (((centre - PULSE_REACH) * period) as usize, ((centre + PULSE_REACH) * period) as usize);
        for (n, sample) in samples.iter_mut().enumerate().take(to).skip(from) {
            *sample += symbol * root_pulse(n as f64 / period - centre, rolloff);
        }
    }
    samples
}
