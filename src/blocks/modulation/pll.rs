use num_complex::Complex64;
use wavegraph_dsp::pll::Loop;
use wavegraph_units::Hertz;

use crate::blocks::common::checks::{normalized_signed, positive};
use crate::blocks::common::per_pair;
use crate::engine::api::{BlockSpec, Count, Error, Kind, Planner, parameters, require};

parameters! {
    /// Locks to a carrier, and turns the stream so that the carrier stands still at phase 0.
    ///
    /// With `real` after it, this is a synchronous AM detector. With `phases` of 2 or 4 it is a Costas loop for
    /// BPSK or QPSK, whose symbols then lie on the axes. It works at any level.
    ///
    /// ```toml
    /// bandwidth = "50 Hz"
    /// ```
    pub struct Pll {
        /// The loop's one-sided noise bandwidth.
        bandwidth: Hertz,
        /// The count of evenly spaced phases that the signal takes.
        phases: Count<1, 16> = "1",
        /// How far from 0 Hz it follows the carrier. The default is ten times `bandwidth`.
        range: Option<Hertz>,
    }
}

impl BlockSpec for Pll {
    const TYPE: &str = "pll";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(&[Kind::Complex])?;
        let widest = Hertz(input.stream.rate.hz() / 20.0);
        require!(
            self.bandwidth <= widest,
            "bandwidth",
            "a loop this wide would be unstable",
            "use {widest} or less"
        );
        let bandwidth = positive("bandwidth", self.bandwidth)? / input.stream.rate.hz();
        let range = match self.range {
            Some(range) => normalized_signed("range", range, &input.stream)?.abs(),
            None => 10.0 * bandwidth,
        };
        let transform = per_pair(
            &input,
            (Loop::new(0.0, bandwidth, range), self.phases.0 as u32),
            |(pll, phases), (x_re, x_im), (y_re, y_im)| {
                for ((&re, &im), (y_re, y_im)) in x_re.iter().zip(x_im).zip(y_re.iter_mut().zip(y_im)) {
                    let rotated = Complex64::new(re.into(), im.into()) * pll.phasor().conj();
                    // Raising to the power of `phases` removes the modulation.
                    let phase_error = (rotated / rotated.norm()).powu(*phases).arg() / f64::from(*phases);
                    pll.advance(phase_error);
                    *y_re = rotated.re as f32;
                    *y_im = rotated.im as f32;
                }
                x_re.len()
            },
        );
        plan.finish(&input, transform.cost(60.0))
    }
}
