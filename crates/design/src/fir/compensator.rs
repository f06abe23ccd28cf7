//! The filter that compensates for the droop of a CIC.

use wavegraph_units::{amplitude_to_db, require};

use super::remez::{self, Symmetry, Target};
use crate::outcome::Goal;
use crate::{Cic, Coefficients, Design, Direction, Error, Finding};

/// A compensator at the CIC's lower rate, flat up to `pass`. The error is the largest deviation from 1 of the
/// CIC and the compensator in cascade. `stop` gives the edge and weight of a stopband, with which the
/// compensator can also change the rate by a last factor of two.
///
/// Its findings are `alias_rejection` in dB, and for an input of `bits`, `output_bits` and `stage_bits`.
pub fn cic_compensator(
    cic: Cic,
    direction: Direction,
    bits: u32,
    taps: usize,
    pass: f64,
    stop: Option<(f64, f64)>,
) -> Result<Design, Error> {
    let widths = cic.register_widths(direction, bits)?;
    let limit = 1.0 / cic.differential_delay.max(2) as f64;
    require!(
        pass > 0.0 && pass < limit,
        "the passband's edge is out of range",
        "put it between 0 and {limit:.3} of the lower rate"
    );
    let mut bands = vec![(0.0, pass)];
    let mut goals = vec![Goal::new(0.0, pass, move |frequency| cic.gain(frequency).recip())];
    if let Some((edge, weight)) = stop {
        require!(
            edge > pass && edge < 0.5,
            "the stopband does not start between the passband and the Nyquist frequency",
            "lower `pass`, or move `stop`"
        );
        require!((1e-6..=1e9).contains(&weight), "the stopband's weight is out of range", "give 1e-6 to 1e9");
        bands.push((edge, 0.5));
        goals.push(Goal::new(edge, 0.5, |_| 0.0));
    }
    let target = |band: usize, frequency: f64| match stop.filter(|_| band == 1) {
        Some((_, weight)) => Target { gain: 0.0, weight },
        None => cic.target(frequency),
    };
    let measure =
        move |filter: &Coefficients| filter.worst(0.0, pass, |f, h| (h.norm() * cic.gain(f) - 1.0).abs());
    let padded = |zeros: usize| {
        let inner = remez::remez(taps - 2 * zeros, Symmetry::Even, &bands, &target)?;
        Ok(Coefficients::fir(&[vec![0.0; zeros], inner, vec![0.0; zeros]].concat()))
    };
    // A few taps make a narrow passband flat to within rounding, and more taps then make the Remez exchange
    // fail. So without a stopband, the 32 shortest filters are tried too, padded with zeros.
    let paddings = if stop.is_none() { taps.div_ceil(2) } else { 0 };
    let candidates =
        (0..paddings).rev().take(32).filter_map(|zeros| padded(zeros).ok()).chain(padded(0).ok());
    let best =
        candidates.map(|filter| (measure(&filter).max(1e-9), filter)).min_by(|(a, _), (b, _)| a.total_cmp(b));
    // If every candidate failed, designing the full length again gives the error to report.
    let filter = best.map_or_else(|| padded(0), |(_, filter)| Ok::<_, Error>(filter))?;
    let mut design = Design::measured(filter, goals, measure)?;
    // The strongest alias of a passband frequency comes from just under the lower rate.
    if cic.ratio > 1 {
        design.findings.push((
            "alias_rejection",
            Finding::Number(amplitude_to_db(cic.gain(pass) / cic.gain(1.0 - pass))),
        ));
    }
    design.findings.extend([
        ("output_bits", Finding::Count(widths[widths.len() - 1])),
        ("stage_bits", Finding::Counts(widths)),
    ]);
    let peak = amplitude_to_db(design.coefficients.worst(0.0, 0.5, |f, h| h.norm() * cic.gain(f)));
    if peak > 3.0 {
        design.warnings.push(format!(
            "above the passband both filters together gain {peak:.1} dB; add a stopband, or use fewer taps"
        ));
    }
    Ok(design)
}
