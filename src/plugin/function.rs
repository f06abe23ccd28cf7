//! A block that calls a function of the embedding program, such as one in another language.

use std::sync::Arc;

use wavegraph_dsp::Isa;
use wavegraph_dsp::pcm::{Encoding, SampleLayout};

use crate::engine::api::{
    BlockInfo, Count, Error, Input, Inputs, Kind, Output, Page, Parameters, Planner, Processor, Registry,
    Transform, choice, parameters, require,
};

/// Turns the values of one piece of input into those of one piece of output, which it must fill. Channels are
/// interleaved, and so are I and Q. An error ends the run.
pub type Function = Box<dyn FnMut(&[f32], &mut [f32]) -> Result<(), String> + Send>;

/// The streams around a block that calls a [`Function`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Signature {
    /// The block's name in the graph.
    pub block: String,
    /// The kind and the count of channels of the input.
    pub takes: (Kind, usize),
    /// The kind and the count of channels of the output.
    pub gives: (Kind, usize),
}

type Open = Arc<dyn Fn(&Signature) -> Result<Function, String> + Send + Sync>;

#[derive(Clone, Copy)]
pub struct SampleKind(Kind);

choice!(SampleKind {
    "real" => SampleKind(Kind::Real),
    "complex" => SampleKind(Kind::Complex),
    "bits" => SampleKind(Kind::Bits),
});

parameters! {
    /// Calls a function of the program on pieces of one size, on a thread of its own.
    ///
    /// Only the last piece may be shorter. So the output does not depend on how the input arrives.
    pub struct FunctionBlock {
        /// The count of samples in a piece.
        size: Count<1, { 1 << 22 }> = "4096",
        /// The kind of the output, if not the input's.
        gives: Option<SampleKind>,
        /// The count of channels of the output, if not the input's.
        channels: Option<Count<1, 4096>>,
        /// The function gives this many samples for every `decimate`.
        interpolate: Count<1, 4096> = "1",
        /// The function takes this many samples for every `interpolate`.
        decimate: Count<1, { 1 << 22 }> = "1",
        /// The count of input samples by which the function delays the signal.
        delay: f64 = "0",
    }
}

impl Registry {
    /// Adds a block type that calls a function on pieces of its input. It replaces any type of the same name.
    ///
    /// `open` makes the function for each block of the type, in each run. The function may be slow, and may lock
    /// and allocate, because it gets a thread of its own unless `Options::threads` is 1. The block's parameters are
    /// `size`, `gives`, `channels`, `interpolate`, `decimate` and `delay`.
    ///
    /// ```
    /// let mut registry = wavegraph::Registry::builtin();
    /// registry.register_function("square", |_| {
    ///     Ok(Box::new(|x, y| Ok(y.iter_mut().zip(x).for_each(|(y, x)| *y = x * x))))
    /// });
    /// assert_eq!(registry.blocks().last().unwrap().parameters[0].name, "size");
    /// ```
    pub fn register_function(
        &mut self,
        type_name: &'static str,
        open: impl Fn(&Signature) -> Result<Function, String> + Send + Sync + 'static,
    ) {
        let open: Open = Arc::new(open);
        self.add(vec![BlockInfo {
            type_name,
            family: "Functions",
            inputs: Inputs::One,
            page: Page(FunctionBlock::DOC),
            params: Arc::new(FunctionBlock::describe),
            required_unless: &[],
            demand: |_, later| Ok(later),
            plan: Arc::new(move |values, plan| {
                FunctionBlock::read(type_name, values)?.plan(open.clone(), plan)
            }),
        }]);
    }
}

impl FunctionBlock {
    fn plan(&self, open: Open, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(Kind::SAMPLES)?;
        let (size, up, down) = (self.size.0, self.interpolate.0, self.decimate.0);
        require!(
            !input.stream.is_sparse,
            "input",
            "these symbols have a clock of their own",
            "call the function before they are sliced, or take them from a sink"
        );
        require!(
            (size * up).is_multiple_of(down),
            "size",
            "pieces of {size} samples do not give a whole count of samples",
            "give a `size` that is a multiple of {down}"
        );
        require!(self.delay.abs() < 1e12, "delay", "`delay` is out of range", "give a count of samples");
        let takes = (input.stream.kind, input.stream.channels);
        let gives =
            (self.gives.map_or(takes.0, |kind| kind.0), self.channels.map_or(takes.1, |count| count.0));
        let planes = |(kind, channels): (Kind, usize)| kind.planes() * channels;
        plan.check_memory(12.0 * (size * up / down) as f64 * planes(gives) as f64)?;
        let transform = Transform::opening(move |context| {
            let signature = Signature { block: context.block.to_string(), takes, gives };
            Ok(Caller {
                function: open(&signature).map_err(Error::without_mend)?,
                piece: vec![0.0; size * planes(takes)],
                result: vec![0.0; size * up / down * planes(gives)],
                size,
                filled: 0,
            })
        });
        let transform = transform.gives(gives.0, gives.1).ratio(up as u64, down as u64).delay(self.delay);
        plan.finish(&input, transform.holdback(size).frame(size).flushes_itself().isolated())
    }
}

/// Gathers pieces, and calls the function on each.
struct Caller {
    function: Function,
    piece: Vec<f32>,
    result: Vec<f32>,
    /// The count of samples in a whole piece.
    size: usize,
    /// The count of samples in the piece so far.
    filled: usize,
}

impl Caller {
    /// Calls the function on the samples so far, writes its result from sample `at` on, and returns their count.
    fn call(&mut self, output: &mut Output<'_>, at: usize) -> Result<usize, Error> {
        let filled = std::mem::take(&mut self.filled);
        let count = (filled * (self.result.len() / output.planes)).div_ceil(self.size);
        let piece = &self.piece[..filled * (self.piece.len() / self.size)];
        let result = &mut self.result[..count * output.planes];
        (self.function)(piece, result).map_err(Error::without_mend)?;
        let layout = SampleLayout { count: output.planes, stride: output.stride };
        match Encoding::F32.decode(
            Isa::current(),
            bytemuck::cast_slice(result),
            &mut output.data[at..],
            layout,
        ) {
            0 => Ok(count),
            _ => Err(Error::without_mend("the function gave a value that is not finite")),
        }
    }
}

impl Processor for Caller {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let input = &inputs[0];
        let layout = SampleLayout { count: input.planes, stride: input.stride };
        let (mut taken, mut written) = (0, 0);
        while taken < input.len {
            let count = (input.len - taken).min(self.size - self.filled);
            let values = &mut self.piece[self.filled * input.planes..][..count * input.planes];
            Encoding::F32.encode(
                Isa::current(),
                &input.data[taken..],
                layout,
                bytemuck::cast_slice_mut(values),
            );
            taken += count;
            self.filled += count;
            if self.filled == self.size {
                written += self.call(output, written)?;
            }
        }
        Ok(written)
    }

    fn finish(&mut self, _: f64, output: &mut Output<'_>) -> Result<usize, Error> {
        if self.filled == 0 { Ok(0) } else { self.call(output, 0) }
    }
}
