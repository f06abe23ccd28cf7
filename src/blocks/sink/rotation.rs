//! When a recording goes on in a new file.

use std::str::FromStr;

use wavegraph_io::store::PartLimit;
use wavegraph_units::{Rate, Seconds};

use crate::engine::api::{Error, require, textual};

#[derive(Clone, Copy, Debug)]
pub enum Rotation {
    Time(Seconds),
    Bytes(f64),
    /// At each burst that a `bursts` block has marked.
    Burst,
}

textual! {
    Rotation: "time, size or `burst`", r#"a time or a size, such as "10 min" or "2 GB"; or "burst""#;
}

impl FromStr for Rotation {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // Each entry is a suffix, a power and a base. `b` comes last, because the others end in it too.
        const UNITS: [(&str, i32, f64); 7] = [
            ("kb", 1, 1e3),
            ("mb", 2, 1e3),
            ("gb", 3, 1e3),
            ("kib", 1, 1024.0),
            ("mib", 2, 1024.0),
            ("gib", 3, 1024.0),
            ("b", 0, 1.0),
        ];
        let lower = text.trim().to_lowercase();
        if lower == "burst" {
            return Ok(Self::Burst);
        }
        let size = |&(unit, power, base): &(&str, i32, f64)| {
            Some(lower.strip_suffix(unit)?.trim().parse::<f64>().ok()? * base.powi(power))
        };
        match UNITS.iter().find_map(size) {
            Some(bytes) => Ok(Self::Bytes(bytes)),
            None => text.parse().map(Self::Time),
        }
    }
}

impl Rotation {
    /// The limit for a log whose time starts at `origin` seconds.
    pub fn of_log(self, origin: f64) -> Result<PartLimit, Error> {
        match self {
            Self::Time(Seconds(seconds)) if seconds >= 0.01 => Ok(PartLimit::Time { origin, seconds }),
            Self::Bytes(bytes) if bytes >= 100.0 => Ok(PartLimit::Bytes(bytes as u64)),
            Self::Burst => {
                Err(Error::at("rotate", "only samples rotate at each burst", "give a time or a size"))
            }
            _ => Err(Error::at(
                "rotate",
                "each part would be under 10 ms or 100 bytes",
                "give a longer time, or a size with its unit",
            )),
        }
    }

    /// Returns the count of samples in each part. A size in bytes includes the file's header.
    pub fn samples(self, rate: Rate, frame_bytes: usize, header_bytes: usize) -> Result<u64, Error> {
        let samples = match self {
            Self::Burst => u64::MAX,
            Self::Time(seconds) => rate.samples(seconds.0),
            Self::Bytes(bytes) => ((bytes - header_bytes as f64) / frame_bytes as f64) as u64,
        };
        require!(
            samples as f64 >= (0.01 * rate.hz()).max(1.0),
            "rotate",
            "each part would be shorter than 10 ms or one sample",
            "give a longer time, or a size with its unit, such as \"100 MB\""
        );
        Ok(samples.min(u64::MAX / frame_bytes as u64))
    }
}
