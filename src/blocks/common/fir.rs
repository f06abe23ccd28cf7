//! A FIR stage, computed in the cheapest way.

use num_complex::Complex64;
use wavegraph_design::response;
use wavegraph_dsp::Isa;
use wavegraph_dsp::fir::{Algorithm, ComplexFir, Fir, Shape};

use super::{as_complex, per_pair, per_plane};
use crate::engine::api::{Error, Kind, Planner, Stream, Wire};

/// On a live stream a filter waits this long for an FFT frame at most, in seconds.
const LIVE_PATIENCE: f64 = 0.005;

/// A filter that runs at `up` times the input's rate, and keeps one sample in `down`.
pub struct Taps {
    values: Vec<Complex64>,
    up: usize,
    down: usize,
    /// In input samples.
    delay: f64,
    /// Where the values came from, for `check`.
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

    /// States the delay, where the design knows better than the centre of the taps' energy.
    pub fn with_delay(self, delay: f64) -> Self {
        Self { delay, ..self }
    }
}

/// The cheapest algorithm for a filter on `stream`, whose input runs at `hertz`.
pub(super) fn algorithm(shape: Shape, stream: &Stream, hertz: f64) -> Algorithm {
    // A filter that is longer than the max_latency is slow to answer anyway.
    let max_latency =
        ((LIVE_PATIENCE * hertz) as usize).max(if shape.taps > 4096 * shape.up { usize::MAX } else { 0 });
    shape.cheapest(if stream.is_live() { max_latency } else { usize::MAX })
}

pub fn fir(plan: &mut Planner<'_>, input: &Wire, taps: &Taps) -> Result<Wire, Error> {
    let &Taps { ref values, up, down, delay, origin } = taps;
    let complex_taps = values.iter().any(|tap| tap.im != 0.0);
    let input = if complex_taps { as_complex(plan, input, 1.0)? } else { input.clone() };
    let nonzero = values.iter().filter(|&&tap| tap != Complex64::ZERO).count();
    let shape = Shape { taps: values.len(), nonzero, up, down, complex_taps };
    let (isa, algorithm) = (Isa::current(), algorithm(shape, &input.stream, input.stream.rate.hz()));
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

/// The start of a note on a stage that may change the rate.
pub(super) fn rate_change(input: &Wire, output: &Wire) -> String {
    if input.stream.rate == output.stream.rate {
        String::new()
    } else {
        format!("to {}: ", output.stream.rate)
    }
}
