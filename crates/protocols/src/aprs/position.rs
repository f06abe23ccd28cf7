//! Position reports, plain and compressed.

use super::text::{base_91, decimal};
use super::weather;
use crate::Fields;

/// The symbol of a weather station, whose course and speed are the wind's.
const WEATHER: u8 = b'_';

pub struct Report<'a> {
    pub latitude: f64,
    pub longitude: f64,
    /// The table, and the symbol in it.
    pub symbol: [u8; 2],
    /// The course in degrees and the speed in knots.
    pub motion: Option<(i32, f64)>,
    /// In feet.
    pub altitude: Option<f64>,
    pub comment: &'a [u8],
}

/// Reads `ddmm.mmN` or `dddmm.mmE`. Spaces hide digits, and count as zeros.
fn angle(text: &[u8], [positive, negative]: [u8; 2], most: f64) -> Option<f64> {
    let &[ref whole @ .., b'.', tenths, hundredths, side] = text else { return None };
    let digit = |byte: u8| if byte == b' ' { Some(0) } else { char::from(byte).to_digit(10) };
    let number = whole
        .iter()
        .chain(&[tenths, hundredths])
        .try_fold(0, |number, &byte| Some(10 * number + digit(byte)?))?;
    let minutes = f64::from(number % 10_000) / 100.0;
    let degrees = f64::from(number / 10_000) + minutes / 60.0;
    let side = [positive, negative].iter().position(|known| known.eq_ignore_ascii_case(&side))?;
    (minutes < 60.0 && degrees <= most).then_some([degrees, -degrees][side])
}

impl<'a> Report<'a> {
    pub fn read(text: &'a [u8]) -> Option<Self> {
        let mut report =
            if text.first()?.is_ascii_digit() { Self::plain(text) } else { Self::compressed(text) }?;
        let stated = report.comment.windows(9).find_map(|part| decimal(part.strip_prefix(b"/A=")?));
        report.altitude = stated.map(f64::from).or(report.altitude);
        Some(report)
    }

    fn plain(text: &'a [u8]) -> Option<Self> {
        let (place, rest) = text.split_at_checked(19)?;
        let motion = rest.get(..7).filter(|motion| motion[3] == b'/');
        let motion = motion.and_then(|motion| Some((decimal(&motion[..3])?, decimal(&motion[4..])?.into())));
        Some(Self {
            latitude: angle(&place[..8], *b"NS", 90.0)?,
            longitude: angle(&place[9..18], *b"EW", 180.0)?,
            symbol: [place[8], place[18]],
            motion,
            altitude: None,
            comment: if motion.is_some() || rest.starts_with(b".../...") { &rest[7..] } else { rest },
        })
    }

    fn compressed(text: &'a [u8]) -> Option<Self> {
        // The three characters after the symbol may be spaces, which are trimmed if nothing follows them.
        let (place, rest) = text.split_at_checked(10)?;
        let (extension, comment) = rest.split_at(rest.len().min(3));
        let table = match place[0] {
            table @ (b'/' | b'\\' | b'A'..=b'Z') => table,
            overlay @ b'a'..=b'j' => overlay - b'a' + b'0',
            _ => return None,
        };
        let latitude = 90.0 - f64::from(base_91(&place[1..5])?) / 380_926.0;
        let longitude = f64::from(base_91(&place[5..9])?) / 190_463.0 - 180.0;
        let mut report =
            Self { latitude, longitude, symbol: [table, place[9]], motion: None, altitude: None, comment };
        match [0, 1, 2].map(|index| base_91(extension.get(index..=index)?)) {
            // A fix from a GGA sentence has an altitude in place of its motion.
            [Some(high), Some(low), Some(origin)] if origin >> 3 & 3 == 2 => {
                report.altitude = Some(1.002f64.powi(91 * high + low));
            }
            [Some(course @ ..90), Some(speed), Some(_)] => {
                report.motion = Some((4 * course, 1.08f64.powi(speed) - 1.0))
            }
            // The type has six bits, so this is other text that only starts like a position.
            [.., Some(64..)] => return None,
            _ => {}
        }
        (latitude >= -90.0 && longitude <= 180.0).then_some(report)
    }

    pub fn describe(&self, fields: &mut Fields) {
        fields.position(self.latitude, self.longitude);
        fields.bytes_as_text("symbol", &self.symbol);
        let is_weather = self.symbol[1] == WEATHER;
        if let Some((course, speed)) = self.motion {
            fields.integer(if is_weather { "wind_direction" } else { "course" }, course);
            fields.float(if is_weather { "wind_speed" } else { "speed" }, speed, 1);
        }
        if let Some(feet) = self.altitude {
            fields.float("altitude", feet, 0);
        }
        let comment =
            if is_weather { weather::describe(self.comment, fields) } else { self.comment }.trim_ascii();
        if !comment.is_empty() {
            fields.bytes_as_text("comment", comment);
        }
    }
}
