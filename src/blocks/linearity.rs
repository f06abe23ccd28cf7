//! Which blocks have a frequency response.

use crate::engine::api::Linearity;

const LINEAR: [&str; 30] = [
    "add",
    "bandpass",
    "bandstop",
    "biquad",
    "cic",
    "complex",
    "crossover",
    "dc_block",
    "deemphasis",
    "delay",
    "equalizer",
    "fir",
    "gain",
    "highpass",
    "imag",
    "lowpass",
    "matrix",
    "merge",
    "meter",
    "mono",
    "normalize",
    "parts",
    "passband",
    "preemphasis",
    "real",
    "resample",
    "sink",
    "source",
    "spline",
    "switch",
];

const LEVEL_DEPENDENT: [&str; 7] =
    ["agc", "compressor", "ladspa", "limiter", "remove_dc", "squelch", "wavelet_denoise"];

pub fn linearity(type_name: &str) -> Linearity {
    match type_name {
        _ if LINEAR.contains(&type_name) => Linearity::Linear,
        _ if LEVEL_DEPENDENT.contains(&type_name) => Linearity::LevelDependent,
        _ => Linearity::Other,
    }
}

#[cfg(all(test, feature = "loudness"))]
mod tests {
    use super::*;
    use crate::engine::api::Registry;

    #[test]
    fn each_name_is_a_block() {
        for name in LINEAR.into_iter().chain(LEVEL_DEPENDENT) {
            assert!(Registry::builtin().find(name).is_some(), "{name}");
        }
    }
}
