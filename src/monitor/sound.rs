//! The sound of a run, for a browser to play.
//!
//! A listener asks for the samples after those that it has. They come from the trace that the run overwrites without
//! waiting, so a slow listener only misses some.

use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use hyper::StatusCode;
use tokio::time::sleep;

use super::{Query, Refusal};
use crate::engine::api::{Kind, Wire};
use crate::{Handle, Plan};

/// The rates that every browser plays, in hertz.
const RATES: RangeInclusive<f64> = 8e3..=96e3;

/// A request is answered once these seconds of sound are at hand, or after waiting this long.
const MIN_SECONDS: f64 = 0.02;
const PATIENCE: Duration = Duration::from_millis(500);
const GLANCE: Duration = Duration::from_millis(4);

/// The most seconds in an answer. A listener that is further behind skips ahead.
const MAX_SECONDS: f64 = 0.25;

/// The first two channels of the last sink that takes sound.
pub fn wire(plan: &Plan) -> Option<Wire> {
    let is_sound = |(block, Wire { stream, .. }): &(usize, &Wire)| {
        plan.blocks[*block].type_name == "sink"
            && stream.kind == Kind::Real
            && !stream.is_sparse
            && RATES.contains(&stream.rate.hz())
    };
    let (_, wire) = plan.outlets().into_iter().filter(is_sound).max_by_key(|&(block, _)| block)?;
    Some(wire.view(0, Kind::Real, wire.stream.channels.min(2)))
}

/// The position after the last frame as a `u64`, and then the frames as `i16`, all little-endian.
pub(super) async fn next(handle: &Handle, query: &Query) -> Result<Vec<u8>, Refusal> {
    let silent = || {
        Refusal::new(
            StatusCode::NOT_FOUND,
            "no sink of this graph takes sound",
            "/api/graph says so in `sound`",
        )
    };
    let wire = wire(handle.plan()).ok_or_else(silent)?;
    let [least, most] = [MIN_SECONDS, MAX_SECONDS].map(|seconds| wire.stream.rate.samples(seconds) as usize);
    // If copying had stopped, the samples at hand are old.
    let is_stale = handle.ask_for(&wire) || query.text("after").is_none();
    let after = if is_stale { handle.since(&wire, 0, 0).0 } else { query.number("after", 0)? };
    let deadline = Instant::now() + PATIENCE;
    while handle.since(&wire, 0, 0).0 < after.saturating_add(least as u64) && Instant::now() < deadline {
        sleep(GLANCE).await;
    }
    let (end, planes) = handle.since(&wire, after, most);
    let frames = (0..planes[0].len()).flat_map(|frame| planes.iter().map(move |plane| plane[frame]));
    Ok(end
        .to_le_bytes()
        .into_iter()
        .chain(frames.flat_map(|value| ((32_768.0 * value).round() as i16).to_le_bytes()))
        .collect())
}
