//! The option `--plot`, which several commands have.

use std::path::Path;

use wavegraph_io::identity::Identity;

use super::fault::Fault;
#[cfg(feature = "plot")]
use crate::plot::picture::{Drawing, Format};

/// Refuses an output that is one of the `inputs`, or whose folder does not exist, before any work is done.
pub fn check_output<'a>(path: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Result<(), Fault> {
    let name = path.display();
    match Identity::of(path) {
        Some(output) if inputs.into_iter().any(|input| Identity::of(input).as_ref() == Some(&output)) => {
            Err(Fault::Usage(format!("`{name}` is an input, and would be overwritten; name another file")))
        }
        None if !path.exists() || path.is_dir() => {
            Err(Fault::Failure(format!("cannot write `{name}`; check its folder")))
        }
        _ => Ok(()),
    }
}

#[cfg(feature = "plot")]
pub fn format_of(path: &Path) -> Result<Format, Fault> {
    Format::of(path).ok_or_else(|| Fault::Usage(format!("`{}` is neither `.svg` nor `.png`", path.display())))
}

#[cfg(not(feature = "plot"))]
pub fn format_of(_: &Path) -> Result<std::convert::Infallible, Fault> {
    Err(Fault::Usage("this build cannot draw; build with the feature `plot`, or leave out `--plot`".into()))
}

#[cfg(feature = "plot")]
pub fn save(drawing: &impl Drawing, path: &Path) -> Result<(), Fault> {
    let picture = format_of(path)?.render(drawing);
    let picture =
        picture.map_err(|error| Fault::Failure(format!("cannot draw `{}`: {error}", path.display())))?;
    Ok(std::fs::write(path, picture).map_err(|error| wavegraph_io::while_doing("write", path, &error))?)
}
