//! The H∞-optimal prefilters.

use wavegraph_design::{Design, Model, Scaling};
use wavegraph_units::Rate;

use super::Method;
use crate::engine::api::{Count, Error, Param, Value, parameters, require, textual};

textual! {
    Scaling: "`haar`, `db2` to `db10`, `bspline2` to `bspline10`", "`haar`, `db2` to `db10`, or `bspline2` to `bspline10`";
}

parameters! {
    /// The H∞-optimal causal prefilter for spline interpolation.
    ///
    /// The error is ‖z⁻ᵈ − ψφ‖∞: how far the spline can be from its samples, as a share of the signal. For
    /// comparison, the report gives the error of the exact inverse cut to be causal, or with `taps` the error
    /// of the least-squares filter that is exact at DC.
    ///
    /// ```text
    /// degree=3 delay=3
    /// ```
    pub struct Spline {
        /// The spline's degree: 3, 5, 7 or 9.
        degree: Count<0, 99> = "3",
        /// In samples.
        delay: Count<0, 256> = "8",
        /// The length of a FIR filter. Without it the filter is recursive.
        taps: Option<Count<1, 256>>,
        /// With `taps`: frequencies with no error, in cycles per sample.
        exact_at: Option<Vec<f64>>,
        /// Samples per second, for the plot. Without it the filter suits any rate.
        rate: Option<Rate>,
    }
}

impl Method for Spline {
    const NAME: &str = "spline";

    fn design(&self) -> Result<Design, Error> {
        let degree = self.degree.0;
        let delay = self.delay.0;
        if let (Some(rate), Some(exact_at)) = (self.rate, &self.exact_at) {
            require!(
                exact_at.iter().all(|&f| f <= 0.5),
                "exact_at",
                "`exact_at` is in cycles per sample, not in hertz",
                "divide by the rate, {rate}"
            );
        }
        match (self.taps, &self.exact_at) {
            (Some(taps), exact_at) => {
                wavegraph_design::spline_fir(degree, delay, taps.0, exact_at.as_deref().unwrap_or_default())
            }
            (None, None) => wavegraph_design::spline_iir(degree, delay),
            (None, Some(_)) => {
                Err(Error::at("exact_at", "`exact_at` is for a FIR filter", "give `taps` too"))
            }
        }
    }
}

/// One polynomial, or one for each sample of a period.
#[derive(Clone)]
pub struct Polynomials(Vec<Vec<f64>>);

impl Param for Polynomials {
    fn type_name() -> String {
        "list, or list of lists".into()
    }

    fn hint() -> String {
        "a list such as [10, 1], or one for each sample of a period, such as [[10, 1], [2, 1]]".into()
    }

    fn read(value: &Value) -> Result<Self, String> {
        let is_nested = value
            .items()?
            .is_some_and(|items| items.iter().any(|item| item.items().is_ok_and(|inner| inner.is_some())));
        if is_nested { Vec::read(value).map(Self) } else { Vec::read(value).map(|only| Self(vec![only])) }
    }
}

parameters! {
    /// The sampled-data H∞-optimal filter from samples to wavelet scaling coefficients.
    ///
    /// The error is the norm from the signal model's input to the error of the expansion, between the samples
    /// too. For comparison, the report gives the errors of taking the samples as coefficients, the "wavelet
    /// crime". Among optimal filters, the method picks the one with the least mean-square error.
    ///
    /// For a periodic model, give `num` or `den` a list for each sample of the period. `b` then has a row of
    /// taps for each, one after the other.
    ///
    /// ```text
    /// scaling=db2 delay=3 num=[1] den=[3.333333333,10.333333333,1]
    /// ```
    pub struct Wavelet {
        /// The scaling function.
        scaling: Scaling,
        /// In samples. The default is the scaling function's support.
        delay: Option<Count<0, 64>>,
        /// The signal model's numerator, in falling powers of s.
        num: Polynomials = "[1]",
        /// Its denominator. The model is stable, and has more poles than zeros.
        den: Polynomials,
        /// Steps per sample in which the error is taken.
        oversample: Count<2, 64> = "8",
        /// The length. The default is `delay` + 8.
        taps: Option<Count<1, 128>>,
        /// Samples per second. Without it, the model's unit of time is the sample.
        rate: Option<Rate>,
    }
}

impl Wavelet {
    pub fn delay(&self) -> usize {
        self.delay.map_or(self.scaling.support(), |delay| delay.0)
    }
}

impl Method for Wavelet {
    const NAME: &str = "wavelet";

    fn design(&self) -> Result<Design, Error> {
        let Polynomials(num) = &self.num;
        let Polynomials(den) = &self.den;
        let delay = self.delay();
        let period = num.len().max(den.len());
        require!(
            num.len() == den.len() || num.len().min(den.len()) == 1,
            "den",
            "`num` and `den` have different periods",
            "give each one list, or {period}"
        );
        let models = (0..period)
            .map(|k| Model::new(&num[k % num.len()], &den[k % den.len()], self.rate.map_or(1.0, Rate::hz)));
        let taps = self.taps.map_or(delay + 8, |taps| taps.0);
        wavegraph_design::wavelet_prefilter(
            self.scaling,
            &models.collect::<Result<Vec<_>, _>>()?,
            delay,
            taps,
            self.oversample.0,
        )
    }
}
