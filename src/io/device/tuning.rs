//! How a radio is set.

#[derive(Clone, Debug, PartialEq)]
pub enum Gain {
    Automatic,
    /// In decibels.
    Overall(f64),
    Elements(Vec<(String, f64)>),
}

#[derive(Clone, Debug)]
pub struct Tuning {
    pub rate: f64,
    pub frequency: f64,
    pub gain: Gain,
    pub ppm: f64,
    pub antenna: Option<String>,
    pub bandwidth: Option<f64>,
    pub settings: Vec<(String, String)>,
}

/// A new setting for a running radio.
#[derive(Clone, Copy, Debug)]
pub enum Retune {
    Frequency(f64),
    /// `None` is automatic.
    Gain(Option<f64>),
    Ppm(f64),
}

impl Tuning {
    pub fn with(&self, change: Retune) -> Self {
        match change {
            Retune::Frequency(frequency) => Self { frequency, ..self.clone() },
            Retune::Gain(gain) => Self { gain: gain.map_or(Gain::Automatic, Gain::Overall), ..self.clone() },
            Retune::Ppm(ppm) => Self { ppm, ..self.clone() },
        }
    }
}
