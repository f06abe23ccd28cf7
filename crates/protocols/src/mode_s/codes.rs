//! The altitudes, squawks, call signs and velocities in Mode S frames.

use crate::Fields;
use crate::bits::unsigned;

/// The bits of `code` at `places`, which count from 0 at the highest of its 13 bits.
fn gathered(code: u32, places: &[u32]) -> u32 {
    places.iter().fold(0, |number, place| number << 1 | code >> (12 - place) & 1)
}

fn from_gray(code: u32) -> i32 {
    (0..8).fold(0, |number, shift| number ^ code >> shift) as i32
}

/// Feet, from the 13 bits C1 A1 C2 A2 C4 A4 M B1 Q B2 D2 B4 D4. Metres, which M marks, are not in use.
pub fn altitude(code: u32) -> Option<i32> {
    match gathered(code, &[6, 8]) {
        0b01 => Some(25 * gathered(code, &[0, 1, 2, 3, 4, 5, 7, 9, 10, 11, 12]) as i32 - 1000),
        0b00 => {
            // In Gillham's code, the hundreds run backwards in every second step of 500 feet.
            let steps = from_gray(gathered(code, &[10, 12, 1, 3, 5, 7, 9, 11]));
            let hundreds = match from_gray(gathered(code, &[0, 2, 4])) {
                hundreds @ 1..=4 => hundreds,
                7 => 5,
                _ => return None,
            };
            Some(500 * steps + 100 * if steps % 2 == 1 { 6 - hundreds } else { hundreds } - 1300)
        }
        _ => None,
    }
}

/// The four octal digits A, B, C and D, from the 13 bits C1 A1 C2 A2 C4 A4 X B1 D1 B2 D2 B4 D4.
pub fn squawk(code: u32) -> u32 {
    gathered(code, &[5, 3, 1, 11, 9, 7, 4, 2, 0, 12, 10, 8])
}

/// Adds the call sign of a message, if all its characters are valid.
pub fn call_sign(message: &[u8], fields: &mut Fields) {
    let text: [u8; 8] =
        std::array::from_fn(|index| match unsigned(message, 8 + 6 * index..=13 + 6 * index) as u8 {
            letter @ 1..=26 => b'@' + letter,
            other @ (b' ' | b'0'..=b'9') => other,
            _ => 0,
        });
    if !text.contains(&0) && !text.trim_ascii().is_empty() {
        fields.bytes_as_text("callsign", text.trim_ascii());
    }
}

/// Adds what a message of type 19 has.
pub fn velocity(message: &[u8], fields: &mut Fields) {
    // A magnitude is sent as one more than it is, so that zero can mean unknown.
    let magnitude = |first: usize, last: usize| unsigned(message, first..=last).checked_sub(1).map(f64::from);
    let is_set = |bit: usize| unsigned(message, bit..=bit) == 1;
    let signed = |sign: usize, last: usize| {
        magnitude(sign + 1, last).map(|value| if is_set(sign) { -value } else { value })
    };
    let subtype = unsigned(message, 5..=7);
    let knots = if subtype.is_multiple_of(2) { 4.0 } else { 1.0 };
    match (subtype, signed(13, 23), signed(24, 34)) {
        (1 | 2, Some(east), Some(north)) => {
            fields.float("groundspeed", knots * east.hypot(north), 1);
            fields.float("track", east.atan2(north).to_degrees().rem_euclid(360.0), 2);
        }
        (1 | 2, ..) => {}
        (3 | 4, ..) => {
            if is_set(13) {
                fields.float("heading", f64::from(unsigned(message, 14..=23)) * 360.0 / 1024.0, 2);
            }
            if let Some(speed) = magnitude(25, 34) {
                fields.float("airspeed", knots * speed, 0);
            }
        }
        _ => return,
    }
    if let Some(rate) = signed(36, 45) {
        fields.integer("vertical_rate", 64 * rate as i32);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gillhams_code_has_each_hundred_feet_once_and_changes_one_bit_at_a_time() {
        let is_gillham = |code: &u32| gathered(*code, &[6, 8]) == 0;
        let mut levels: Vec<_> =
            (0..1 << 13).filter(is_gillham).filter_map(|code| Some((altitude(code)?, code))).collect();
        levels.sort();
        assert!(levels.iter().map(|level| level.0).eq((-1200..=126_700).step_by(100)));
        assert!(levels.windows(2).all(|pair| (pair[0].1 ^ pair[1].1).count_ones() == 1));
    }
}
