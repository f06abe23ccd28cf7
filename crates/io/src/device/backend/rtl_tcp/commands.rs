//! The commands of `rtl_tcp`. The server never replies, so all checking is done here.

use std::fmt::Display;

use wavegraph_units::{Error, Hertz};

use crate::device::backend::rtl::{self, DIRECT_SAMPLING, Tuner};
use crate::device::tuning::{Gain, Tuning, switch};

const FREQUENCY: u8 = 1;
const RATE: u8 = 2;
const MANUAL_GAIN: u8 = 3;
const GAIN: u8 = 4;
const PPM: u8 = 5;
const TEST_MODE: u8 = 7;
const DIGITAL_AGC: u8 = 8;
const DIRECT: u8 = 9;

/// The settings, under SoapyRTLSDR's names.
const SETTINGS: [(&str, u8); 4] =
    [("digital_agc", DIGITAL_AGC), (DIRECT_SAMPLING, DIRECT), ("offset_tune", 10), ("biastee", 14)];

/// A command's code and value.
pub type Command = (u8, u32);

/// Puts the tuner back in the signal's path.
pub const USE_TUNER: Command = (DIRECT, 0);

fn refuse<T>(param: &str, cause: impl Display, mend: impl Display) -> Result<T, Error> {
    Err(Error::at(param, cause, mend))
}

pub fn frequency(hertz: f64) -> Result<Command, Error> {
    match u32::try_from(hertz.round() as i64) {
        Ok(hertz) => Ok((FREQUENCY, hertz)),
        Err(_) => {
            refuse("frequency", format!("rtl_tcp cannot tune to {}", Hertz(hertz)), "use 4.29 GHz or less")
        }
    }
}

pub fn gain(gain: &Gain) -> Result<Vec<Command>, Error> {
    match gain {
        Gain::Automatic => Ok(vec![(MANUAL_GAIN, 0)]),
        Gain::Overall(db) if (-10.0..=50.0).contains(db) => {
            Ok(vec![(MANUAL_GAIN, 1), (GAIN, (10.0 * db).round() as i32 as u32)])
        }
        _ => refuse("gain", "rtl_tcp takes one gain of -10 to 50 dB", "give that, or `auto`"),
    }
}

pub fn ppm(ppm: f64) -> Command {
    (PPM, ppm.round() as i32 as u32)
}

fn rate(sample_rate: f64) -> Result<Command, Error> {
    if !matches!(sample_rate as u32, 225_001..=300_000 | 900_001..=3_200_000) || sample_rate.fract() != 0.0 {
        let mend = "use a whole rate of 225,001 to 300,000 or 900,001 to 3,200,000";
        return refuse("rate", format!("an RTL-SDR cannot run at {}", Hertz(sample_rate)), mend);
    }
    Ok((RATE, sample_rate as u32))
}

fn setting((key, value): &(String, String)) -> Result<Command, Error> {
    let code = SETTINGS.iter().find(|(name, _)| name == key).map(|&(_, code)| code);
    let number = switch(value).map(u32::from).or((value == "2").then_some(2));
    let names = SETTINGS.map(|(name, _)| name).join(", ");
    match code.zip(number) {
        Some(command) => Ok(command),
        None => refuse(
            "settings",
            format!("rtl_tcp has no setting `{key}={value}`"),
            format!("the settings are {names}; each is true, false, 0, 1 or 2"),
        ),
    }
}

/// Whether the settings ask for direct sampling; `None` if they do not say.
pub fn direct_sampling(tuning: &Tuning) -> Option<bool> {
    let given = tuning.settings.iter().rfind(|(key, _)| key == DIRECT_SAMPLING);
    given.map(|(_, value)| switch(value) != Some(false))
}

/// Whether direct sampling must be turned off, in case the last client left it on. For a frequency below the
/// tuner's range the server keeps its mode, since it may have been started for that.
pub fn needs_tuner(tuning: &Tuning, tuner: &Tuner) -> bool {
    direct_sampling(tuning).is_none() && tuning.frequency >= *tuner.range.start()
}

/// Returns the commands that set the radio up. Its test mode is on while they run; see
/// [`Preamble`](super::preamble::Preamble).
pub fn set_up(tuning: &Tuning, tuner: &Tuner) -> Result<Vec<Command>, Error> {
    let rate = rate(tuning.rate)?;
    for (param, is_given) in
        [("antenna", tuning.antenna.is_some()), ("bandwidth", tuning.bandwidth.is_some())]
    {
        if is_given {
            return refuse(param, format!("rtl_tcp has no `{param}`"), "remove it");
        }
    }
    let settings: Vec<Command> = tuning.settings.iter().map(setting).collect::<Result<_, _>>()?;
    // The digital AGC shares its register with the test mode, so it comes after that has ended.
    let (last, early): (Vec<Command>, Vec<Command>) =
        settings.iter().partition(|(code, _)| *code == DIGITAL_AGC);

    let mut commands = vec![(TEST_MODE, 1)];
    if needs_tuner(tuning, tuner) {
        commands.push(USE_TUNER);
    }
    commands.extend(early);
    commands.push(rate);
    commands.extend(tuning.ppm.map(ppm));
    commands.push(frequency(tuning.frequency)?);
    commands.extend(gain(&tuning.gain)?);
    commands.push((TEST_MODE, 0));
    commands.extend(last);
    Ok(commands)
}

/// Checks that some server could be set up with `tuning`, whatever its tuner.
pub fn check(tuning: &Tuning) -> Result<(), Error> {
    set_up(tuning, &rtl::TUNERS[0]).map(drop)
}
