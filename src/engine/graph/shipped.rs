//! The graphs that are built into the program.

use super::GraphError;
use crate::engine::api::nearest;

macro_rules! shipped {
    ($($name:literal),+) => {
        [$(($name, include_str!(concat!("../../../graphs/", $name, ".toml")))),+]
    };
}

/// The name and TOML text of each shipped graph.
pub const GRAPHS: &[(&str, &str)] = &shipped![
    "demo",
    "radio",
    "wbfm",
    "wbfm-stereo",
    "nbfm",
    "nbfm-send",
    "am",
    "ssb",
    "channels",
    "fsk",
    "ook",
    "bursts",
    "adsb",
    "ax25-1200",
    "ax25-9600",
    "aprs",
    "pocsag",
    "ais",
    "rds",
    "sensors",
    "ccsds",
    "ax100",
    "qpsk-send",
    "qpsk-demod",
    "qpsk-receive",
    "modem-send",
    "modem-receive",
    "channel-send",
    "channel-receive",
    "record",
    "plot",
    "voice",
    "eq",
    "convolve",
    "speakers",
    "convert",
    "mix",
    "denoise",
    "wavelet-crime",
    "esprit",
    "recover",
    "measure"
];

/// The released forms of graphs that have since lost blocks.
const EARLIER: &[(&str, &str)] = &[("adsb", include_str!("earlier/adsb.toml"))];

/// Which text of a shipped graph is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Current,
    /// The released text, if the graph has lost blocks since.
    Earlier,
}

pub fn text_in(form: Form, name: &str) -> Option<&'static str> {
    let earlier = EARLIER.iter().find(|(known, _)| form == Form::Earlier && *known == name);
    earlier.map(|(_, text)| *text).or_else(|| text(name))
}

pub fn text(name: &str) -> Option<&'static str> {
    GRAPHS.iter().find(|(known, _)| *known == name).map(|(_, text)| *text)
}

/// The error for a name that is neither a file nor a shipped graph.
pub fn unknown(name: &str) -> GraphError {
    let names: Vec<&str> = GRAPHS.iter().map(|(name, _)| *name).collect();
    let mend = nearest(name, &names)
        .map_or("check the path; `wavegraph graphs` lists the shipped graphs".into(), |name| {
            format!("did you mean `{name}`?")
        });
    GraphError::new(format!("`{name}` is neither a file nor a shipped graph"), mend)
}
