use std::sync::Arc;

use wavegraph_design::analysis::{self, Cancelled, Experiment};
use wavegraph_units::Rate;

use crate::blocks::common::coefficients::Coefficients;
use crate::blocks::common::{Job, Windows, offload};
use crate::blocks::generators::bits::random_bits;
use crate::engine::api::{BlockSpec, Count, Error, Event, Kind, Number, Planner, parameters, require};

/// The most samples in one measurement.
const MAX_SAMPLES: usize = 1 << 24;

parameters! {
    /// Recovers a repeating signal that is faster than the system which measured it.
    ///
    /// The signal was multiplied by a random code before the slow system. Each `repeats` × `length` input
    /// samples give `length` recovered ones, so the stream's rate falls by `repeats`; the samples themselves are
    /// as far apart as the input's. The port `events` gives `lambda`, `residual`, `iterations` and `converged`
    /// for each. It runs on a thread of its own, and on a live stream gives zeros where it has no time.
    ///
    /// ```toml
    /// step = [0.5, 0.8, 0.95, 1]
    /// seed = 0
    /// length = 64
    /// repeats = 8
    /// ```
    pub struct Recover {
        /// The slow system's step response, which is taken to have settled at its end.
        step: Option<Coefficients>,
        /// In place of `step`: its impulse response, or its design.
        system: Option<Coefficients>,
        /// The code for each input sample. They repeat after a whole number of measurements.
        codes: Option<Coefficients>,
        /// In place of `codes`: the seed of the `bits` block that drives the modulator, one bit per sample.
        seed: Option<Count<0, { u32::MAX as usize }>>,
        /// With `seed`: the code for a zero. A one is 1.
        low: f64 = "0",
        /// Samples in one repeat: a whole number of the signal's periods.
        length: Count<2, 1_000_000>,
        /// In one measurement.
        repeats: Count<1, 100_000>,
        /// The weight of sparsity in the unitary DFT. Without it, cross-validation chooses it.
        lambda: Option<f64>,
        /// Whether each repeat follows the last with no pause. Otherwise each starts from rest.
        continuous: bool = "false",
    }
}

impl Recover {
    /// The slow system's step response: as given, or as the running sum of its impulse response.
    fn step(&self, plan: &mut Planner<'_>, rate: Rate) -> Result<Vec<f64>, Error> {
        match (&self.step, &self.system) {
            (Some(step), None) => step.reals(plan, "step", rate, MAX_SAMPLES),
            (None, Some(system)) => {
                let filter = system.load(plan, "system", rate)?.filter;
                require!(!filter.is_complex(), "system", "`system` is complex", "give a real one");
                let mut step = Vec::new();
                let mut sum = 0.0;
                for value in filter.impulse(self.length.0).iter() {
                    sum += value.re;
                    step.push(sum);
                }
                Ok(step)
            }
            _ => Err(Error::one_of("system", "step")),
        }
    }
}

fn experiment<'a>(step: &'a [f64], codes: &'a [f64], length: usize, continuous: bool) -> Experiment<'a> {
    let mut experiment = Experiment::new(step, codes, length);
    experiment.continuous = continuous;
    experiment
}

impl BlockSpec for Recover {
    const TYPE: &str = "recover";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        plan.remembers_all();
        let input = plan.mono_input(&[Kind::Real])?;
        let Self { length: Count(length), repeats: Count(repeats), low, lambda, continuous, .. } = *self;
        let stream = input.stream.clone();
        let total = length * repeats;
        require!(
            total <= MAX_SAMPLES,
            "repeats",
            "a measurement has {total} samples",
            "keep `repeats` × `length` under {MAX_SAMPLES}"
        );
        require!(
            lambda.is_none_or(|lambda| lambda >= 0.0),
            "lambda",
            "`lambda` is negative",
            "give 0 or more"
        );
        let step: Arc<[f64]> = self.step(plan, stream.rate)?.into();
        // With a `seed`, the listed codes are ones that serve only for the check below.
        let (listed, seed): (Arc<[f64]>, _) = match (&self.codes, self.seed) {
            (Some(codes), None) => (codes.reals(plan, "codes", stream.rate, MAX_SAMPLES)?.into(), None),
            (None, Some(seed)) => (vec![1.0; total].into(), Some(seed.0 as u64)),
            _ => return Err(Error::one_of("seed", "codes")),
        };
        let count = listed.len();
        require!(
            count % total == 0,
            "codes",
            "`codes` has {count} values",
            "give `repeats` × `length` = {total}, or a multiple of that"
        );
        experiment(&step, &listed[..total], length, continuous).check(lambda.is_none())?;

        let make = move || {
            let step = step.clone();
            let listed = listed.clone();
            let stream = stream.clone();
            let mut bits = seed.map(random_bits);
            let mut bits_used = 0;
            move |job: &mut Job, is_cancelled: Cancelled<'_>| {
                let start = job.index as usize * total;
                let codes: Vec<f64> = match &mut bits {
                    Some(bits) => {
                        // The bits of skipped windows are passed over, so that the code stays in step.
                        let skipped = start - bits_used;
                        bits_used = start + total;
                        bits.skip(skipped).take(total).map(|bit| if bit { 1.0 } else { low }).collect()
                    }
                    None => listed[start % count..][..total].to_vec(),
                };
                let measured: Vec<f64> = job.samples.iter().map(|&sample| sample.into()).collect();
                let found = analysis::recover_until(
                    &experiment(&step, &codes, length, continuous),
                    &measured,
                    lambda,
                    is_cancelled,
                )?;
                for (output, &value) in job.outputs.iter_mut().zip(&found.signal) {
                    *output = value as f32;
                }
                // Recovery also undoes the system's delay, so the time is not corrected for the stream's delay.
                Ok(Event::new("recover", stream.origin + start as f64 / stream.rate.hz())
                    .with("lambda", Number::Double(found.lambda))
                    .with("residual", Number::Double(found.residual))
                    .with("iterations", Number::Whole(found.iterations as u64))
                    .with("converged", Number::Flag(found.converged)))
            }
        };
        let mut output = offload(plan, &input, Windows { length: total, hop: total, outputs: length }, make)?;
        output.stream.delay = 0.0;
        plan.output(output.clone())?;
        plan.port("events", output.view(0, Kind::Events, 1));
        Ok(())
    }
}
