//! Rules out the windows of a frame that cannot reach a score.
//!
//! An FFT gives the correlation dᴴs for a whole frame at once, but with an error in proportion to the loudest
//! signal in that frame. So the search allows for that error, and marks the windows that it cannot judge.

use fearless_simd::prelude::*;

use super::Reference;
use crate::aligned::Aligned;
use crate::fir::Convolver;
use crate::lanes::Lanes;
use crate::shuffle::{Shuffle, totals};
use crate::simd::vectorize;
use crate::{Isa, Pair};

/// Bounds the FFT's error in one correlation, relative to the norm of the frame. A paired transform has some
/// samples twice, which is allowed for.
const FFT_ERROR: f64 = 3e-6;

/// Bounds the rounding error of a window's energy, relative to that of the frame.
const SUM_ERROR: f64 = 1e-13;

/// The margin for both errors, relative to the frame's energy. For a correlation c it relies on
/// (|c| + error)² ≤ 1.01·|c|² + 101·error², which spares a square root per window.
const ALLOWANCE: f64 = 101.0 * FFT_ERROR * FFT_ERROR + SUM_ERROR;

/// The number of neighbouring windows that are first judged together, by the samples that all of them hold.
const GROUP: usize = 16;

/// Bounds the relative error of energies that were summed in `f32`, a group at a time.
const F32_SUM_ERROR: f64 = 1e-5;

/// The energies of a frame for which that bound holds.
const F32_SUM_RANGE: std::ops::Range<f64> = 1e-20..1e30;

/// Running sums of a frame's energy and of its real part.
#[derive(Clone, Copy, Default)]
struct Sums {
    energy: f64,
    real: f64,
}

/// A window that is not ruled out.
#[derive(Clone, Copy)]
pub struct Candidate {
    /// The window's first sample, counted from the start of the frame.
    pub offset: usize,
    /// The score and the sign of the gain, if the FFT can be trusted with them.
    pub estimate: Option<(f64, f64)>,
}

pub struct CoarseSearch {
    isa: Isa,
    /// Samples in the reference, and so in a window.
    length: usize,
    removes_mean: bool,
    /// The convolver has a matched filter for each carrier offset.
    convolver: Convolver,
    /// For a real signal, the distance to a second transform's worth of it, which goes in as the imaginary part.
    pairing: Option<usize>,
    /// The correlations of that second part.
    second_products: Aligned,
    /// The frame's real part less its first sample, if the mean is removed.
    centred: Vec<f32>,
    /// The correlation dᴴs of each window, at the carrier offset that was tried last.
    products_re: Aligned,
    products_im: Aligned,
    /// The largest |dᴴs|² of each window, over the energy of the frame.
    powers: Aligned,
    /// The running sums before each group.
    coarse: Vec<Sums>,
    /// The running sums before each sample. They are computed only if a group is not ruled out.
    fine: Vec<Sums>,
    pub candidates: Vec<Candidate>,
}

impl CoarseSearch {
    pub fn new(isa: Isa, reference: &Reference) -> Self {
        let filters: Vec<_> = reference.offsets().map(|offset| reference.matched(offset)).collect();
        let convolver = Convolver::new(isa, &filters, reference.frame);
        let pairing = reference.pairing();
        let size = convolver.size() + pairing.unwrap_or(0);
        let hop = convolver.hop() + pairing.unwrap_or(0);
        Self {
            isa,
            length: reference.samples(),
            removes_mean: reference.removes_mean(),
            pairing,
            second_products: Aligned::zeros(convolver.hop()),
            convolver,
            centred: vec![0.0; size],
            products_re: Aligned::zeros(hop),
            products_im: Aligned::zeros(hop),
            powers: Aligned::zeros(hop),
            coarse: vec![Sums::default(); size / GROUP + 1],
            fine: vec![Sums::default(); size + 1],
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
            // Subtracting the first sample keeps a large constant from drowning the rest in rounding.
            for (y, x) in self.centred.iter_mut().zip(re) {
                *y = x - re[0];
            }
            re = &self.centred;
        }
        let mut total_energy =
            vectorize!(self.isa, simd => accumulate_groups(simd, (re, im), &mut self.coarse));
        if !F32_SUM_RANGE.contains(&total_energy) {
            total_energy = vectorize!(self.isa, _ => accumulate::<GROUP>((re, im), &mut self.coarse));
        }
        if total_energy.is_nan() || total_energy == 0.0 {
            return;
        }
        let scale = total_energy.sqrt().recip() as f32;
        let mut peak = 0.0;
        for filter in 0..self.convolver.filters() {
            match self.pairing {
                Some(distance) => {
                    let products = (&mut *self.products_re, &mut *self.second_products);
                    self.convolver.convolve(filter, (re, &re[distance..]), products);
                    self.products_re[distance..].copy_from_slice(&self.second_products);
                }
                None => {
                    self.convolver.convolve(filter, (re, im), (&mut self.products_re, &mut self.products_im))
                }
            }
            let products = (&*self.products_re, &*self.products_im);
            let powers = &mut *self.powers;
            peak = vectorize!(self.isa, simd => update_powers(simd, products, scale, filter == 0, powers));
        }
        let energy = |before: Sums, after: Sums, weight: f64| {
            after.energy - before.energy - weight * (after.real - before.real).powi(2)
        };
        // Removing the mean of `count` samples takes (Σx)² / count from their energy.
        let weight = |count: usize| if self.removes_mean { 1.0 / count.max(1) as f64 } else { 0.0 };
        let is_ruled_out = |power: f32, energy: f64| {
            (1.01 * f64::from(power) + ALLOWANCE) * total_energy < threshold * threshold * energy
        };
        let shared_groups = (self.length / GROUP).saturating_sub(1);
        let mut has_fine_sums = false;
        for (group, powers) in self.powers.as_chunks::<GROUP>().0.iter().enumerate() {
            // Every window of this group holds these samples, so their energy is a lower bound.
            let (before, after) = (self.coarse[group + 1], self.coarse[group + 1 + shared_groups]);
            let min_energy = energy(before, after, weight(shared_groups * GROUP))
                - F32_SUM_ERROR * (after.energy - before.energy);
            // The powers are compared as bits, so that a NaN counts as the highest and is never ruled out.
            let highest =
                || f32::from_bits(powers.iter().fold(0, |highest, power| power.to_bits().max(highest)));
            if is_ruled_out(peak, min_energy) || is_ruled_out(highest(), min_energy) {
                continue;
            }
            if !has_fine_sums {
                has_fine_sums = true;
                accumulate::<1>((re, im), &mut self.fine);
            }
            for (offset, &power) in (group * GROUP..windows).zip(powers) {
                let energy = energy(self.fine[offset], self.fine[offset + self.length], weight(self.length));
                if !is_ruled_out(power, energy) {
                    let is_trusted = energy > 1e-4 * total_energy && power.is_finite();
                    let estimate = is_trusted.then(|| {
                        ((f64::from(power) * total_energy / energy).sqrt(), self.products_re[offset].into())
                    });
                    self.candidates.push(Candidate { offset, estimate });
                }
            }
        }
    }
}

/// Raises each of `powers` to |scale · product|² if that is higher, or just sets it if `is_first`. Returns
/// the highest power, which may be NaN.
#[inline(always)]
fn update_powers<S: Simd>(
    simd: S,
    products: Pair<'_>,
    scale: f32,
    is_first: bool,
    powers: &mut [f32],
) -> f32 {
    let lanes = S::f32s::LEN;
    let mut peak = S::u32s::splat(simd, 0);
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
    let mut running = Sums::default();
    let zeros = [S::f32s::splat(simd, 0.0); 4];
    let fours = x.0.as_chunks::<{ 4 * GROUP }>().0.iter().zip(x.1.as_chunks::<{ 4 * GROUP }>().0);
    for (sums, (re, im)) in sums[1..].as_chunks_mut::<4>().0.iter_mut().zip(fours) {
        let mut energies = zeros;
        let mut reals = zeros;
        for at in (0..4 * GROUP / S::f32s::LEN).map(|vector| vector * S::f32s::LEN) {
            let Lanes { re, im } = Lanes::from_planes(simd, (re, im), at);
            let group = at / GROUP;
            energies[group] = re.mul_add(re, im.mul_add(im, energies[group]));
            reals[group] += re;
        }
        let energies = totals(simd, energies);
        let reals = totals(simd, reals);
        for group in 0..4 {
            running.energy += f64::from(energies[group]);
            running.real += f64::from(reals[group]);
            sums[group] = running;
        }
    }
    running.energy
}

/// Writes the running sums after every `STEP` samples, and returns the total energy.
#[inline(always)]
fn accumulate<const STEP: usize>(x: Pair<'_>, sums: &mut [Sums]) -> f64 {
    let mut running = Sums::default();
    for (sums, (re, im)) in
        sums[1..].iter_mut().zip(x.0.as_chunks::<STEP>().0.iter().zip(x.1.as_chunks::<STEP>().0))
    {
        // Four partial sums let the compiler use vectors.
        let mut energies = [0.0; 4];
        let mut reals = [0.0; 4];
        for n in 0..STEP {
            let (re, im) = (f64::from(re[n]), f64::from(im[n]));
            energies[n % 4] += re * re + im * im;
            reals[n % 4] += re;
        }
        let total = |parts: [f64; 4]| {
            if STEP == 1 { parts[0] } else { (parts[0] + parts[2]) + (parts[1] + parts[3]) }
        };
        running.energy += total(energies);
        running.real += total(reals);
        *sums = running;
    }
    running.energy
}
