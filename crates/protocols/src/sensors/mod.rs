//! Sensors that are described as data: their timing, their checks and their fields. `docs/sensors.md` has the format.

mod check;
mod decoder;
mod field;
mod notation;
mod sensor;
mod timing;

pub use decoder::{Decoder, Reading};
pub use sensor::Sensor;
pub use timing::Keying;
