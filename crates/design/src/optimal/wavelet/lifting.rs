//! The error of a wavelet expansion as a matrix at each frequency.
//!
//! This is lifting by fast sampling: the model's input is held and its output is sampled `density` times per
//! sample, and one period of those fast samples is taken as a vector.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector, RowDVector};
use num_complex::Complex64;
use wavegraph_units::require;

use super::Scaling;
use crate::optimal::socp::Cut;
use crate::{Error, Model, algebra};

type Matrix = DMatrix<Complex64>;

/// The signal model over one period, in state space, with the sampled scaling function and the delay.
pub struct Lifted {
    a: DMatrix<f64>,
    b: DMatrix<f64>,
    c: DMatrix<f64>,
    d: DMatrix<f64>,
    poles: Vec<Complex64>,
    phi: Vec<f64>,
    density: usize,
    pub period: usize,
    delay: usize,
}

/// At one frequency, the error is `wanted` − Σ K\[p\]\[k\] · `shapes`\[p\] · `sample`(p − k).
pub struct Slice {
    angle: f64,
    pub wanted: Matrix,
    /// A column for each coefficient of the period.
    pub shapes: Matrix,
    /// A row for each sample of the period.
    samples: Matrix,
}

impl Lifted {
    pub fn new(models: &[Model], scaling: Scaling, delay: usize, density: usize) -> Result<Self, Error> {
        let order = models[0].poles.len();
        let size = models.len() * density;
        require!(
            models.iter().all(|model| model.poles.len() == order),
            "the models differ in order",
            "give all denominators one degree"
        );
        let steps: Vec<_> = models.iter().map(|model| model.stepped(1.0 / density as f64)).collect();
        require!(
            steps.iter().all(|step| step.d == 0.0),
            "the signal model is not strictly proper, so its samples mean nothing",
            "give it more poles than zeros"
        );
        let mut a = DMatrix::identity(order, order);
        let mut b = DMatrix::zeros(order, size);
        let mut c = DMatrix::zeros(size, order);
        let mut d = DMatrix::zeros(size, size);
        for index in 0..size {
            let step = &steps[index / density];
            c.set_row(index, &(&step.c * &a));
            d.set_row(index, &(&step.c * &b));
            a = &step.a * a;
            b = &step.a * b;
            b.set_column(index, &step.b);
        }
        let poles: Vec<Complex64> = algebra::schur(&a)
            .map_or(Vec::new(), |schur| schur.complex_eigenvalues().iter().copied().collect());
        let is_stable = !poles.is_empty() && poles.iter().all(|pole| pole.norm() < 1.0 - 1e-6);
        require!(
            is_stable,
            "the signal model is not stable, or all but unstable",
            "move its poles to the left; with no `rate`, time is in samples"
        );
        Ok(Self { a, b, c, d, poles, phi: scaling.samples(density), density, period: models.len(), delay })
    }

    /// Angles from 0 to π: `count` evenly spaced steps, and more around each pole near the unit circle.
    pub fn grid(&self, count: usize) -> Vec<f64> {
        let near = |pole: &Complex64| {
            let centre = pole.arg().abs();
            let width = 1.0 - pole.norm();
            let steps = count as f64 / 32.0;
            let offsets = (0..)
                .map(move |k| width * (f64::from(k) / steps).sinh())
                .take_while(move |offset| offset.hypot(width) < 0.1);
            offsets.flat_map(move |offset| [centre - offset, centre + offset])
        };
        let even = (0..=count).map(|k| PI * k as f64 / count as f64);
        let mut angles: Vec<f64> =
            even.chain(self.poles.iter().flat_map(near)).filter(|angle| (0.0..=PI).contains(angle)).collect();
        angles.sort_by(f64::total_cmp);
        angles.dedup();
        angles
    }

    /// The parts of the error matrix at `angle`, in radians per period.
    pub fn slice(&self, angle: f64) -> Slice {
        let size = self.d.nrows();
        let order = self.a.nrows();
        let complex = |real: &DMatrix<f64>| real.map(Complex64::from);
        let states = (Matrix::identity(order, order) * Complex64::cis(angle) - complex(&self.a))
            .lu()
            .solve(&complex(&self.b));
        let signal = complex(&self.c)
            * states.unwrap_or_else(|| Matrix::from_element(order, size, f64::NAN.into()))
            + complex(&self.d);
        let wanted = Matrix::from_fn(size, size, |row, column| {
            let (phasor, row) = wrap_index(angle, row as isize - (self.delay * self.density) as isize, size);
            phasor * signal[(row, column)]
        });
        let mut shapes = Matrix::zeros(size, self.period);
        for (phase, (offset, value)) in
            (0..self.period).flat_map(|phase| self.phi.iter().enumerate().map(move |item| (phase, item)))
        {
            let at = phase * self.density + offset;
            shapes[(at % size, phase)] += Complex64::from_polar(*value, -angle * (at / size) as f64);
        }
        Slice {
            angle,
            wanted,
            shapes,
            samples: signal.rows_with_step(0, self.period, self.density - 1).into(),
        }
    }
}

/// Wraps an index into one period. Returns the phasor of the shift by whole periods, and the wrapped index.
fn wrap_index(angle: f64, index: isize, size: usize) -> (Complex64, usize) {
    (Complex64::cis(angle * index.div_euclid(size as isize) as f64), index.rem_euclid(size as isize) as usize)
}

impl Slice {
    /// For each unknown, row by row: its phase, and the sample that it weighs.
    pub fn terms(&self, unknowns: usize) -> Vec<(usize, RowDVector<Complex64>)> {
        let period = self.samples.nrows();
        let taps = unknowns / period;
        let term = |index: usize| {
            let (phasor, row) =
                wrap_index(self.angle, (index / taps) as isize - (index % taps) as isize, period);
            (index / taps, self.samples.row(row) * phasor)
        };
        (0..unknowns).map(term).collect()
    }

    pub fn error(&self, taps: &[f64]) -> Matrix {
        let mut coefficients = Matrix::zeros(self.samples.nrows(), self.samples.ncols());
        for ((phase, sample), &tap) in self.terms(taps.len()).into_iter().zip(taps) {
            coefficients.row_mut(phase).zip_apply(&sample, |sum, value| *sum += value * tap);
        }
        &self.wanted - &self.shapes * coefficients
    }

    /// The spectral norm of the error matrix: its largest singular value.
    pub fn gain(&self, taps: &[f64]) -> f64 {
        let error = self.error(taps);
        if error.iter().all(|value| value.is_finite()) {
            error.ad_mul(&error).symmetric_eigenvalues().max().sqrt()
        } else {
            f64::NAN
        }
    }

    /// Two lower bounds on the norm that are exact for `taps`: the response to its worst input, and the
    /// adjoint's to its worst output.
    pub fn cuts(&self, taps: &[f64]) -> [Cut; 2] {
        let error = self.error(taps);
        let terms = self.terms(taps.len());
        let eigen = error.ad_mul(&error).symmetric_eigen();
        let input: DVector<Complex64> = eigen.eigenvectors.column(eigen.eigenvalues.imax()).into();
        let output = (&error * &input).try_normalize(0.0).unwrap_or_else(|| input.clone());
        let forward: Vec<_> =
            terms.iter().map(|(phase, sample)| self.shapes.column(*phase) * sample.tr_dot(&input)).collect();
        let backward: Vec<_> = terms
            .iter()
            .map(|(phase, sample)| sample.adjoint() * self.shapes.column(*phase).dotc(&output))
            .collect();
        [
            reduced_cut(&forward, &self.wanted * input, self.shapes.clone()),
            reduced_cut(&backward, self.wanted.ad_mul(&output), self.samples.adjoint()),
        ]
    }
}

/// The cut ‖columns·x − target‖, reduced to the few dimensions of `span`, which holds all of `columns`.
fn reduced_cut(columns: &[DVector<Complex64>], target: DVector<Complex64>, span: Matrix) -> Cut {
    let basis = span.qr().q();
    let inside = basis.ad_mul(&target);
    Cut::new(&basis.ad_mul(&Matrix::from_columns(columns)), &inside, (target - &basis * &inside).norm())
}
