//! Places on the frequency axis: what is wanted there, and how far the filter is from it.

/// The amplitude wanted at one frequency, and the factor on a deviation from it.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub gain: f64,
    pub weight: f64,
}

#[derive(Clone, Copy)]
pub struct Point {
    pub band: usize,
    pub angle: f64,
    pub error: f64,
}
