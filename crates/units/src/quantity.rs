//! Frequencies, times and levels with their units.

use std::fmt;
use std::str::FromStr;

use crate::db_to_amplitude;

/// A frequency.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Hertz(pub f64);

/// A time or a duration; never negative when parsed.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Seconds(pub f64);

/// A level or a ratio of amplitudes.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Decibels(pub f64);

impl Decibels {
    /// The ratio of amplitudes that this level stands for.
    pub fn amplitude(self) -> f64 {
        db_to_amplitude(self.0)
    }
}

/// A number kept in decimal, so that "2.4M" is exactly 2,400,000: `mantissa` × 10^`exponent`.
pub(super) struct Decimal {
    pub mantissa: String,
    pub exponent: i32,
}

impl Decimal {
    /// Splits a number from the unit that follows it.
    fn split(text: &str) -> Result<(Self, &str), String> {
        let text = text.trim();
        let end = text.find(|c: char| !c.is_ascii_digit() && !"+-−._eE".contains(c)).unwrap_or(text.len());
        let number = text[..end].replace('_', "").replace('−', "-");
        let unit = text[end..].trim();
        if unit.starts_with(',') {
            return Err(format!("`{text}` has a comma; write a decimal point, and no thousands separator"));
        }
        let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((&number, "0"));
        match (mantissa.parse::<f64>(), exponent.parse::<i16>()) {
            (Ok(_), Ok(exponent)) => {
                Ok((Self { mantissa: mantissa.into(), exponent: exponent.into() }, unit))
            }
            _ => Err(format!("`{text}` is not a number")),
        }
    }

    /// Reads a frequency or a rate. Here `m` means mega, as in the rtl tools.
    pub fn frequency(text: &str) -> Result<Self, String> {
        let (number, unit) = Self::split(text)?;
        let lower = unit.to_lowercase();
        let prefix = ["hz", "s/s", "sps", "baud", "bd"].iter().find_map(|name| lower.strip_suffix(name));
        match prefix.unwrap_or(&lower) {
            "" => Ok(number),
            "k" => Ok(number.scaled(3)),
            "m" => Ok(number.scaled(6)),
            "g" => Ok(number.scaled(9)),
            _ => Err(format!("`{unit}` is not a unit of frequency")),
        }
    }

    /// Multiplies the number by 10^`decades`.
    fn scaled(self, decades: i32) -> Self {
        Self { exponent: self.exponent + decades, ..self }
    }

    /// The nearest `f64`. A magnitude beyond 1e18 is an error.
    fn value(&self) -> Result<f64, String> {
        let value = format!("{}e{}", self.mantissa, self.exponent).parse::<f64>().ok();
        value.filter(|value| value.abs() <= 1e18).ok_or_else(|| "the number is too large".into())
    }
}

impl FromStr for Hertz {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Decimal::frequency(text)?.value().map(Self)
    }
}

impl FromStr for Seconds {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (number, unit) = Decimal::split(text)?;
        let seconds = match unit.to_lowercase().as_str() {
            "" | "s" | "sec" => number.value()?,
            "ms" => number.scaled(-3).value()?,
            "us" | "µs" | "μs" | "u" => number.scaled(-6).value()?,
            "ns" => number.scaled(-9).value()?,
            "min" => number.value()? * 60.0,
            "h" => number.value()? * 3600.0,
            _ => return Err(format!("`{unit}` is not a unit of time (ns, us, ms, s, min, h)")),
        };
        if seconds < 0.0 { Err(format!("`{text}` is negative")) } else { Ok(Self(seconds)) }
    }
}

impl FromStr for Decibels {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (number, unit) = Decimal::split(text)?;
        match (unit.to_lowercase().as_str(), number.value()?) {
            ("" | "db" | "dbfs", level) if level.abs() <= 400.0 => Ok(Self(level)),
            ("" | "db" | "dbfs", _) => Err(format!("`{text}` is beyond ±400 dB")),
            _ => Err(format!("`{unit}` is not decibels")),
        }
    }
}

/// Writes `value` with an SI prefix and at most `decimals` places.
pub fn with_prefix(value: f64, unit: &str, decimals: usize) -> String {
    const PREFIXES: [(f64, &str); 7] =
        [(1e9, "G"), (1e6, "M"), (1e3, "k"), (1.0, ""), (1e-3, "m"), (1e-6, "µ"), (1e-9, "n")];
    // "mHz" would read back as megahertz, and nobody counts in kiloseconds.
    let usable = if unit == "s" { &PREFIXES[3..] } else { &PREFIXES[..4] };
    let (scale, prefix) = usable.iter().find(|(scale, _)| value.abs() >= *scale).unwrap_or(&(1.0, ""));
    let digits = format!("{:.decimals$}", value / scale);
    format!("{} {prefix}{unit}", digits.trim_end_matches('0').trim_end_matches('.'))
}

impl fmt::Display for Hertz {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&with_prefix(self.0, "Hz", 6))
    }
}

impl fmt::Display for Seconds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&with_prefix(self.0, "s", 2))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_frequency_agree() {
        for text in ["2400000", "2.4e6", "2.4M", "2.4 MHz", "2.4 MS/s", "2.4m", "2400 ksps", " 2_400_000 "] {
            assert_eq!(text.parse(), Ok(Hertz(2.4e6)), "{text}");
        }
    }

    #[test]
    fn spellings_of_one_time_agree() {
        for text in ["75 us", "75µs", "75 μs", "0.075ms", "7.5e-5"] {
            assert_eq!(text.parse(), Ok(Seconds(75e-6)), "{text}");
        }
    }

    #[test]
    fn doubtful_text_is_refused() {
        for text in ["", "k", "2,4M", "1e999", "nan", "inf", "5 ms", "1..2", "1e", "--1", "48 000"] {
            assert!(text.parse::<Hertz>().is_err(), "{text}");
        }
        assert!("5 kHz".parse::<Seconds>().is_err() && "-1".parse::<Seconds>().is_err());
    }

    #[test]
    fn what_is_printed_reads_back() {
        for hertz in [0.0, 0.25, -5000.0, 433.92e6, 47_999.0] {
            assert_eq!(Hertz(hertz).to_string().parse(), Ok(Hertz(hertz)));
        }
        assert_eq!(Seconds(0.00125).to_string(), "1.25 ms");
    }
}
