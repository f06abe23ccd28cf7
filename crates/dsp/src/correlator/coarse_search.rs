//! Rules out the windows of a frame that cannot reach a score.
//!
//! An FFT gives dᴴs for a whole frame at once, but with an error in proportion to the loudest thing in that frame.
//! So it allows for that error, and says where it cannot judge.

use fearless_simd::prelude::*;

use super::Reference;
use crate::aligned::Aligned;
use crate::fir::Convolver;
use crate::lanes::Lanes;
use crate::shuffle::{Shuffle, totals};
use crate::simd::vectorize;
use crate::{Isa, Pair};

/// Bounds the FFT's error in one correlation, relative to the norm of the frame.
const FFT_ERROR: f64 = 2e-6;

/// Bounds the rounding error of a window's energy, relative to that of the frame.
const SUM_ERROR: f64 = 1e-13;

/// (|c| + error)² ≤ 1.01·|c|² + 101·error², which spares a square root per window.
const ALLOWANCE: f64 = 101.0 * FFT_ERROR * FFT_ERROR + SUM_ERROR;

/// Windows that are first judged together, by the samples that all of them hold.
const GROUP: usize = 16;

/// Bounds the error of energies that were summed in `f32`, a group at a time; and the frames for which that holds.
const SINGLE_ERROR: f64 = 1e-5;
const SINGLE_RANGE: std::ops::Range<f64> = 1e-20..1e30;

/// Running sums of a frame's energy and of its real part.
type Sums = (f64, f64);

/// A window that is not ruled out.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub offset: usize,
    /// The score and the sign of the gain, if the FFT can be trusted with them.
    pub judged: Option<(f64, f64)>,
}

pub struct CoarseSearch {
    isa: Isa,
    length: usize,
    removes_mean: bool,
    /// With a filter for each carrier offset.
    convolver: Convolver,
    centred: Vec<f32>,
    products: (Aligned, Aligned),
    /// The largest |dᴴs|² of each window, over the energy of the frame.
    powers: Aligned,
    /// Before each group, and before each sample.
    coarse: Vec<Sums>,
    fine: Vec<Sums>,
    pub candidates: Vec<Candidate>,
}

impl CoarseSearch {
    pub fn new(isa: Isa, reference: &Reference) -> Self {
        let filters: Vec<_> = reference.offsets().map(|offset| reference.matched(offset)).collect();
        let convolver = Convolver::new(isa, &filters, reference.frame);
        let (size, hop) = (convolver.size(), convolver.hop());
        Self {
            isa,
            length: reference.samples(),
            removes_mean: reference.removes_mean(),
            convolver,
            centred: vec![0.0; size],
            products: (Aligned::zeros(hop), Aligned::zeros(hop)),
            powers: Aligned::zeros(hop),
            coarse: vec![(0.0, 0.0); size / GROUP + 1],
            fine: vec![(0.0, 0.0); size + 1],
            candidates: Vec::with_capacity(hop),
        }
    }

    /// Samples in a frame.
    pub fn size(&self) -> usize {
        self.centred.len()
    }

    /// Windows in a frame.
    pub fn hop(&self) -> usize {
        self.powers.len()
    }

    /// Finds the candidates among the first `windows` of a frame.
    pub fn run(&mut self, (mut re, im): Pair<'_>, windows: usize, threshold: f64) {
        self.candidates.clear();
        if self.removes_mean {
            // Taking a level out first keeps a large constant from drowning the rest in rounding.
            self.centred.iter_mut().zip(re).for_each(|(y, x)| *y = x - re[0]);
            re = &self.centred;
        }
        let mut total = vectorize!(self.isa, simd => accumulate_groups(simd, (re, im), &mut self.coarse));
        if !SINGLE_RANGE.contains(&total) {
            total = vectorize!(self.isa, _ => accumulate::<GROUP>((re, im), &mut self.coarse));
        }
        if total.is_nan() || total == 0.0 {
            return;
        }
        let (scale, mut peak) = (total.sqrt().recip() as f32, 0.0);
        for filter in 0..self.convolver.filters() {
            self.convolver.convolve(filter, (re, im), (&mut self.products.0, &mut self.products.1));
            let (products, powers) = ((&*self.products.0, &*self.products.1), &mut *self.powers);
            peak = vectorize!(self.isa, simd => raise(simd, products, scale, filter == 0, powers));
        }
        let energy = |before: Sums, after: Sums, weight: f64| {
            after.0 - before.0 - weight * (after.1 - before.1).powi(2)
        };
        let weight = |count: usize| f64::from(self.removes_mean) / count.max(1) as f64;
        let is_ruled_out = |power: f32, energy: f64| {
            (1.01 * f64::from(power) + ALLOWANCE) * total < threshold * threshold * energy
        };
        let (shared, mut has_fine_sums) = ((self.length / GROUP).saturating_sub(1), false);
        for (group, powers) in self.powers.as_chunks::<GROUP>().0.iter().enumerate() {
            let (before, after) = (self.coarse[group + 1], self.coarse[group + 1 + shared]);
            let least = energy(before, after, weight(shared * GROUP)) - SINGLE_ERROR * (after.0 - before.0);
            // As bits, NaN is the highest.
            let highest =
                || f32::from_bits(powers.iter().fold(0, |highest, power| power.to_bits().max(highest)));
            if is_ruled_out(peak, least) || is_ruled_out(highest(), least) {
                continue;
            }
            if !std::mem::replace(&mut has_fine_sums, true) {
                accumulate::<1>((re, im), &mut self.fine);
            }
            for (offset, &power) in (group * GROUP..windows).zip(powers) {
                let energy = energy(self.fine[offset], self.fine[offset + self.length], weight(self.length));
                if !is_ruled_out(power, energy) {
                    let is_trusted = energy > 1e-4 * total && power.is_finite();
                    let judged = is_trusted.then(|| {
                        ((f64::from(power) * total / energy).sqrt(), self.products.0[offset].into())
                    });
                    self.candidates.push(Candidate { offset, judged });
                }
            }
        }
    }
}

/// Raises `powers` to those of the scaled `products`, or if `is_first` sets them. Returns the highest; that may be NaN.
#[inline(always)]
fn raise<S: Simd>(simd: S, products: Pair<'_>, scale: f32, is_first: bool, powers: &mut [f32]) -> f32 {
    let (lanes, mut peak) = (S::f32s::LEN, S::u32s::splat(simd, 0));
    let products = products.0.chunks_exact(lanes).zip(products.1.chunks_exact(lanes));
    for (highest, product) in powers.chunks_exact_mut(lanes).zip(products) {
        let Lanes { re, im } = Lanes::from_planes(simd, product, 0);
        let (re, im) = (re * scale, im * scale);
        let mut power: S::u32s = re.mul_add(re, im * im).bitcast();
        if !is_first {
            power = power.max(S::f32s::from_slice(simd, highest).bitcast::<S::u32s>());
        }
        power.bitcast::<S::f32s>().store_slice(highest);
        peak = peak.max(power);
    }
    f32::from_bits(peak.reduce_max())
}

/// As [`accumulate`] for steps of a group, with each group summed in `f32`.
#[inline(always)]
fn accumulate_groups<S: Shuffle>(simd: S, x: Pair<'_>, sums: &mut [Sums]) -> f64 {
    let (mut running, zeros) = ((0.0, 0.0), [S::f32s::splat(simd, 0.0); 4]);
    let fours = x.0.as_chunks::<{ 4 * GROUP }>().0.iter().zip(x.1.as_chunks::<{ 4 * GROUP }>().0);
    for (sums, (re, im)) in sums[1..].as_chunks_mut::<4>().0.iter_mut().zip(fours) {
        let (mut energies, mut levels) = (zeros, zeros);
        for at in (0..4 * GROUP / S::f32s::LEN).map(|vector| vector * S::f32s::LEN) {
            let (Lanes { re, im }, group) = (Lanes::from_planes(simd, (re, im), at), at / GROUP);
            energies[group] = re.mul_add(re, im.mul_add(im, energies[group]));
            levels[group] += re;
        }
        let (energies, levels) = (totals(simd, energies), totals(simd, levels));
        for group in 0..4 {
            running = (running.0 + f64::from(energies[group]), running.1 + f64::from(levels[group]));
            sums[group] = running;
        }
    }
    running.0
}

/// Writes the sums after every `STEP` samples, and returns the whole energy.
#[inline(always)]
fn accumulate<const STEP: usize>(x: Pair<'_>, sums: &mut [Sums]) -> f64 {
    let mut running = (0.0, 0.0);
    for (sums, (re, im)) in
        sums[1..].iter_mut().zip(x.0.as_chunks::<STEP>().0.iter().zip(x.1.as_chunks::<STEP>().0))
    {
        // Four partial sums let the compiler use vectors.
        let (mut energies, mut levels) = ([0.0; 4], [0.0; 4]);
        for n in 0..STEP {
            let (re, im) = (f64::from(re[n]), f64::from(im[n]));
            energies[n % 4] += re * re + im * im;
            levels[n % 4] += re;
        }
        let total = |parts: [f64; 4]| {
            if STEP == 1 { parts[0] } else { (parts[0] + parts[2]) + (parts[1] + parts[3]) }
        };
        running = (running.0 + total(energies), running.1 + total(levels));
        *sums = running;
    }
    running.0
}
