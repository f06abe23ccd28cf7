//! A FIR stage, computed in the cheapest way.

use num_complex::Complex64;
use wavegraph_design::response;
use wavegraph_dsp::Isa;
use wavegraph_dsp::fir::{Algorithm, ComplexFir, Fir, Shape};

use super::{as_complex, per_pair, per_plane};
use crate::engine::api::{Error, Kind, Planner, Stream, Wire};

/// The most seconds that a filter on a live stream may wait to fill an FFT frame.
const MAX_LIVE_LATENCY: f64 = 0.005;

/// A filter that runs at `up` times the input's rate, and keeps one sample in `down`.
pub struct Taps {
    values: Vec<Complex64>,
    up: usize,
    down: usize,
    /// The group delay, in input samples.
    delay: f64,
    /// Where the values came from, which `check` prints.
    origin: &'static str,
}

impl Taps {
    pub fn new<T: Copy + Into<Complex64>>(
        origin: &'static str,
        values: &[T],
        up: usize,
        down: usize,
    ) -> Self {
        let delay = response::delay(values) / up as f64;
        Self { values: values.iter().map(|&value| value.into()).collect(), up, down, delay, origin }
    }

    /// Sets the delay in input samples, for a design that knows it better than the centre of the taps'
    /// energy.
    pub fn with_delay(self, delay: f64) -> Self {
        Self { delay, ..self }
    }
}

/// The cheapest algorithm for a filter on `stream`, whose input has `sample_rate` samples per second.
pub(super) fn algorithm(shape: Shape, stream: &Stream, sample_rate: f64) -> Algorithm {
    // A very long filter is slow to answer anyway, so its latency is not limited.
    let is_long = shape.taps > 4096 * shape.up;
    let max_latency =
        if stream.is_live() && !is_long { (MAX_LIVE_LATENCY * sample_rate) as usize } else { usize::MAX };
    shape.cheapest(max_latency)
}

/// Adds a stage that filters `input` with `taps`. Complex taps make a real input complex.
pub fn fir(plan: &mut Planner<'_>, input: &Wire, taps: &Taps) -> Result<Wire, Error> {
    let &Taps { ref values, up, down, delay, origin } = taps;
    let complex_taps = values.iter().any(|tap| tap.im != 0.0);
    let input = if complex_taps { as_complex(plan, input, 1.0)? } else { input.clone() };
    let nonzero = values.iter().filter(|&&tap| tap != Complex64::ZERO).count();
    let shape = Shape { taps: values.len(), nonzero, up, down, complex_taps };
    let isa = Isa::current();
    let algorithm = algorithm(shape, &input.stream, input.stream.rate.hz());
    let transform = match input.stream.kind {
        Kind::Complex => {
            per_pair(&input, ComplexFir::new(isa, values, up, down, algorithm), ComplexFir::process)
        }
        _ => {
            let real: Vec<f64> = values.iter().map(|tap| tap.re).collect();
            per_plane(&input, Fir::new(isa, &real, up, down, algorithm), Fir::process)
        }
    };
    let transform =
        transform.ratio(up as u64, down as u64).delay(delay).tail(values.len().saturating_sub(up) as u128);
    let transform = transform.finite_memory(shape.period(algorithm) as u64, values.len().div_ceil(up));
    let output =
        plan.stage(&input, transform.holdback(shape.holdback(algorithm)).cost(shape.cost(algorithm)))?;
    let algorithm = match algorithm {
        Algorithm::Direct => "direct",
        Algorithm::Polyphase | Algorithm::Banded | Algorithm::Decimator | Algorithm::Matrix => "polyphase",
        Algorithm::Fft(_) => "FFT",
    };
    plan.note(format!("{}{} taps, {origin}, {algorithm}", rate_change(&input, &output), values.len()));
    Ok(output)
}

/// The prefix of a stage's note that names the new rate. It is empty if the rate stays.
pub(super) fn rate_change(input: &Wire, output: &Wire) -> String {
    if input.stream.rate == output.stream.rate {
        String::new()
    } else {
        format!("to {}: ", output.stream.rate)
    }
}
