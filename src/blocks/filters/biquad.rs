use crate::block::{BlockSpec, Kind, PlanError, Planner, Stream, choice, parameters, require};
use crate::blocks::checks::{inside_band, one_of};
use crate::blocks::stages::biquads;
use crate::design::iir::{self, Section, Shape};
use crate::units::{Decibels, Hertz};

const MAX_SECTIONS: usize = 256;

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
        sections: Option<Vec<Section>>,
    }
}

impl Biquad {
    fn sections(&self, stream: &Stream) -> Result<Vec<Section>, PlanError> {
        match (self.shape, self.frequency, &self.sections) {
            (Some(shape), Some(frequency), None) => {
                require!((1e-3..=1e6).contains(&self.q), "q", "`q` is out of range", "give 0.001 to 1000000");
                Ok(vec![iir::biquad(
                    shape,
                    inside_band("frequency", frequency, stream)?,
                    self.q,
                    self.gain.amplitude(),
                )])
            }
            (Some(_), None, None) => {
                Err(PlanError::at("shape", "`frequency` is missing", "give the corner or the centre"))
            }
            (None, None, Some(sections)) => Ok(sections.clone()),
            _ => Err(one_of("shape", "sections")),
        }
    }
}

impl BlockSpec for Biquad {
    const TYPE: &str = "biquad";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), PlanError> {
        let input = plan.input(Kind::SIGNALS)?;
        let sections = self.sections(&input.stream)?;
        let count = sections.len();
        require!(
            (1..=MAX_SECTIONS).contains(&count),
            "sections",
            "there are {count} sections",
            "give 1 to {MAX_SECTIONS}"
        );
        for (number, section) in (1..).zip(&sections) {
            require!(
                iir::is_stable(section),
                "sections",
                "section {number} is unstable",
                "its poles must lie inside the unit circle; the order is b0, b1, b2, a0, a1, a2"
            );
        }
        plan.finish(&input, biquads(&input, &sections).delay(iir::delay(&sections)))
    }
}
