//! Sums and products of streams.

use wavegraph_dsp::Isa;
use wavegraph_dsp::arithmetic::{add_to, multiply_by, multiply_by_complex};

use crate::blocks::common::{evened, on_one_clock, resample};
use crate::engine::api::{
    BlockSpec, Error, Input, Inputs, Kind, Output, Planner, Processor, Transform, Wire, parameters, require,
};

parameters! {
    /// The sum of its inputs, sample by sample.
    ///
    /// The inputs have one rate. A real input adds to the real part of a complex one, and a single channel
    /// to every channel. An input that has ended counts as zero, and an endless one stops with the others.
    /// Live inputs on other clocks are steered to the first
    /// live one. If that has a stated duration, a device or a live pipe that has none stops with it.
    ///
    /// ```toml
    /// input = ["first", "second"]
    /// ```
    pub struct Add {
        /// Whether to delay the inputs until their filters' delays are equal. What `delay` and recursive filters add stays. Without it, unequal branches of one source get a warning.
        align: Option<bool>,
        /// Whether inputs at other rates are resampled to that of the first.
        resample: bool = "false",
    }
}

parameters! {
    /// The product of its inputs, sample by sample.
    ///
    /// Real and complex inputs mix, and a single channel multiplies every channel. It ends as `add` does.
    ///
    /// ```toml
    /// input = ["first", "second"]
    /// ```
    pub struct Multiply {}
}

impl BlockSpec for Add {
    const TYPE: &str = "add";
    const INPUTS: Inputs = Inputs::OneOrMore;

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let mut inputs = plan.inputs(Kind::SIGNALS)?;
        if self.resample {
            let rate = inputs[0].stream.rate;
            inputs = inputs
                .iter()
                .map(|input| resample(plan, input, rate, "resample"))
                .collect::<Result<_, _>>()?;
        }
        let inputs = evened(plan, &inputs, self.align)?;
        let output = combine(plan, &inputs, false)?;
        plan.output(output)
    }
}

impl BlockSpec for Multiply {
    const TYPE: &str = "multiply";
    const INPUTS: Inputs = Inputs::OneOrMore;

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let output = combine(plan, &plan.inputs(Kind::SIGNALS)?, true)?;
        plan.output(output)
    }
}

/// Adds a stage that gives the product of `inputs` if `multiplies` is set, and otherwise their sum.
pub fn combine(plan: &mut Planner<'_>, inputs: &[Wire], multiplies: bool) -> Result<Wire, Error> {
    let channels = inputs.iter().map(|input| input.stream.channels).max().unwrap_or(1);
    for count in inputs.iter().map(|input| input.stream.channels) {
        require!(
            count == 1 || count == channels,
            "input",
            "the inputs have {count} and {channels} channels",
            "use `split`, `merge` or `mono` to make them equal"
        );
    }
    let widths: Vec<usize> = inputs.iter().map(|input| input.stream.kind.planes()).collect();
    let kind = if widths.contains(&2) { Kind::Complex } else { Kind::Real };
    let transform = Transform::new(move || Combiner {
        isa: Isa::current(),
        widths: widths.clone(),
        channels,
        multiplies,
    });
    let inputs = on_one_clock(plan, inputs)?;
    plan.join(&inputs, transform.gives(kind, channels))
}

struct Combiner {
    isa: Isa,
    /// Planes per channel of each input.
    widths: Vec<usize>,
    channels: usize,
    multiplies: bool,
}

impl Processor for Combiner {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let isa = self.isa;
        let count = inputs[0].len;
        let parts = output.planes / self.channels;
        for channel in 0..self.channels {
            for (index, (input, &width)) in inputs.iter().zip(&self.widths).enumerate() {
                // An input with a single channel serves every channel of the output.
                let input_channel = channel.min(input.planes / width - 1);
                if index > 0 && self.multiplies && width == 2 {
                    multiply_by_complex(isa, input.pair(input_channel), output.pair(channel));
                    continue;
                }
                for part in 0..parts {
                    let y = &mut output.plane(channel * parts + part)[..count];
                    match (part < width).then(|| input.plane(input_channel * width + part)) {
                        Some(x) if index == 0 => y.copy_from_slice(x),
                        None if index == 0 => y.fill(0.0),
                        _ if self.multiplies => multiply_by(isa, input.plane(input_channel), y),
                        Some(x) => add_to(isa, x, y),
                        None => {}
                    }
                }
            }
        }
        Ok(count)
    }
}
