//! The stages of a change of rate.

use wavegraph_design::fir::cascade::{Conversion, Sketch, Step};
use wavegraph_design::fir::mask::ripple_of;
use wavegraph_dsp::Isa;
use wavegraph_dsp::fir::{Polyphase, Shape};
use wavegraph_units::Rate;

use super::checks::blame;
use super::fir::{Taps, algorithm, fir, rate_change};
use super::per_plane;
use crate::engine::api::{Error, Planner, Wire};

/// The cost, in CPU cycles per input sample, of a polyphase filter that interpolates between two of its
/// `phases` branches for each output.
fn blended_cost(taps: usize, phases: u64, up: u64, down: u64) -> f64 {
    0.1 + 1.8 * up as f64 / down as f64 * Polyphase::cost(taps.div_ceil(phases as usize))
}

/// Designs the cheapest cascade for `conversion`, and adds its stages. A failure is reported against `param`.
pub fn convert_rate(
    plan: &mut Planner<'_>,
    input: &Wire,
    conversion: Conversion,
    param: &str,
) -> Result<Wire, Error> {
    let cost = |&Sketch { rate, up, down, phases, taps, half_band, .. }: &Sketch| {
        if phases != up {
            return blended_cost(taps, phases, up, down);
        }
        let nonzero = if half_band { taps / 2 + 2 } else { taps };
        let shape = Shape { taps, nonzero, up: up as usize, down: down as usize, complex_taps: false };
        shape.cost(algorithm(shape, &input.stream, rate.hz()))
    };
    let steps = conversion.design(&cost).map_err(blame(param))?;
    steps.iter().try_fold(input.clone(), |input, step| add_step(plan, &input, step))
}

/// The defaults of `resample`: nine tenths of the band flat to 0.01 dB, and the stopband 120 dB down. `stop`
/// is the stopband edge in hertz, by default the lower Nyquist frequency.
pub fn usual_conversion(from: Rate, to: Rate, stop: Option<f64>) -> Conversion {
    let nyquist = from.min(to).nyquist().0;
    let stop = stop.unwrap_or(nyquist);
    Conversion { from, to, pass: 0.9 * stop.min(nyquist), stop, ripple: ripple_of(0.01), stopband_gain: 1e-6 }
}

/// Adds the stages that resample `input` to the rate `to`, with the default specification.
pub fn resample(plan: &mut Planner<'_>, input: &Wire, to: Rate, param: &str) -> Result<Wire, Error> {
    convert_rate(plan, input, usual_conversion(input.stream.rate, to, None), param)
}

/// Adds one step of a cascade: an exact FIR stage if it has a branch for every output phase, and otherwise a
/// stage that interpolates between branches.
fn add_step(plan: &mut Planner<'_>, input: &Wire, step: &Step) -> Result<Wire, Error> {
    let &Step { up, down, phases, ref filter, delay } = step;
    if phases == up {
        return fir(
            plan,
            input,
            &Taps::new(filter.method, &filter.taps, up as usize, down as usize).with_delay(delay),
        );
    }
    let blended = Polyphase::blended(Isa::current(), &filter.taps, phases as usize, up, down);
    let span = filter.taps.len().div_ceil(phases as usize);
    let transform = per_plane(input, blended, Polyphase::process).ratio(up, down).delay(delay);
    let transform = transform.finite_memory(down, span);
    let transform =
        transform.tail(span as u128 * u128::from(up)).cost(blended_cost(filter.taps.len(), phases, up, down));
    let output = plan.stage(input, transform)?;
    plan.note(format!(
        "{}{span} taps in each of {phases} blended phases, {}",
        rate_change(input, &output),
        filter.method
    ));
    Ok(output)
}
