//! Takes channels apart and puts them together.

use wavegraph_dsp::{Isa, arithmetic};
use wavegraph_io::format::header::MAX_CHANNELS;

use crate::blocks::common::{evened, on_one_clock, stateless};
use crate::engine::api::{
    BlockSpec, Error, Input, Inputs, Kind, Output, Planner, Processor, Transform, Wire, parameters, require,
};

parameters! {
    /// Gives each channel its own port: `split.0`, `split.1` and so on.
    pub struct Split {}
}

impl BlockSpec for Split {
    const TYPE: &str = "split";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(Kind::SAMPLES)?;
        for channel in 0..input.stream.channels {
            plan.port(channel.to_string(), input.channel(channel));
        }
        Ok(())
    }
}

parameters! {
    /// One stream with the channels of all its inputs, in their order. It ends as `add` does.
    ///
    /// ```toml
    /// input = ["first", "second"]
    /// ```
    pub struct Merge {
        /// Whether to delay the inputs until their filters' delays are equal. What `delay` and recursive filters add stays. Without it, unequal branches of one source get a warning.
        align: Option<bool>,
    }
}

impl BlockSpec for Merge {
    const TYPE: &str = "merge";
    const INPUTS: Inputs = Inputs::OneOrMore;

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let inputs = evened(plan, &plan.inputs(Kind::SAMPLES)?, self.align)?;
        let output = gather(plan, &inputs)?;
        plan.output(output)
    }
}

struct Gather;

impl Processor for Gather {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let planes = inputs.iter().flat_map(|input| (0..input.planes).map(|plane| input.plane(plane)));
        for (plane, x) in planes.enumerate() {
            output.plane(plane)[..x.len()].copy_from_slice(x);
        }
        Ok(inputs[0].len)
    }
}

/// Joins `inputs`, which must be of one kind, into one stream with all their channels.
pub(super) fn gather(plan: &mut Planner<'_>, inputs: &[Wire]) -> Result<Wire, Error> {
    let kind = inputs[0].stream.kind;
    let channels: usize = inputs.iter().map(|input| input.stream.channels).sum();
    for other in inputs.iter().map(|input| input.stream.kind) {
        require!(
            other == kind,
            "input",
            "the inputs are {kind} and {other}",
            "convert one, so that all are of one kind"
        );
    }
    require!(
        channels <= MAX_CHANNELS,
        "input",
        "the inputs have {channels} channels",
        "a stream has {MAX_CHANNELS} at most"
    );
    match &on_one_clock(plan, inputs)?[..] {
        [only] => Ok(only.clone()),
        inputs => plan.join(inputs, Transform::new(|| Gather).gives(kind, channels)),
    }
}

parameters! {
    /// The mean of the channels.
    pub struct Mono {
        /// Whether to give the original channels too, after the mean, for a decoder that tries them all.
        keep: bool = "false",
    }
}

impl BlockSpec for Mono {
    const TYPE: &str = "mono";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(Kind::SIGNALS)?;
        let isa = Isa::current();
        let channels = input.stream.channels;
        if channels == 1 {
            return plan.output(input);
        }
        let mean = stateless(move |input, output| {
            let parts = output.planes;
            for part in 0..parts {
                let sum = &mut output.plane(part)[..input.len];
                sum.copy_from_slice(input.plane(part));
                for channel in 1..channels {
                    arithmetic::add_to(isa, input.plane(channel * parts + part), sum);
                }
                for value in sum {
                    *value /= channels as f32;
                }
            }
        });
        let mean = plan.stage(&input, mean.gives(input.stream.kind, 1))?;
        let output = if self.keep { gather(plan, &[mean, input])? } else { mean };
        plan.output(output)
    }
}
