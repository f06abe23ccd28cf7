use wavegraph_dsp::oscillator::{Oscillator, Waveform};
use wavegraph_units::{Hertz, Rate, Seconds};

use crate::blocks::common::{Generator, tones};
use crate::engine::api::{BlockSpec, Count, Error, Inputs, Output, Planner, choice, parameters, require};

choice!(Waveform { "sine" => Self::Sine, "triangle" => Self::Triangle, "square" => Self::Square, "sawtooth" => Self::Sawtooth });

parameters! {
    /// A sinusoid: amplitude · cos(2π · frequency · t + phase), or the complex exponential.
    ///
    /// With `phase_bits` it is a hardware oscillator: the phase is an integer, and `dropped_bits` of it are
    /// ignored. Other shapes peak where the cosine does, and are not band-limited.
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
        /// The waveform.
        shape: Waveform = "sine",
        /// The width of the phase accumulator. The frequency is rounded to its steps.
        phase_bits: Option<Count<2, 64>>,
        /// The low bits of the phase that do not reach the table.
        dropped_bits: Count<0, 63> = "0",
    }
}

impl Tone {
    /// Checks the frequencies, and returns them in cycles per sample. An error is reported against `param`.
    pub fn relative(param: &str, frequencies: &[Hertz], rate: Rate) -> Result<Vec<f64>, Error> {
        let nyquist = rate.nyquist();
        require!(
            (1..=1024).contains(&frequencies.len()),
            param,
            "there are no tones, or too many",
            "give 1 to 1024 frequencies"
        );
        let are_in_band = frequencies.iter().all(|frequency| frequency.0.abs() <= nyquist.0);
        require!(
            are_in_band,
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

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let frequencies = Self::relative("frequency", &self.frequency, self.rate)?;
        require!(
            self.amplitude.abs() <= 1e20,
            "amplitude",
            "`amplitude` is too large for 32-bit samples",
            "full scale is 1"
        );
        let amplitude = self.amplitude as f32;
        let turns = self.phase / std::f64::consts::TAU;
        let bits = self.phase_bits.map_or(64, |bits| bits.0 as u32);
        let dropped = self.dropped_bits.0 as u32;
        require!(
            dropped == 0 || (self.phase_bits.is_some() && dropped < bits),
            "dropped_bits",
            "`dropped_bits` is not below `phase_bits`",
            "give both"
        );
        let generator = Generator::new(self.complex, self.rate, self.duration);
        let shape = self.shape;
        let output = if shape == Waveform::Sine && self.phase_bits.is_none() {
            generator.plan(plan, move || tones(&frequencies, amplitude, turns))
        } else {
            let oscillators: Vec<_> = frequencies
                .iter()
                .map(|&frequency| Oscillator::new(shape, frequency, turns, bits, dropped))
                .collect();
            let fill = move |output: &mut Output<'_>| {
                for plane in 0..output.planes {
                    let value = |n: u64| {
                        oscillators.iter().map(|oscillator| oscillator.at(n, plane == 1)).sum::<f64>() as f32
                    };
                    for (n, y) in (output.position..).zip(output.plane(plane)) {
                        *y = amplitude * value(n);
                    }
                }
            };
            generator.plan(plan, move || fill.clone())
        };
        plan.output(output)
    }
}
