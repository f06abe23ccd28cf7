//! Between complex and real streams.

use wavegraph_dsp::{Isa, arithmetic};

use super::channels::gather;
use crate::blocks::common::{as_complex, part, stateless};
use crate::engine::api::{BlockSpec, Error, Inputs, Kind, Planner, parameters, require};

parameters! {
    /// The magnitude of each sample: y = |x|.
    pub struct Magnitude {}
}

impl BlockSpec for Magnitude {
    const TYPE: &str = "magnitude";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(Kind::SIGNALS)?;
        let isa = Isa::current();
        let kind = input.stream.kind;
        let transform = stateless(move |input, output| {
            for channel in 0..output.planes {
                match kind {
                    Kind::Complex => arithmetic::magnitude(isa, input.pair(channel), output.plane(channel)),
                    _ => {
                        for (y, x) in output.plane(channel).iter_mut().zip(input.plane(channel)) {
                            *y = x.abs();
                        }
                    }
                }
            }
        });
        plan.finish(&input, transform.gives(Kind::Real, input.stream.channels))
    }
}

parameters! {
    /// The real part of a complex stream.
    pub struct Real {}
}

impl BlockSpec for Real {
    const TYPE: &str = "real";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let output = part(plan, &plan.input(&[Kind::Complex])?, 0)?;
        plan.output(output)
    }
}

parameters! {
    /// The imaginary part of a complex stream.
    pub struct Imag {}
}

impl BlockSpec for Imag {
    const TYPE: &str = "imag";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let output = part(plan, &plan.input(&[Kind::Complex])?, 1)?;
        plan.output(output)
    }
}

parameters! {
    /// Each complex channel as two real ones, I and then Q.
    pub struct Parts {}
}

impl BlockSpec for Parts {
    const TYPE: &str = "parts";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(&[Kind::Complex])?;
        plan.output(input.view(0, Kind::Real, input.stream.planes()))
    }
}

parameters! {
    /// A complex stream from real ones.
    ///
    /// Two inputs of one channel each, or the two channels of one input, become I and Q; more channels pair
    /// up in turn. A single channel gets no imaginary part.
    pub struct Complex {}
}

impl BlockSpec for Complex {
    const TYPE: &str = "complex";
    const INPUTS: Inputs = Inputs::OneOrMore;

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let all = gather(plan, &plan.inputs(&[Kind::Real])?)?;
        let channels = all.stream.channels;
        require!(
            channels == 1 || channels % 2 == 0,
            "input",
            "{channels} channels do not pair up as I and Q",
            "give one channel, or an even number"
        );
        let output = if channels == 1 {
            as_complex(plan, &all, 1.0)?
        } else {
            all.view(0, Kind::Complex, channels / 2)
        };
        plan.output(output)
    }
}
