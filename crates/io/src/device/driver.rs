//! What a backend gives for a device that records or transmits.

use std::io;
use std::sync::Arc;

use super::capture_queue::CaptureProducer;
use super::tuning::{Retune, Retuned, Tuning};

/// An open device.
pub trait Driver {
    /// Starts the device's stream. It is called when the run starts.
    fn start(&mut self) -> io::Result<()>;

    /// Moves what has arrived to `producer`, and returns whether anything had. It waits a tenth of a second
    /// at most.
    fn pump(&mut self, producer: &mut CaptureProducer) -> io::Result<bool>;

    /// Applies a change to the running device. `tuning` already includes the change.
    fn retune(&mut self, _change: Retune, _tuning: &Tuning) -> io::Result<Retuned> {
        Ok(Retuned::default())
    }
}

/// An open radio that transmits. Dropping it switches it off.
pub trait Transmitter {
    /// Raises the gain from its lowest, and starts the stream.
    fn switch_on(&mut self) -> io::Result<()>;

    /// The means by which another thread can switch it off, should the driver hang.
    fn switch(&self) -> Arc<dyn Switch>;

    /// The count of samples that the driver gathers before it sends them on.
    fn transfer_samples(&self) -> usize;

    /// Offers values of I and Q, and returns the count of samples that were taken. It waits a tenth of a second at
    /// most. With `ends_burst`, no more follow these.
    fn write(&mut self, values: &[f32], ends_burst: bool) -> io::Result<usize>;

    /// Whether the radio has run out of samples since the last call. It is `None` if the driver does not tell.
    fn has_run_dry(&mut self) -> Option<bool>;
}

/// Takes a transmitter off the air.
pub trait Switch: Send + Sync {
    /// It may be called at any time, and more than once.
    fn switch_off(&self);
}
