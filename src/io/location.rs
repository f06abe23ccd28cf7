//! Where samples come from or go to.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use crate::units::Hertz;

#[derive(Clone, Debug, PartialEq)]
pub enum Location {
    File(PathBuf),
    /// Standard input or output.
    Pipe,
    Null,
    /// A chord, to try a graph with no file at hand.
    Tones(Vec<Hertz>),
}

impl FromStr for Location {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.split_once(':') {
            None if text == "-" => Ok(Self::Pipe),
            Some(("null", "")) => Ok(Self::Null),
            Some(("tone", list)) => {
                list.split(',').map(str::parse).collect::<Result<_, _>>().map(Self::Tones)
            }
            Some((scheme, rest)) if rest.starts_with("//") || ["audio", "soapy"].contains(&scheme) => {
                Err(format!("`{scheme}:` is not a known kind of location"))
            }
            _ => Ok(Self::File(text.into())),
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(path) => path.display().fmt(f),
            Self::Pipe => f.write_str("-"),
            Self::Null => f.write_str("null:"),
            Self::Tones(tones) => {
                write!(
                    f,
                    "tone:{}",
                    tones.iter().map(|tone| tone.0.to_string()).collect::<Vec<_>>().join(",")
                )
            }
        }
    }
}
