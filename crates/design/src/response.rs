//! What a filter does, measured from its coefficients.

use std::cell::RefCell;
use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use rustfft::FftPlanner;

/// The largest FFT size whose plan is cached.
const MAX_KEPT_PLAN: usize = 1 << 16;

/// `Σ coefficients[k] · exp(−j2π · frequency · k)`
pub fn at<T: Copy + Into<Complex64>>(coefficients: &[T], frequency: f64) -> Complex64 {
    at_each(coefficients, [frequency])[0]
}

/// Evaluates [`at`] for several frequencies by Horner's rule. The sums are independent, so the CPU can
/// overlap their multiplications.
fn at_each<T: Copy + Into<Complex64>, const N: usize>(
    coefficients: &[T],
    frequencies: [f64; N],
) -> [Complex64; N] {
    let phasors = frequencies.map(|frequency| Complex64::cis(-TAU * frequency));
    let mut sums = [Complex64::ZERO; N];
    for &coefficient in coefficients.iter().rev() {
        for (sum, phasor) in sums.iter_mut().zip(phasors) {
            *sum = *sum * phasor + coefficient.into();
        }
    }
    sums
}

/// sin(πx) / (πx)
pub fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

/// The response at `size` evenly spaced frequencies from 0 up to 1 cycle per sample.
pub fn spectrum<T: Copy + Into<Complex64>>(coefficients: &[T], size: usize) -> Vec<Complex64> {
    let mut bins = vec![Complex64::ZERO; size];
    for (k, &coefficient) in coefficients.iter().enumerate() {
        bins[k % size] += coefficient.into();
    }
    // Plans are cached because a search for the shortest filter runs many FFTs of one size, and planning
    // costs more than a transform.
    thread_local!(static PLANNER: RefCell<FftPlanner<f64>> = RefCell::new(FftPlanner::new()));
    let fft = match size.is_power_of_two() && size <= MAX_KEPT_PLAN {
        true => PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(size)),
        false => FftPlanner::new().plan_fft_forward(size),
    };
    fft.process(&mut bins);
    bins
}

/// The largest value of `error(band, frequency, response)` in the bands, on a dense grid.
pub fn worst(taps: &[f64], bands: &[(f64, f64)], error: impl Fn(usize, f64, Complex64) -> f64) -> f64 {
    let size = (taps.len() * if taps.len() < 10_000 { 32 } else { 8 }).next_power_of_two();
    let bins = spectrum(taps, size);
    let in_band = |(band, &(from, to)): (usize, &(f64, f64))| {
        let grid = (from * size as f64).ceil() as usize..=(to * size as f64) as usize;
        // The ripples crowd towards a band's edges.
        let edge_width = (2.0 / taps.len() as f64).min(to - from);
        let edges = (0..=32).flat_map(|k| {
            let [near, far] = [2 * k, 64.min(2 * k + 1)].map(|step| edge_width * f64::from(step) / 64.0);
            let frequencies = [from + near, from + far, to - near, to - far];
            frequencies.into_iter().zip(at_each(taps, frequencies))
        });
        let points = grid.map(|k| (k as f64 / size as f64, bins[k])).chain(edges);
        largest(points.map(|(frequency, response)| error(band, frequency, response)))
    };
    largest(bands.iter().enumerate().map(in_band))
}

/// The largest of some errors, where NaN counts as infinite.
pub fn largest(errors: impl IntoIterator<Item = f64>) -> f64 {
    errors.into_iter().fold(0.0, |worst, error| if error.is_nan() { f64::INFINITY } else { worst.max(error) })
}

/// The centre of an impulse response's energy, in samples: the group delay, weighted by the power gain.
pub fn delay<T: Copy + Into<Complex64>>(impulse: &[T]) -> f64 {
    let power = || impulse.iter().map(|&tap| tap.into().norm_sqr());
    let centre = power().zip(0..).map(|(power, k)| power * f64::from(k)).sum::<f64>() / power().sum::<f64>();
    // Symmetric taps have a whole or half delay; rounding must not hide that.
    let halves = (2.0 * centre).round() / 2.0;
    match centre {
        _ if centre.is_nan() => 0.0,
        _ if (centre - halves).abs() < 1e-6 => halves,
        _ => centre,
    }
}

/// The product of two polynomials.
pub fn convolve(a: &[f64], b: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; a.len() + b.len() - 1];
    for (shift, a) in a.iter().enumerate() {
        for (sum, b) in product[shift..].iter_mut().zip(b) {
            *sum += a * b;
        }
    }
    product
}

/// The impulse response of b/a, cut where the rest is below the precision of `f32`, or at `limit` samples.
pub fn impulse(b: &[f64], a: &[f64], limit: usize) -> Vec<f64> {
    let mut response = Vec::<f64>::new();
    let mut peak = 0f64;
    let mut last_significant = 0;
    while response.len() < limit && response.len() <= b.len().max(last_significant) + 4 * a.len() {
        let feedback: f64 = a[1..].iter().zip(response.iter().rev()).map(|(a, y)| a * y).sum();
        let value = (b.get(response.len()).unwrap_or(&0.0) - feedback) / a[0];
        peak = peak.max(value.abs());
        if value.abs() > 1e-9 * peak {
            last_significant = response.len();
        }
        response.push(value);
    }
    response.truncate(last_significant + 1);
    response
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_tap_average_is_a_cosine() {
        let error = worst(&[0.5, 0.5], &[(0.0, 0.5)], |_, f, h| (h.norm() - (TAU * f / 2.0).cos()).abs());
        assert!(error < 1e-15);
        assert!((worst(&[0.5, 0.5], &[(1.0 / 3.0, 0.5)], |_, _, h| h.norm()) - 0.5).abs() < 1e-15);
        assert_eq!(delay(&[0.5, 0.5]), 0.5);
    }

    #[test]
    fn one_pole_decays_geometrically() {
        let response = impulse(&[2.0], &[2.0, -1.0], 1000);
        assert_eq!((response.len(), response[10]), (30, 0.5f64.powi(10)));
    }
}
