//! From some bits of a frame to a named value.

use serde::Deserialize;

use super::notation::{Key, Numbers, Places, Table};
use crate::Fields;

/// The widest field, whose every value an `f64` holds.
const MAX_WIDTH: usize = 48;

/// Names that events have already.
const RESERVED: [&str; 7] = ["type", "time", "datetime", "hex", "model", "offset", "snr_db"];

#[derive(Clone, Deserialize)]
#[serde(untagged, expecting = "expected a whole number or a text")]
enum Replacement {
    Number(i64),
    Text(String),
}

fn one() -> f64 {
    1.0
}

/// The value is (the number in `bits` + `offset`) · `scale`.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = r#"a table, such as { bits = "0-7" }"#)]
pub struct Field {
    bits: Places,
    /// Whether each bit is inverted.
    #[serde(default)]
    invert: bool,
    /// Whether the number is in two's complement.
    #[serde(default)]
    signed: bool,
    /// Whether each four bits are a decimal digit.
    #[serde(default)]
    bcd: bool,
    /// The number is negative if any of these bits is set.
    negative: Option<Places>,
    /// The number is negative unless one of these bits is set.
    positive: Option<Places>,
    #[serde(default)]
    offset: f64,
    #[serde(default = "one")]
    scale: f64,
    unit: Option<String>,
    /// Numbers that mean that the sensor lacks this field.
    absent: Option<Numbers>,
    /// Numbers that stand for another number, or for a text.
    #[serde(default)]
    map: Table<Key, Replacement>,
    /// A frame with a value outside this range is noise.
    range: Option<[f64; 2]>,
}

/// The decimals that it takes to write `value`.
fn decimals(value: f64) -> i32 {
    let is_whole = |&decimals: &i32| {
        let shifted = value * 10f64.powi(decimals);
        (shifted - shifted.round()).abs() < 1e-9 * shifted.abs().max(1e-9)
    };
    (0..9).find(is_whole).unwrap_or(9)
}

impl Field {
    /// Refuses a field that does not fit a frame of `length` bits, and appends the unit to its name.
    pub fn prepare(&self, name: &mut String, length: usize) -> Result<(), String> {
        if let Some(unit) = &self.unit {
            *name = format!("{name}_{unit}");
        }
        let is_plain =
            (1..=40).contains(&name.len()) && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        if !is_plain || RESERVED.contains(&name.as_str()) {
            return Err(format!(
                "use up to 40 letters, digits and `_` for a name and its unit, and none of {}",
                RESERVED.join(", ")
            ));
        }
        let signs = [&self.negative, &self.positive].into_iter().flatten();
        signs.clone().chain([&self.bits]).try_for_each(|places| places.validate(length, MAX_WIDTH))?;
        if signs.count() + usize::from(self.signed) > 1 || (self.signed && self.bcd) {
            return Err(
                "give only one of `signed`, `negative` and `positive`, and `bcd` without `signed`".into()
            );
        }
        if !(1e-9..=1e9).contains(&self.scale.abs()) || !(0.0..=1e12).contains(&self.offset.abs()) {
            return Err("`scale` or `offset` is out of range; give a scale from 1e-9 to 1e9".into());
        }
        match self.range {
            Some([least, most]) if !(least..).contains(&most) => {
                Err("`range` is empty; give the least value first".into())
            }
            _ => Ok(()),
        }
    }

    /// Adds the field's value. Returns `None` if the bits cannot be right.
    pub fn describe(&self, name: &str, frame: &[bool], fields: &mut Fields) -> Option<()> {
        let width = self.bits.width();
        let raw = self.bits.number(frame) ^ if self.invert { (1 << width) - 1 } else { 0 };
        if self.absent.as_ref().is_some_and(|absent| absent.as_slice().contains(&raw)) {
            return Some(());
        }
        match self.map.0.iter().find(|(Key(known), _)| *known == raw) {
            Some((_, Replacement::Number(number))) => fields.integer(name, *number),
            Some((_, Replacement::Text(text))) => fields.text(name, text.chars()),
            None => {
                let value = (self.number(raw, frame)? as f64 + self.offset) * self.scale;
                self.range.is_none_or(|[least, most]| (least..=most).contains(&value)).then_some(())?;
                match decimals(self.scale).max(decimals(self.offset * self.scale)) {
                    0 => fields.integer(name, value.round() as i64),
                    decimals => fields.float(name, value, decimals),
                }
            }
        }
        Some(())
    }

    /// The number that the bits `raw` stand for, with its sign.
    fn number(&self, raw: u64, frame: &[bool]) -> Option<i64> {
        let width = self.bits.width();
        let mut digits = (0..width.div_ceil(4)).rev().map(|place| (raw >> (4 * place) & 15) as i64);
        let number = match (self.bcd, self.signed) {
            (true, _) => digits.try_fold(0, |number, digit| (digit < 10).then_some(10 * number + digit))?,
            (_, true) => (raw << (64 - width)) as i64 >> (64 - width),
            _ => raw as i64,
        };
        let is_negative = self.negative.as_ref().is_some_and(|places| places.number(frame) != 0)
            || self.positive.as_ref().is_some_and(|places| places.number(frame) == 0);
        Some(if is_negative { -number } else { number })
    }
}
