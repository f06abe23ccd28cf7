//! What a sync word looks like on the air.

use num_complex::Complex64;
use wavegraph_design::root_pulse;
use wavegraph_dsp::psk::Constellation;

/// A pulse is cut off this many symbols from its centre, where it has become negligible.
const PULSE_REACH: f64 = 8.0;

/// The NRZ waveform of `bits`, with `period` samples per bit. Sample n is the mean level from time n to n +
/// 1.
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

/// The PSK waveform of `bits` in root-raised-cosine pulses, with `period` samples per symbol. It starts half
/// a symbol before the centre of the first pulse.
pub fn pulses(bits: &[bool], period: f64, modulation: Constellation, rolloff: f64) -> Vec<Complex64> {
    let symbols = bits.len() / modulation.bits;
    let mut samples = vec![Complex64::ZERO; (symbols as f64 * period) as usize];
    let mut phase = 0.0;
    for (bits, centre) in bits.chunks_exact(modulation.bits).zip((0..).map(|index| f64::from(index) + 0.5)) {
        let symbol =
            modulation.map(bits.iter().fold(0, |value, &bit| value << 1 | u32::from(bit)), &mut phase);
        let from = ((centre - PULSE_REACH) * period) as usize;
        let to = ((centre + PULSE_REACH) * period) as usize;
        for (n, sample) in samples.iter_mut().enumerate().take(to).skip(from) {
            *sample += symbol * root_pulse(n as f64 / period - centre, rolloff);
        }
    }
    samples
}
