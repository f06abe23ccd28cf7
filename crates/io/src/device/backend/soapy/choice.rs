//! Chooses one radio, and holds on to it.
//!
//! Left to itself, SoapySDR opens the first device by alphabet that does not object to the arguments, which may be a
//! microphone, and gives the same device to everyone who asks.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::sync::{Mutex, MutexGuard, PoisonError};

use soapysdr::{Args, Device};

use super::log::failed;
use crate::device::Listing;
use crate::device::backend::rtl;

/// The driver that offers every sound card as a radio. It is used only if it is named.
const SOUND_CARDS: &str = "audio";

/// The keys that tell one radio from another for good.
const IDENTITY: [&str; 3] = ["driver", "serial", "remote"];

/// The keys with which other programs name a radio by its place in the list.
const PLACE: [&str; 2] = ["index", "rtl"];

/// Arguments for SoapySDR, or its description of a radio.
#[derive(Clone, Debug, Default, PartialEq)]
struct Keys(BTreeMap<String, String>);

impl Keys {
    /// A word with no `=` names the driver.
    fn parse(arguments: &str) -> Self {
        let items = arguments.split(',').map(str::trim).filter(|item| !item.is_empty());
        let pair = |item: &str| match item.split_once('=') {
            Some((key, value)) => (key.trim().into(), value.trim().into()),
            None => ("driver".into(), item.to_lowercase().replace('-', "")),
        };
        Self(items.map(pair).collect())
    }

    fn get(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(String::as_str)
    }

    fn args(&self) -> Args {
        self.0.iter().map(|(key, value)| (key.as_str(), value.as_str())).collect()
    }

    fn only(&self, keys: &[&str]) -> Self {
        let mut kept = self.clone();
        kept.0.retain(|key, _| keys.contains(&key.as_str()));
        kept
    }

    /// Of a radio with no serial number, all that is known counts.
    fn identity(&self) -> Self {
        if self.get("serial").is_some() { self.only(&IDENTITY) } else { self.clone() }
    }

    fn location(&self) -> String {
        let pairs = IDENTITY.iter().filter_map(|key| Some(format!("{key}={}", self.get(key)?)));
        format!("soapy:{}", pairs.collect::<Vec<_>>().join(","))
    }

    /// Whether another program has it, as far as its driver tells.
    fn is_busy(&self) -> bool {
        self.get("tuner") == Some("unavailable") || self.get("available") == Some("No")
    }

    /// Whether this radio is one that `wanted` means. Drivers ignore the keys that they do not know.
    fn answers_to(&self, wanted: &Self) -> bool {
        let has_label = wanted.get("label").is_none_or(|label| self.get("label") == Some(label));
        if wanted.get("driver").is_some() {
            return has_label;
        }
        // The last digits of a long serial number will do.
        let ends_in = |digits: &str| {
            self.get("serial").is_some_and(|serial| serial.to_lowercase().ends_with(&digits.to_lowercase()))
        };
        has_label && wanted.get("serial").is_none_or(ends_in) && self.get("driver") != Some(SOUND_CARDS)
    }
}

fn enumerate(wanted: &Keys) -> io::Result<Vec<Keys>> {
    let keys = |found: &Args| Keys(found.iter().map(|(key, value)| (key.into(), value.into())).collect());
    Ok(soapysdr::enumerate(wanted.args()).map_err(failed)?.iter().map(keys).collect())
}

pub fn list() -> io::Result<Vec<Listing>> {
    let describe = |found: &Keys| {
        let state = if found.is_busy() { " (in use)" } else { "" };
        (found.location(), format!("{}{state}", found.get("label").unwrap_or("a radio")))
    };
    Ok(enumerate(&Keys::default())?.iter().map(describe).collect())
}

/// The radios that `wanted` may mean, in the order of their drivers.
fn candidates(wanted: &Keys, mut found: Vec<Keys>) -> Vec<Keys> {
    found.retain(|radio| radio.answers_to(wanted));
    let ignored = PLACE.iter().filter(|key| found.iter().all(|radio| radio.get(key).is_none()));
    match ignored.filter_map(|key| wanted.get(key)?.parse().ok()).next() {
        Some(place) if wanted.get("driver") == Some(rtl::SOAPY_DRIVER) => {
            found.into_iter().nth(place).into_iter().collect()
        }
        _ => found,
    }
}

/// The identities of the radios that this program's sources have.
fn claimed() -> MutexGuard<'static, Vec<Keys>> {
    static CLAIMED: Mutex<Vec<Keys>> = Mutex::new(Vec::new());
    CLAIMED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// One source's right to one radio, which lasts while the radio is away.
pub struct Choice {
    identity: Keys,
    /// The user's arguments, narrowed to this radio.
    arguments: Keys,
    /// How many radios had this identity. Many sticks leave the factory with the same serial number.
    alike: usize,
    /// How many radios the user's arguments fitted.
    fitting: usize,
}

impl Choice {
    /// Takes the first radio that fits and is free.
    pub fn make(arguments: &str) -> io::Result<Self> {
        let wanted = Keys::parse(arguments);
        let found = enumerate(&wanted)?;
        // Some drivers find nothing, and yet open the address that they are given.
        let is_unlisted = found.is_empty() && wanted.get("driver").is_some();
        let radios = if is_unlisted { vec![wanted.clone()] } else { candidates(&wanted, found) };
        let Some(first) = radios.first() else { return Err(absent(arguments)) };

        let mut claimed = claimed();
        let unclaimed = radios.iter().filter(|radio| !claimed.contains(&radio.identity()));
        let Some(radio) = unclaimed.min_by_key(|radio| radio.is_busy()) else {
            return Err(io::Error::other(format!(
                "`{}` is in use by another source; read that source from several blocks, or name another radio",
                first.location()
            )));
        };
        let identity = radio.identity();
        claimed.push(identity.clone());
        let mut arguments = wanted;
        arguments.0.extend(radio.only(&IDENTITY).0);
        if radio.get("serial").is_none() {
            arguments.0.extend(radio.0.clone());
        }
        let alike =
            if is_unlisted { 0 } else { radios.iter().filter(|other| other.identity() == identity).count() };
        Ok(Self { identity, arguments, alike, fitting: radios.len() })
    }

    pub fn driver(&self) -> &str {
        self.arguments.get("driver").unwrap_or_default()
    }

    pub fn location(&self) -> String {
        self.arguments.location()
    }

    /// For the user, if the choice was not the only one.
    pub fn doubt(&self) -> Option<String> {
        let Self { alike, fitting, .. } = self;
        if *alike > 1 {
            return Some(format!(
                "{alike} radios have this serial number; give each its own, for an RTL-SDR with `rtl_eeprom -s`"
            ));
        }
        (*fitting > 1)
            .then(|| format!("{fitting} radios fit; to choose, give a location from `wavegraph devices`"))
    }

    /// Fails unless this very radio is sure to be there, so that no other takes its place.
    pub fn check_present(&self) -> io::Result<()> {
        let found = enumerate(&self.arguments)?;
        let count = found.iter().filter(|radio| radio.identity() == self.identity).count();
        if count < self.alike {
            return Err(io::Error::new(ErrorKind::NotFound, format!("`{}` is away", self.location())));
        }
        Ok(())
    }

    pub fn open(&self) -> io::Result<Device> {
        Device::new(self.arguments.args()).map_err(|error| {
            let cause = format!("cannot open `{}` ({})", self.location(), error.message);
            match self.alike {
                0 => io::Error::new(ErrorKind::NotFound, format!("{cause}; {LISTING}")),
                _ => io::Error::other(cause),
            }
        })
    }
}

impl Drop for Choice {
    fn drop(&mut self) {
        claimed().retain(|identity| *identity != self.identity);
    }
}

const LISTING: &str =
    "`wavegraph devices` lists the radios, and each kind needs its `soapysdr-module-*` package";

fn absent(arguments: &str) -> io::Error {
    io::Error::new(ErrorKind::NotFound, format!("no radio matches `soapy:{arguments}`; {LISTING}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arguments_mean_only_the_radios_that_they_name() {
        let machine = [
            "driver=audio,label=Microphone",
            "driver=hackrf,serial=0000457863C8",
            "driver=rtlsdr,serial=01,label=Left",
            "driver=rtlsdr,serial=02,label=Right",
        ]
        .map(Keys::parse);
        for (arguments, meant) in [
            ("", &[1, 2, 3][..]),
            ("audio", &[0]),
            ("HackRF", &[1]),
            (" rtl-sdr , label=Right", &[3]),
            ("serial=63c8", &[1]),
            ("serial=03", &[]),
            ("driver=rtlsdr,rtl=1", &[3]),
            ("driver=rtlsdr,index=2", &[]),
        ] {
            let wanted = Keys::parse(arguments);
            let has_driver =
                |radio: &&Keys| wanted.get("driver").is_none_or(|name| radio.get("driver") == Some(name));
            let found = machine.iter().filter(has_driver).cloned().collect();
            let meant: Vec<Keys> = meant.iter().map(|&index| machine[index].clone()).collect();
            assert_eq!(candidates(&wanted, found), meant, "{arguments}");
        }
    }
}
