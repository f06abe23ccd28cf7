//! Exact sample rates.

use std::fmt;
use std::str::FromStr;

use num_rational::Ratio;
use num_traits::{CheckedDiv, CheckedMul};

use crate::Hertz;
use crate::quantity::Decimal;

/// Samples per second, as an exact fraction between 1 µHz and 1 THz.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rate(Ratio<u64>);

impl Rate {
    fn new(ratio: Ratio<u64>) -> Option<Self> {
        // The cap on the numerator and the denominator leaves room to add two such terms in a `u64`.
        let in_range = (1e-6..=1e12).contains(&Self(ratio).hz());
        (in_range && *ratio.numer().max(ratio.denom()) < 1 << 62).then_some(Self(ratio))
    }

    /// A whole number of samples per second. The range is not checked, so this is meant for constants.
    pub const fn whole(sample_rate: u64) -> Self {
        Self(Ratio::new_raw(sample_rate, 1))
    }

    /// The rate that a header or a device states as a float, to the microhertz.
    pub fn from_hz(hz: f64) -> Option<Self> {
        format!("{hz:.6}").parse().ok()
    }

    pub fn hz(self) -> f64 {
        *self.0.numer() as f64 / *self.0.denom() as f64
    }

    /// Converts `frequency` to cycles per sample.
    pub fn relative(self, frequency: Hertz) -> f64 {
        frequency.0 / self.hz()
    }

    /// Text that reads back as this very rate.
    pub fn exactly(self) -> String {
        self.0.to_string()
    }

    pub fn nyquist(self) -> Hertz {
        Hertz(self.hz() / 2.0)
    }

    /// This rate × `up` / `down`, unless that is out of range.
    pub fn scaled(self, up: u64, down: u64) -> Option<Self> {
        Self::new(self.0.checked_mul(&Ratio::new(up, down))?)
    }

    /// `(up, down)` in lowest terms that lead from this rate to `other`, unless they are too large.
    pub fn ratio_to(self, other: Self) -> Option<(u64, u64)> {
        let (up, down) = other.0.checked_div(&self.0)?.into_raw();
        (up.max(down) < 1 << 62).then_some((up, down))
    }

    /// The whole number of samples nearest to `seconds`.
    pub fn samples(self, seconds: f64) -> u64 {
        (seconds * self.hz()).round() as u64
    }
}

/// Reads a decimal number with an optional unit of frequency, with no rounding.
fn parse_exact(text: &str) -> Result<Ratio<u64>, String> {
    let Decimal { mantissa, exponent } = Decimal::frequency(text)?;
    if mantissa.starts_with('-') {
        return Err(format!("`{text}` is negative"));
    }
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((&mantissa, ""));
    let fraction = fraction.trim_end_matches('0');
    let ratio = || {
        let digits: u64 = format!("0{}{fraction}", whole.trim_start_matches('+')).parse().ok()?;
        let exponent = exponent.checked_sub(fraction.len().try_into().ok()?)?;
        let scale = 10u64.checked_pow(exponent.unsigned_abs())?;
        Some(if exponent < 0 { Ratio::new(digits, scale) } else { digits.checked_mul(scale)?.into() })
    };
    ratio().ok_or_else(|| format!("`{text}` has too many digits"))
}

impl FromStr for Rate {
    type Err = String;

    /// Reads "48k", "2.4 MS/s" or a fraction such as "1M/3".
    fn from_str(text: &str) -> Result<Self, String> {
        // The slash in "S/s" belongs to the unit.
        let fraction = text.rsplit_once('/').filter(|(_, divisor)| !divisor.trim().eq_ignore_ascii_case("s"));
        let ratio = match fraction {
            Some((dividend, divisor)) => parse_exact(dividend)?.checked_div(&parse_exact(divisor)?),
            None => Some(parse_exact(text)?),
        };
        ratio.and_then(Self::new).ok_or_else(|| format!("`{text}` is not between 1 µHz and 1 THz"))
    }
}

/// An exact ratio of two rates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Factor(Rate);

impl Factor {
    /// `(up, down)` in lowest terms.
    pub fn terms(self) -> (u64, u64) {
        self.0.0.into_raw()
    }

    pub fn value(self) -> f64 {
        self.0.hz()
    }
}

impl FromStr for Factor {
    type Err = String;

    /// Reads "1.5" or "160/147".
    fn from_str(text: &str) -> Result<Self, String> {
        let has_no_unit = text.chars().all(|c| !c.is_alphabetic() || "eE".contains(c));
        text.parse()
            .ok()
            .filter(|_| has_no_unit)
            .map(Self)
            .ok_or_else(|| format!("`{text}` is not a factor from 1e-6 to 1e12"))
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Hertz(self.hz()).fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rate(text: &str) -> Rate {
        text.parse().unwrap()
    }

    #[test]
    fn rates_are_exact() {
        assert_eq!(rate("44.1k").ratio_to(rate("48 kS/s")), Some((160, 147)));
        assert_eq!(rate("3.98").ratio_to(rate("1")), Some((50, 199)));
        assert_eq!(rate("1M").scaled(1, 3), Some(rate("1M/3")));
        assert_eq!(Rate::from_hz(2.4e6), Some(rate("2.4M")));
    }

    #[test]
    fn impossible_rates_are_refused() {
        for text in ["0", "-48k", "1/0", "1e13", "1e-9", "1.00000000000000000000001", "fast"] {
            assert!(text.parse::<Rate>().is_err(), "{text}");
        }
        assert_eq!(Rate::from_hz(f64::NAN), None);
    }
}
