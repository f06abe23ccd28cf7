//! What several blocks share: checks of their parameters, and the stages that they are built from.

mod bank;
mod cascade;
mod channel;
pub mod checks;
mod clocks;
mod coefficient_file;
pub mod coefficients;
pub mod constellation;
pub mod devices;
mod events;
mod fir;
mod frames;
mod framewise;
mod generator;
pub mod gliding;
mod joins;
mod mixer;
pub mod network;
mod offload;
pub mod radio_params;
pub mod retunes;
pub mod soft;
mod timing;
pub mod waveform;

pub use bank::{Listed, bank};
pub use cascade::{convert_rate, resample, usual_conversion};
pub use channel::Channel;
pub use clocks::{BridgeSink, allow_for_bursts, on_one_clock, prepare_bridge};
pub use events::merge_events;
pub use fir::{Taps, fir, fir_matrix};
pub use frames::{FrameFilter, filter_frames};
pub use framewise::{FrameKernel, Framing, framewise};
pub use generator::{Generator, tones};
pub use joins::evened;
pub use mixer::mix;
pub use offload::{Job, Windows, offload};
pub use timing::{MAX_DELAY, advance, delay};

use wavegraph_design::iir::biquads::Section;
use wavegraph_dsp::iir::Biquads;
use wavegraph_dsp::{Isa, Pair, PairMut};

use crate::engine::api::{Error, Input, Kind, Output, Planner, Transform, Wire};

/// A transform with no state. `process` writes one output sample for each input sample.
pub fn stateless(process: impl Fn(&Input<'_>, &mut Output<'_>) + Clone + Send + Sync + 'static) -> Transform {
    Transform::new(move || {
        let process = process.clone();
        move |input: &Input<'_>, output: &mut Output<'_>| {
            process(input, output);
            input.len
        }
    })
    .finite_memory(1, 0)
}

/// Runs `process` on each of `count` lanes (planes or channels), each with its own copy of `state`. `process`
/// gets the lane's index and returns the count of samples written, which is the same for every lane.
pub fn per_lane<S: Clone + Send + Sync + 'static>(
    count: usize,
    state: S,
    process: fn(&mut S, usize, &Input<'_>, &mut Output<'_>) -> usize,
) -> Transform {
    Transform::new(move || {
        let mut lanes = vec![state.clone(); count];
        move |input: &Input<'_>, output: &mut Output<'_>| {
            let mut written = 0;
            for (lane, state) in lanes.iter_mut().enumerate() {
                written = process(state, lane, input, output);
            }
            written
        }
    })
}

/// Runs a copy of a real filter on each plane of `input`.
pub fn per_plane<S: Clone + Send + Sync + 'static>(
    input: &Wire,
    filter: S,
    process: fn(&mut S, &[f32], &mut [f32]) -> usize,
) -> Transform {
    per_lane(input.stream.planes(), (filter, process), |(filter, process), plane, x, y| {
        process(filter, x.plane(plane), y.plane(plane))
    })
}

/// Runs a copy of a complex filter on each channel of `input`.
pub fn per_pair<S: Clone + Send + Sync + 'static>(
    input: &Wire,
    filter: S,
    process: fn(&mut S, Pair<'_>, PairMut<'_>) -> usize,
) -> Transform {
    per_lane(input.stream.channels, (filter, process), |(filter, process), channel, x, y| {
        process(filter, x.pair(channel), y.pair(channel))
    })
}

/// Runs a cascade of second-order sections on each plane of `input`.
pub fn biquads(input: &Wire, sections: &[Section]) -> Transform {
    let filter = Biquads::new(Isa::current(), sections);
    let transform = per_lane(input.stream.planes().div_ceil(2), filter, |filter, pair, x, y| {
        if 2 * pair + 1 < x.planes {
            filter.process_pair(x.pair(pair), y.pair(pair));
        } else {
            filter.process(x.plane(2 * pair), y.plane(2 * pair));
        }
        x.len
    });
    gliding::costed(transform, sections.len())
}

/// Returns a complex input unchanged. A real input is scaled by `gain` and gets an imaginary part of zero.
pub fn as_complex(plan: &mut Planner<'_>, input: &Wire, gain: f32) -> Result<Wire, Error> {
    if input.stream.kind == Kind::Complex {
        return Ok(input.clone());
    }
    let widen = stateless(move |input, output| {
        for channel in 0..input.planes {
            let (re, im) = output.pair(channel);
            for (y, x) in re.iter_mut().zip(input.plane(channel)) {
                *y = gain * x;
            }
            im[..input.len].fill(0.0);
        }
    });
    plan.stage(input, widen.gives(Kind::Complex, input.stream.channels))
}

/// The real (0) or imaginary (1) part of each channel.
pub fn part(plan: &mut Planner<'_>, input: &Wire, part: usize) -> Result<Wire, Error> {
    if input.stream.channels == 1 {
        return Ok(input.view(part, Kind::Real, 1));
    }
    let select = stateless(move |input, output| {
        for channel in 0..output.planes {
            output.plane(channel)[..input.len].copy_from_slice(input.plane(2 * channel + part));
        }
    });
    plan.stage(input, select.gives(Kind::Real, input.stream.channels))
}
