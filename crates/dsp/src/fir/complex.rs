//! FIR filters on a complex signal.

use num_complex::Complex64;

use super::banded::Banded;
use super::fft::OverlapSave;
use super::{Algorithm, Fir, Shape};
use crate::arithmetic::add_to;
use crate::{Isa, Pair, PairMut};

/// Input samples per pass over the cross terms. This bounds the size of their buffer.
const CROSS_PIECE: usize = 512;

/// A filter with real or complex taps for a complex signal.
#[derive(Clone)]
pub struct ComplexFir(Engine);

#[derive(Clone)]
enum Engine {
    Fft(OverlapSave),
    Banded(Banded<2>),
    Planes { real_part: Box<[Fir; 2]>, cross: Option<Box<Cross>> },
}

/// The cross terms, which the taps' imaginary part `im` adds: −im∗Q to I, and im∗I to Q.
#[derive(Clone)]
struct Cross {
    isa: Isa,
    filters: [Fir; 2],
    buffer: Vec<f32>,
}

impl ComplexFir {
    pub fn new(isa: Isa, taps: &[Complex64], up: usize, down: usize, algorithm: Algorithm) -> Self {
        if let Algorithm::Fft(fft_size) = algorithm {
            return Self(Engine::Fft(OverlapSave::new(isa, taps, 2, up, down, fft_size)));
        }
        let filter = |part: fn(&Complex64) -> f64| {
            Fir::new(isa, &taps.iter().map(part).collect::<Vec<_>>(), up, down, algorithm)
        };
        let is_real = taps.iter().all(|tap| tap.im == 0.0);
        if is_real && algorithm == Algorithm::Banded {
            return Self(Engine::Banded(Banded::new(
                isa,
                &taps.iter().map(|tap| tap.re).collect::<Vec<_>>(),
                up,
                down,
            )));
        }
        let cross = (!is_real).then(|| {
            let shape = Shape { taps: taps.len(), nonzero: taps.len(), up, down, complex_taps: true };
            let buffer = vec![0.0; ((CROSS_PIECE + shape.holdback(algorithm)) * up).div_ceil(down) + 1];
            Box::new(Cross { isa, filters: [filter(|tap| -tap.im), filter(|tap| tap.im)], buffer })
        });
        let real_part = filter(|tap| tap.re);
        Self(Engine::Planes { real_part: Box::new([real_part.clone(), real_part]), cross })
    }

    /// Takes all of `x`, and returns the count of samples written to `y`.
    pub fn process(&mut self, (x_re, x_im): Pair<'_>, (y_re, y_im): PairMut<'_>) -> usize {
        match &mut self.0 {
            Engine::Fft(filter) => filter.process([x_re, x_im], [y_re, y_im]),
            Engine::Banded(filter) => filter.process([x_re, x_im], [y_re, y_im]),
            Engine::Planes { real_part, cross } => {
                real_part[0].process(x_re, y_re);
                let count = real_part[1].process(x_im, y_im);
                if let Some(cross) = cross {
                    cross.add(0, x_im, y_re);
                    cross.add(1, x_re, y_im);
                }
                count
            }
        }
    }
}

impl Cross {
    /// Passes `x` through the filter of index `filter`, and adds the result to `y`.
    fn add(&mut self, filter: usize, x: &[f32], y: &mut [f32]) {
        let mut done = 0;
        for piece in x.chunks(CROSS_PIECE) {
            let count = self.filters[filter].process(piece, &mut self.buffer);
            add_to(self.isa, &self.buffer[..count], &mut y[done..]);
            done += count;
        }
    }
}
