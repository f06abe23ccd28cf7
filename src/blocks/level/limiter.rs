use wavegraph_design::fir::mask::Mask;
use wavegraph_dsp::Isa;
use wavegraph_dsp::level::Limiter;
use wavegraph_units::{Decibels, Seconds};

use super::look_ahead::{Control, Grid, look_ahead};
use crate::engine::api::{BlockSpec, Error, Kind, Planner, parameters, require};

/// True peaks are sought at this many times the rate. That misses at most 0.11 dB, up to 0.4 of the rate.
const OVERSAMPLING: usize = 8;

parameters! {
    /// Keeps the peaks under a ceiling, and leaves a signal that is under it as it is.
    ///
    /// It looks 3 ms ahead, and lowers the gain smoothly before each peak.
    ///
    /// ```toml
    /// ceiling = "-1 dB"
    /// ```
    pub struct LimiterBlock {
        /// The highest peak.
        ceiling: Decibels = "-1 dB",
        /// The time in which the gain rises by 8.7 dB again.
        release: Seconds = "50 ms",
        /// Whether the peaks between samples count too, as they do once the sound is played.
        true_peak: bool = "true",
        /// Whether all channels share one gain.
        linked: bool = "true",
    }
}

impl Control for Limiter {}

impl BlockSpec for LimiterBlock {
    const TYPE: &str = "limiter";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(&[Kind::Real])?;
        require!(self.release.0 > 0.0, "release", "`release` is zero", "give a time, such as \"50 ms\"");
        let grid = Grid::of(&input.stream);
        let lanes = if self.linked { 1 } else { input.stream.channels };
        let mut limiter = Limiter::new(self.ceiling.amplitude(), self.release.0, grid.rate);
        if self.true_peak {
            let up = OVERSAMPLING as f64;
            let lowpass = Mask::new(&[0.42 / up, 0.58 / up], true, 1e-3, 1e-3).kaiser()?.taps(0.0);
            let taps: Vec<f64> = lowpass.iter().map(|tap| up * tap).collect();
            limiter = limiter.with_true_peak(
                Isa::current(),
                &taps,
                OVERSAMPLING,
                input.stream.channels / lanes,
                grid.len,
            );
        }
        plan.finish(&input, look_ahead(limiter, &input.stream, None, lanes))
    }
}
