//! The SIMD kernels on their own, with no graph.
//!
//! Each kernel keeps its state from call to call, and appends to a vector. How the input is cut into calls
//! changes no bit of the output.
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

/// The most input samples that a kernel is given in one call.
const CHUNK: usize = 2048;

/// The largest `up` or `down` of a resampling ratio.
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

/// Scratch buffers for the kernels, which take I and Q in separate planes. Callers interleave them.
#[derive(Clone)]
struct Planes {
    x_re: Vec<f32>,
    x_im: Vec<f32>,
    y_re: Vec<f32>,
    y_im: Vec<f32>,
}

impl Planes {
    fn new(max_outputs: usize) -> Self {
        Self {
            x_re: vec![0.0; CHUNK],
            x_im: vec![0.0; CHUNK],
            y_re: vec![0.0; max_outputs],
            y_im: vec![0.0; max_outputs],
        }
    }

    /// Deinterleaves `x` chunk by chunk, calls `kernel`, and appends its interleaved output to `y`. The
    /// kernel returns the count of samples that it wrote.
    fn run<X: Sample, Y: Sample>(
        &mut self,
        x: &[X],
        y: &mut Vec<Y>,
        mut kernel: impl FnMut([&[f32]; 2], PairMut<'_>) -> usize,
    ) {
        let Self { x_re, x_im, y_re, y_im } = self;
        for chunk in x.chunks(CHUNK) {
            let values: &[f32] = bytemuck::cast_slice(chunk);
            // Real samples already form a plane, and need no copy.
            let planes = if X::PLANES == 1 {
                [values; 2]
            } else {
                for ((re, im), &[i, q]) in x_re.iter_mut().zip(&mut *x_im).zip(values.as_chunks().0) {
                    *re = i;
                    *im = q;
                }
                [&x_re[..chunk.len()], &x_im[..chunk.len()]]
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

/// A resampling FIR filter with real taps. It inserts `up` − 1 zeros between input samples, filters, and
/// keeps one output in `down`.
#[derive(Clone)]
pub struct Fir<T> {
    filters: Vec<fir::Fir>,
    planes: Planes,
    sample: PhantomData<T>,
}

impl<T: Sample> Fir<T> {
    /// Makes a filter that has given ⌈n · `up` / `down`⌉ outputs after n inputs.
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
            planes: Planes::new(CHUNK * up / down + 2),
            sample: PhantomData,
        })
    }

    /// Appends the outputs for `x` to `y`.
    pub fn process(&mut self, x: &[T], y: &mut Vec<T>) {
        self.planes.run(x, y, |x, (re, im)| {
            // Each plane has its own filter, and all give the same count.
            let mut count = 0;
            for ((filter, x), y) in self.filters.iter_mut().zip(x).zip([re, im]) {
                count = filter.process(x, y);
            }
            count
        });
    }
}

/// Multiplies by exp(j2π · frequency · n). Its phase never drifts.
#[derive(Clone)]
pub struct Shift {
    mixer: Mixer,
    planes: Planes,
}

impl Shift {
    /// The phase is 0 at the first sample.
    pub fn new(frequency: f64) -> Self {
        Self { mixer: Mixer::new(Isa::current(), frequency, 0.0), planes: Planes::new(CHUNK) }
    }

    /// Changes the frequency with no jump in phase.
    pub fn set_frequency(&mut self, frequency: f64) {
        self.mixer.set_frequency(frequency);
    }

    /// Appends the outputs for `x` to `y`.
    pub fn process(&mut self, x: &[Complex32], y: &mut Vec<Complex32>) {
        self.planes.run(x, y, |[re, im], y| {
            self.mixer.process((re, im), y);
            re.len()
        });
    }
}

/// Gives the instantaneous frequency in cycles per sample, and 0 where the signal is zero.
#[derive(Clone)]
pub struct FmDemod {
    discriminator: Discriminator,
    planes: Planes,
}

impl FmDemod {
    /// The first output is 0, because no sample comes before it.
    pub fn new() -> Self {
        let discriminator = Discriminator::new(Isa::current(), std::f32::consts::TAU.recip());
        Self { discriminator, planes: Planes::new(CHUNK) }
    }

    /// Appends the outputs for `x` to `y`.
    pub fn process(&mut self, x: &[Complex32], y: &mut Vec<f32>) {
        self.planes.run(x, y, |[re, im], (y, _)| {
            self.discriminator.process((re, im), y);
            re.len()
        });
    }
}

impl Default for FmDemod {
    fn default() -> Self {
        Self::new()
    }
}
