use wavegraph_dsp::Isa;
use wavegraph_dsp::symbols::NO_SYMBOL;
use wavegraph_dsp::viterbi::{Code, DELAY, Decoder};

use crate::blocks::common::checks::dense;
use crate::blocks::common::{per_lane, per_plane, soft};
use crate::engine::api::{BlockSpec, Error, Kind, Planner, Wire, choice, parameters};

const G1: u8 = 0o171;
const G2: u8 = 0o133;

/// A code, or none.
#[derive(Clone, Copy)]
pub struct Convolution(Option<Code>);

choice!(Convolution {
    "ccsds" => Self(Some(Code { generators: [G1, G2], inverted: [false, true] })),
    "nasa-dsn" => Self(Some(Code { generators: [G2, G1], inverted: [true, false] })),
    "ccsds-uninverted" => Self(Some(Code { generators: [G1, G2], inverted: [false; 2] })),
    "nasa-dsn-uninverted" => Self(Some(Code { generators: [G2, G1], inverted: [false; 2] })),
    "none" => Self(None),
});

parameters! {
    /// Decodes the convolutional code of rate 1/2 and constraint length 7, from soft symbols or from bits.
    ///
    /// Soft symbols gain 2 dB. Nothing tells which two symbols make a pair, so there is an output channel for each way to
    /// pair them, and `frame` looks in both. Inverted symbols give inverted bits. The output keeps the input's rate, and
    /// lags by 127 bits.
    ///
    /// ```toml
    /// code = "ccsds"
    /// ```
    pub struct Viterbi {
        /// `ccsds` sends the generator 171 and then 133 inverted, in octal, and `nasa-dsn` the other way round. With `none`, each symbol is a bit.
        code: Convolution = "ccsds",
        /// Whether to encode bits instead, which doubles the rate.
        encode: bool = "false",
    }
}

fn encode(plan: &mut Planner<'_>, input: &Wire, code: Code) -> Result<Wire, Error> {
    dense(&input.stream)?;
    let transform = per_plane(input, (code, 0u8), |(code, register), x, y| {
        for (pair, &bit) in y.as_chunks_mut().0.iter_mut().zip(x) {
            *register = *register << 1 | u8::from(bit != 0.0);
            *pair = code.symbols(*register).map(f32::from);
        }
        2 * x.len()
    });
    plan.stage(input, transform.ratio(2, 1).cost(4.0))
}

/// A decoder for one way to pair the symbols.
#[derive(Clone)]
struct Pairing {
    decoder: Decoder,
    previous: f32,
    count: usize,
}

fn decode(plan: &mut Planner<'_>, input: &Wire, code: Code) -> Result<Wire, Error> {
    let symbols = soft::soften(plan, input)?;
    let pairing = Pairing { decoder: Decoder::new(Isa::current(), code), previous: 0.0, count: 0 };
    let transform = per_lane(2, pairing, |pairing, skipped, x, y| {
        for (y, &symbol) in y.plane(skipped).iter_mut().zip(x.plane(0)) {
            *y = NO_SYMBOL;
            if symbol.is_nan() {
                continue;
            }
            let pair = [std::mem::replace(&mut pairing.previous, symbol), symbol];
            pairing.count += 1;
            if pairing.count > 1 && pairing.count % 2 == skipped {
                *y = pairing.decoder.push(pair).map_or(NO_SYMBOL, f32::from);
            }
        }
        x.len
    });
    let sample_rate = input.stream.rate.hz();
    let baud = input.stream.baud.unwrap_or(sample_rate);
    // Each zero of the flush is a symbol that says nothing.
    let transform = transform
        .gives(Kind::Bits, 2)
        .delay((2 * DELAY + 1) as f64 * sample_rate / baud)
        .tail(2 * DELAY as u128);
    let mut output = plan.stage(&symbols, transform.cost(60.0 * baud / sample_rate))?;
    output.stream.is_sparse = true;
    output.stream.baud = Some(baud / 2.0);
    Ok(output)
}

impl BlockSpec for Viterbi {
    const TYPE: &str = "viterbi";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.mono_input(if self.encode { &[Kind::Bits] } else { &[Kind::Real, Kind::Bits] })?;
        let output = match self.code {
            Convolution(None) => soft::decide(plan, &input),
            Convolution(Some(code)) if self.encode => encode(plan, &input, code),
            Convolution(Some(code)) => decode(plan, &input, code),
        }?;
        plan.output(output)
    }
}
