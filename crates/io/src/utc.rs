//! Dates as files and logs state them.

use std::fmt::Write;
use std::time::{Duration, SystemTime};

use arrayvec::ArrayString;

/// Seconds from 1970 to the year 10000, which RFC 3339 cannot state.
const END: f64 = 253_402_300_800.0;

/// The time that is `seconds` after the start of 1970, if a date can state it.
pub fn from_unix(seconds: f64) -> Option<SystemTime> {
    offset(SystemTime::UNIX_EPOCH, seconds)
}

/// The time that is `seconds` after `time`, or before it, if a date can state it.
pub fn offset(time: SystemTime, seconds: f64) -> Option<SystemTime> {
    let step = Duration::try_from_secs_f64(seconds.abs()).ok()?;
    let moved = if seconds < 0.0 { time.checked_sub(step) } else { time.checked_add(step) }?;
    (moved.duration_since(SystemTime::UNIX_EPOCH).ok()?.as_secs_f64() < END).then_some(moved)
}

/// Reads RFC 3339 in UTC, such as `2024-01-31T12:00:00.5Z`.
pub fn parse(text: &str) -> Option<SystemTime> {
    humantime::parse_rfc3339_weak(text).ok()
}

/// Writes RFC 3339, to the nearest microsecond. It gives nothing for a time that has no such date.
pub fn format(time: SystemTime) -> Option<String> {
    display(time).map(|date| date.to_string())
}

/// As [`format`](fn@format), without allocating.
pub fn display(time: SystemTime) -> Option<impl std::fmt::Display> {
    offset(time, 0.5e-6).map(humantime::format_rfc3339_micros)
}

/// The time of a year, month, day, hour, minute, second and millisecond.
pub fn from_fields([year, month, day, hour, minute, second, millisecond]: [u16; 7]) -> Option<SystemTime> {
    parse(&format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{millisecond:03}Z"))
}

/// The inverse of [`from_fields`].
pub fn fields(time: SystemTime) -> Option<[u16; 7]> {
    let mut text = ArrayString::<32>::new();
    write!(text, "{}", display(time)?).ok()?;
    Some([0..4, 5..7, 8..10, 11..13, 14..16, 17..19, 20..23].map(|digits| text[digits].parse().unwrap_or(0)))
}
