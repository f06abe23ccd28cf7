//! Mic-E, which has the latitude in the destination's call sign.

use super::position::Report;
use super::text::base_91;

const FEET_PER_METRE: f64 = 1.0 / 0.3048;

/// A character of the destination is a digit of the latitude, and a flag.
fn digit_and_flag(byte: u8) -> Option<(u32, bool)> {
    let (digit, flag) = match byte {
        b'0'..=b'9' => (byte - b'0', false),
        b'A'..=b'J' => (byte - b'A', true),
        b'P'..=b'Y' => (byte - b'P', true),
        // These hide their digits.
        b'L' => (0, false),
        b'K' | b'Z' => (0, true),
        _ => return None,
    };
    Some((digit.into(), flag))
}

pub fn read(destination: [u8; 6], body: &[u8]) -> Option<Report<'_>> {
    let mut number = 0;
    let mut flags = [false; 6];
    for (byte, flag) in destination.into_iter().zip(&mut flags) {
        let digit;
        (digit, *flag) = digit_and_flag(byte)?;
        number = 10 * number + digit;
    }
    let [.., is_north, is_offset, is_west] = flags;
    let latitude = f64::from(number / 10_000) + f64::from(number % 10_000) / 6000.0;

    let (&[ref coded @ .., symbol, table], rest) = body.split_first_chunk::<8>()?;
    if latitude > 90.0 || number % 10_000 >= 6000 || coded.iter().any(|byte| !(28..128).contains(byte)) {
        return None;
    }
    let [degrees, minutes, hundredths, speed, mixed, course] = coded.map(|byte| i32::from(byte) - 28);
    // Small values are sent as large ones, to keep the characters printable.
    let degrees = match degrees + if is_offset { 100 } else { 0 } {
        degrees @ 180..190 => degrees - 80,
        degrees @ 190.. => degrees - 190,
        degrees => degrees,
    };
    let longitude = f64::from(degrees) + f64::from(100 * (minutes % 60) + hundredths) / 6000.0;
    let knots = (10 * speed + mixed / 10) % 800;
    let course = (100 * (mixed % 10) + course) % 400;

    // The altitude, in metres above −10 km, may follow a character that names the radio.
    let altitude_at =
        |start: usize| Some((base_91(rest.get(start..start + 4)?.strip_suffix(b"}")?)?, start + 4));
    let altitude = altitude_at(0).or_else(|| altitude_at(1));
    Some(Report {
        latitude: if is_north { latitude } else { -latitude },
        longitude: if is_west { -longitude } else { longitude },
        symbol: [table, symbol],
        motion: Some((course, knots.into())),
        altitude: altitude.map(|(metres, _)| f64::from(metres - 10_000) * FEET_PER_METRE),
        comment: &rest[altitude.map_or(0, |(_, end)| end)..],
    })
}
