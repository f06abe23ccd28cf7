//! The option `--plot` of `wavegraph check`.

use std::path::Path;

use super::fault::Fault;
use super::picture;
use crate::Plan;

#[cfg(feature = "plot")]
pub fn plot(plan: &Plan, title: &str, path: &Path) -> Result<(), Fault> {
    use num_complex::Complex64;

    use crate::blocks::linearity::linearity;
    use crate::engine::runtime::response::{Response, measure};
    use crate::plot::response_sheet::{Curve, Sheet};

    picture::format_of(path)?;
    picture::check_output(
        path,
        plan.blocks.iter().flat_map(|block| &block.planned.reads).map(|(_, path)| path.as_path()),
    )?;
    let mut curves = Vec::new();
    for Response { block, stream, planes } in measure(plan, linearity)? {
        for (channel, parts) in planes.chunks(stream.kind.planes()).enumerate() {
            let part = |part: usize, n: usize| parts.get(part).map_or(0.0, |plane| plane[n].into());
            let impulse: Vec<_> =
                (0..parts[0].len()).map(|n| Complex64::new(part(0, n), part(1, n))).collect();
            curves.push(Curve::of(format!("{block} {channel}"), &impulse, stream.rate.hz()));
        }
    }
    if curves.is_empty() {
        return Err(Fault::Usage(
            "no sink of this graph takes a signal, so it has no response; leave out `--plot`".into(),
        ));
    }
    picture::save(&Sheet::new(title.into(), curves), path)
}

#[cfg(not(feature = "plot"))]
pub fn plot(_: &Plan, _: &str, path: &Path) -> Result<(), Fault> {
    picture::format_of(path).map(drop)
}
