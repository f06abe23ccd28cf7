use wavegraph_design::iir::biquads::{self, Section, Shape};
use wavegraph_units::{Decibels, Hertz, db_to_amplitude};

use crate::blocks::common::biquads;
use crate::blocks::common::checks::normalized_positive;
use crate::blocks::common::coefficients::{Coefficients, MAX_SECTIONS};
use crate::blocks::common::gliding::{Cascades, costed};
use crate::engine::api::{
    BlockSpec, Error, Input, Kind, Output, Param, Planner, Processor, Stream, Transform, Value, Wire,
    parameters, require,
};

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
        /// Its corner or centre. It can change while running.
        frequency: Option<Hertz>,
        /// Its quality factor. It can change while running.
        q: f64 = "0.70710678",
        /// Of a peak or a shelf. It can change while running.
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
    fn plan_live(
        &self,
        plan: &mut Planner<'_>,
        input: &Wire,
        shape: Shape,
        frequency: Hertz,
    ) -> Result<Wire, Error> {
        let stream = input.stream.clone();
        let frequency = normalized_positive("frequency", frequency, &stream)?;
        let recipe = Recipe { shape, frequency, q: self.q, gain: self.gain.0 };
        let transform = Transform::new(move || {
            let mut cascades = Cascades::new(&stream, stream.planes(), 1);
            cascades.aim_all(0, recipe.section());
            LiveBiquad { recipe, cascades: cascades.settled() }
        });
        let output = plan.stage(input, costed(transform, 1).delay(biquads::delay(&[recipe.section()])))?;
        let stream = input.stream.clone();
        plan.live("frequency", &output, move |hertz: Hertz| {
            let frequency = normalized_positive("frequency", hertz, &stream)?;
            Recipe { frequency, ..recipe }.admit(frequency)
        });
        plan.live("q", &output, move |q: f64| Recipe { q, ..recipe }.admit(q));
        if matches!(shape, Shape::Peak | Shape::LowShelf | Shape::HighShelf) {
            plan.live("gain", &output, move |Decibels(gain)| Recipe { gain, ..recipe }.admit(gain));
        }
        Ok(output)
    }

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
        let mut output = match self.shape.zip(self.frequency) {
            Some((shape, frequency)) => self.plan_live(plan, &input, shape, frequency)?,
            None => plan.stage(&input, biquads(&input, &sections).delay(biquads::delay(&sections)))?,
        };
        output.stream.own_delay += output.stream.delay - input.stream.delay;
        plan.output(output)
    }
}

/// What a single section is designed from.
#[derive(Clone, Copy)]
struct Recipe {
    shape: Shape,
    /// In cycles per sample.
    frequency: f64,
    q: f64,
    /// In dB.
    gain: f64,
}

impl Recipe {
    /// Refuses a recipe that is out of range, and else returns `value`.
    fn admit(self, value: f64) -> Result<f64, Error> {
        wavegraph_design::biquad(self.shape, self.frequency, self.q, self.gain)?;
        Ok(value)
    }

    fn section(self) -> Section {
        let (numerator, denominator) = biquads::prototype(self.shape, self.q, db_to_amplitude(self.gain));
        biquads::bilinear(numerator, denominator, self.frequency)
    }
}

struct LiveBiquad {
    recipe: Recipe,
    cascades: Cascades,
}

impl Processor for LiveBiquad {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        Ok(self.cascades.filter(&inputs[0], output))
    }

    fn set(&mut self, param: &str, value: f64) {
        match param {
            "frequency" => self.recipe.frequency = value,
            "q" => self.recipe.q = value,
            _ => self.recipe.gain = value,
        }
        self.cascades.aim_all(0, self.recipe.section());
        self.cascades.glide();
    }
}
