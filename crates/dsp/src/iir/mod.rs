//! Recursive filters.

mod section;
mod wavefront;

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f64x2};

use crate::simd::vectorize;
use crate::{Isa, Pair, PairMut};
use section::Section;

/// With fewer samples than this, starting and ending a wavefront costs more than it gains.
const SHORTEST_WAVEFRONT: usize = 128;

/// Takes one sample of each plane through a section.
#[inline(always)]
fn step_pair<S: Simd>(simd: S, section: &mut Section, x: f64x2<S>) -> f64x2<S> {
    let load = |values: &[f64; 2]| f64x2::from_slice(simd, values);
    let ([b0, b1, b2, a1, a2], [x1, x2, y1, y2]) = (&section.coefficients, &section.state);
    let mut state = [load(x1), load(x2), load(y1), load(y2)];
    let y = section::step([load(b0), load(b1), load(b2), load(a1), load(a2)], &mut state, x);
    section.state = [state[0].into(), state[1].into(), state[2].into(), state[3].into()];
    y
}

/// A cascade of second-order sections in direct form I, for two planes at once.
///
/// In that form an output waits for the one before through a single multiply-add, and that wait is what
/// bounds the speed. It computes in `f64`: poles close to z = 1, as in a DC blocker, amplify `f32` rounding
/// audibly.
#[derive(Clone)]
pub struct Biquads {
    isa: Isa,
    sections: Vec<Section>,
    /// The coefficients towards which each section glides.
    targets: Vec<[[f64; 2]; 5]>,
    /// The samples until the glide ends.
    gliding: usize,
}

/// A section that passes its input unchanged.
pub const IDENTITY: [f64; 6] = [1.0, 0.0, 0.0, 1.0, 0.0, 0.0];

fn normalised([b0, b1, b2, a0, a1, a2]: [f64; 6]) -> [f64; 5] {
    [b0, b1, b2, -a1, -a2].map(|coefficient| coefficient / a0)
}

impl Biquads {
    /// Each section is `[b0, b1, b2, a0, a1, a2]`.
    pub fn new(isa: Isa, sections: &[[f64; 6]]) -> Self {
        let mut filter = Self::with_room(isa, sections.len());
        for (index, &section) in sections.iter().enumerate() {
            filter.aim(0, index, section);
            filter.aim(1, index, section);
        }
        filter.glide(0);
        filter
    }

    /// A cascade with no sections, which can be given `count` without allocating.
    pub fn with_room(isa: Isa, count: usize) -> Self {
        Self { isa, sections: Vec::with_capacity(count), targets: Vec::with_capacity(count), gliding: 0 }
    }

    pub fn section_count(&self) -> usize {
        self.sections.len()
    }

    /// Chooses what section `index` of one of the two planes becomes in the next [`glide`](Self::glide).
    pub fn aim(&mut self, plane: usize, index: usize, section: [f64; 6]) {
        while self.sections.len() <= index {
            let coefficients = normalised(IDENTITY).map(|coefficient| [coefficient; 2]);
            // A new section starts with the last outputs of the cascade, as if it had always passed them on.
            let [.., y1, y2] = self.sections.last().map_or([[0.0; 2]; 4], |last| last.state);
            self.sections.push(Section { coefficients, state: [y1, y2, y1, y2] });
            self.targets.push(coefficients);
        }
        for (target, coefficient) in self.targets[index].iter_mut().zip(normalised(section)) {
            target[plane] = coefficient;
        }
    }

    /// Moves the coefficients to their targets along straight lines, over `samples`. The stable denominators form
    /// a triangle, so every section on the way is stable too.
    pub fn glide(&mut self, samples: usize) {
        self.gliding = samples.max(1);
        if samples == 0 {
            self.step_coefficients();
        }
    }

    fn step_coefficients(&mut self) {
        self.gliding -= 1;
        let kept = self.gliding as f64 / (self.gliding + 1) as f64;
        for (section, target) in self.sections.iter_mut().zip(&self.targets) {
            for (now, target) in section.coefficients.as_flattened_mut().iter_mut().zip(target.as_flattened())
            {
                *now = if self.gliding == 0 { *target } else { target + kept * (*now - target) };
            }
        }
    }

    /// Filters one plane.
    pub fn process(&mut self, x: &[f32], y: &mut [f32]) {
        let done = self.wavefront_length(x.len());
        self.run_wavefront(0, &x[..done], y);
        let (x, y) = (&x[done..], &mut y[done..]);
        let mut unused = [0.0; 256];
        for (x, y) in x.chunks(unused.len()).zip(y.chunks_mut(unused.len())) {
            self.process_pair((x, x), (y, &mut unused));
        }
    }

    /// Filters two planes, each on its own.
    pub fn process_pair(&mut self, x: Pair<'_>, y: PairMut<'_>) {
        let gliding = self.gliding.min(x.0.len());
        for n in 0..gliding {
            self.step_coefficients();
            self.run((&x.0[n..=n], &x.1[n..=n]), (&mut y.0[n..=n], &mut y.1[n..=n]));
        }
        let rest = gliding + self.wavefront_length(x.0.len() - gliding);
        self.run_wavefront(0, &x.0[gliding..rest], &mut y.0[gliding..]);
        self.run_wavefront(1, &x.1[gliding..rest], &mut y.1[gliding..]);
        self.run((&x.0[rest..], &x.1[rest..]), (&mut y.0[rest..], &mut y.1[rest..]));
    }

    /// How many of `len` samples are best run as a wavefront.
    fn wavefront_length(&self, len: usize) -> usize {
        let pays = self.sections.len() > 1 && self.gliding == 0 && len >= SHORTEST_WAVEFRONT;
        if pays { len - len % wavefront::TILE } else { 0 }
    }

    fn run_wavefront(&mut self, plane: usize, x: &[f32], y: &mut [f32]) {
        if !x.is_empty() {
            vectorize!(self.isa, simd => wavefront::filter(simd, &mut self.sections, plane, x, y));
        }
    }

    fn run(&mut self, x: Pair<'_>, y: PairMut<'_>) {
        // A single section spends its time waiting for its own state, so a local copy keeps the state in
        // registers.
        if let Ok(mut lone) = <[Section; 1]>::try_from(&self.sections[..]) {
            lone = vectorize!(self.isa, simd => {
                let mut local = lone;
                filter(simd, &mut local, x, y);
                local
            });
            self.sections.copy_from_slice(&lone);
        } else {
            vectorize!(self.isa, simd => filter(simd, &mut self.sections, x, y));
        }
    }
}

#[inline(always)]
fn filter<S: Simd>(simd: S, sections: &mut [Section], x: Pair<'_>, y: PairMut<'_>) {
    let len = x.0.len();
    let (x_0, rest_0) = x.0.as_chunks::<4>();
    let (x_1, rest_1) = x.1[..len].as_chunks::<4>();
    let (y_0, y_rest_0) = y.0[..len].as_chunks_mut::<4>();
    let (y_1, y_rest_1) = y.1[..len].as_chunks_mut::<4>();
    for ((x_0, x_1), (y_0, y_1)) in x_0.iter().zip(x_1).zip(y_0.iter_mut().zip(y_1)) {
        let (early, late) = finite(simd, x_0).interleave(finite(simd, x_1));
        let (a, b) = simd.widen_f32x4(early);
        let (c, d) = simd.widen_f32x4(late);
        let mut values = [a, b, c, d];
        for section in &mut *sections {
            for value in &mut values {
                *value = step_pair(simd, section, *value);
            }
        }
        let [a, b, c, d] = values;
        let (first, second) = simd.narrow_f64x2(a, b).deinterleave(simd.narrow_f64x2(c, d));
        first.store_slice(y_0);
        second.store_slice(y_1);
    }
    for ((&x_0, &x_1), (y_0, y_1)) in rest_0.iter().zip(rest_1).zip(y_rest_0.iter_mut().zip(y_rest_1)) {
        let (mut value, _) = simd.widen_f32x4(finite(simd, &[x_0, x_1, 0.0, 0.0]));
        for section in &mut *sections {
            value = step_pair(simd, section, value);
        }
        *y_0 = value[0] as f32;
        *y_1 = value[1] as f32;
    }
}

/// A value that is not finite counts as zero, or one overflow upstream would stay in the state for good.
#[inline(always)]
fn finite<S: Simd>(simd: S, x: &[f32; 4]) -> f32x4<S> {
    let x = f32x4::from_slice(simd, x);
    x.abs().simd_lt(f32x4::splat(simd, f32::INFINITY)).select(x, f32x4::splat(simd, 0.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wavefront_gives_the_bits_of_one_sample_at_a_time() {
        let mut x: Vec<f32> = (0..7000).map(|n| ((n * n) % 1009) as f32 / 500.0 - 1.0).collect();
        x[300] = f32::NAN;
        let negated: Vec<f32> = x.iter().map(|x| -x).collect();
        let section = |k: usize| [0.5, 0.3, -0.1 * k as f64, 1.0, -1.2 + 0.2 * k as f64, 0.7];
        for (isa, count) in
            Isa::available().into_iter().flat_map(|isa| (1..=9).map(move |count| (isa, count)))
        {
            let filter = Biquads::new(isa, &(0..count).map(section).collect::<Vec<_>>());
            let in_pieces = |size: usize| {
                let [mut alone, mut first, mut second] = [(); 3].map(|()| vec![0.0; x.len()]);
                let (mut mono, mut pair) = (filter.clone(), filter.clone());
                for start in (0..x.len()).step_by(size) {
                    let span = start..x.len().min(start + size);
                    mono.process(&x[span.clone()], &mut alone[span.clone()]);
                    let y = (&mut first[span.clone()], &mut second[span.clone()]);
                    pair.process_pair((&negated[span.clone()], &x[span]), y);
                }
                [alone, first, second]
            };
            for size in [128, 211, 2064, 7000] {
                assert!(in_pieces(size) == in_pieces(1), "{isa:?}, {count} sections, pieces of {size}");
            }
        }
    }

    #[test]
    fn resonator_rings_as_its_formula_says() {
        let (radius, angle) = (0.95f64, 0.3f64);
        let section = [2.0, 0.0, 0.0, 2.0, -4.0 * radius * angle.cos(), 2.0 * radius * radius];
        let mut x = [0.0; 303];
        (x[0], x[50]) = (1.0, f32::INFINITY);
        for isa in Isa::available() {
            let [mut alone, mut first, mut second] = [[0.0; 303]; 3];
            Biquads::new(isa, &[section]).process(&x, &mut alone);
            Biquads::new(isa, &[section]).process_pair((&x.map(|x| -x), &x), (&mut first, &mut second));
            assert!(alone == second && alone == first.map(|y| -y));
            for (n, y) in (0..).zip(alone) {
                let want = radius.powi(n) * (f64::from(n + 1) * angle).sin() / angle.sin();
                assert!((f64::from(y) - want).abs() < 1e-6, "{isa:?}");
            }
        }
    }
}
