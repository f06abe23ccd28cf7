use wavegraph_dsp::soft::SoftManchester;
use wavegraph_dsp::symbols::NO_SYMBOL;

use crate::blocks::common::checks::dense;
use crate::blocks::common::per_plane;
use crate::engine::api::{BlockSpec, Error, Kind, Planner, Transform, Wire, parameters};

parameters! {
    /// Decodes Manchester: 10 is a one, and 01 a zero.
    ///
    /// Two equal halves cannot be one bit, so they set where the pairs start. As with `slicer`, the output keeps
    /// the input's rate. Soft symbols give soft bits, in the pairing whose halves differ more.
    pub struct Manchester {
        /// Whether to encode instead, which doubles the rate.
        encode: bool = "false",
        /// Whether 01 is a one, as in IEEE 802.3.
        invert: bool = "false",
    }
}

impl BlockSpec for Manchester {
    const TYPE: &str = "manchester";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(Kind::ALL)?;
        if input.stream.is_soft() && !self.encode {
            let transform =
                per_plane(&input, (SoftManchester::default(), self.invert), |(decoder, invert), x, y| {
                    for (y, &half) in y.iter_mut().zip(x) {
                        *y = decoder.push(if *invert { -half } else { half });
                    }
                    x.len()
                });
            return give_pairs(plan, &input, transform);
        }
        let input = plan.input(&[Kind::Bits])?;
        if self.encode {
            dense(&input.stream)?;
            let transform = per_plane(&input, self.invert, |&mut invert, x, y| {
                let (pairs, _) = y.as_chunks_mut::<2>();
                for (pair, &x) in pairs.iter_mut().zip(x) {
                    let bit = (x != 0.0) ^ invert;
                    *pair = [bit, !bit].map(f32::from);
                }
                2 * x.len()
            });
            return plan.finish(&input, transform.ratio(2, 1));
        }
        // `half` holds the first half of a bit while the second is awaited.
        let transform = per_plane(&input, (self.invert, None), |(invert, half), x, y| {
            for (y, &x) in y.iter_mut().zip(x) {
                (*y, *half) = match *half {
                    _ if x.is_nan() => (NO_SYMBOL, *half),
                    Some(first) if first != (x != 0.0) => (f32::from(first ^ *invert), None),
                    _ => (NO_SYMBOL, Some(x != 0.0)),
                };
            }
            x.len()
        });
        give_pairs(plan, &input, transform)
    }
}

/// Ends the block with a stage that gives one bit for each two symbols.
fn give_pairs(plan: &mut Planner<'_>, input: &Wire, transform: Transform) -> Result<(), Error> {
    let mut output = plan.stage(input, transform.cost(2.0))?;
    output.stream.is_sparse = true;
    output.stream.baud = Some(input.stream.baud.unwrap_or(input.stream.rate.hz()) / 2.0);
    plan.output(output)
}
