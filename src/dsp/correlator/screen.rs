//! Rules out the windows of a frame that cannot reach a score.
//!
//! An FFT gives dᴴs for a whole frame at once, but with an error in proportion to the loudest thing in that frame.
//! So it allows for that error, and says where it cannot judge.

use super::Reference;
use crate::dsp::fir::Convolver;
use crate::dsp::simd::vectorize;
use crate::dsp::{Isa, Pair};

/// Bounds the FFT's error in one correlation, relative to the norm of the frame.
const FFT_ERROR: f64 = 2e-6;

/// Bounds the rounding error of a window's energy, relative to that of the frame.
const SUM_ERROR: f64 = 1e-13;

/// (|c| + error)² ≤ 1.01·|c|² + 101·error², which spares a square root per window.
const ALLOWANCE: f64 = 101.0 * FFT_ERROR * FFT_ERROR + SUM_ERROR;

/// Windows that are first judged together, by the samples that all of them hold.
const GROUP: usize = 16;

/// Running sums of a frame's energy and of its real part.
type Sums = (f64, f64);

/// A window that is not ruled out.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub offset: usize,
    /// The score and the sign of the gain, if the FFT can be trusted with them.
    pub judged: Option<(f64, f64)>,
}

pub struct Screen {
    isa: Isa,
    length: usize,
    removes_mean: bool,
    /// One for each carrier offset.
    convolvers: Vec<Convolver>,
    centred: Vec<f32>,
    products: (Vec<f32>, Vec<f32>),
    /// The largest |dᴴs|² of each window, over the energy of the frame.
    powers: Vec<f32>,
    /// Before each group, and before each sample.
    coarse: Vec<Sums>,
    fine: Vec<Sums>,
    pub candidates: Vec<Candidate>,
}

impl Screen {
    pub fn new(isa: Isa, reference: &Reference) -> Self {
        let convolvers: Vec<_> =
            reference.offsets().map(|offset| Convolver::new(isa, &reference.matched(offset))).collect();
        let (size, hop) = (convolvers[0].size(), convolvers[0].hop());
        Self {
            isa,
            length: reference.samples(),
            removes_mean: reference.removes_mean(),
            convolvers,
            centred: vec![0.0; size],
            products: (vec![0.0; hop], vec![0.0; hop]),
            powers: vec![0.0; hop],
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
        let total = vectorize!(self.isa, _ => accumulate::<GROUP>((re, im), &mut self.coarse));
        if total.is_nan() || total == 0.0 {
            return;
        }
        self.powers.fill(0.0);
        for convolver in &mut self.convolvers {
            convolver.convolve((re, im), (&mut self.products.0, &mut self.products.1));
            let (scale, products) =
                (total.sqrt().recip() as f32, self.products.0.iter().zip(&self.products.1));
            vectorize!(self.isa, _ => for (highest, (re, im)) in self.powers.iter_mut().zip(products) {
                let power = (re * scale) * (re * scale) + (im * scale) * (im * scale);
                *highest = if *highest > power { *highest } else { power };
            });
        }
        let energy = |before: Sums, after: Sums, count: usize| {
            after.0 - before.0 - f64::from(self.removes_mean) * (after.1 - before.1).powi(2) / count as f64
        };
        let is_ruled_out = |power: f32, energy: f64| {
            (1.01 * f64::from(power) + ALLOWANCE) * total < threshold * threshold * energy
        };
        let (shared, mut has_fine_sums) = ((self.length / GROUP).saturating_sub(1), false);
        for (group, powers) in self.powers.as_chunks::<GROUP>().0.iter().enumerate() {
            // As bits, NaN is the highest.
            let highest =
                f32::from_bits(powers.iter().fold(0, |highest, power| power.to_bits().max(highest)));
            if is_ruled_out(
                highest,
                energy(self.coarse[group + 1], self.coarse[group + 1 + shared], shared * GROUP),
            ) {
                continue;
            }
            if !std::mem::replace(&mut has_fine_sums, true) {
                accumulate::<1>((re, im), &mut self.fine);
            }
            for (offset, &power) in (group * GROUP..windows).zip(powers) {
                let energy = energy(self.fine[offset], self.fine[offset + self.length], self.length);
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
