//! A channel filter for FM that narrows while a neighbour interferes.

use num_complex::Complex64;

use crate::Isa;
use crate::envelope::{Probe, frame_filter};
use crate::fir::ComplexFir;

/// The probes compute one output in this many.
const PROBE_DECIMATION: usize = 8;

/// A narrower filter distorts more, so it is taken only if it divides the envelope's variance by this much.
const TOLERANCE: f64 = 1.8;

/// An envelope with less variance than this is as good as clean.
const CLEAN: f64 = 1e-3;

/// The count of frames to wait before returning to a wider filter.
const DWELL: usize = 40;

/// Applies the widest of several filters that gives an envelope about as steady as the steadiest.
#[derive(Clone)]
pub struct Selectivity {
    /// The widest comes first.
    filters: Vec<ComplexFir>,
    probes: Vec<Probe>,
    /// The index of the filter in use.
    chosen: usize,
    /// The count of frames in a row in which a wider filter would have done.
    wider_frames: usize,
    /// The last frame, from which a filter that comes into use gets its past.
    previous: Vec<f32>,
    /// The output of the filter that goes out of use.
    outgoing: Vec<f32>,
}

impl Selectivity {
    pub const FRAME_LEN: usize = 2048;

    /// `filters` go from wide to narrow. All have one length, which is at most [`Self::FRAME_LEN`].
    pub fn new(isa: Isa, filters: &[Vec<Complex64>]) -> Self {
        Self {
            filters: filters.iter().map(|taps| frame_filter(isa, taps, 1, Self::FRAME_LEN)).collect(),
            probes: filters
                .iter()
                .map(|taps| Probe::new(isa, taps, PROBE_DECIMATION, Self::FRAME_LEN))
                .collect(),
            chosen: 0,
            wider_frames: 0,
            previous: vec![0.0; 2 * Self::FRAME_LEN],
            outgoing: vec![0.0; 2 * Self::FRAME_LEN],
        }
    }

    /// Filters one complex frame.
    pub fn process(&mut self, x: &[f32], y: &mut [f32]) {
        for probe in &mut self.probes {
            probe.measure(x.split_at(Self::FRAME_LEN));
        }
        let before = self.chosen;
        self.choose();
        if self.chosen == before {
            apply(&mut self.filters[before], x, y);
        } else {
            apply(&mut self.filters[before], x, &mut self.outgoing);
            apply(&mut self.filters[self.chosen], &self.previous, y);
            apply(&mut self.filters[self.chosen], x, y);
            cross_fade(&self.outgoing, y);
        }
        self.previous.copy_from_slice(x);
    }

    fn choose(&mut self) {
        let variances = self.probes.iter().map(|probe| probe.envelope.variance);
        let limit = CLEAN.max(TOLERANCE * variances.clone().fold(f64::INFINITY, f64::min));
        let widest = variances.clone().position(|variance| variance <= limit).unwrap_or(0);
        self.wider_frames = if widest < self.chosen { self.wider_frames + 1 } else { 0 };
        if self.probes[self.chosen].envelope.variance > limit || self.wider_frames >= DWELL {
            self.chosen = widest;
            self.wider_frames = 0;
        }
    }
}

fn apply(filter: &mut ComplexFir, x: &[f32], y: &mut [f32]) {
    filter.process(x.split_at(Selectivity::FRAME_LEN), y.split_at_mut(Selectivity::FRAME_LEN));
}

/// Makes each plane of the frame `incoming` start as `outgoing`, and end as itself.
fn cross_fade(outgoing: &[f32], incoming: &mut [f32]) {
    for (n, (incoming, outgoing)) in incoming.iter_mut().zip(outgoing).enumerate() {
        let share = (n % Selectivity::FRAME_LEN + 1) as f32 / Selectivity::FRAME_LEN as f32;
        *incoming = outgoing + share * (*incoming - outgoing);
    }
}
