//! The quality of a tone, as converters are measured.

use num_complex::Complex64;
use rustfft::FftPlanner;
use wavegraph_units::power_to_db;

use super::{AnalysisError, ensure, ensure_finite};
use crate::fir::kaiser::bessel;

/// The β of a Kaiser window whose leakage is below the rounding of `f32`.
const BETA: f64 = 22.0;

/// The bins that a tone covers on either side of its peak with that window.
const LOBE: isize = 8;

/// The harmonics that count as distortion, and not as noise.
const HARMONICS: std::ops::RangeInclusive<u8> = 2..=10;

/// Figures of the strongest tone. Ratios are in dB, and DC is ignored.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ToneQuality {
    /// In cycles per sample. The frequency of a real signal is positive.
    pub frequency: f64,
    /// The tone's peak amplitude.
    pub amplitude: f64,
    /// The ratio of the tone to the noise, without harmonics 2 to 10.
    pub snr: f64,
    /// The ratio of the tone to noise and distortion together.
    pub sinad: f64,
    /// The ratio of the tone to the strongest spur.
    pub sfdr: f64,
}

impl ToneQuality {
    /// The bits of an ideal converter with this SINAD, for a tone at full scale.
    pub fn enob(&self) -> f64 {
        (self.sinad - 1.76) / 6.02
    }
}

/// Power per bin. A bin is taken out once it has been accounted for.
struct Spectrum {
    power: Vec<Option<f64>>,
    is_real: bool,
}

impl Spectrum {
    fn new(x: &[Complex64]) -> Self {
        let window: Vec<f64> = (0..x.len())
            .map(|n| bessel(BETA * (1.0 - ((2 * n + 1) as f64 / x.len() as f64 - 1.0).powi(2)).sqrt()))
            .collect();
        let mean = x.iter().zip(&window).map(|(x, w)| x * w).sum::<Complex64>() / window.iter().sum::<f64>();
        let mut bins: Vec<Complex64> = x.iter().zip(&window).map(|(x, w)| (x - mean) * w).collect();
        FftPlanner::new().plan_fft_forward(x.len()).process(&mut bins);
        let scale = x.len() as f64 * window.iter().map(|w| w * w).sum::<f64>();
        Self {
            power: bins.iter().map(|bin| Some(bin.norm_sqr() / scale)).collect(),
            is_real: x.iter().all(|x| x.im == 0.0),
        }
    }

    fn strongest(&self) -> isize {
        let searched = if self.is_real { self.power.len() / 2 + 1 } else { self.power.len() };
        (0..searched)
            .max_by(|&a, &b| self.power[a].unwrap_or(0.0).total_cmp(&self.power[b].unwrap_or(0.0)))
            .unwrap_or(0) as isize
    }

    fn index(&self, bin: isize) -> usize {
        bin.rem_euclid(self.power.len() as isize) as usize
    }

    fn near(&self, centre: isize, half_width: isize) -> impl Iterator<Item = (isize, f64)> {
        (centre - half_width..=centre + half_width)
            .map(|bin| (bin, self.power[self.index(bin)].unwrap_or(0.0)))
    }

    /// Takes out a tone, with its mirror image if the signal is real, and returns its power.
    fn take(&mut self, centre: isize, half_width: isize) -> f64 {
        let mirror = if self.is_real { -centre } else { centre };
        let bins: Vec<usize> = (-half_width..=half_width)
            .flat_map(|offset| [centre + offset, mirror + offset])
            .map(|bin| self.index(bin))
            .collect();
        bins.into_iter().filter_map(|bin| self.power[bin].take()).sum()
    }

    /// The power that is left, and the count of its bins.
    fn rest(&self) -> (f64, f64) {
        self.power.iter().flatten().fold((0.0, 0.0), |(sum, count), power| (sum + power, count + 1.0))
    }
}

/// Measures the strongest tone in `x`, which must last 8 cycles or more.
pub fn measure_tone(x: &[Complex64]) -> Result<ToneQuality, AnalysisError> {
    ensure(x.len() >= 512, "there are too few samples to measure", "give 512 or more")?;
    ensure_finite(x.iter().map(|value| value.l1_norm()))?;
    ensure(x.iter().any(|value| *value != x[0]), "the input is constant", "give it a tone")?;
    let mut spectrum = Spectrum::new(x);
    let size = x.len() as isize;
    let peak = spectrum.strongest();
    let is_clear = peak.min(size - peak) >= LOBE && (!spectrum.is_real || size / 2 - peak >= LOBE);
    ensure(is_clear, "the tone is too close to 0 Hz or to the Nyquist frequency", "give more samples")?;
    let lobe = || spectrum.near(peak, LOBE);
    let centre = lobe().map(|(bin, power)| bin as f64 * power).sum::<f64>()
        / lobe().map(|(_, power)| power).sum::<f64>();

    let signal = spectrum.take(peak, LOBE);
    let (others, remaining_bins) = spectrum.rest();
    let spur_bin = spectrum.strongest();
    let spur = Spectrum { power: spectrum.power.clone(), ..spectrum }.take(spur_bin, LOBE / 2 - 1);
    let signal_bins = size as f64 - remaining_bins;
    for harmonic in HARMONICS.map(|number| (f64::from(number) * centre).round() as isize) {
        spectrum.take(harmonic, LOBE);
        spectrum.take(-harmonic, LOBE);
    }
    // Under the tones the noise is taken to be as dense as elsewhere.
    let (noise, bins) = spectrum.rest();
    let noise_and_distortion = others + noise / bins * signal_bins;
    let db = |power: f64| power_to_db(signal / power.max(1e-30 * signal));
    // The upper half of the bins holds the negative frequencies.
    let frequency = centre / size as f64;
    let frequency = if 2 * peak > size { frequency - 1.0 } else { frequency };
    Ok(ToneQuality {
        frequency,
        amplitude: (signal * if spectrum.is_real { 2.0 } else { 1.0 }).sqrt(),
        snr: db((noise / bins * size as f64).min(noise_and_distortion)),
        sinad: db(noise_and_distortion),
        sfdr: db(spur),
    })
}
