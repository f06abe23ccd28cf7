//! Radios, through SoapySDR.

mod choice;
mod controls;
mod log;
mod stream;

use std::io;

use soapysdr::Direction::Rx;
use wavegraph_units::Hertz;

use crate::device::driver::Driver;
use crate::device::tuning::Tuning;
use crate::device::{Grant, Listing};
use choice::Choice;
use controls::Controls;
use log::failed;

pub use log::drain as drain_log;

/// The radio that a source opened first. It never opens another.
#[derive(Default)]
pub struct Pin(Option<Choice>);

pub fn list() -> io::Result<Vec<Listing>> {
    log::listen();
    choice::list()
}

pub fn open(arguments: &str, pin: &mut Pin, tuning: &Tuning) -> io::Result<(Box<dyn Driver>, Grant)> {
    log::listen();
    let choice = match &mut pin.0 {
        Some(choice) => choice.check_present().map(|()| &*choice),
        unpinned => Choice::make(arguments).map(|choice| &*unpinned.insert(choice)),
    };
    choice.and_then(|choice| set_up(choice, tuning)).map_err(log::explain)
}

fn set_up(choice: &Choice, tuning: &Tuning) -> io::Result<(Box<dyn Driver>, Grant)> {
    let controls = Controls { device: choice.open()?, driver: choice.driver().into() };
    controls.configure(tuning)?;
    let rate = controls.device.sample_rate(Rx, 0).map_err(failed)?;
    let summary = format!(
        "{}, tuned to {}, {} wide, {}",
        choice.location(),
        Hertz(tuning.frequency),
        Hertz(rate),
        controls.describe_gain(&tuning.gain)?
    );
    let (radio, encoding) = stream::open(controls, rate)?;
    let warnings = choice.doubt().into_iter().chain(log::drain()).collect();
    Ok((radio, Grant { rate, encoding: Some(encoding), summary, warnings, ..Grant::default() }))
}
