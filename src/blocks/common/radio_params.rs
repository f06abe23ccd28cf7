//! How a radio's gain and settings are written.

use wavegraph_io::device::tuning::Gain;
use wavegraph_units::Decibels;

use crate::engine::api::{Param, Value};

/// Names with values, as a table or as `a=1,b=2`.
#[derive(Clone, Debug)]
pub struct Settings(pub Vec<(String, String)>);

impl Param for Settings {
    fn type_name() -> String {
        "table".into()
    }

    fn hint() -> String {
        "a table such as { biastee = true }, or text such as \"biastee=true,direct_samp=2\"".into()
    }

    fn read(value: &Value) -> Result<Self, String> {
        value.pairs().map(Self)
    }
}

impl Param for Gain {
    fn type_name() -> String {
        "dB, `auto` or table".into()
    }

    fn hint() -> String {
        "`auto`, a level such as 30, or one for each element, such as \"LNA=24,VGA=20\"".into()
    }

    fn read(value: &Value) -> Result<Self, String> {
        let element = |(name, level): (String, String)| level.parse().map(|Decibels(level)| (name, level));
        match value.text() {
            Ok(text) if ["auto", "automatic", "agc"].contains(&text.to_lowercase().as_str()) => {
                Ok(Self::Automatic)
            }
            Ok(text) if !text.contains('=') => text.parse().map(|Decibels(level)| Self::Overall(level)),
            _ => Settings::read(value)?
                .0
                .into_iter()
                .map(element)
                .collect::<Result<_, _>>()
                .map(Self::Elements),
        }
    }
}
