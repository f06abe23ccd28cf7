//! Analogue systems.

use nalgebra::{DMatrix, DVector, RowDVector};
use num_complex::Complex64;
use wavegraph_units::require;

use crate::{Error, algebra};

const MAX_ORDER: usize = 16;

/// A proper transfer function H(s), with time in samples.
#[derive(Clone, Debug)]
pub struct Model {
    /// The numerator and denominator, in falling powers of s. They are equally long, and `den` starts with 1.
    num: Vec<f64>,
    den: Vec<f64>,
    pub(crate) poles: Vec<Complex64>,
}

/// x ← a·x + b·u and y = c·x + d·u, for an input that is held over each step.
pub(crate) struct Stepped {
    pub a: DMatrix<f64>,
    pub b: DVector<f64>,
    pub c: RowDVector<f64>,
    pub d: f64,
}

/// The polynomial without its leading zeros.
fn significant(polynomial: &[f64]) -> &[f64] {
    &polynomial[polynomial.iter().take_while(|&&coefficient| coefficient == 0.0).count()..]
}

impl Model {
    /// From polynomials in falling powers of s, which is in radians per second at `rate` samples per second.
    pub fn new(num: &[f64], den: &[f64], rate: f64) -> Result<Self, Error> {
        let (num, den) = (significant(num), significant(den));
        require!(
            !num.is_empty() && !den.is_empty(),
            "the numerator or the denominator is zero",
            "give both, in falling powers of s"
        );
        require!(
            num.len() <= den.len(),
            "H(s) has more zeros than poles",
            "add poles above the band of interest"
        );
        require!(den.len() <= MAX_ORDER + 1, "H(s) has more than {MAX_ORDER} poles", "split it in two");
        let scaled = |polynomial: &[f64]| {
            let padded = std::iter::repeat_n(&0.0, den.len() - polynomial.len()).chain(polynomial);
            padded.zip(0..).map(|(coefficient, k)| coefficient / den[0] / rate.powi(k)).collect::<Vec<f64>>()
        };
        let (num, den) = (scaled(num), scaled(den));
        let in_range = rate > 0.0
            && num.iter().all(|value| value.abs() < 1e100)
            && num.iter().any(|value| value.abs() > 1e-200);
        let poles =
            algebra::roots(&den).filter(|poles| in_range && poles.iter().all(|pole| pole.norm() < 1e6));
        let poles = poles.ok_or_else(|| {
            Error::new("H(s) is out of range at this rate", "check its units: s is in radians per second")
        })?;
        require!(
            poles.iter().all(|pole| pole.re <= 1e-7 * pole.norm()),
            "H(s) is unstable",
            "its poles must not lie in the right half-plane"
        );
        Ok(Self { num, den, poles })
    }

    /// The response at a frequency in cycles per sample.
    pub fn response(&self, frequency: f64) -> Complex64 {
        let s = Complex64::new(0.0, std::f64::consts::TAU * frequency);
        let at = |polynomial: &[f64]| {
            polynomial.iter().fold(Complex64::ZERO, |sum, coefficient| sum * s + coefficient)
        };
        at(&self.num) / at(&self.den)
    }

    /// The numerator, without leading zeros.
    pub(crate) fn numerator(&self) -> &[f64] {
        significant(&self.num)
    }

    /// The state-space system behind a zero-order hold, for a step of `step` samples.
    ///
    /// The states are the derivatives of the input filtered by the poles alone, highest first.
    pub(crate) fn stepped(&self, step: f64) -> Stepped {
        let order = self.poles.len();
        let entry = |row: usize, column: usize| match row {
            _ if row == order => 0.0,
            0 if column == order => 1.0,
            0 => -self.den[column + 1],
            _ if row == column + 1 => 1.0,
            _ => 0.0,
        };
        let mut system = DMatrix::from_fn(order + 1, order + 1, entry) * step;
        // Large poles make the entries very unequal, which spoils the matrix exponential. So the matrix is
        // balanced first, and the balancing is undone afterwards.
        let scale = self.poles.iter().map(|pole| pole.norm()).fold(1.0, f64::max);
        let weight = |index: usize| if index == order { scale.recip() } else { scale.powi(index as i32) };
        system = system.map_with_location(|row, column, value| value * weight(row) / weight(column));
        let held = system.exp().map_with_location(|row, column, value| value * weight(column) / weight(row));
        let c = RowDVector::from_fn(order, |_, k| self.num[k + 1] - self.num[0] * self.den[k + 1]);
        Stepped {
            a: held.view((0, 0), (order, order)).into(),
            b: held.column(order).rows(0, order).into(),
            c,
            d: self.num[0],
        }
    }
}
