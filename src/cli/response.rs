//! The option `--plot` of `wavegraph check`.

use std::path::Path;

use super::fault::Fault;
use crate::Plan;

#[cfg(feature = "plot")]
pub fn plot(plan: &Plan, title: &str, path: &Path) -> Result<(), Fault> {
    use num_complex::Complex64;
    use wavegraph_io::while_doing;

    use crate::blocks::linearity::linearity;
    use crate::engine::runtime::response::{Response, measure};
    use crate::plot::picture::Format;
    use crate::plot::response_sheet::{Curve, Sheet};

    let name = path.display();
    let format =
        Format::of(path).ok_or_else(|| Fault::Usage(format!("`{name}` is neither `.svg` nor `.png`")))?;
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
    let picture = format.render(&Sheet::new(title.into(), curves));
    let picture = picture.map_err(|error| Fault::Failure(format!("cannot draw `{name}`: {error}")))?;
    Ok(std::fs::write(path, picture).map_err(|error| while_doing("write", path, &error))?)
}

#[cfg(not(feature = "plot"))]
pub fn plot(_: &Plan, _: &str, _: &Path) -> Result<(), Fault> {
    Err(Fault::Usage("this build cannot draw; build with the feature `plot`, or leave out `--plot`".into()))
}
