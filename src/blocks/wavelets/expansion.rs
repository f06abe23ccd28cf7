//! From samples to scaling coefficients, and from scaling coefficients to the signal that they describe.

use wavegraph_design::Scaling;

use crate::blocks::common::coefficients::Coefficients;
use crate::blocks::common::{Taps, fir};
use crate::design_catalog::Wavelet;
use crate::engine::api::{
    BlockSpec, Count, Error, Input, Kind, Output, Planner, Processor, Transform, parameters,
};

parameters! {
    /// Turns samples into scaling coefficients, with the H∞-optimal filter, which may be periodic.
    ///
    /// Put it before `wavelet_analysis`. With `wavelet_expand` after it, the delay is that of the design.
    ///
    /// ```toml
    /// filter = { method = "wavelet", scaling = "db2", delay = 3, den = [10, 1], taps = 5 }
    /// ```
    pub struct WaveletPrefilter {
        /// A `wavelet` design.
        filter: Coefficients,
    }
}

impl BlockSpec for WaveletPrefilter {
    const TYPE: &str = "wavelet_prefilter";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(Kind::SIGNALS)?;
        let loaded = self.filter.load(plan, "filter", input.stream.rate)?;
        let design: Wavelet = loaded.designed_by("wavelet", "filter")?;
        let taps = loaded.filter.real();
        let period = loaded.filter.period;
        let delay = design.delay() as f64 - design.scaling.centre();
        // A periodic filter has a row of taps for each sample of its period. All rows run, and take turns.
        let rows = taps
            .chunks(taps.len() / period)
            .map(|row| fir(plan, &input, &Taps::new("H∞ prefilter", row, 1, 1).with_delay(delay)));
        let output = match &rows.collect::<Result<Vec<_>, _>>()?[..] {
            [only] => only.clone(),
            rows => plan.join(rows, Transform::new(|| Commutator))?,
        };
        plan.output(output)
    }
}

/// Takes each sample from the next input in turn.
struct Commutator;

impl Processor for Commutator {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let first = (output.position % inputs.len() as u64) as usize;
        for plane in 0..output.planes {
            let sources = inputs.iter().cycle().skip(first).take(inputs[0].len);
            for (n, (y, input)) in output.plane(plane).iter_mut().zip(sources).enumerate() {
                *y = input.plane(plane)[n];
            }
        }
        Ok(inputs[0].len)
    }
}

parameters! {
    /// The signal between the samples: Σ cₖ · φ(t − k), from scaling coefficients cₖ.
    ///
    /// ```toml
    /// scaling = "bspline4"
    /// factor = 8
    /// ```
    pub struct WaveletExpand {
        /// The function φ.
        scaling: Scaling,
        /// Output samples per coefficient.
        factor: Count<1, 1024>,
    }
}

impl BlockSpec for WaveletExpand {
    const TYPE: &str = "wavelet_expand";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let taps = Taps::new("scaling function", &self.scaling.samples(self.factor.0), self.factor.0, 1)
            .with_delay(self.scaling.centre());
        let output = fir(plan, &plan.input(Kind::SIGNALS)?, &taps)?;
        plan.output(output)
    }
}
