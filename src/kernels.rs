//! The SIMD kernels on their own, with no graph.
//!
//! Each keeps its state from call to call, and appends to a vector. How the input is cut changes no bit of the output.
//! Frequencies are in cycles per sample.
//!
//! ```
//! use wavegraph::kernels::{Complex32, Fir, FmDemod, Shift};
//!
//! let (mut tone, mut halved, mut frequency) = (Vec::new(), Vec::new(), Vec::new());
//! Shift::new(0.01).process(&[Complex32::ONE; 100], &mut tone);
//! Fir::new(&[0.25, 0.5, 0.25], 1, 2)?.process(&tone, &mut halved);
//! FmDemod::new().process(&halved, &mut frequency);
//! assert!(frequency.len() == 50 && (frequency[10] - 0.02).abs() < 1e-6);
//! # Ok::<(), wavegraph::design::DesignError>(())
//! ```

use std::marker::PhantomData;

use wavegraph_dsp::fir::{self, Shape};
use wavegraph_dsp::fm::Discriminator;
use wavegraph_dsp::mixer::Mixer;
use wavegraph_dsp::{Isa, PairMut};

use crate::design::DesignError;

pub use num_complex::Complex32;

/// Samples that go through the planes at once.
const PIECE: usize = 2048;

/// The largest term of a ratio.
const MAX_TERM: usize = 1024;

mod sealed {
    pub trait Sealed: bytemuck::Pod + Send {
        const PLANES: usize;
    }
}

/// `f32` or [`Complex32`].
pub trait Sample: sealed::Sealed {}

impl sealed::Sealed for f32 {
    const PLANES: usize = 1;
}

impl sealed::Sealed for Complex32 {
    const PLANES: usize = 2;
}

impl Sample for f32 {}
impl Sample for Complex32 {}

/// The kernels work on planes. These carry interleaved samples there and back.
#[derive(Clone)]
struct Planes([Vec<f32>; 4]);

impl Planes {
    fn new(most_outputs: usize) -> Self {
        Self([PIECE, PIECE, most_outputs, most_outputs].map(|length| vec![0.0; length]))
    }

    fn run<X: Sample, Y: Sample>(
        &mut self,
        x: &[X],
        y: &mut Vec<Y>,
        mut kernel: impl FnMut([&[f32]; 2], PairMut<'_>) -> usize,
    ) {
        let [x_re, x_im, y_re, y_im] = &mut self.0;
        for piece in x.chunks(PIECE) {
            let values: &[f32] = bytemuck::cast_slice(piece);
            // Real samples are a plane as they are.
            let planes = if X::PLANES == 1 {
                [values; 2]
            } else {
                x_re.iter_mut()
                    .zip(&mut *x_im)
                    .zip(values.as_chunks().0)
                    .for_each(|((re, im), &[a, b])| (*re, *im) = (a, b));
                [&x_re[..piece.len()], &x_im[..piece.len()]]
            };
            let count = kernel(planes, (y_re, y_im));
            if Y::PLANES == 1 {
                y.extend_from_slice(bytemuck::cast_slice(&y_re[..count]));
            } else {
                y.extend(
                    y_re[..count]
                        .iter()
                        .zip(&*y_im)
                        .map(|(&re, &im)| bytemuck::cast_slice::<f32, Y>(&[re, im])[0]),
                );
            }
        }
    }
}

/// A filter with real taps that inserts `up` − 1 zeros before it, and keeps one output in `down`.
#[derive(Clone)]
pub struct Fir<T> {
    filters: Vec<fir::Fir>,
    planes: Planes,
    sample: PhantomData<T>,
}

impl<T: Sample> Fir<T> {
    /// After n inputs it has given ⌈n · `up` / `down`⌉ outputs.
    pub fn new(taps: &[f64], up: usize, down: usize) -> Result<Self, DesignError> {
        if taps.is_empty() || [up, down].iter().any(|term| !(1..=MAX_TERM).contains(term)) {
            return Err(DesignError::new(
                "there are no taps, or the ratio is out of range",
                format!("give terms of 1 to {MAX_TERM}"),
            ));
        }
        let shape = Shape { taps: taps.len(), nonzero: taps.len(), up, down, complex_taps: false };
        let filter = fir::Fir::new(Isa::current(), taps, up, down, shape.cheapest(0));
        Ok(Self {
            filters: vec![filter; T::PLANES],
            planes: Planes::new(PIECE * up / down + 2),
            sample: PhantomData,
        })
    }

    /// Appends the outputs for `x` to `y`.
    pub fn process(&mut self, x: &[T], y: &mut Vec<T>) {
        self.planes.run(x, y, |x, (re, im)| {
            self.filters.iter_mut().zip(x).zip([re, im]).fold(0, |_, ((filter, x), y)| filter.process(x, y))
        });
    }
}

/// Multiplies by exp(j2π · frequency · n). Its phase never drifts.
#[derive(Clone)]
pub struct Shift(Mixer, Planes);

impl Shift {
    /// The phase is 0 at the first sample.
    pub fn new(frequency: f64) -> Self {
        Self(Mixer::new(Isa::current(), frequency, 0.0), Planes::new(PIECE))
    }

    /// Changes the frequency with no jump in phase.
    pub fn set_frequency(&mut self, frequency: f64) {
        self.0.set_frequency(frequency);
    }

    /// Appends the outputs for `x` to `y`.
    pub fn process(&mut self, x: &[Complex32], y: &mut Vec<Complex32>) {
        self.1.run(x, y, |[re, im], y| {
            self.0.process((re, im), y);
            re.len()
        });
    }
}

/// The instantaneous frequency, and 0 where the signal is zero.
#[derive(Clone)]
pub struct FmDemod(Discriminator, Planes);

impl FmDemod {
    /// Its first output is 0.
    pub fn new() -> Self {
        Self(Discriminator::new(Isa::current(), std::f32::consts::TAU.recip()), Planes::new(PIECE))
    }

    /// Appends the outputs for `x` to `y`.
    pub fn process(&mut self, x: &[Complex32], y: &mut Vec<f32>) {
        self.1.run(x, y, |[re, im], (y, _)| {
            self.0.process((re, im), y);
            re.len()
        });
    }
}

impl Default for FmDemod {
    fn default() -> Self {
        Self::new()
    }
}
