//! Methods that give second-order sections.

use wavegraph_design::{Design, Model, Passband, Shape};
use wavegraph_units::{Decibels, Hertz, Rate};

use super::Method;
use crate::engine::api::{Count, Error, choice, parameters};

choice!(Shape {
    "lowpass" => Shape::Lowpass,
    "highpass" => Shape::Highpass,
    "bandpass" => Shape::Bandpass,
    "notch" => Shape::Notch,
    "allpass" => Shape::Allpass,
    "peak" => Shape::Peak,
    "lowshelf" => Shape::LowShelf,
    "highshelf" => Shape::HighShelf,
});

/// Which frequencies a classic filter passes.
#[derive(Clone, Copy)]
pub enum Selection {
    Lowpass,
    Highpass,
    Bandpass,
    Bandstop,
}

choice!(Selection { "lowpass" => Self::Lowpass, "highpass" => Self::Highpass, "bandpass" => Self::Bandpass, "bandstop" => Self::Bandstop });

impl Selection {
    /// The passband with these edges, converted from hertz to cycles per sample.
    fn at(self, edges: &[Hertz], rate: Rate) -> Result<Passband, Error> {
        match (self, &edges.iter().map(|&edge| rate.relative(edge)).collect::<Vec<_>>()[..]) {
            (Self::Lowpass, &[edge]) => Ok(Passband::Low(edge)),
            (Self::Highpass, &[edge]) => Ok(Passband::High(edge)),
            (Self::Bandpass, &[low, high]) => Ok(Passband::Between(low, high)),
            (Self::Bandstop, &[low, high]) => Ok(Passband::Outside(low, high)),
            _ => Err(Error::at(
                "frequency",
                "`frequency` does not match `shape`",
                "give one edge for a lowpass or a highpass, and two for a band",
            )),
        }
    }
}

parameters! {
    /// The maximally flat recursive filter.
    ///
    /// The error, as for `chebyshev` and `biquad`, is the deviation from the filter's formula: only rounding.
    ///
    /// ```text
    /// rate=48k order=6 frequency=3k
    /// ```
    pub struct Butterworth {
        /// Samples per second.
        rate: Rate,
        /// The count of poles; a band has twice as many.
        order: Count<1, 32>,
        /// The edge or edges, where it is 3 dB down.
        frequency: Vec<Hertz>,
        /// What it passes.
        shape: Selection = "lowpass",
    }
}

impl Method for Butterworth {
    const NAME: &str = "butterworth";

    fn design(&self) -> Result<Design, Error> {
        wavegraph_design::butterworth(self.order.0, self.shape.at(&self.frequency, self.rate)?)
    }
}

parameters! {
    /// A recursive filter with equal ripples in its passband (type I) or its stopband (type II).
    ///
    /// ```text
    /// rate=48k order=4 shape=bandpass frequency=[300,3k] ripple=0.5
    /// ```
    pub struct Chebyshev {
        /// Samples per second.
        rate: Rate,
        /// The count of poles; a band has twice as many.
        order: Count<1, 32>,
        /// The edge or edges of the band with the ripples.
        frequency: Vec<Hertz>,
        /// What it passes.
        shape: Selection = "lowpass",
        /// For type I: in the passband.
        ripple: Option<Decibels>,
        /// For type II: in the stopband.
        attenuation: Option<Decibels>,
    }
}

impl Method for Chebyshev {
    const NAME: &str = "chebyshev";

    fn design(&self) -> Result<Design, Error> {
        let order = self.order.0;
        let band = self.shape.at(&self.frequency, self.rate)?;
        match (self.ripple, self.attenuation) {
            (Some(ripple), None) => wavegraph_design::chebyshev(order, band, ripple.0),
            (None, Some(attenuation)) => wavegraph_design::inverse_chebyshev(order, band, attenuation.0),
            _ => Err(Error::one_of("ripple", "attenuation")),
        }
    }
}

parameters! {
    /// One of the usual audio sections.
    ///
    /// ```text
    /// rate=48k shape=peak frequency=2.5k q=2 gain=4
    /// ```
    pub struct Biquad {
        /// Samples per second.
        rate: Rate,
        /// Its kind.
        shape: Shape,
        /// Its corner or centre.
        frequency: Hertz,
        /// Its quality factor.
        q: f64 = "0.70710678",
        /// The gain of a peak or a shelf.
        gain: Decibels = "0 dB",
    }
}

impl Method for Biquad {
    const NAME: &str = "biquad";

    fn design(&self) -> Result<Design, Error> {
        wavegraph_design::biquad(self.shape, self.rate.relative(self.frequency), self.q, self.gain.0)
    }
}

parameters! {
    /// H(s) behind a zero-order hold: its step response is the analogue one, sampled.
    ///
    /// The error is the largest deviation from the analogue magnitude, up to `pass`.
    ///
    /// ```text
    /// rate=48k num=[1] den=[75e-6,1]
    /// ```
    pub struct ZeroOrderHold {
        /// Samples per second.
        rate: Rate,
        /// The numerator, in falling powers of s.
        num: Vec<f64>,
        /// The denominator.
        den: Vec<f64>,
        /// Up to where the error is measured. The default is a quarter of the rate.
        pass: Option<Hertz>,
    }
}

impl Method for ZeroOrderHold {
    const NAME: &str = "zoh";

    fn design(&self) -> Result<Design, Error> {
        let pass = self.pass.map_or(0.25, |pass| self.rate.relative(pass));
        wavegraph_design::zero_order_hold(&Model::new(&self.num, &self.den, self.rate.hz())?, pass)
    }
}

parameters! {
    /// The bilinear transform of H(s).
    ///
    /// The error is as for `zoh`.
    ///
    /// ```text
    /// rate=48k num=[1] den=[75e-6,1] prewarp=2122
    /// ```
    pub struct Bilinear {
        /// Samples per second.
        rate: Rate,
        /// The numerator, in falling powers of s.
        num: Vec<f64>,
        /// The denominator.
        den: Vec<f64>,
        /// A frequency at which it is exact.
        prewarp: Option<Hertz>,
        /// Up to where the error is measured. The default is a quarter of the rate.
        pass: Option<Hertz>,
    }
}

impl Method for Bilinear {
    const NAME: &str = "bilinear";

    fn design(&self) -> Result<Design, Error> {
        let matched = self.prewarp.map(|prewarp| self.rate.relative(prewarp));
        let pass = self.pass.map_or(0.25, |pass| self.rate.relative(pass));
        wavegraph_design::bilinear(&Model::new(&self.num, &self.den, self.rate.hz())?, matched, pass)
    }
}
