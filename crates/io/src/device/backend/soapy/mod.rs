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

/// A radio that a block has just opened.
struct Opened<'a> {
    choice: &'a Choice,
    controls: Controls,
    /// The radio's other direction, if another block has that.
    partner: Option<Channel>,
}

impl Pin {
    fn open(&mut self, arguments: &str, direction: Direction) -> io::Result<Opened<'_>> {
        log::listen()?;
        let choice = match &mut self.0 {
            Some(choice) => choice.check_present().map(|()| &*choice)?,
            unpinned => &*unpinned.insert(Choice::make(arguments, direction)?),
        };
        let channel = Channel { device: choice.open()?, direction };
        let partner = choice.is_shared().then(|| channel.opposite());
        if partner.is_some() && !channel.is_full_duplex()? {
            return Err(io::Error::other(
                "the radio cannot receive and transmit at once; use two, or take turns",
            ));
        }
        Ok(Opened { choice, controls: Controls { channel, driver: choice.driver().into() }, partner })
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
    let is_first_time = pin.0.is_none();
    let set_up = |Opened { choice, controls, partner }: Opened<'_>| {
        // Many radios have one clock, so another rate would change the signal that is on the air.
        let sending = partner.filter(|_| is_first_time).map(|transmitter| transmitter.rate()).transpose()?;
        if let Some(rate) = sending.filter(|&rate| (rate - tuning.rate).abs() >= 1.0).map(Hertz) {
            return Err(io::Error::other(format!(
                "the radio is transmitting at {rate}; give the source that `rate`"
            )));
        }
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
    let set_up = |Opened { choice, controls, partner }: Opened<'_>| {
        let (radio, rate) = transmitter::open(&controls, tuning, is_rate_given, partner.as_ref())?;
        let summary =
            format!("transmits on {}, {} wide, {}", Hertz(tuning.frequency), Hertz(rate), tuning.gain);
        Ok((radio, grant(choice, rate, summary)))
    };
    pin.open(arguments, Direction::Transmit).and_then(set_up).map_err(log::explain)
}
