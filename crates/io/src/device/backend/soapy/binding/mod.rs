//! A safe face on the parts of SoapySDR's C interface that are used.

mod device;
mod library;
mod stream;

pub use device::{Channel, Device, enumerate};
pub use library::{Direction, Library, Range};
pub use stream::{EmergencyStop, Fault, Stream};
