//! Blanks the clicks of ignition, fences and lightning, while they are still short: before any narrow filter.

use wavegraph_plugin::{Block, Error, Info, Param, Port, Setup, Unit};

/// Seconds over which the usual power is averaged.
const AVERAGING: f64 = 0.005;

struct NoiseBlanker {
    /// As a ratio of powers.
    threshold: f64,
    usual: f64,
    /// Samples in the average so far, and the most.
    seen: (f64, f64),
    /// Samples still to blank, and how many follow each pulse.
    blank: (u64, u64),
}

impl Block for NoiseBlanker {
    const INFO: Info = Info::new(
        "noise_blanker",
        "Zeroes samples that stand far above the usual level.\n\n```toml\nthreshold = \"15 dB\"\n```",
    )
    .ports(&[Port::complex("in")], &[Port::complex("out")])
    .params(&[
        Param::new("threshold", Unit::Decibels, "How far above the mean power a pulse is.")
            .or("12 dB")
            .within(3.0, 60.0)
            .live(),
        Param::new("hold", Unit::Seconds, "How long it blanks after a pulse.").or("20 us").within(0.0, 0.01),
    ]);

    fn new(setup: &mut Setup<'_>) -> Result<Self, Error> {
        let (window, hold) =
            ((AVERAGING * setup.rate()).max(100.0), (setup.number("hold") * setup.rate()) as u64);
        Ok(Self {
            threshold: 10f64.powf(setup.number("threshold") / 10.0),
            usual: 0.0,
            seen: (0.0, window),
            blank: (0, hold),
        })
    }

    fn process(&mut self, input: &[&[f32]], output: &mut [&mut [f32]]) -> Result<usize, Error> {
        for (n, (&re, &im)) in input[0].iter().zip(input[1]).enumerate() {
            let (power, limit) = (f64::from(re).powi(2) + f64::from(im).powi(2), self.threshold * self.usual);
            let is_pulse = power > limit && self.usual > 0.0 && self.seen.0 > 16.0;
            self.blank.0 = if is_pulse { self.blank.1 + 1 } else { self.blank.0.saturating_sub(1) };
            // A pulse counts only up to the limit, so it hides no later one, and a real rise in level is followed.
            self.seen.0 = self.seen.1.min(self.seen.0 + 1.0) * f64::from(power > 0.0 || self.usual > 0.0);
            self.usual += (if is_pulse { limit } else { power.min(f64::from(f32::MAX)) } - self.usual)
                / self.seen.0.max(1.0);
            (output[0][n], output[1][n]) = if self.blank.0 > 0 { (0.0, 0.0) } else { (re, im) };
        }
        Ok(input[0].len())
    }

    fn set(&mut self, _: &str, threshold: f64) {
        self.threshold = 10f64.powf(threshold / 10.0);
    }
}

wavegraph_plugin::export!(NoiseBlanker);
