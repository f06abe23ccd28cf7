//! A designed filter, with what was measured on it.

use std::fmt;
use std::sync::Arc;

use wavegraph_units::{amplitude_to_db, require};

use crate::{Coefficients, Error, FixedPoint};

/// A figure that a design method reports in addition to the coefficients.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Finding {
    /// A level or an error.
    Number(f64),
    /// A count.
    Count(u32),
    /// One count for each stage.
    Counts(Vec<u32>),
}

/// The magnitude that was asked for in a band.
#[derive(Clone)]
pub struct Goal {
    pub from: f64,
    pub to: f64,
    pub gain: Arc<dyn Fn(f64) -> f64 + Send + Sync>,
}

impl Goal {
    pub fn new(from: f64, to: f64, gain: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self { from, to, gain: Arc::new(gain) }
    }

    /// Whether the wanted gain is zero at both edges and in the middle.
    pub fn is_stopband(&self) -> bool {
        [self.from, self.from.midpoint(self.to), self.to]
            .iter()
            .all(|&frequency| (self.gain)(frequency) == 0.0)
    }
}

/// A filter, and how good it is.
#[derive(Clone)]
#[non_exhaustive]
pub struct Design {
    /// The filter.
    pub coefficients: Coefficients,
    /// The approximation error, measured on the coefficients. Each design method defines its own.
    pub error: f64,
    /// Further figures by name, such as `output_bits`.
    pub findings: Vec<(&'static str, Finding)>,
    /// What the user should know before trusting the filter.
    pub warnings: Vec<String>,
    /// The format of the coefficients, if [`rounded`](Self::rounded) has quantised them.
    pub fixed_point: Option<FixedPoint>,
    #[doc(hidden)]
    pub goals: Vec<Goal>,
    /// The ripple and the attenuation that were asked for, in dB.
    #[doc(hidden)]
    pub limits: Option<(f64, f64)>,
    measure: Arc<dyn Fn(&Coefficients) -> f64 + Send + Sync>,
}

impl fmt::Debug for Design {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Design")
            .field("coefficients", &self.coefficients)
            .field("error", &self.error)
            .finish_non_exhaustive()
    }
}

impl Design {
    /// A design whose error is `measure(coefficients)`. It keeps `measure`, to apply it again after rounding.
    pub(crate) fn measured(
        coefficients: Coefficients,
        goals: Vec<Goal>,
        measure: impl Fn(&Coefficients) -> f64 + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let error =
            if coefficients.b.iter().all(|tap| tap.is_finite()) { measure(&coefficients) } else { f64::NAN };
        require!(
            error.is_finite(),
            "the result is out of the range of numbers",
            "lower the order, or use less extreme values"
        );
        Ok(Self {
            coefficients,
            error,
            findings: Vec::new(),
            warnings: Vec::new(),
            fixed_point: None,
            goals,
            limits: None,
            measure: Arc::new(measure),
        })
    }

    /// Updates `error`. Call this after changing the coefficients.
    pub(crate) fn measure_again(&mut self) {
        self.error = (self.measure)(&self.coefficients);
    }

    /// Adds the error of another filter as the finding `name`, for comparison.
    pub(crate) fn beside(mut self, name: &'static str, other: &Coefficients) -> Self {
        self.findings.push((name, Finding::Number((self.measure)(other))));
        self
    }

    /// Checks the gain outside the bands, where nothing constrains an optimal filter. A peak more than 3 dB
    /// above the largest gain in the bands gives a warning, and one of 100 dB an error. `mend` is the advice.
    pub(crate) fn check_gaps(mut self, mend: &str) -> Result<Self, Error> {
        let gain = |from: f64, to: f64| self.coefficients.worst(from, to, |_, response| response.norm());
        let overall_peak = gain(-0.5, 0.5);
        let in_band_peak = self.goals.iter().map(|goal| gain(goal.from, goal.to)).fold(0.0, f64::max);
        let excess = amplitude_to_db(overall_peak / in_band_peak);
        require!(
            excess.is_nan() || excess < 100.0,
            "outside its bands the filter's gain rises by {excess:.0} dB",
            "{mend}"
        );
        if excess > 3.0 {
            self.warnings.push(format!("outside its bands the gain rises by {excess:.1} dB; {mend}"));
        }
        Ok(self)
    }

    /// The same filter with fixed-point coefficients of `bits`, measured again.
    pub fn rounded(&self, bits: u32) -> Result<Self, Error> {
        let (coefficients, format) = self.coefficients.rounded(bits)?;
        let mut rounded = Self {
            error: (self.measure)(&coefficients),
            coefficients,
            fixed_point: Some(format),
            ..self.clone()
        };
        require!(
            rounded.error.is_finite(),
            "with {bits} bits the filter's response is not finite",
            "use more bits"
        );
        rounded.findings.push(("error_before_rounding", Finding::Number(self.error)));
        Ok(rounded)
    }

    /// The peak-to-peak ripple in dB, relative to the gain that was asked for, if there is a passband.
    pub fn ripple(&self) -> Option<f64> {
        let levels_of = |goal: &Goal| {
            let points: Vec<(f64, f64)> = self
                .coefficients
                .sweep(goal.from, goal.to)
                .into_iter()
                .map(|(f, h)| (h.norm(), (goal.gain)(f)))
                .collect();
            // Points far down a slope are left out, because a ratio to a gain near zero means nothing.
            let floor = 0.25 * points.iter().map(|&(_, wanted)| wanted).fold(0.0, f64::max);
            points
                .into_iter()
                .filter(move |&(_, wanted)| wanted > floor)
                .map(|(got, wanted)| amplitude_to_db(got / wanted))
        };
        let levels = || self.goals.iter().flat_map(levels_of);
        Some(levels().reduce(f64::max)? - levels().reduce(f64::min)?).filter(|ripple| ripple.is_finite())
    }

    /// The least stopband attenuation in dB, if there is a stopband.
    pub fn attenuation(&self) -> Option<f64> {
        let stopband_gains = self
            .goals
            .iter()
            .filter(|goal| goal.is_stopband())
            .map(|goal| self.coefficients.worst(goal.from, goal.to, |_, h| h.norm()));
        stopband_gains.reduce(f64::max).map(|stopband_gain| -amplitude_to_db(stopband_gain.max(1e-20)))
    }
}
