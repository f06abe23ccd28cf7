//! Sets a radio up, and makes up for what its driver gets wrong or keeps quiet about.

use std::io;

use wavegraph_units::Hertz;

use super::binding::{Channel, Direction, Range};
use crate::device::backend::rtl;
use crate::device::tuning::{Gain, Tuning, switch};

/// The gains in decibels that `auto` sets on radios whose automatic gain is missing or leaves an element out.
/// A HackRF's amplifier stays off, for a strong signal can destroy it.
const DEFAULT_GAINS: [(&str, &[(&str, f64)]); 2] =
    [("hackrf", &[("AMP", 0.0), ("LNA", 24.0), ("VGA", 20.0)]), ("airspy", &[("VGA", 8.0)])];

#[derive(Clone)]
pub struct Controls {
    pub channel: Channel,
    /// The name of the radio's driver in SoapySDR.
    pub driver: String,
}

/// Finds `wanted` among the `known` names, in any letter case. The error lists them, and calls them `things`.
fn choose<'a>(wanted: &str, things: &str, known: &'a [String]) -> io::Result<&'a str> {
    let found = known.iter().find(|name| name.eq_ignore_ascii_case(wanted)).map(String::as_str);
    found.ok_or_else(|| {
        io::Error::other(format!("`{wanted}` is not one of the radio's {things}: {}", known.join(", ")))
    })
}

/// Returns the value in `ranges` that is nearest to `wanted`, or `wanted` itself if there are no ranges.
pub fn nearest(wanted: f64, ranges: &[Range]) -> f64 {
    let options = ranges.iter().map(|range| wanted.max(range.minimum).min(range.maximum));
    options.min_by(|a, b| (a - wanted).abs().total_cmp(&(b - wanted).abs())).unwrap_or(wanted)
}

fn within(gain: f64, Range { minimum, maximum, .. }: Range) -> io::Result<f64> {
    if (minimum..=maximum).contains(&gain) || minimum == maximum {
        return Ok(gain);
    }
    Err(io::Error::other(format!(
        "a gain of {gain} dB is out of the radio's range; use {minimum} to {maximum} dB"
    )))
}

impl Controls {
    pub fn is_rtl(&self) -> bool {
        self.driver == rtl::SOAPY_DRIVER
    }

    pub fn configure(&self, tuning: &Tuning) -> io::Result<()> {
        let channel = &self.channel;
        // Settings come first, for they can change what the radio can tune to.
        for (key, value) in &tuning.settings {
            self.write_setting(key, value)?;
        }
        let rate = nearest(tuning.rate, &channel.rates()?);
        channel.set_rate(rate)?;
        if let Some(antenna) = &tuning.antenna {
            let known = channel.antennas()?;
            channel.set_antenna(choose(antenna, "antennas", &known)?)?;
        }
        if let Some(bandwidth) = tuning.bandwidth {
            channel.set_bandwidth(bandwidth)?;
        }
        match tuning.ppm {
            // A transmitter has no `offset` to correct with, so it is tuned lower by as much as its crystal is fast.
            Some(ppm) if channel.direction == Direction::Transmit && !self.has_correction()? => {
                self.set_frequency(tuning.frequency / (1.0 + 1e-6 * ppm))?;
            }
            ppm => {
                ppm.map_or(Ok(()), |ppm| self.set_ppm(ppm))?;
                self.set_frequency(tuning.frequency)?;
            }
        }
        self.set_gain(&tuning.gain)
    }

    /// Drivers take any word but `true` for off, so a switch is spelt their way. A setting counts as a switch
    /// if it now reads `true` or `false`.
    fn write_setting(&self, key: &str, value: &str) -> io::Result<()> {
        let refuse = |values: &str| {
            io::Error::other(format!("the setting `{key}` cannot be `{value}`; give {values}"))
        };
        let present = self.channel.device.read_setting(key).unwrap_or_default();
        // Direct sampling is a switch that is spelt 0 and 1, and has a third value: 2, for the Q input.
        let spelt = if self.is_rtl() && key == rtl::DIRECT_SAMPLING && value != "2" {
            u8::from(switch(value).ok_or_else(|| refuse("0, 1 or 2"))?).to_string()
        } else if key == "biastee" || present.parse::<bool>().is_ok() {
            switch(value).ok_or_else(|| refuse("true or false"))?.to_string()
        } else {
            value.into()
        };
        self.channel.device.write_setting(key, &spelt)
    }

    pub fn set_frequency(&self, frequency: f64) -> io::Result<()> {
        // The range that SoapyRTLSDR states is the tuner's, even while the tuner is bypassed.
        let is_direct = self.is_rtl()
            && self
                .channel
                .device
                .read_setting(rtl::DIRECT_SAMPLING)
                .is_ok_and(|input| input == "1" || input == "2");
        let (reachable, hint) = if is_direct {
            (frequency.min(*rtl::DIRECT_RANGE.end()), " with direct sampling".into())
        } else {
            let hint = if self.is_rtl() { rtl::direct_sampling_hint(frequency) } else { String::new() };
            (nearest(frequency, &self.channel.frequencies()?), hint)
        };
        if reachable != frequency {
            let [wanted, nearest] = [frequency, reachable].map(Hertz);
            return Err(io::Error::other(format!(
                "the radio cannot tune to {wanted}; the nearest is {nearest}{hint}"
            )));
        }
        // Without this argument, tuning resets the correction.
        self.channel.set_frequency(frequency, &[("CORR", "IGNORE")])
    }

    pub fn set_ppm(&self, ppm: f64) -> io::Result<()> {
        if self.has_correction()? {
            // An RTL-SDR takes whole parts per million, and its driver would cut the fraction off.
            let ppm = if self.is_rtl() { ppm.round() } else { ppm };
            return self.channel.set_frequency_component("CORR", ppm);
        }
        if ppm != 0.0 {
            return Err(io::Error::other(
                "the radio has no `ppm` correction; remove it, and correct with `offset`",
            ));
        }
        Ok(())
    }

    fn has_correction(&self) -> io::Result<bool> {
        Ok(self.channel.frequency_components()?.iter().any(|name| name == "CORR"))
    }

    /// The elements that `auto` sets on this radio.
    fn default_gains(&self) -> io::Result<Vec<(String, f64)>> {
        let known = self.channel.gain_elements()?;
        let listed =
            DEFAULT_GAINS.iter().filter(|(driver, _)| *driver == self.driver).flat_map(|(_, gains)| *gains);
        Ok(listed.map(|&(name, db)| (name.to_owned(), db)).filter(|(name, _)| known.contains(name)).collect())
    }

    /// The levels to set for `gain`, each with its element or `None` for the overall gain. They are all
    /// checked here, so that a refused gain changes nothing.
    fn levels(&self, gain: &Gain) -> io::Result<Vec<(Option<String>, f64)>> {
        let overall = self.channel.gain_range(None)?;
        match gain {
            Gain::Automatic => {
                let defaults = self.default_gains()?;
                if defaults.is_empty()
                    && !self.channel.has_automatic_gain()?
                    && overall.maximum > overall.minimum
                {
                    return Ok(vec![(None, overall.minimum.midpoint(overall.maximum).round())]);
                }
                Ok(defaults.into_iter().map(|(name, db)| (Some(name), db)).collect())
            }
            Gain::Lowest => {
                // A driver may share an overall gain out in its own way, so each element is set as well.
                let lowest =
                    |name: String| Ok((Some(name.clone()), self.channel.gain_range(Some(&name))?.minimum));
                let elements = self.channel.gain_elements()?.into_iter().map(lowest);
                [Ok((None, overall.minimum))].into_iter().chain(elements).collect()
            }
            &Gain::Overall(db) => Ok(vec![(None, within(db, overall)?)]),
            Gain::Elements(given) => {
                let known = self.channel.gain_elements()?;
                let check = |(name, db): &(String, f64)| {
                    let name = choose(name, "gains", &known)?;
                    let range = self.channel.gain_range(Some(name))?;
                    Ok((Some(name.into()), within(*db, range)?))
                };
                given.iter().map(check).collect()
            }
        }
    }

    /// Fails if the radio does not have `gain`, and changes nothing.
    pub fn check_gain(&self, gain: &Gain) -> io::Result<()> {
        self.levels(gain).map(drop)
    }

    pub fn set_gain(&self, gain: &Gain) -> io::Result<()> {
        let levels = self.levels(gain)?;
        // Setting a gain does not leave the automatic mode.
        if self.channel.has_automatic_gain()? {
            self.channel.set_automatic_gain(*gain == Gain::Automatic)?;
        }
        for (element, db) in levels {
            self.channel.set_gain(element.as_deref(), db)?;
        }
        Ok(())
    }

    /// Returns the overall gain that the radio has, in decibels. SoapyRTLSDR gives back what it was asked
    /// for, so that is rounded to the tuner's steps here.
    pub fn true_gain(&self) -> io::Result<f64> {
        let stated = self.channel.gain(None)?;
        let hardware = self.channel.device.hardware_key()?;
        let tuner = rtl::TUNERS.iter().find(|tuner| self.is_rtl() && tuner.name == hardware);
        Ok(tuner.map_or(stated, |tuner| tuner.true_gain(stated)))
    }

    /// Describes for the user what the radio made of `gain`.
    pub fn describe_gain(&self, gain: &Gain) -> io::Result<String> {
        let state = |name: &String| {
            let db = self.channel.gain(Some(name))?;
            Ok(format!("{name}={db}"))
        };
        let list = |names: &[String]| {
            let states: Vec<String> = names.iter().map(state).collect::<io::Result<_>>()?;
            io::Result::Ok(if states.is_empty() { String::new() } else { format!(" ({})", states.join(",")) })
        };
        if *gain == Gain::Automatic && self.channel.has_automatic_gain()? {
            let fixed: Vec<String> = self.default_gains()?.into_iter().map(|(name, _)| name).collect();
            return Ok(format!("automatic gain{}", list(&fixed)?));
        }
        let elements = self.channel.gain_elements()?;
        let shares = if elements.len() > 1 { list(&elements)? } else { String::new() };
        Ok(format!("gain {} dB{shares}", (100.0 * self.true_gain()?).round() / 100.0))
    }
}
