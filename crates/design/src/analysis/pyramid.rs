//! The pyramid algorithm, for a signal that is zero outside its samples.

use super::{AnalysisError, ensure};
use crate::Scaling;

/// The four filters of an orthogonal wavelet. Each pair is the lowpass and then the highpass.
pub struct FilterBank {
    pub analysis: [Vec<f64>; 2],
    pub synthesis: [Vec<f64>; 2],
}

impl FilterBank {
    pub fn new(wavelet: Scaling) -> Result<Self, AnalysisError> {
        ensure(
            wavelet.is_orthogonal(),
            "a B-spline has no orthogonal pyramid",
            "use `haar`, or `db2` to `db10`",
        )?;
        let low = wavelet.filter();
        let high: Vec<f64> =
            low.iter().rev().zip([1.0, -1.0].iter().cycle()).map(|(tap, sign)| tap * sign).collect();
        let synthesis = [low, high];
        Ok(Self { analysis: synthesis.clone().map(|taps| taps.into_iter().rev().collect()), synthesis })
    }
}

/// Wavelet coefficients, as PyWavelets' `wavedec` gives them in the mode `zero`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pyramid {
    /// The approximation coefficients of the coarsest level.
    pub approximation: Vec<f64>,
    /// The detail coefficients of each level, the finest first.
    pub details: Vec<Vec<f64>>,
    synthesis: [Vec<f64>; 2],
    length: usize,
}

/// Splits `x` into `levels` octaves of detail and the remaining approximation.
pub fn decompose(x: &[f64], wavelet: Scaling, levels: usize) -> Result<Pyramid, AnalysisError> {
    ensure(levels <= 32, "there are too many levels", "use 32 or fewer")?;
    let FilterBank { analysis: [low, high], synthesis } = FilterBank::new(wavelet)?;
    let mut pyramid = Pyramid { approximation: x.to_vec(), details: Vec::new(), synthesis, length: x.len() };
    for _ in 0..levels {
        let x = &pyramid.approximation;
        let output = |taps: &[f64], n: usize| {
            taps.iter().enumerate().filter_map(|(k, tap)| Some(tap * x.get(n.checked_sub(k)?)?)).sum()
        };
        let halve =
            |taps: &[f64]| (1..x.len() + taps.len() - 1).step_by(2).map(|n| output(taps, n)).collect();
        pyramid.details.push(halve(&high));
        pyramid.approximation = halve(&low);
    }
    Ok(pyramid)
}

impl Pyramid {
    /// Reconstructs the signal from the coefficients, including any changes made to them.
    pub fn reconstruct(&self) -> Vec<f64> {
        let length = self.synthesis[0].len();
        let mut signal =
            self.details.iter().rev().fold(self.approximation.clone(), |approximation, detail| {
                let mut finer = vec![0.0; 2 * approximation.len().max(detail.len()) + length];
                for (band, taps) in [&approximation, detail].into_iter().zip(&self.synthesis) {
                    for (k, coefficient) in band.iter().enumerate() {
                        for (sum, tap) in finer[2 * k..].iter_mut().zip(taps) {
                            *sum += coefficient * tap;
                        }
                    }
                }
                finer.split_off(length - 2)
            });
        signal.truncate(self.length);
        signal
    }
}
