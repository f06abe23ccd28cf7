//! Reads a file of sensors.

use serde::Deserialize;
use toml::Spanned;
use wavegraph_protocols::sensors::Sensor;

/// The newest version of the format.
const VERSION: i64 = 1;

const MAX_SENSORS: usize = 1000;
const MAX_BYTES: usize = 1 << 20;

pub const SHIPPED: &str = include_str!("../../../sensors/shipped.toml");

#[derive(Deserialize)]
struct Versioned {
    version: Option<Spanned<i64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: Option<i64>,
    #[serde(default)]
    sensor: Vec<Spanned<Sensor>>,
}

/// An error has the number of its line.
pub fn parse(text: &str) -> Result<Vec<Sensor>, String> {
    let at = |offset: usize, cause: &str| {
        let line = 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        format!("line {line}: {cause}")
    };
    let located = |error: toml::de::Error| at(error.span().map_or(0, |span| span.start), error.message());
    if text.len() > MAX_BYTES {
        return Err("it is larger than 1 MiB".into());
    }
    // A newer version of the format may have other keys, so the version is read first.
    let Versioned { version } = toml::from_str(text).map_err(located)?;
    if let Some(version) = version.filter(|version| !(1..=VERSION).contains(version.get_ref())) {
        let cause = format!("it is of version {}, and this program reads up to {VERSION}", version.get_ref());
        return Err(at(version.span().start, &cause));
    }
    let File { sensor: sensors, .. } = toml::from_str(text).map_err(located)?;
    if !(1..=MAX_SENSORS).contains(&sensors.len()) {
        return Err(format!("it must have 1 to {MAX_SENSORS} tables `[[sensor]]`"));
    }
    let prepare = |sensor: Spanned<Sensor>| {
        let (start, mut sensor) = (sensor.span().start, sensor.into_inner());
        sensor.prepare().map_err(|cause| at(start, &format!("sensor {:?}: {cause}", sensor.model)))?;
        Ok(sensor)
    };
    sensors.into_iter().map(prepare).collect()
}
