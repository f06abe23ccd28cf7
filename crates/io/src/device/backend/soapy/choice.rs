//! Chooses one radio, and holds on to it.
//!
//! Left to itself, SoapySDR opens the first device by alphabet that does not object to the arguments, which
//! may be a microphone, and gives the same device to everyone who asks.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use super::binding::{self, Device, Direction};
use crate::device::Listing;
use crate::device::backend::rtl;

/// The driver that offers every sound card as a radio. It is used only if it is named.
const SOUND_CARDS: &str = "audio";

/// The keys that tell one radio from another for good.
const IDENTITY: [&str; 3] = ["driver", "serial", "remote"];

/// The key with which other programs name an RTL-SDR by its place in the list.
const RTL_PLACE: &str = "rtl";

const OWN_SERIALS: &str = "give each its own, for an RTL-SDR with `rtl_eeprom -s`";

/// Arguments for SoapySDR, or its description of a radio.
#[derive(Clone, Debug, Default, PartialEq)]
struct Keys(BTreeMap<String, String>);

impl Keys {
    /// Parses `key=value` pairs that are separated by commas. A word with no `=` names the driver.
    fn parse(arguments: &str) -> Self {
        let items = arguments.split(',').map(str::trim).filter(|item| !item.is_empty());
        let pair = |item: &str| match item.split_once('=') {
            Some((key, value)) => (key.trim().into(), value.trim().into()),
            None => ("driver".into(), item.to_lowercase().replace('-', "")),
        };
        let mut keys: BTreeMap<String, String> = items.map(pair).collect();
        if keys.contains_key(RTL_PLACE) {
            keys.entry("driver".into()).or_insert_with(|| rtl::SOAPY_DRIVER.into());
        }
        Self(keys)
    }

    /// Returns the place in the list by which these arguments name an RTL-SDR. Its driver ignores the place,
    /// so the choice is made here.
    fn place(&self) -> Option<usize> {
        let place = self.get("index").or(self.get(RTL_PLACE))?;
        place.parse().ok().filter(|_| self.get("driver") == Some(rtl::SOAPY_DRIVER))
    }

    fn get(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(String::as_str)
    }

    fn pairs(&self) -> Vec<(&str, &str)> {
        self.0.iter().map(|(key, value)| (key.as_str(), value.as_str())).collect()
    }

    fn only(&self, keys: &[&str]) -> Self {
        let mut kept = self.clone();
        kept.0.retain(|key, _| keys.contains(&key.as_str()));
        kept
    }

    /// Returns the keys that identify this radio. If it has no serial number, all of its keys count.
    fn identity(&self) -> Self {
        if self.get("serial").is_some() { self.only(&IDENTITY) } else { self.clone() }
    }

    fn location(&self) -> String {
        let pairs = IDENTITY.iter().filter_map(|key| Some(format!("{key}={}", self.get(key)?)));
        format!("soapy:{}", pairs.collect::<Vec<_>>().join(","))
    }

    /// Whether another program has this radio open, as far as its driver tells.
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
    Ok(binding::enumerate(&wanted.pairs())?
        .into_iter()
        .map(|pairs| Keys(pairs.into_iter().collect()))
        .collect())
}

pub fn list() -> io::Result<Vec<Listing>> {
    let describe = |found: &Keys| {
        let state = if found.is_busy() { " (in use)" } else { "" };
        (found.location(), format!("{}{state}", found.get("label").unwrap_or("a radio")))
    };
    Ok(enumerate(&Keys::default())?.iter().map(describe).collect())
}

/// The radios that `wanted` may mean, in the order of their drivers.
fn candidates(wanted: &Keys, found: &[Keys]) -> io::Result<Vec<Keys>> {
    let fitting: Vec<Keys> = found.iter().filter(|radio| radio.answers_to(wanted)).cloned().collect();
    let Some(place) = wanted.place() else { return Ok(fitting) };
    let Some(radio) = fitting.get(place) else { return Ok(Vec::new()) };
    // A radio is opened by its serial number, which leads to the first that has it.
    if fitting[..place].iter().any(|earlier| earlier.identity() == radio.identity()) {
        let cause = format!("radio {place} has the serial number of an earlier one, so it cannot be opened");
        return Err(io::Error::other(format!("{cause}; {OWN_SERIALS}")));
    }
    Ok(vec![radio.clone()])
}

/// A radio that a source or a sink of this program has.
struct Claim {
    radio: Keys,
    direction: Direction,
    /// The radio while it is open, for a block that uses it in the other direction.
    device: Weak<Device>,
}

impl Claim {
    fn is_of(&self, identity: &Keys) -> bool {
        self.radio.identity() == *identity
    }
}

fn claims() -> MutexGuard<'static, Vec<Claim>> {
    static CLAIMS: Mutex<Vec<Claim>> = Mutex::new(Vec::new());
    CLAIMS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Adds the claimed radios that `wanted` names to those that were `found`. Some drivers leave out a radio that is open.
fn add_claimed(found: &mut Vec<Keys>, wanted: &Keys) {
    for Claim { radio, .. } in claims().iter() {
        let is_named = wanted.0.iter().all(|(key, value)| radio.get(key) == Some(value));
        if is_named && found.iter().all(|other| other.identity() != radio.identity()) {
            found.push(radio.clone());
        }
    }
}

/// One block's right to one direction of one radio, which lasts while the radio is away.
pub struct Choice {
    identity: Keys,
    direction: Direction,
    /// The user's arguments, narrowed to this radio.
    arguments: Keys,
    /// Whether the driver listed no radio, so that only opening it can tell whether it is there.
    is_unlisted: bool,
    /// How many radios had this identity. Many sticks leave the factory with the same serial number.
    alike: usize,
    /// How many radios the user's arguments fitted.
    fitting: usize,
}

impl Choice {
    /// Takes the first radio that fits and is free.
    pub fn make(arguments: &str, direction: Direction) -> io::Result<Self> {
        let wanted = Keys::parse(arguments);
        let mut found = enumerate(&wanted)?;
        add_claimed(&mut found, &wanted);
        // Some drivers find nothing, and yet open the address that they are given.
        let is_unlisted = found.is_empty() && wanted.get("driver").is_some();
        let radios = if is_unlisted { vec![wanted.clone()] } else { candidates(&wanted, &found)? };
        let Some(first) = radios.first() else { return Err(absent(arguments)) };

        let count_alike =
            |radio: &Keys| found.iter().filter(|other| other.identity() == radio.identity()).count();

        let mut claims = claims();
        let uses = |radio: &Keys| -> Vec<Direction> {
            claims
                .iter()
                .filter(|claim| claim.is_of(&radio.identity()))
                .map(|claim| claim.direction)
                .collect()
        };
        let free = radios.iter().filter(|radio| !uses(radio).contains(&direction));
        let Some(radio) = free.min_by_key(|radio| (radio.is_busy(), uses(radio).len())) else {
            let (block, sharing) = match direction {
                Direction::Receive => ("source", "read that source from several blocks"),
                Direction::Transmit => ("sink", "`add` the signals before one sink"),
            };
            let mend = match count_alike(first) {
                0 | 1 => format!("{sharing}, or name another radio"),
                alike => format!("{alike} radios have this serial number; {OWN_SERIALS}"),
            };
            return Err(io::Error::other(format!(
                "`{}` is in use by another {block}; {mend}",
                first.location()
            )));
        };
        let identity = radio.identity();
        claims.push(Claim { radio: radio.clone(), direction, device: Weak::new() });
        let mut arguments = wanted;
        arguments.0.extend(radio.only(&IDENTITY).0);
        if radio.get("serial").is_none() {
            arguments.0.extend(radio.0.clone());
        }
        Ok(Self {
            identity,
            direction,
            arguments,
            is_unlisted,
            alike: count_alike(radio),
            fitting: radios.len(),
        })
    }

    pub fn driver(&self) -> &str {
        self.arguments.get("driver").unwrap_or_default()
    }

    pub fn location(&self) -> String {
        self.arguments.location()
    }

    /// Returns a warning for the user if another radio could have been chosen.
    pub fn doubt(&self) -> Option<String> {
        let Self { alike, fitting, .. } = self;
        if *alike > 1 {
            return Some(format!("{alike} radios have this serial number; {OWN_SERIALS}"));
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

    /// The radio, if a block has it open in the other direction.
    fn shared(&self) -> Option<Arc<Device>> {
        let is_partner = |claim: &&Claim| claim.is_of(&self.identity) && claim.direction != self.direction;
        claims().iter().find(is_partner)?.device.upgrade()
    }

    pub fn is_shared(&self) -> bool {
        self.shared().is_some()
    }

    fn owns(&self, claim: &Claim) -> bool {
        claim.is_of(&self.identity) && claim.direction == self.direction
    }

    pub fn open(&self) -> io::Result<Arc<Device>> {
        let device = self.shared().map_or_else(|| self.open_anew().map(Arc::new), Ok)?;
        if let Some(claim) = claims().iter_mut().find(|claim| self.owns(claim)) {
            claim.device = Arc::downgrade(&device);
        }
        Ok(device)
    }

    fn open_anew(&self) -> io::Result<Device> {
        Device::open(&self.arguments.pairs()).map_err(|error| {
            let cause = format!("cannot open `{}` ({error})", self.location());
            if self.is_unlisted {
                io::Error::new(ErrorKind::NotFound, format!("{cause}; {LISTING}"))
            } else {
                io::Error::other(cause)
            }
        })
    }
}

impl Drop for Choice {
    fn drop(&mut self) {
        claims().retain(|claim| !self.owns(claim));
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
            ("rtl=1", &[3]),
            ("rtl=5", &[]),
            ("driver=rtlsdr,index=2", &[]),
        ] {
            let wanted = Keys::parse(arguments);
            let has_driver =
                |radio: &&Keys| wanted.get("driver").is_none_or(|name| radio.get("driver") == Some(name));
            let found: Vec<Keys> = machine.iter().filter(has_driver).cloned().collect();
            let meant: Vec<Keys> = meant.iter().map(|&index| machine[index].clone()).collect();
            assert_eq!(candidates(&wanted, &found).unwrap(), meant, "{arguments}");
        }
    }

    #[test]
    fn a_place_that_the_serial_number_cannot_reach_is_refused() {
        let twins = ["driver=rtlsdr,serial=01"; 2].map(Keys::parse);
        assert_eq!(candidates(&Keys::parse("rtl=0"), &twins).unwrap().len(), 1);
        let refusal = candidates(&Keys::parse("rtl=1"), &twins).unwrap_err();
        assert!(refusal.to_string().contains("rtl_eeprom -s"));
    }
}
