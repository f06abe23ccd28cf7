//! The Remez exchange's frequency grid: the target at a frequency, and the filter's error there.

/// The amplitude wanted at one frequency, and the factor on a deviation from it.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub gain: f64,
    pub weight: f64,
}

/// A frequency in a band, as an angle in radians per sample, with the signed, weighted error there.
#[derive(Clone, Copy)]
pub struct Point {
    pub band: usize,
    pub angle: f64,
    pub error: f64,
}
