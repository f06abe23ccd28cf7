//! Methods that give FIR filters.

use std::path::PathBuf;

use wavegraph_design::{Band, Cic, Design, Direction, Norm, Point, Symmetry};
use wavegraph_io::text::{encoding, table};
use wavegraph_io::while_doing;
use wavegraph_units::{Decibels, Hertz, Rate};

use super::Method;
use crate::engine::api::{Count, Error, choice, parameters, require};

choice!(Symmetry { "even" => Symmetry::Even, "odd" => Symmetry::Odd });
choice!(Norm { "l2" => Norm::LeastSquares, "remez" => Norm::Remez, "minimax" => Norm::Minimax });

parameters! {
    /// An equiripple filter with linear phase, for any bands.
    ///
    /// Give `taps`; or give `ripple` and `attenuation` for the shortest filter that meets them. The error is
    /// the largest weighted deviation.
    ///
    /// ```text
    /// rate=48k bands=[0,3k,4k,24k] gains=[1,0] ripple=0.1 attenuation=80
    /// ```
    pub struct Remez {
        /// Samples per second.
        rate: Rate,
        /// Two edges for each band.
        bands: Vec<Hertz>,
        /// One for each band, or one for each edge to make slopes.
        gains: Vec<f64>,
        /// The length.
        taps: Option<Count<1, 8191>>,
        /// With `taps`: the factor on each band's deviation. The default is 1.
        weights: Option<Vec<f64>>,
        /// In place of `taps`: from peak to peak in the passbands. The default is 0.1 dB.
        ripple: Option<Decibels>,
        /// In place of `taps`: where the gain is 0. The default is 80 dB.
        attenuation: Option<Decibels>,
        /// Odd taps give j times the gain, as in a differentiator.
        symmetry: Symmetry = "even",
    }
}

impl Method for Remez {
    const NAME: &str = "remez";

    fn design(&self) -> Result<Design, Error> {
        let edges = self.bands.len();
        let count = edges / 2;
        let gains = &self.gains;
        require!(edges.is_multiple_of(2), "bands", "`bands` has {edges} edges", "give two for each band");
        require!(
            gains.len() == count || gains.len() == edges,
            "gains",
            "`gains` does not match `bands`",
            "give {count}, or {edges} for slopes"
        );
        let weights = self.weights.clone().unwrap_or(vec![1.0; count]);
        require!(weights.len() == count, "weights", "`weights` does not match `bands`", "give {count}");
        let edge = |k: usize| self.rate.relative(self.bands[k]);
        // This is the gain at edge `k`, whether `gains` has a value for each band or for each edge.
        let gain = |k: usize| gains[k * gains.len() / edges];
        let bands: Vec<Band> = (0..count)
            .map(|k| Band::sloped(edge(2 * k), edge(2 * k + 1), (gain(2 * k), gain(2 * k + 1)), weights[k]))
            .collect();
        match (self.taps, self.ripple.or(self.attenuation), &self.weights) {
            (Some(taps), None, _) => wavegraph_design::remez(taps.0, self.symmetry, &bands),
            (None, _, None) => wavegraph_design::shortest_remez(
                self.symmetry,
                &bands,
                self.ripple.map_or(0.1, |db| db.0),
                self.attenuation.map_or(80.0, |db| db.0),
            ),
            (None, _, Some(_)) => Err(Error::at(
                "weights",
                "`weights` needs `taps`",
                "give `taps`, or remove `weights` to get the shortest filter for `ripple` and `attenuation`",
            )),
            (Some(_), Some(_), _) => Err(Error::new(
                "the length is settled twice",
                "give `taps` and any `weights`; or else `ripple` and `attenuation`",
            )),
        }
    }
}

parameters! {
    /// Real or complex taps for a measured response, or for its inverse.
    ///
    /// The table's first line has the headings of its columns: `frequency`, then `real` and `imag` (or `db`
    /// or `magnitude`, and `phase` in radians or `degrees`), and an optional `weight` on the deviation.
    /// Frequencies that the table leaves out do not matter. The error is the largest weighted deviation at
    /// its rows.
    ///
    /// ```text
    /// response=cable.csv rate=1M taps=31 inverse=true
    /// ```
    pub struct Fit {
        /// The table: CSV, `.frd`, Touchstone, or as Room EQ Wizard exports it.
        response: PathBuf,
        /// Samples per second.
        rate: Rate,
        /// The length: up to 1,024 for `l2` and 256 for `minimax`, or half that if complex.
        taps: Count<1, 8191>,
        /// Least squares; Remez on two or four symmetric parts; or the true least largest error.
        norm: Norm = "l2",
        /// Whether the taps may be complex.
        complex: bool = "false",
        /// Whether to equalise the response. The deviation is then that of both together from a delay.
        inverse: bool = "false",
        /// Samples of delay to add. The default is 0, or for an inverse half the taps.
        delay: Option<f64>,
    }
}

impl Method for Fit {
    const NAME: &str = "fit";

    fn design(&self) -> Result<Design, Error> {
        let path = &self.response;
        let text = encoding::read(path)
            .map_err(|error| Error::at("response", while_doing("read", path, &error), "check the path"))?;
        let unusable = |cause: String| {
            Error::at(
                "response",
                format!("cannot use `{}`: {cause}", path.display()),
                "give rows under the heading `frequency,real,imag,weight`",
            )
        };
        let delay = self.delay.unwrap_or(if self.inverse { (self.taps.0 / 2) as f64 } else { 0.0 });
        let point = |&table::Row { frequency, response, weight }: &table::Row| {
            // A table from 0 up to the rate, as an FFT gives it, goes on into the negative frequencies.
            let frequency = frequency / self.rate.hz();
            let is_negative = frequency > 0.5 && frequency < 1.0 && self.complex;
            let point = Point::new(if is_negative { frequency - 1.0 } else { frequency }, response, weight);
            let point = if self.inverse { point.inverse() } else { point };
            point.delayed(delay)
        };
        let table = table::parse(&text, &wavegraph_io::extension(path)).map_err(unusable)?;
        let points: Vec<Point> = table.rows.iter().map(point).collect();
        let mut design = wavegraph_design::fit(&points, self.taps.0, self.complex, self.norm)?;
        design.warnings.extend(table.warnings);
        Ok(design)
    }
}

parameters! {
    /// The compensator of a CIC filter, its alias rejection in dB, and the width of every register.
    ///
    /// The error is the largest deviation of both filters together from 1, up to `pass`. `stage_bits` is in
    /// the order of the signal: a decimator's integrators come first, and an interpolator's combs.
    ///
    /// ```text
    /// decimate=25 stages=4 bits=16 rate=48k pass=15k taps=21
    /// ```
    pub struct Compensator {
        /// The CIC's ratio, down.
        decimate: Option<Count<1, 65_536>>,
        /// The CIC's ratio, up.
        interpolate: Option<Count<1, 65_536>>,
        /// The count of integrator–comb pairs.
        stages: Count<1, 12> = "4",
        /// The delay of each comb, at the lower rate.
        differential_delay: Count<1, 8> = "1",
        /// The width of the CIC's input.
        bits: Count<1, 64> = "16",
        /// The CIC's lower rate, at which the compensator runs.
        rate: Rate,
        /// The edge of the flat band.
        pass: Hertz,
        /// The length.
        taps: Count<1, 8191> = "15",
        /// Whether the compensator does a last factor of two. That sets `stop` to `rate`/2 − `pass`.
        halve: bool = "false",
        /// The edge of a stopband.
        stop: Option<Hertz>,
        /// The factor on the stopband's deviation.
        weight: f64 = "10",
    }
}

impl Method for Compensator {
    const NAME: &str = "cic";

    fn design(&self) -> Result<Design, Error> {
        let (ratio, direction) = match (self.decimate, self.interpolate) {
            (Some(ratio), None) => (ratio.0, Direction::Decimate),
            (None, Some(ratio)) => (ratio.0, Direction::Interpolate),
            _ => return Err(Error::one_of("interpolate", "decimate")),
        };
        let cic = Cic::new(ratio as u64, self.stages.0 as u32, self.differential_delay.0 as u64)?;
        let pass = self.rate.relative(self.pass);
        let stop = self.stop.map(|stop| self.rate.relative(stop)).or(self.halve.then_some(0.5 - pass));
        wavegraph_design::cic_compensator(
            cic,
            direction,
            self.bits.0 as u32,
            self.taps.0,
            pass,
            stop.map(|edge| (edge, self.weight)),
        )
    }
}

parameters! {
    /// Mends the droop of a converter that holds each sample.
    ///
    /// The taps are the Fourier series of 1/sinc. The error is the largest deviation of the filter and the
    /// hold together from 1.
    ///
    /// ```text
    /// taps=11
    /// ```
    pub struct InverseSinc {
        /// The length, which is odd.
        taps: Count<1, 1001>,
        /// Samples per second. Without it, frequencies are in cycles per sample.
        rate: Option<Rate>,
        /// Up to where the error is measured. The default is the Nyquist frequency.
        pass: Option<Hertz>,
    }
}

impl Method for InverseSinc {
    const NAME: &str = "inverse-sinc";

    fn design(&self) -> Result<Design, Error> {
        wavegraph_design::inverse_sinc(
            self.taps.0,
            self.pass.map_or(0.5, |pass| pass.0 / self.rate.map_or(1.0, Rate::hz)),
        )
    }
}

parameters! {
    /// A Hilbert transformer: −90° at every positive frequency in its band.
    ///
    /// An odd length stops as far below the Nyquist frequency as it starts above 0, and every other tap is zero.
    ///
    /// ```text
    /// rate=48k pass=1k taps=101
    /// ```
    pub struct Hilbert {
        /// Samples per second.
        rate: Rate,
        /// Where the band starts.
        pass: Hertz,
        /// The length.
        taps: Count<2, 8191>,
    }
}

impl Method for Hilbert {
    const NAME: &str = "hilbert";

    fn design(&self) -> Result<Design, Error> {
        wavegraph_design::hilbert(self.taps.0, self.rate.relative(self.pass))
    }
}

parameters! {
    /// A delay by any part of a sample, with the least largest error in a band.
    ///
    /// ```text
    /// taps=16 delay=7.3
    /// ```
    pub struct FractionalDelay {
        /// The length.
        taps: Count<1, 256>,
        /// In samples. It is best near half the taps.
        delay: f64,
        /// Samples per second. Without it, frequencies are in cycles per sample.
        rate: Option<Rate>,
        /// The band's edge. The default is 0.4 of the rate.
        pass: Option<Hertz>,
    }
}

impl Method for FractionalDelay {
    const NAME: &str = "fractional-delay";

    fn design(&self) -> Result<Design, Error> {
        wavegraph_design::fractional_delay(
            self.taps.0,
            self.delay,
            self.pass.map_or(0.4, |pass| pass.0 / self.rate.map_or(1.0, Rate::hz)),
        )
    }
}

/// Declares the method for one pulse shape: its parameters, and its `Method` implementation.
macro_rules! pulse {
    ($(#[doc = $doc:literal])+ $name:ident, $word:literal, $function:ident, #[doc = $shape_doc:literal] $shape:ident = $default:literal, $span:literal) => {
        parameters! {
            $(#[doc = $doc])+
            ///
            /// Its gain at 0 Hz is 1. The error is the largest deviation from the ideal magnitude.
            ///
            /// ```text
            /// rate=48k baud=9600
            /// ```
            pub struct $name {
                /// Samples per second.
                rate: Rate,
                /// Symbols per second.
                baud: Rate,
                #[doc = $shape_doc]
                $shape: f64 = $default,
                /// The whole length, in symbols.
                span: f64 = $span,
            }
        }

        impl Method for $name {
            const NAME: &str = $word;

            fn design(&self) -> Result<Design, Error> {
                wavegraph_design::$function(self.rate.hz() / self.baud.hz(), self.$shape, self.span)
            }
        }
    };
}

pulse! {
    /// A pulse that is zero at every other symbol's centre.
    RaisedCosine, "raised-cosine", raised_cosine,
    /// The excess bandwidth, up to 1.
    rolloff = "0.35", "12"
}

pulse! {
    /// The pulse that is a raised cosine after its matched filter.
    RootRaisedCosine, "root-raised-cosine", root_raised_cosine,
    /// The excess bandwidth, up to 1.
    rolloff = "0.35", "12"
}

pulse! {
    /// The pulse filter of GFSK and GMSK.
    Gaussian, "gaussian", gaussian,
    /// The 3 dB bandwidth over the symbol rate.
    bt = "0.5", "4"
}
