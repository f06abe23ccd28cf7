//! A filter's coefficients, and its response.

use std::f64::consts::TAU;

use num_complex::Complex64;
use wavegraph_units::require;

use crate::iir::biquads::{self, Section};
use crate::{Error, response};

/// The coefficients of b(z) / a(z).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Coefficients {
    /// The numerator; for a FIR filter, its taps.
    pub b: Vec<Complex64>,
    /// The denominator, which starts with 1.
    pub a: Vec<f64>,
    /// The same filter as rows of b0, b1, b2, a0, a1, a2, if it was designed as second-order
    /// sections. Prefer the sections to `b` and `a`.
    pub sections: Vec<[f64; 6]>,
    /// A FIR filter that changes with time has this many rows in `b`. Sample n uses row n mod `period`.
    pub period: usize,
}

/// How coefficients were rounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FixedPoint {
    /// The word length, including the sign bit.
    pub bits: u32,
    /// A coefficient is an integer times 2^−`fraction`.
    pub fraction: i32,
}

impl FixedPoint {
    /// The integer that stands for a coefficient.
    pub fn integer(self, coefficient: f64) -> i64 {
        (coefficient * 2f64.powi(self.fraction)).round() as i64
    }
}

impl Coefficients {
    #[doc(hidden)]
    pub fn from_parts(b: Vec<Complex64>, a: Vec<f64>, sections: Vec<[f64; 6]>, period: usize) -> Self {
        Self { b, a, sections, period }
    }

    #[doc(hidden)]
    pub fn fir<T: Copy + Into<Complex64>>(taps: &[T]) -> Self {
        Self {
            b: taps.iter().map(|&tap| tap.into()).collect(),
            a: vec![1.0],
            sections: Vec::new(),
            period: 1,
        }
    }

    #[doc(hidden)]
    pub fn of_sections(sections: Vec<Section>) -> Self {
        // A section's numerator starts at index 0, and its denominator at index 3.
        let product = |start: usize| {
            let mut product = sections
                .iter()
                .fold(vec![1.0], |product, section| response::convolve(&product, &section[start..start + 3]));
            product.truncate(product.iter().rposition(|&value| value != 0.0).map_or(1, |last| last + 1));
            product
        };
        let b = product(0);
        let a = product(3);
        Self { a, sections, ..Self::fir(&b) }
    }

    /// Whether the filter has no feedback.
    pub fn is_fir(&self) -> bool {
        self.a.len() == 1 && self.sections.is_empty()
    }

    /// Whether any coefficient has an imaginary part.
    pub fn is_complex(&self) -> bool {
        self.b.iter().any(|tap| tap.im != 0.0)
    }

    /// The real parts of `b`.
    pub fn real(&self) -> Vec<f64> {
        self.b.iter().map(|tap| tap.re).collect()
    }

    fn first_row(&self) -> &[Complex64] {
        &self.b[..self.b.len() / self.period]
    }

    /// The response at one frequency; for a periodic filter, that of its first row.
    pub fn response(&self, frequency: f64) -> Complex64 {
        match self.sections.is_empty() {
            true => response::at(self.first_row(), frequency) / response::at(&self.a, frequency),
            false => biquads::response(&self.sections, frequency),
        }
    }

    /// Frequencies from `from` to `to` in rising order, each with its response. The grid is dense enough for
    /// this filter's length, and denser towards the band's edges.
    #[doc(hidden)]
    pub fn sweep(&self, from: f64, to: f64) -> Vec<(f64, Complex64)> {
        let evaluate = |frequency: f64| (frequency, self.response(frequency));
        let inset_divisor = if self.is_fir() { (self.b.len() as f64 / 8.0).max(2.0) } else { 2.0 };
        let insets = (0..=400).map(|k| (to - from) * (f64::from(k) / 400.0).powi(3) / inset_divisor);
        let mut points: Vec<_> = insets.flat_map(|inset| [from + inset, to - inset]).map(evaluate).collect();
        let size = (64 * self.b.len()).next_power_of_two().max(16_384);
        let grid = ((from * size as f64).ceil() as isize..=(to * size as f64).floor() as isize)
            .map(|k| (k as f64 / size as f64, k.rem_euclid(size as isize) as usize));
        if self.is_fir() {
            let bins = response::spectrum(self.first_row(), size);
            points.extend(grid.map(|(frequency, bin)| (frequency, bins[bin])));
        } else {
            points.extend(grid.map(|(frequency, _)| evaluate(frequency)));
        }
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points
    }

    /// The largest `error(frequency, response)` in a band.
    pub(crate) fn worst(&self, from: f64, to: f64, error: impl Fn(f64, Complex64) -> f64) -> f64 {
        response::largest(
            self.sweep(from, to).into_iter().map(|(frequency, response)| error(frequency, response)),
        )
    }

    /// The group delay in samples at one frequency.
    pub fn group_delay(&self, frequency: f64) -> f64 {
        const STEP: f64 = 1e-7;
        (self.response(frequency - STEP) / self.response(frequency + STEP)).arg() / (2.0 * TAU * STEP)
    }

    /// The group delay in samples, averaged over frequency and weighted by the power gain.
    pub fn delay(&self) -> f64 {
        if self.sections.is_empty() {
            response::delay(&self.impulse(65_536))
        } else {
            biquads::delay(&self.sections)
        }
    }

    /// The impulse response, until it falls below the precision of `f32`. A recursive filter's response is
    /// cut at `limit` samples.
    pub fn impulse(&self, limit: usize) -> Vec<Complex64> {
        let impulse = match &self.sections[..] {
            _ if self.is_fir() => return self.first_row().to_vec(),
            [] => response::impulse(&self.real(), &self.a, limit),
            sections => sections.iter().fold(vec![1.0], |x, section| {
                response::impulse(&response::convolve(&x, &section[..3]), &section[3..], limit)
            }),
        };
        impulse.into_iter().map(Complex64::from).collect()
    }

    /// Real multiplications per real sample, leaving out those by zero.
    pub fn multiplies(&self) -> usize {
        let values: Vec<f64> = match self.sections.is_empty() {
            true => self
                .first_row()
                .iter()
                .flat_map(|tap| [tap.re, tap.im])
                .chain(self.a[1..].iter().copied())
                .collect(),
            false => self.sections.iter().flat_map(|&[b0, b1, b2, _, a1, a2]| [b0, b1, b2, a1, a2]).collect(),
        };
        values.iter().filter(|value| **value != 0.0).count()
    }

    #[doc(hidden)]
    pub fn is_stable(&self) -> bool {
        match self.sections.is_empty() {
            true => {
                crate::algebra::roots(&self.a).is_some_and(|poles| poles.iter().all(|pole| pole.norm() < 1.0))
            }
            false => self.sections.iter().all(biquads::is_stable),
        }
    }

    /// Rounds to signed integers of `bits`, with the largest scale that fits.
    pub(crate) fn rounded(&self, bits: u32) -> Result<(Self, FixedPoint), Error> {
        require!((2..=53).contains(&bits), "coefficients cannot have {bits} bits", "use 2 to 53");
        let values: Vec<f64> = match self.sections.is_empty() {
            true => self
                .b
                .iter()
                .flat_map(|tap| [tap.re, tap.im])
                .chain(self.a.iter().copied().filter(|_| !self.is_fir()))
                .collect(),
            false => self.sections.concat(),
        };
        let limit = 1i64 << (bits - 1);
        let fits = |format: &FixedPoint| {
            values.iter().all(|&value| (-limit..limit).contains(&format.integer(value)))
        };
        let format = (-200..=200)
            .rev()
            .map(|fraction| FixedPoint { bits, fraction })
            .find(fits)
            .unwrap_or(FixedPoint { bits, fraction: 0 });
        let round = |value: f64| format.integer(value) as f64 * 0.5f64.powi(format.fraction);
        let rounded = match self.sections.is_empty() {
            true if self.is_fir() => Self {
                b: self.b.iter().map(|tap| Complex64::new(round(tap.re), round(tap.im))).collect(),
                ..self.clone()
            },
            true => Self {
                a: self.a.iter().map(|&value| round(value)).collect(),
                ..Self::fir(&self.real().into_iter().map(round).collect::<Vec<_>>())
            },
            false => Self::of_sections(self.sections.iter().map(|section| section.map(round)).collect()),
        };
        let is_normalised = rounded.a[0] == 1.0;
        let passes_signal = rounded.b.iter().any(|tap| tap.norm() > 0.0);
        let works = is_normalised && passes_signal && (rounded.is_stable() || !self.is_stable());
        require!(works, "with {bits} bits the filter is unstable, or passes nothing", "use more bits");
        Ok((rounded, format))
    }
}
