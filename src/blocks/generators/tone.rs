use crate::block::{BlockSpec, Inputs, PlanError, Planner, parameters, require};
use crate::blocks::stages::{Generator, tones};
use crate::units::{Hertz, Rate, Seconds};

parameters! {
    /// A sinusoid: amplitude · cos(2π · frequency · t + phase), or the complex exponential.
    ///
    /// ```toml
    /// frequency = "1k"
    /// rate = "48k"
    /// duration = "0.5 s"
    /// ```
    pub struct Tone {
        /// A list gives the sum of several tones.
        frequency: Vec<Hertz>,
        /// Samples per second.
        rate: Rate,
        /// The peak of each tone.
        amplitude: f64 = "0.5",
        /// At the first sample, in radians.
        phase: f64 = "0",
        /// Whether to give a complex stream.
        complex: bool = "false",
        /// Without it the tone is endless.
        duration: Option<Seconds>,
    }
}

impl Tone {
    /// Checks the tones, and lays an error on `param`.
    pub fn relative(param: &str, frequencies: &[Hertz], rate: Rate) -> Result<Vec<f64>, PlanError> {
        let nyquist = rate.nyquist();
        require!(
            (1..=1024).contains(&frequencies.len()),
            param,
            "there are no tones, or too many",
            "give 1 to 1024 frequencies"
        );
        let carried = frequencies.iter().all(|frequency| frequency.0.abs() <= nyquist.0);
        require!(
            carried,
            param,
            "a tone is beyond the Nyquist frequency",
            "use {nyquist} or less, or raise `rate`"
        );
        Ok(frequencies.iter().map(|frequency| frequency.0 / rate.hz()).collect())
    }
}

impl BlockSpec for Tone {
    const TYPE: &str = "tone";
    const INPUTS: Inputs = Inputs::None;

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), PlanError> {
        let frequencies = Self::relative("frequency", &self.frequency, self.rate)?;
        require!(
            self.amplitude.abs() <= 1e20,
            "amplitude",
            "`amplitude` is too large for 32-bit samples",
            "full scale is 1"
        );
        let (amplitude, turns) = (self.amplitude as f32, self.phase / std::f64::consts::TAU);
        let output = Generator::new(self.complex, self.rate, self.duration)
            .plan(plan, move || tones(&frequencies, amplitude, turns));
        plan.output(output)
    }
}
