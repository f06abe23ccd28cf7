//! The shortest linear-phase filter that meets a specification.

use wavegraph_units::{amplitude_to_db, power_to_db};

use super::kaiser::Kaiser;
use super::remez::{Symmetry, Target, remez};
use crate::{Error, response};

/// The longest filter that is designed from a specification.
pub const MAX_TAPS: usize = 250_000;

/// Past this length the Remez exchange takes longer than a start-up should.
pub(super) const MAX_REMEZ_TAPS: f64 = 1500.0;

/// The fraction of each tolerance that a design may use. The rest covers the measuring grid, `f32` rounding
/// and the passband gain of neighbouring filters.
const MARGIN: f64 = 0.95;

/// A specification: alternating passbands and stopbands, and the tolerance of each kind.
#[derive(Clone, Debug)]
pub struct Mask {
    bands: Vec<(f64, f64)>,
    first_passes: bool,
    /// The largest deviation from 1 in a passband.
    pub ripple: f64,
    /// The largest gain in a stopband.
    pub stopband_gain: f64,
}

/// Taps of odd length and even symmetry, and the name of the method that gave them.
pub struct Filter {
    pub taps: Vec<f64>,
    pub method: &'static str,
}

/// The deviation from 1 that makes a ripple of `db` from peak to peak.
pub fn ripple_of(db: f64) -> f64 {
    (db * std::f64::consts::LN_10 / 40.0).tanh()
}

pub(super) fn check_length(taps: f64) -> Result<(), Error> {
    if taps <= MAX_TAPS as f64 {
        return Ok(());
    }
    let cause = format!("this filter needs about {taps:.0} taps, and the limit is {MAX_TAPS}");
    Err(Error::new(cause, "move `pass` and `stop` apart, or lower the rate first"))
}

impl Mask {
    /// `edges` rise, and bound the transitions: a lowpass has two, a bandpass four.
    pub fn new(edges: &[f64], first_passes: bool, ripple: f64, stopband_gain: f64) -> Self {
        let all: Vec<f64> = [0.0].iter().chain(edges).chain(&[0.5]).copied().collect();
        let mut mask = Self {
            bands: all.chunks_exact(2).map(|ends| (ends[0], ends[1])).collect(),
            first_passes,
            ripple,
            stopband_gain,
        };
        // An equiripple filter peaks inside a transition that is wider than the others, so the stopbands are
        // extended until every transition is as narrow as the narrowest.
        let width = mask.transition();
        for gap in 1..mask.bands.len() {
            if mask.passes(gap) {
                mask.bands[gap - 1].1 = mask.bands[gap].0 - width;
            } else {
                mask.bands[gap].0 = mask.bands[gap - 1].1 + width;
            }
        }
        mask
    }

    fn passes(&self, band: usize) -> bool {
        band.is_multiple_of(2) == self.first_passes
    }

    /// The width of the narrowest transition.
    pub fn transition(&self) -> f64 {
        self.bands.windows(2).map(|pair| pair[1].0 - pair[0].1).fold(0.5, f64::min)
    }

    /// The steps of the ideal response, as frequency and fall in gain.
    pub(super) fn steps(&self) -> Vec<(f64, f64)> {
        let gain = |band: usize| if band < self.bands.len() && self.passes(band) { 1.0 } else { 0.0 };
        let edge =
            |band: usize| self.bands.get(band + 1).map_or(0.5, |next| (self.bands[band].1 + next.0) / 2.0);
        (0..self.bands.len()).map(|band| (edge(band), gain(band) - gain(band + 1))).collect()
    }

    fn target(&self, band: usize) -> Target {
        let (gain, tolerance) =
            if self.passes(band) { (1.0, self.ripple) } else { (0.0, self.stopband_gain) };
        Target { gain, weight: 1.0 / (MARGIN * tolerance) }
    }

    /// The worst deviation as a multiple of the allowed one.
    pub(super) fn excess(&self, taps: &[f64]) -> f64 {
        response::worst(taps, &self.bands, |band, _, h| {
            self.target(band).weight * (h.norm() - self.target(band).gain).abs()
        })
    }

    /// An estimate of the equiripple length.
    pub fn length(&self) -> f64 {
        ((-power_to_db(self.ripple * self.stopband_gain) - 13.0) / (14.6 * self.transition())).max(1.0) + 1.0
    }

    /// The shortest equiripple filter, or a windowed one where that would be too long or is not found.
    pub fn design(&self) -> Result<Filter, Error> {
        let attempt =
            |half: usize| remez(2 * half + 1, Symmetry::Even, &self.bands, &|band, _| self.target(band)).ok();
        let feasible = self.length() <= MAX_REMEZ_TAPS;
        match feasible.then(|| self.shortest(self.length() / 2.0, 2.0, attempt)).flatten() {
            Some(taps) => Ok(Filter { taps, method: "Remez" }),
            None => Ok(Filter { taps: self.kaiser()?.taps(0.0), method: "Kaiser" }),
        }
    }

    /// A windowed filter. The window's attenuation is raised until the measured filter meets the mask.
    pub fn kaiser(&self) -> Result<Kaiser, Error> {
        let mut attenuation = -amplitude_to_db(self.ripple.min(self.stopband_gain));
        for _ in 0..20 {
            let length = Kaiser::length(attenuation, self.transition());
            check_length(length)?;
            let kaiser = Kaiser::new(self.steps(), length, attenuation);
            let excess = self.excess(&kaiser.taps(0.0));
            if excess <= 1.0 {
                return Ok(kaiser);
            }
            attenuation += amplitude_to_db(excess).clamp(0.0, 2.0) + 0.3;
        }
        Err(Error::new("no window meets this specification", "widen the transition or lower the attenuation"))
    }

    /// The shortest half-band lowpass, in which every other tap is zero. It passes up to `edge` and stops
    /// from 0.5 − `edge`. Its stopband gain equals its passband ripple.
    pub fn half_band(edge: f64, passband_ripple: f64) -> Option<Filter> {
        let mask = Self::new(&[edge, 0.5 - edge], true, passband_ripple, passband_ripple);
        // The outer taps are those of an even-length filter with one band, twice as wide.
        let attempt = |pairs: usize| {
            let outer = remez(2 * pairs, Symmetry::Even, &[(0.0, 2.0 * edge)], &|_, _| Target {
                gain: 1.0,
                weight: 1.0,
            })
            .ok()?;
            let mut taps: Vec<f64> =
                outer.iter().flat_map(|tap| [tap / 2.0, 0.0]).take(4 * pairs - 1).collect();
            taps[2 * pairs - 1] = 0.5;
            Some(taps)
        };
        let taps = match mask.length() <= MAX_REMEZ_TAPS {
            true => mask.shortest(mask.length() / 4.0, 4.0, attempt)?,
            false => return None,
        };
        Some(Filter { taps, method: "half-band" })
    }

    /// Finds the least size at which `attempt` meets the mask. One size more is `taps_per_size` more taps.
    fn shortest(
        &self,
        guess: f64,
        taps_per_size: f64,
        attempt: impl Fn(usize) -> Option<Vec<f64>>,
    ) -> Option<Vec<f64>> {
        least_size(guess, 14.6 * self.transition() * taps_per_size, |size| {
            attempt(size).map(|taps| (self.excess(&taps), taps))
        })
    }
}

/// Searches from `guess` for the least size that meets a specification, and returns that size's result.
///
/// `attempt(size)` gives a result and its excess, which is its error as a multiple of the allowed error. Each
/// step up in size lowers the excess by about `db_per_size` decibels.
pub(super) fn least_size<T>(
    guess: f64,
    db_per_size: f64,
    attempt: impl Fn(usize) -> Option<(f64, T)>,
) -> Option<T> {
    let mut size = guess.ceil().max(1.0) as usize;
    let mut too_short = 0usize;
    let mut best = None;
    let mut ceiling = 2 * size + 16;
    for _ in 0..20 {
        let Some((excess, found)) = attempt(size) else {
            // The exchange fails when the error sinks into rounding, which means too many taps.
            ceiling = size;
            size = too_short.midpoint(size);
            if size == too_short {
                break;
            }
            continue;
        };
        let next = (size as f64 + amplitude_to_db(excess) / db_per_size).ceil() as usize;
        if excess <= 1.0 {
            ceiling = size;
            best = Some(found);
        } else {
            too_short = size;
        }
        if too_short + 1 >= ceiling {
            break;
        }
        size = next.clamp(too_short + 1, ceiling - 1);
    }
    best
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// Checks on a grid of its own, against the edges as they were asked for.
    fn assert_meets(taps: &[f64], edges: &[f64], first_passes: bool, ripple: f64, stopband_gain: f64) {
        let size = (taps.len() * 128).next_power_of_two();
        for (k, h) in response::spectrum(taps, size)[..=size / 2].iter().enumerate() {
            let region = edges.partition_point(|&edge| edge < k as f64 / size as f64);
            let (gain, tolerance) = match (region % 2, (region % 4 == 0) == first_passes) {
                (1, _) => (0.5, 0.5 + 2.0 * ripple),
                (_, true) => (1.0, ripple),
                (_, false) => (0.0, stopband_gain),
            };
            assert!(
                (h.norm() - gain).abs() <= tolerance,
                "{edges:?} {first_passes} {ripple} {stopband_gain} at bin {k} of {size}"
            );
        }
    }

    #[test]
    fn random_specifications_are_met_by_remez() {
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for case in 0..200 {
            let mut edges: Vec<f64> =
                (0..2 + case % 2 * 2).map(|_| random.random_range(0.001..0.499)).collect();
            edges.sort_by(f64::total_cmp);
            let ripple = 10f64.powf(random.random_range(-4.0..-1.5));
            let stopband_gain = 10f64.powf(random.random_range(-7.0..-1.5));
            let mask = Mask::new(&edges, case % 4 < 2, ripple, stopband_gain);
            if mask.length() < 600.0 {
                let filter = mask.design().unwrap();
                assert_eq!(filter.method, "Remez", "{mask:?}");
                assert_meets(&filter.taps, &edges, case % 4 < 2, ripple, stopband_gain);
            }
        }
    }

    #[test]
    fn very_sharp_filters_fall_back_to_a_window() {
        for (edges, first_passes) in
            [(&[0.1, 0.101][..], true), (&[0.1, 0.101, 0.3, 0.31], true), (&[0.2, 0.201], false)]
        {
            let filter = Mask::new(edges, first_passes, 1e-3, 1e-6).design().unwrap();
            assert_eq!(filter.method, "Kaiser");
            assert_meets(&filter.taps, edges, first_passes, 1e-3, 1e-6);
        }
        assert!(Mask::new(&[0.1, 0.100_000_1], true, 1e-3, 1e-4).design().is_err());
    }

    #[test]
    fn half_bands_meet_their_mask() {
        for edge in [0.0001, 0.01, 0.1, 0.2, 0.24] {
            assert_meets(&Mask::half_band(edge, 1e-5).unwrap().taps, &[edge, 0.5 - edge], true, 1e-5, 1e-5);
        }
    }
}
