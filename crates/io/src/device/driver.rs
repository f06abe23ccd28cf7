//! What a backend gives for a device that records.

use std::io;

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
