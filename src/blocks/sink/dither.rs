//! Rounds to the steps of a sink's format, with dither.

use wavegraph_dsp::dither::{self, Dither};
use wavegraph_dsp::pcm::Encoding;
use wavegraph_io::format::pcm::Format;

use crate::blocks::common::per_lane;
use crate::engine::api::{Error, Kind, Planner, Wire, choice};

/// A stream's own values have no finer steps than this many bits give.
const FINEST: u32 = 24;

#[derive(Clone, Copy, PartialEq)]
pub enum Noise {
    None,
    Triangular,
    Shaped,
    /// Triangular, if the format has fewer bits than the samples.
    Auto,
}

choice!(Noise { "false" => Noise::None, "true" => Noise::Triangular, "shaped" => Noise::Shaped, "auto" => Noise::Auto });

/// Returns `input` itself if there is nothing to dither.
pub fn plan(plan: &mut Planner<'_>, input: &Wire, noise: Noise, format: Format) -> Result<Wire, Error> {
    let is_wanted = noise != Noise::None && input.stream.kind != Kind::Bits;
    let fits = |depth: u32| noise == Noise::Auto && input.stream.depth.is_some_and(|own| own <= depth);
    let Some(depth) = format.encoding.depth().filter(|&depth| is_wanted && depth <= FINEST && !fits(depth))
    else {
        return Ok(input.clone());
    };
    let shaping = if noise == Noise::Shaped { dither::shaping(input.stream.rate.hz()) } else { &[] };
    let offset = if format.encoding == Encoding::U8Centred { 0.5 } else { 0.0 };
    plan.note(format!("{} dither", if shaping.is_empty() { "triangular" } else { "shaped" }));
    let transform =
        per_lane(input.stream.planes(), Dither::new(depth, offset, shaping), |dither, plane, x, y| {
            dither.process(plane, x.position, x.plane(plane), y.plane(plane));
            x.len
        });
    plan.stage(input, transform.cost(8.0))
}
