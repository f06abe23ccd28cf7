//! Pulse shapes. `period` is in samples per symbol and `span` in symbols; the gain at DC is 1.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, LN_2, PI};

use wavegraph_units::require;

use crate::outcome::Goal;
use crate::response::sinc;
use crate::{Coefficients, Design, Error};

/// Samples `pulse`, a function of time in symbols, and measures the taps against the ideal magnitude
/// `spectrum`, a function of frequency in cycles per symbol that is zero beyond `edge`.
fn sample(
    period: f64,
    span: f64,
    pulse: impl Fn(f64) -> f64,
    edge: f64,
    spectrum: impl Fn(f64) -> f64 + Copy + Send + Sync + 'static,
) -> Result<Design, Error> {
    require!(period >= 1.0, "a symbol is shorter than a sample", "raise the rate");
    require!(
        span >= 1.0 && span * period <= 65_536.0,
        "the span is out of range",
        "give one symbol or more, and 65,536 taps at most"
    );
    let half = (span * period / 2.0).round() as i32;
    let taps: Vec<f64> = (-half..=half).map(|n| pulse(f64::from(n) / period)).collect();
    let sum = taps.iter().sum::<f64>();
    let edge = (edge / period).min(0.5);
    let mut goals = vec![Goal::new(0.0, edge, move |frequency| spectrum(frequency * period))];
    if edge < 0.5 {
        goals.push(Goal::new(edge, 0.5, |_| 0.0));
    }
    let filter = Coefficients::fir(&taps.iter().map(|tap| tap / sum).collect::<Vec<_>>());
    Design::measured(filter, goals, move |filter| {
        filter.worst(0.0, 0.5, |f, h| (h.norm() - spectrum(f * period)).abs())
    })
}

/// The magnitude of the root-raised cosine, as a function of frequency in cycles per symbol.
fn root_spectrum(rolloff: f64) -> Result<impl Fn(f64) -> f64 + Copy, Error> {
    require!(
        rolloff > 0.0 && rolloff <= 1.0,
        "a roll-off of {rolloff} is out of range",
        "give more than 0, and up to 1"
    );
    Ok(move |frequency: f64| (FRAC_PI_2 * ((0.5 - frequency) / rolloff + 0.5).clamp(0.0, 1.0)).sin())
}

/// A Nyquist pulse. The error is the largest deviation from the ideal magnitude.
pub fn raised_cosine(period: f64, rolloff: f64, span: f64) -> Result<Design, Error> {
    let root = root_spectrum(rolloff)?;
    // This pulse and `root_pulse` are written as sums of sincs, which avoids the 0/0 of the usual formulas.
    let pulse = |t: f64| sinc(t) * FRAC_PI_4 * (sinc(rolloff * t + 0.5) + sinc(rolloff * t - 0.5));
    sample(period, span, pulse, (1.0 + rolloff) / 2.0, move |frequency| root(frequency).powi(2))
}

/// The root-raised cosine at `t` symbols from its centre.
pub fn root_pulse(t: f64, rolloff: f64) -> f64 {
    let skirt = |t: f64| rolloff * (PI * t + FRAC_PI_4).cos() * sinc(rolloff * t + 0.25);
    (1.0 - rolloff) * sinc((1.0 - rolloff) * t) + skirt(t) + skirt(-t)
}

/// The pulse that is a Nyquist pulse after its matched filter. The error is as in [`raised_cosine`].
pub fn root_raised_cosine(period: f64, rolloff: f64, span: f64) -> Result<Design, Error> {
    let pulse = |t: f64| root_pulse(t, rolloff);
    sample(period, span, pulse, (1.0 + rolloff) / 2.0, root_spectrum(rolloff)?)
}

/// A Gaussian that is 3 dB down at `bt` times the symbol rate. The error is as in [`raised_cosine`].
pub fn gaussian(period: f64, bt: f64, span: f64) -> Result<Design, Error> {
    require!((0.01..=100.0).contains(&bt), "a BT of {bt} is out of range", "give 0.01 to 100");
    let pulse = |t: f64| (-2.0 * (PI * bt * t).powi(2) / LN_2).exp();
    sample(period, span, pulse, f64::INFINITY, move |frequency| {
        (-LN_2 / 2.0 * (frequency / bt).powi(2)).exp()
    })
}
