//! The readings of a weather station.

use super::text::decimal;
use crate::Fields;

const KNOTS_PER_MPH: f64 = 0.868_976;
const MILLIMETRES_PER_HUNDREDTH: f64 = 0.254;

/// Each reading's letter, its count of digits, its field, and the factor to that field's unit.
const READINGS: [(u8, usize, &str, f64); 9] = [
    (b'c', 3, "wind_direction", 1.0),
    (b's', 3, "wind_speed", KNOTS_PER_MPH),
    (b'g', 3, "wind_gust", KNOTS_PER_MPH),
    (b't', 3, "temperature_F", 1.0),
    (b'r', 3, "rain_1h_mm", MILLIMETRES_PER_HUNDREDTH),
    (b'p', 3, "rain_24h_mm", MILLIMETRES_PER_HUNDREDTH),
    (b'P', 3, "rain_today_mm", MILLIMETRES_PER_HUNDREDTH),
    (b'h', 2, "humidity", 1.0),
    (b'b', 5, "pressure_hPa", 0.1),
];

/// Adds the readings that start `text`, and returns what follows them.
pub fn describe<'a>(mut text: &'a [u8], fields: &mut Fields) -> &'a [u8] {
    while let Some(&(letter, count, name, factor)) =
        READINGS.iter().find(|(letter, ..)| text.first() == Some(letter))
        && let Some(digits) = text.get(1..=count)
    {
        match decimal(digits) {
            // After the wind, an `s` is the snowfall.
            Some(_) if fields.get(name).is_some() => {}
            Some(0) if letter == b'h' => fields.float(name, 100.0, 0),
            Some(value) => fields.float(name, factor * f64::from(value), 2),
            // A sensor that is missing has dots or spaces.
            None if digits.iter().all(|byte| b". ".contains(byte)) => {}
            None => break,
        }
        text = &text[1 + count..];
    }
    text
}
