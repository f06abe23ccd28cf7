use num_complex::Complex64;
use wavegraph_design::fir::mask::Mask;
use wavegraph_dsp::Isa;
use wavegraph_dsp::selectivity::Selectivity;
use wavegraph_units::{Decibels, Hertz};

use crate::blocks::common::checks::{blame, positive};
use crate::blocks::common::{FrameKernel, Framing, framewise};
use crate::engine::api::{BlockSpec, Context, Error, Kind, Planner, parameters, require};

/// The width of every filter's skirt, as a share of the narrowest filter's width.
const SKIRT: f64 = 0.22;

const ATTENUATION: Decibels = Decibels(60.0);

parameters! {
    /// Narrows an FM channel while a neighbour interferes, and else only delays it.
    ///
    /// A narrow filter distorts FM, and a wide one lets the neighbour in. Both make the envelope unsteady. For
    /// each 2,048 samples it takes the widest filter whose envelope is about as steady as the best one's. Put it
    /// between `tune` and `fm_demod`.
    ///
    /// ```toml
    /// widths = ["12k", "10k", "8k"]
    /// ```
    pub struct SelectivityBlock {
        /// The whole width of each filter, at −6 dB. Those that do not fit in the rate are left out.
        widths: Vec<Hertz>,
    }
}

impl BlockSpec for SelectivityBlock {
    const TYPE: &str = "selectivity";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(&[Kind::Complex])?;
        require!(
            (1..=16).contains(&self.widths.len()),
            "widths",
            "there are no widths, or too many",
            "give 1 to 16"
        );
        let relative = |&width: &Hertz| Ok(positive("widths", width)? / input.stream.rate.hz());
        let mut widths = self.widths.iter().map(relative).collect::<Result<Vec<f64>, Error>>()?;
        widths.sort_by(|a, b| b.total_cmp(a));
        let narrowest = widths[widths.len() - 1];
        require!(
            narrowest >= 0.02,
            "widths",
            "a width is under 2 % of the rate",
            "lower the rate with `tune`"
        );
        let skirt = SKIRT * narrowest;
        widths.retain(|width| width + skirt < 1.0);
        if widths.is_empty() {
            plan.warn("none of the `widths` fits in the rate, so it does nothing");
            return plan.output(input);
        }

        let design = |width: &f64| {
            let gain = ATTENUATION.amplitude().recip();
            let mask = Mask::new(&[(width - skirt) / 2.0, (width + skirt) / 2.0], true, gain, gain);
            Ok(mask.kaiser().map_err(blame("widths"))?.taps(0.0))
        };
        let lowpasses = widths.iter().map(design).collect::<Result<Vec<Vec<f64>>, Error>>()?;
        let delay = lowpasses.iter().map(|taps| taps.len() / 2).max().unwrap_or(0);
        // The first filter passes everything.
        let filters: Vec<Vec<Complex64>> =
            [vec![1.0]].iter().chain(&lowpasses).map(|taps| centred(taps, delay)).collect();
        plan.note(format!("{} filters of {} taps, Kaiser", lowpasses.len(), 2 * delay + 1));

        let selectivity = Selectivity::new(Isa::current(), &filters);
        let framing = Framing {
            len: Selectivity::FRAME_LEN,
            lag: 0,
            lanes: input.stream.channels,
            inputs: 2,
            outputs: 2,
        };
        let transform = framewise(framing, move || selectivity.clone());
        plan.finish(&input, transform.delay(delay as f64).tail(2 * delay as u128).cost(8.0))
    }
}

/// Pads an odd count of taps with zeros on both sides, so that they have this `delay`.
fn centred(taps: &[f64], delay: usize) -> Vec<Complex64> {
    let padding = vec![0.0; delay - taps.len() / 2];
    padding.iter().chain(taps).chain(&padding).map(Complex64::from).collect()
}

impl FrameKernel for Selectivity {
    fn process(&mut self, x: &[f32], y: &mut [f32], _: &Context) {
        self.process(x, y);
    }
}
