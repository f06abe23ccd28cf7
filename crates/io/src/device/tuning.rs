//! How a radio is set.

use std::fmt;

#[derive(Clone, Debug, PartialEq)]
pub enum Gain {
    Automatic,
    /// The lowest that each element has.
    Lowest,
    /// One gain for the whole radio, in decibels.
    Overall(f64),
    /// The name of each gain element to set, with its gain in decibels.
    Elements(Vec<(String, f64)>),
}

impl fmt::Display for Gain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Automatic => f.write_str("automatic gain"),
            Self::Lowest => f.write_str("the lowest gain"),
            Self::Overall(db) => write!(f, "gain {db} dB"),
            Self::Elements(elements) => {
                let levels: Vec<String> = elements.iter().map(|(name, db)| format!("{name}={db}")).collect();
                write!(f, "gain {}", levels.join(","))
            }
        }
    }
}

#[derive(Clone, Debug)]
pub struct Tuning {
    pub rate: f64,
    pub frequency: f64,
    pub gain: Gain,
    /// The frequency correction in parts per million. `None` leaves the correction that the radio has.
    pub ppm: Option<f64>,
    pub antenna: Option<String>,
    pub bandwidth: Option<f64>,
    pub settings: Vec<(String, String)>,
}

/// A new setting for a running radio.
#[derive(Clone, Copy, Debug)]
pub enum Retune {
    Frequency(f64),
    /// The overall gain in decibels, or `None` for automatic gain.
    Gain(Option<f64>),
    Ppm(f64),
}

/// Reads the value of a setting that is on or off, however people write that.
pub fn switch(value: &str) -> Option<bool> {
    match value.to_lowercase().as_str() {
        "true" | "1" | "on" | "yes" => Some(true),
        "false" | "0" | "off" | "no" => Some(false),
        _ => None,
    }
}

/// How a radio took a change.
#[derive(Default)]
pub struct Retuned {
    /// Seconds from now until its samples show the change.
    pub settling: f64,
    /// A message for the user, if the radio does not do quite what was asked.
    pub remark: Option<String>,
}

impl Tuning {
    pub fn with(&self, change: Retune) -> Self {
        match change {
            Retune::Frequency(frequency) => Self { frequency, ..self.clone() },
            Retune::Gain(gain) => Self { gain: gain.map_or(Gain::Automatic, Gain::Overall), ..self.clone() },
            Retune::Ppm(ppm) => Self { ppm: Some(ppm), ..self.clone() },
        }
    }
}
