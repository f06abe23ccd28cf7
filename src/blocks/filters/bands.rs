//! Linear-phase filters from a specification in hertz.

use wavegraph_design::fir::mask::Mask;
use wavegraph_units::{Decibels, Hertz};

use crate::blocks::common::checks::{blame, deviation, normalized_signed, stopband_gain};
use crate::blocks::common::{Taps, fir};
use crate::engine::api::{BlockSpec, Error, Kind, Planner, parameters, require};

parameters! {
    /// Passes what is below `pass`, and stops what is above `stop`.
    ///
    /// It is the shortest equiripple (Remez) filter that meets the specification, or a Kaiser window where
    /// that would be over 1,500 taps. The phase is linear. On a complex stream, edges hold for both signs
    /// of frequency. All of this is true of `highpass`, `bandpass` and `bandstop` too.
    ///
    /// ```toml
    /// pass = "3k"
    /// stop = "4k"
    /// ```
    pub struct Lowpass {
        /// The edge of the passband.
        pass: Hertz,
        /// The edge of the stopband.
        stop: Hertz,
        /// The least loss in a stopband.
        attenuation: Decibels = "80 dB",
        /// The most variation in a passband, from peak to peak.
        ripple: Decibels = "0.1 dB",
    }
}

impl BlockSpec for Lowpass {
    const TYPE: &str = "lowpass";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let edges = [("pass", self.pass), ("stop", self.stop)];
        design(plan, &edges, self.attenuation, self.ripple)
    }
}

parameters! {
    /// Passes what is above `pass`, and stops what is below `stop`.
    ///
    /// ```toml
    /// pass = "2k"
    /// stop = "1k"
    /// ```
    pub struct Highpass {
        /// The edge of the passband.
        pass: Hertz,
        /// The edge of the stopband.
        stop: Hertz,
        /// The least loss in a stopband.
        attenuation: Decibels = "80 dB",
        /// The most variation in a passband, from peak to peak.
        ripple: Decibels = "0.1 dB",
    }
}

impl BlockSpec for Highpass {
    const TYPE: &str = "highpass";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let edges = [("stop", self.stop), ("pass", self.pass)];
        design(plan, &edges, self.attenuation, self.ripple)
    }
}

parameters! {
    /// Passes a band, and stops what is outside the `stop` edges.
    ///
    /// ```toml
    /// pass = ["2k", "4k"]
    /// stop = ["1k", "5k"]
    /// ```
    pub struct Bandpass {
        /// The lower and upper edges of the passband.
        pass: [Hertz; 2],
        /// The edges of the stopbands, below and above it.
        stop: [Hertz; 2],
        /// The least loss in a stopband.
        attenuation: Decibels = "80 dB",
        /// The most variation in a passband, from peak to peak.
        ripple: Decibels = "0.1 dB",
    }
}

impl BlockSpec for Bandpass {
    const TYPE: &str = "bandpass";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let edges =
            [("stop", self.stop[0]), ("pass", self.pass[0]), ("pass", self.pass[1]), ("stop", self.stop[1])];
        design(plan, &edges, self.attenuation, self.ripple)
    }
}

parameters! {
    /// Stops a band, and passes what is outside the `pass` edges.
    ///
    /// ```toml
    /// pass = ["1k", "5k"]
    /// stop = ["2k", "4k"]
    /// ```
    pub struct Bandstop {
        /// The edges of the passbands, below and above the stopband.
        pass: [Hertz; 2],
        /// The lower and upper edges of the stopband.
        stop: [Hertz; 2],
        /// The least loss in a stopband.
        attenuation: Decibels = "80 dB",
        /// The most variation in a passband, from peak to peak.
        ripple: Decibels = "0.1 dB",
    }
}

impl BlockSpec for Bandstop {
    const TYPE: &str = "bandstop";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let edges =
            [("pass", self.pass[0]), ("stop", self.stop[0]), ("stop", self.stop[1]), ("pass", self.pass[1])];
        design(plan, &edges, self.attenuation, self.ripple)
    }
}

/// Plans a filter from its band edges, each with its parameter's name, in the order in which they must rise.
fn design(
    plan: &mut Planner<'_>,
    edges: &[(&str, Hertz)],
    attenuation: Decibels,
    ripple: Decibels,
) -> Result<(), Error> {
    let input = plan.input(Kind::SIGNALS)?;
    let mut relative = Vec::new();
    for &(param, edge) in edges {
        require!(
            edge.0 >= 0.0,
            param,
            "`{param}` is negative",
            "edges hold for both signs; `tune` selects one side"
        );
        relative.push(normalized_signed(param, edge, &input.stream)?);
    }
    for (&(below, low), &(above, high)) in edges.iter().zip(&edges[1..]) {
        let order = edges.iter().map(|&(param, _)| param).collect::<Vec<_>>().join(" < ");
        require!(
            low < high,
            above,
            "`{above}` ({high}) is not above `{below}` ({low})",
            "the edges must rise: {order}"
        );
    }
    let (first_param, _) = edges[0];
    let passes_dc = first_param == "pass";
    let mask = Mask::new(&relative, passes_dc, deviation(ripple)?, stopband_gain(attenuation)?);
    let filter = mask.design().map_err(blame("stop"))?;
    let output = fir(plan, &input, &Taps::new(filter.method, &filter.taps, 1, 1))?;
    plan.output(output)
}
