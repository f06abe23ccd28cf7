use wavegraph_design::iir::biquads::{self, Section, Shape};
use wavegraph_units::{Decibels, Hertz};

use crate::blocks::common::biquads;
use crate::blocks::common::checks::normalized_positive;
use crate::blocks::common::coefficients::{Coefficients, MAX_SECTIONS};
use crate::engine::api::{BlockSpec, Error, Kind, Param, Planner, Stream, Value, parameters, require};

/// Second-order sections: rows written in the graph, or else a file or a design.
#[derive(Clone)]
pub enum Sections {
    Rows(Vec<Section>),
    Designed(Coefficients),
}

impl Param for Sections {
    fn type_name() -> String {
        "list of rows, file or design".into()
    }

    fn hint() -> String {
        "rows such as [[1, 0, 0, 1, -0.5, 0]], a coefficient file, or a design".into()
    }

    fn read(value: &Value) -> Result<Self, String> {
        if value.items()?.is_some() {
            Vec::read(value).map(Self::Rows)
        } else {
            Coefficients::read(value).map(Self::Designed)
        }
    }
}

parameters! {
    /// A recursive filter: one of the usual audio biquads, or a cascade of given sections.
    ///
    /// It computes in 64 bits. Its ringing past the end of the input is not written.
    ///
    /// ```toml
    /// shape = "peak"
    /// frequency = "2.5k"
    /// gain = "4 dB"
    /// ```
    pub struct Biquad {
        /// The kind of a single section.
        shape: Option<Shape>,
        /// Its corner or centre.
        frequency: Option<Hertz>,
        /// Its quality factor.
        q: f64 = "0.70710678",
        /// Of a peak or a shelf.
        gain: Decibels = "0 dB",
        /// In place of `shape`: rows of b0, b1, b2, a0, a1, a2, as in scipy's `sos`.
        sections: Option<Sections>,
    }
}

/// A filter of the second order at most is one section, and so are six plain numbers.
fn sections_of(filter: wavegraph_design::Coefficients) -> Result<Vec<Section>, Error> {
    let padded = |values: &[f64]| [0, 1, 2].map(|power| values.get(power).copied().unwrap_or(0.0));
    match (filter.b.len(), filter.a.len()) {
        _ if !filter.sections.is_empty() => Ok(filter.sections),
        _ if filter.is_complex() => Err(Error::at("sections", "the filter is complex", "give real sections")),
        (6, 1) => Ok(vec![std::array::from_fn(|index| filter.b[index].re)]),
        (_, 1) => {
            Err(Error::at("sections", "this is no filter of second-order sections", "give taps to `fir`"))
        }
        (..=3, ..=3) => {
            let ([b0, b1, b2], [a0, a1, a2]) = (padded(&filter.real()), padded(&filter.a));
            Ok(vec![[b0, b1, b2, a0, a1, a2]])
        }
        _ => Err(Error::at(
            "sections",
            "`b` and `a` are above the second order, where rounding can make them unstable",
            "save second-order sections: `output=\"sos\"` in scipy, or `zp2sos` in MATLAB",
        )),
    }
}

impl Biquad {
    fn sections(&self, plan: &mut Planner<'_>, stream: &Stream) -> Result<Vec<Section>, Error> {
        match (self.shape, self.frequency, &self.sections) {
            (Some(shape), Some(frequency), None) => {
                let design = wavegraph_design::biquad(
                    shape,
                    normalized_positive("frequency", frequency, stream)?,
                    self.q,
                    self.gain.0,
                )?;
                Ok(design.coefficients.sections)
            }
            (Some(_), None, None) => {
                Err(Error::at("shape", "`frequency` is missing", "give the corner or the centre"))
            }
            (None, None, Some(Sections::Rows(rows))) => Ok(rows.clone()),
            (None, None, Some(Sections::Designed(design))) => {
                sections_of(design.load(plan, "sections", stream.rate)?.filter)
            }
            _ => Err(Error::one_of("shape", "sections")),
        }
    }
}

impl BlockSpec for Biquad {
    const TYPE: &str = "biquad";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(Kind::SIGNALS)?;
        let sections = self.sections(plan, &input.stream)?;
        let count = sections.len();
        require!(
            (1..=MAX_SECTIONS).contains(&count),
            "sections",
            "there are {count} sections",
            "give 1 to {MAX_SECTIONS}"
        );
        for (number, section) in (1..).zip(&sections) {
            require!(
                biquads::is_stable(section),
                "sections",
                "section {number} is unstable",
                "its poles must lie inside the unit circle; the order is b0, b1, b2, a0, a1, a2"
            );
        }
        plan.finish(&input, biquads(&input, &sections).delay(biquads::delay(&sections)))
    }
}
