//! What a column holds, by the words above it.

use crate::text::numbers::excerpt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// The time, in units of this many seconds.
    Time(f64),
    /// The row's number, or anything else that is not a signal.
    Skipped,
    Real,
    /// The imaginary part that goes with the column before it.
    Imaginary,
    /// Both parts, as in `1+2j`.
    Complex,
}

const UNITS: [(&[&str], f64); 9] = [
    (&["fs", "femtosecond"], 1e-15),
    (&["ps", "psec", "picosecond"], 1e-12),
    (&["ns", "nsec", "nanosecond", "nano"], 1e-9),
    (&["us", "µs", "μs", "usec", "µsec", "microsecond", "micro"], 1e-6),
    (&["ms", "msec", "millisecond", "milli"], 1e-3),
    (&["s", "sec", "second"], 1.0),
    (&["min", "minute"], 60.0),
    (&["h", "hr", "hour"], 3600.0),
    (&["d", "day"], 86_400.0),
];

/// The seconds in a unit of time, which may be in the plural.
fn seconds_in(unit: &str) -> Option<f64> {
    let singular = unit.strip_suffix('s').filter(|singular| singular.chars().count() > 1).unwrap_or(unit);
    UNITS.iter().find(|(names, _)| names.contains(&singular)).map(|&(_, seconds)| seconds)
}

impl Role {
    /// `is_first` says that the column is the first of several with numbers. Only there does a unit alone make a
    /// column the time, because signals are measured in seconds too.
    pub fn of(heading: &str, is_first: bool) -> Result<Self, String> {
        let lower = heading.to_lowercase();
        let words: Vec<&str> =
            lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let is_time_word = |word: &&str| ["time", "timestamp", "zeit", "temps"].contains(word);
        let is_called_time = words.first().is_some_and(is_time_word)
            || (is_first && words.len() <= 4 && words.iter().any(is_time_word));
        // Physicists write `t/ms` for a time, but `V/s` is no time.
        let is_quotient = lower.contains('/') && words.first() != Some(&"t");
        let unit = words.last().and_then(|word| seconds_in(word)).filter(|_| is_called_time || !is_quotient);
        Ok(match (&words[..], unit) {
            (_, Some(seconds)) if is_called_time => Self::Time(seconds),
            ([.., "sample" | "samples" | "index"], _) if is_called_time => Self::Skipped,
            _ if is_called_time && lower.contains(['(', '[']) => {
                return Err(format!(
                    "the unit of `{}` is not known; give s, ms, us or the like",
                    excerpt(heading)
                ));
            }
            _ if is_called_time => Self::Time(1.0),
            (["t"], _) if is_first => Self::Time(1.0),
            // Each of these is as likely to name a signal.
            (["min" | "h" | "d" | "fs"], _) => Self::Real,
            (_, Some(seconds)) if is_first && words.len() <= 3 => Self::Time(seconds),
            (["index" | "sequence"], _) => Self::Skipped,
            (["n" | "no" | "row"] | ["sample" | "row", "index" | "number"] | ["x", "sequence"], _)
                if is_first =>
            {
                Self::Skipped
            }
            _ if words.iter().any(|word| ["imag", "imaginary", "im", "q"].contains(word)) => Self::Imaginary,
            _ => Self::Real,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_has_the_unit_that_its_heading_names() {
        let headings = [
            ("Time (nsec)", 1e-9),
            ("time [days]", 86_400.0),
            ("Time (millis)", 1e-3),
            ("t/ms", 1e-3),
            ("x-axis second", 1.0),
        ];
        for (heading, seconds) in headings {
            assert_eq!(Role::of(heading, true), Ok(Role::Time(seconds)), "{heading}");
        }
        assert!(Role::of("Time (ticks)", true).is_err());
    }

    #[test]
    fn one_word_does_not_turn_a_signal_into_something_else() {
        for heading in ["accel (m/s^2)", "CH1 (V/s)", "T (C)", "min", "sampled every 1 ms"] {
            assert_eq!(Role::of(heading, true), Ok(Role::Real), "{heading}");
        }
        for heading in ["Refractive index", "Rise time", "second"] {
            assert_eq!(Role::of(heading, false), Ok(Role::Real), "{heading}");
        }
    }
}
