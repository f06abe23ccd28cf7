//! Linear-phase filters with minimax error.

use wavegraph_units::{db_to_amplitude, power_to_db, require};

use super::mask::{least_size, ripple_of};
use super::remez::{self, MAX_TAPS, Symmetry, Target};
use crate::outcome::Goal;
use crate::{Coefficients, Design, Error};

/// A band, and the gain that is wanted in it.
#[derive(Clone, Copy, Debug)]
pub struct Band {
    edges: (f64, f64),
    gains: (f64, f64),
    weight: f64,
}

impl Band {
    /// `weight` multiplies the deviation.
    pub fn flat(from: f64, to: f64, gain: f64, weight: f64) -> Self {
        Self::sloped(from, to, (gain, gain), weight)
    }

    /// The gain runs in a straight line between its values at the edges.
    pub fn sloped(from: f64, to: f64, gains: (f64, f64), weight: f64) -> Self {
        Self { edges: (from, to), gains, weight }
    }

    fn gain(&self, frequency: f64) -> f64 {
        let (from, to) = self.edges;
        let (first, last) = self.gains;
        if to > from { first + (last - first) * (frequency - from) / (to - from) } else { first }
    }
}

fn check(bands: &[Band]) -> Result<(), Error> {
    require!((1..=64).contains(&bands.len()), "there are no bands, or too many", "give 1 to 64");
    let inside = bands.iter().all(|Band { edges: (from, to), .. }| 0.0 <= *from && from <= to && *to <= 0.5);
    require!(
        inside,
        "a band's edges do not rise from 0 to the Nyquist frequency",
        "check their order, and the rate"
    );
    require!(
        bands.windows(2).all(|pair| pair[0].edges.1 < pair[1].edges.0),
        "two bands touch or overlap",
        "leave a transition between them"
    );
    require!(bands.iter().any(|band| band.edges.0 < band.edges.1), "the bands have no width", "widen one");
    require!(
        bands.iter().all(|band| (1e-12..=1e12).contains(&band.weight)),
        "a weight is out of range",
        "give weights of 1e-12 to 1e12"
    );
    require!(
        bands.iter().all(|band| band.gains.0.abs() <= 1e12 && band.gains.1.abs() <= 1e12),
        "a gain is out of range",
        "give gains up to 1e12"
    );
    Ok(())
}

/// Refuses bands that ask for gain at 0 or at the Nyquist frequency where the symmetry forces a zero.
fn check_zeros(taps: usize, symmetry: Symmetry, bands: &[Band]) -> Result<(), Error> {
    let wants_gain_at = |frequency: f64| {
        bands
            .iter()
            .any(|band| [band.edges.0, band.edges.1].contains(&frequency) && band.gain(frequency) != 0.0)
    };
    require!(
        symmetry == Symmetry::Even || !wants_gain_at(0.0),
        "odd symmetry gives no gain at 0 Hz",
        "start the band above 0, or use even symmetry"
    );
    let can_pass_nyquist = (taps % 2 == 1) == (symmetry == Symmetry::Even);
    require!(
        can_pass_nyquist || !wants_gain_at(0.5),
        "{taps} taps of this symmetry give no gain at the Nyquist frequency",
        "use one tap more, or end the band below it"
    );
    Ok(())
}

fn solve(taps: usize, symmetry: Symmetry, bands: &[Band]) -> Result<Design, Error> {
    check_zeros(taps, symmetry, bands)?;
    let edges: Vec<_> = bands.iter().map(|band| band.edges).collect();
    let taps = remez::remez(taps, symmetry, &edges, &|band, frequency| Target {
        gain: bands[band].gain(frequency),
        weight: bands[band].weight,
    })?;
    let goals = bands
        .iter()
        .map(|&band| Goal::new(band.edges.0, band.edges.1, move |frequency| band.gain(frequency).abs()))
        .collect();
    let bands = bands.to_vec();
    let centre = (taps.len() - 1) as f64 / 2.0;
    Design::measured(Coefficients::fir(&taps), goals, move |filter| {
        let linear_phase = |frequency: f64| {
            symmetry.phasor() * num_complex::Complex64::cis(-std::f64::consts::TAU * frequency * centre)
        };
        let worst = |band: &Band| {
            band.weight
                * filter.worst(band.edges.0, band.edges.1, |f, h| (h - band.gain(f) * linear_phase(f)).norm())
        };
        bands.iter().map(worst).fold(0.0, f64::max)
    })
}

const TRANSITION_ADVICE: &str = "make the transitions equally narrow, or add a band";

/// The filter of `taps` that minimises the largest weighted deviation. That deviation is its error.
pub fn remez(taps: usize, symmetry: Symmetry, bands: &[Band]) -> Result<Design, Error> {
    check(bands)?;
    solve(taps, symmetry, bands)?.check_gaps(TRANSITION_ADVICE)
}

/// The shortest filter with at most `ripple` dB from peak to peak in its passbands, and `attenuation` dB
/// in the bands whose gain is 0. The bands' weights are replaced, so that a filter which meets both limits
/// has an error no larger than the deviation allowed in the passbands.
pub fn shortest_remez(
    symmetry: Symmetry,
    bands: &[Band],
    ripple: f64,
    attenuation: f64,
) -> Result<Design, Error> {
    check(bands)?;
    require!(
        (1e-7..=20.0).contains(&ripple),
        "a ripple of {ripple} dB is out of range",
        "give 1e-7 to 20 dB"
    );
    require!(
        (1.0..=200.0).contains(&attenuation),
        "an attenuation of {attenuation} dB is out of range",
        "give 1 to 200 dB"
    );
    let passband_ripple = ripple_of(ripple);
    let stopband_gain = db_to_amplitude(-attenuation);
    let weigh = |band: &Band| match band.gains.0.abs().max(band.gains.1.abs()) {
        0.0 => Band { weight: passband_ripple / stopband_gain, ..*band },
        gain => Band { weight: gain.recip(), ..*band },
    };
    let bands: Vec<Band> = bands.iter().map(weigh).collect();
    // With odd symmetry, a gap at 0 or at the Nyquist frequency acts as a transition of twice its width.
    let margins = [bands[0].edges.0, 0.5 - bands[bands.len() - 1].edges.1]
        .map(|gap| if symmetry == Symmetry::Odd && gap > 0.0 { 2.0 * gap } else { 0.5 });
    let transition =
        bands.windows(2).map(|pair| pair[1].edges.0 - pair[0].edges.1).chain(margins).fold(0.5, f64::min);
    let estimate = (-power_to_db(passband_ripple * stopband_gain) - 13.0).max(1.0) / (14.6 * transition);
    require!(
        estimate < MAX_TAPS as f64,
        "this needs about {estimate:.0} taps, and the limit is {MAX_TAPS}",
        "widen the transitions, or ask for less"
    );
    let search = |parity: usize| {
        check_zeros(parity, symmetry, &bands)?;
        let attempt = |half: usize| {
            solve(2 * half + parity, symmetry, &bands)
                .ok()
                .map(|design| (design.error / passband_ripple, design))
        };
        least_size(estimate / 2.0, 29.2 * transition, attempt)
            .ok_or_else(|| Error::new("no filter was found that meets this", TRANSITION_ADVICE))
    };
    let mut shortest = match (search(1), search(0)) {
        (Ok(odd), Ok(even)) if odd.coefficients.b.len() < even.coefficients.b.len() => odd,
        (_, Ok(design)) | (Ok(design), _) => design,
        (Err(error), _) => return Err(error),
    };
    shortest.limits = Some((ripple, attenuation));
    shortest.check_gaps(TRANSITION_ADVICE)
}

/// A Hilbert transformer: −j from `edge` up, and for an odd count of taps down to `edge` below the Nyquist
/// frequency. The error is the largest deviation.
pub fn hilbert(taps: usize, edge: f64) -> Result<Design, Error> {
    require!(
        edge > 0.0 && edge < 0.25,
        "the band's edge is out of range",
        "put it between 0 and a quarter of the rate"
    );
    let mut design = remez(
        taps,
        Symmetry::Odd,
        &[Band::flat(edge, if taps % 2 == 1 { 0.5 - edge } else { 0.5 }, -1.0, 1.0)],
    )?;
    if taps % 2 == 1 {
        // The band is symmetric, so every other tap of the optimum is zero.
        for tap in design.coefficients.b.iter_mut().skip(taps / 2 % 2).step_by(2) {
            *tap = 0.0.into();
        }
        design.measure_again();
    }
    Ok(design)
}
