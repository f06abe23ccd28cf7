use wavegraph_units::Rate;

use crate::blocks::common::checks::{dense, ratio};
use crate::engine::api::{BlockSpec, Error, Input, Kind, Output, Planner, Transform, parameters, require};

parameters! {
    /// Holds each bit for its duration: 1 for a one, and `low` for a zero.
    ///
    /// A bit need not be a whole number of samples.
    ///
    /// ```toml
    /// rate = "96k"
    /// ```
    pub struct Nrz {
        /// Samples per second.
        rate: Rate,
        /// The level of a zero.
        low: f64 = "-1",
    }
}

impl BlockSpec for Nrz {
    const TYPE: &str = "nrz";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(&[Kind::Bits])?;
        let baud = input.stream.rate;
        let low = self.low as f32;
        dense(&input.stream)?;
        require!(self.rate >= baud, "rate", "`rate` is below the bit rate", "use {baud} or more");
        let (up, down) = ratio("rate", baud, self.rate)?;
        let hold = move |input: &Input<'_>, output: &mut Output<'_>| {
            // The index in this output of the first sample of a bit.
            let start_of = |bit: u64| {
                ((u128::from(bit) * u128::from(up)).div_ceil(down.into()) as u64 - output.position) as usize
            };
            for plane in 0..input.planes {
                for (n, bit) in (input.position..).zip(input.plane(plane)) {
                    let span = start_of(n)..start_of(n + 1);
                    output.data[plane * output.stride..][span].fill(if *bit == 0.0 { low } else { 1.0 });
                }
            }
            start_of(input.position + input.len as u64)
        };
        plan.finish(
            &input,
            Transform::new(move || hold).gives(Kind::Real, input.stream.channels).ratio(up, down),
        )
    }
}
