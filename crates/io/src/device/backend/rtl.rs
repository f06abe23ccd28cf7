//! What is true of an RTL-SDR, whichever way it is reached. Its drivers do not tell these things.

use std::ops::RangeInclusive;

use wavegraph_units::Hertz;

/// The name of the RTL-SDR's driver in SoapySDR.
pub const SOAPY_DRIVER: &str = "rtlsdr";

/// librtlsdr delivers this many frames at once, at any rate, unless it is told otherwise.
pub const BURST_FRAMES: usize = 131_072;

/// The duration of a burst at the lowest sample rate, in seconds.
pub const LONGEST_BURST: f64 = BURST_FRAMES as f64 / 225e3;

/// What the converter receives when it samples the antenna directly, in hertz. The upper half arrives as an
/// alias.
pub const DIRECT_RANGE: RangeInclusive<f64> = 0.0..=28.8e6;

/// The setting that bypasses the tuner: 1 for the I input, and 2 for Q.
pub const DIRECT_SAMPLING: &str = "direct_samp";

/// The gains of an R820T or R828D, in tenths of a decibel.
const RAFAEL_GAINS: [u16; 29] = [
    0, 9, 14, 27, 37, 77, 87, 125, 144, 157, 166, 197, 207, 229, 254, 280, 297, 328, 338, 364, 372, 386, 402,
    421, 434, 439, 445, 480, 496,
];

pub struct Tuner {
    pub name: &'static str,
    /// The frequencies that the tuner reaches, in hertz.
    pub range: RangeInclusive<f64>,
    /// The tuner's gain steps, in tenths of a decibel. The list is empty if it is not known how the tuner
    /// rounds.
    gains: &'static [u16],
}

/// The tuners, in the order in which librtlsdr numbers them.
pub static TUNERS: [Tuner; 7] = [
    Tuner { name: "unknown", range: 0.0..=f64::INFINITY, gains: &[] },
    Tuner { name: "E4000", range: 52e6..=2200e6, gains: &[] },
    Tuner { name: "FC0012", range: 22e6..=948.6e6, gains: &[] },
    Tuner { name: "FC0013", range: 22e6..=1100e6, gains: &[] },
    Tuner { name: "FC2580", range: 146e6..=924e6, gains: &[] },
    Tuner { name: "R820T", range: 24e6..=1766e6, gains: &RAFAEL_GAINS },
    Tuner { name: "R828D", range: 24e6..=1766e6, gains: &RAFAEL_GAINS },
];

impl Tuner {
    /// Returns the gain in decibels that the tuner has when asked for `db`: its first step that is at least
    /// as high.
    pub fn true_gain(&self, db: f64) -> f64 {
        let tenths = (10.0 * db).round();
        let step = self.gains.iter().find(|&&step| f64::from(step) >= tenths).or(self.gains.last());
        step.map_or(db, |&step| f64::from(step) / 10.0)
    }
}

/// What a user can do about a frequency that is too low for the tuner.
pub fn direct_sampling_hint(frequency: f64) -> String {
    if DIRECT_RANGE.contains(&frequency) {
        format!(
            "; up to {} many sticks receive with `settings={DIRECT_SAMPLING}=2`",
            Hertz(*DIRECT_RANGE.end())
        )
    } else {
        String::new()
    }
}
