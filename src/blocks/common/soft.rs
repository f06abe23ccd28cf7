//! Between soft symbols and bits. A sample with no symbol stays NaN.

use super::stateless;
use crate::engine::api::{Error, Kind, Planner, Wire};

fn map(plan: &mut Planner<'_>, input: &Wire, kind: Kind, convert: fn(f32) -> f32) -> Result<Wire, Error> {
    if input.stream.kind == kind {
        return Ok(input.clone());
    }
    let transform = stateless(move |input, output| {
        for plane in 0..input.planes {
            for (y, &x) in output.plane(plane).iter_mut().zip(input.plane(plane)) {
                *y = if x.is_nan() { x } else { convert(x) };
            }
        }
    });
    plan.stage(input, transform.gives(kind, input.stream.channels))
}

/// A symbol above zero becomes a one. Bits pass as they are.
pub fn decide(plan: &mut Planner<'_>, input: &Wire) -> Result<Wire, Error> {
    map(plan, input, Kind::Bits, |symbol| (symbol > 0.0).into())
}

/// Bits become soft symbols that are wrong about once in 150 times. Soft symbols pass as they are.
pub fn soften(plan: &mut Planner<'_>, input: &Wire) -> Result<Wire, Error> {
    map(plan, input, Kind::Real, |bit| if bit == 0.0 { -5.0 } else { 5.0 })
}
