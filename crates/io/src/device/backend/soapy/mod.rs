//! Radios, through SoapySDR.

mod binding;
mod carrier;
mod choice;
mod controls;
mod log;
mod receiver;
mod transmitter;

use std::io;

use wavegraph_units::Hertz;

use crate::device::driver::{Driver, Transmitter};
use crate::device::tuning::Tuning;
use crate::device::{Grant, Listing};
use binding::{Channel, Direction};
use choice::Choice;
use controls::Controls;

pub use carrier::silence_all;
pub use log::drain as drain_log;

/// The radio that a source or a sink opened first. It never opens another.
#[derive(Default)]
pub struct Pin(Option<Choice>);

impl Pin {
    fn open(&mut self, arguments: &str, direction: Direction) -> io::Result<(&Choice, Controls)> {
        log::listen()?;
        let choice = match &mut self.0 {
            Some(choice) => choice.check_present().map(|()| &*choice)?,
            unpinned => &*unpinned.insert(Choice::make(arguments, direction)?),
        };
        let channel = Channel { device: choice.open()?, direction };
        Ok((choice, Controls { channel, driver: choice.driver().into() }))
    }
}

pub fn list() -> io::Result<Vec<Listing>> {
    log::listen()?;
    choice::list()
}

fn grant(choice: &Choice, rate: f64, summary: String) -> Grant {
    let warnings = choice.doubt().into_iter().chain(log::drain()).collect();
    Grant { rate, summary: format!("{}, {summary}", choice.location()), warnings, ..Grant::default() }
}

/// Opens a radio to receive.
pub fn open(arguments: &str, pin: &mut Pin, tuning: &Tuning) -> io::Result<(Box<dyn Driver>, Grant)> {
    let set_up = |(choice, controls): (&Choice, Controls)| {
        controls.configure(tuning)?;
        let rate = controls.channel.rate()?;
        let gain = controls.describe_gain(&tuning.gain)?;
        let summary = format!("tuned to {}, {} wide, {gain}", Hertz(tuning.frequency), Hertz(rate));
        let (radio, encoding) = receiver::open(controls, rate)?;
        Ok((radio, Grant { encoding: Some(encoding), ..grant(choice, rate, summary) }))
    };
    pin.open(arguments, Direction::Receive).and_then(set_up).map_err(log::explain)
}

/// Opens a radio to transmit, with its carrier off. `is_rate_given` says that the rate is not just the stream's.
pub fn transmit(
    arguments: &str,
    pin: &mut Pin,
    tuning: &Tuning,
    is_rate_given: bool,
) -> io::Result<(Box<dyn Transmitter>, Grant)> {
    let set_up = |(choice, controls): (&Choice, Controls)| {
        let (radio, rate) = transmitter::open(&controls, tuning, is_rate_given, choice.is_shared())?;
        let summary =
            format!("transmits on {}, {} wide, {}", Hertz(tuning.frequency), Hertz(rate), tuning.gain);
        Ok((radio, grant(choice, rate, summary)))
    };
    pin.open(arguments, Direction::Transmit).and_then(set_up).map_err(log::explain)
}
