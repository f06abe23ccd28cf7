//! Mode S and ADS-B, by ICAO Annex 10 volume IV.
//!
//! A *squitter* states its sender's address, and its CRC leaves no remainder. In a *reply* the remainder is the
//! address, so any noise is a reply from some aircraft. Only those of aircraft that were lately heard count.

mod codes;
mod cpr;

use arrayvec::ArrayVec;
use crc::{Algorithm, Crc};

pub use cpr::Place;

use crate::Fields;
use crate::bits::{MAX_DOUBTS, unsigned};
use cpr::Coded;

const CRC: Crc<u32> = Crc::<u32>::new(&Algorithm {
    width: 24,
    poly: 0xff_f409,
    init: 0,
    refin: false,
    refout: false,
    xorout: 0,
    check: 0x05_4268,
    residue: 0,
});

const SHORT: usize = 7;
const LONG: usize = 14;

/// The most aircraft that are remembered. A new one takes the place of the one that was heard longest ago.
const MAX_AIRCRAFT: usize = 1024;

/// Seconds for which an aircraft's replies count after its last squitter, and for which its place is a reference.
pub const MEMORY: f64 = 60.0;

/// The most seconds between an even and an odd position that go together.
pub const PAIRING: f64 = 10.0;

/// Frames of one aircraft that start within these seconds are readings of one burst.
const BURST: f64 = 50e-6;

/// The remainder of an all-call reply may hold an interrogator's code, which is below this.
const INTERROGATORS: u32 = 128;

/// The bits of the downlink format. They are never repaired, since the frame's length rests on them.
const FORMAT_BITS: usize = 5;

/// The most doubtful bits that are repaired in one frame. Of eight, a wrong choice then fits once in 100,000 frames.
const MAX_REPAIRS: u32 = 4;

/// The 24 bits that end a squitter with this `data`.
pub fn parity(data: &[u8]) -> u32 {
    CRC.checksum(data)
}

fn remainder(frame: &[u8]) -> u32 {
    let (data, sent) = frame.split_at(frame.len() - 3);
    parity(data) ^ unsigned(sent, 0..=23)
}

#[derive(Clone, Copy)]
struct Aircraft {
    address: u32,
    /// The times of its last squitter, and of its last frame of any kind.
    squittered: f64,
    heard: f64,
    /// Its last even and odd positions, and its last place, each with its time.
    coded: [Option<(Coded, f64)>; 2],
    place: Option<(Place, f64)>,
}

impl Aircraft {
    fn locate(&mut self, coded: Coded, span: f64, time: f64, receiver: Option<Place>) -> Option<Place> {
        let last = self.place.filter(|(_, then)| time - then < MEMORY).map(|(place, _)| place);
        let mut paired = None;
        if span == cpr::AIRBORNE {
            let other = self.coded[usize::from(!coded.is_odd)].filter(|(_, then)| time - then < PAIRING);
            paired = other.and_then(|(other, _)| coded.with(other));
            self.coded[usize::from(coded.is_odd)] = Some((coded, time));
        }
        // A pair is right at any distance, so it also mends a place that a far receiver has put in the wrong zone.
        let place = paired.or_else(|| coded.near(last.or(receiver)?, span))?;
        self.place = Some((place, time));
        Some(place)
    }
}

/// Checks and describes frames, and remembers their senders.
#[derive(Clone)]
pub struct Tracker {
    takes_replies: bool,
    receiver: Option<Place>,
    /// The table has its full length from the start, so that clones need not grow.
    aircraft: Vec<Option<Aircraft>>,
    /// The remainder that each bit of a long frame causes when it alone is wrong.
    syndromes: [u32; 8 * LONG],
}

impl Tracker {
    /// Without `takes_replies`, only squitters with no wrong bit count. `receiver` lets a lone position be decoded.
    pub fn new(takes_replies: bool, receiver: Option<Place>) -> Self {
        let syndromes = std::array::from_fn(|bit| {
            let mut frame = [0; LONG];
            frame[bit / 8] = 0x80 >> (bit % 8);
            remainder(&frame)
        });
        Self { takes_replies, receiver, aircraft: vec![None; MAX_AIRCRAFT], syndromes }
    }

    fn find(&self, address: u32) -> Option<usize> {
        self.aircraft.iter().map_while(Option::as_ref).position(|aircraft| aircraft.address == address)
    }

    /// The index of an aircraft that has lately sent a squitter.
    fn known(&self, address: u32, time: f64) -> Option<usize> {
        let is_recent =
            |&index: &usize| self.aircraft[index].is_some_and(|aircraft| time - aircraft.squittered < MEMORY);
        self.find(address).filter(is_recent)
    }

    /// Notes a squitter, and returns the index of its sender.
    fn enrol(&mut self, address: u32, time: f64) -> usize {
        let age =
            |index: usize| self.aircraft[index].map_or(f64::INFINITY, |aircraft| time - aircraft.squittered);
        let stalest = || (0..MAX_AIRCRAFT).rev().max_by(|&a, &b| age(a).total_cmp(&age(b))).unwrap_or(0);
        let index = self.find(address).unwrap_or_else(stalest);
        let fresh =
            Aircraft { address, squittered: time, heard: f64::NEG_INFINITY, coded: [None; 2], place: None };
        let aircraft = self.aircraft[index].filter(|aircraft| aircraft.address == address).unwrap_or(fresh);
        self.aircraft[index] = Some(Aircraft { squittered: time, ..aircraft });
        index
    }

    /// Repairs a squitter by any one bit, or else by the fewest of its `doubts` that cause the `syndrome`. Returns the
    /// count of bits.
    fn repair(&self, frame: &mut [u8], syndrome: u32, doubts: &[u16]) -> Option<u32> {
        let repairable = FORMAT_BITS..8 * frame.len();
        let syndromes = &self.syndromes[8 * (LONG - frame.len())..];
        let mut flip = |bit: usize| frame[bit / 8] ^= 0x80 >> (bit % 8);
        if let Some(bit) = repairable.clone().find(|&bit| syndromes[bit] == syndrome) {
            flip(bit);
            return Some(1);
        }
        let doubts = doubts.iter().map(|&bit| usize::from(bit)).filter(|bit| repairable.contains(bit));
        let doubts: ArrayVec<usize, MAX_DOUBTS> = doubts.take(MAX_DOUBTS).collect();
        // In Gray code each subset differs from the last by one bit.
        let mut left = syndrome;
        let mut explains = |&step: &u32| {
            left ^= syndromes[doubts[step.trailing_zeros() as usize]];
            left == 0
        };
        let subsets = (1..1u32 << doubts.len()).filter(&mut explains).map(|step| step ^ step >> 1);
        let subset = subsets
            .min_by_key(|subset| subset.count_ones())
            .filter(|subset| subset.count_ones() <= MAX_REPAIRS)?;
        for (_, &bit) in doubts.iter().enumerate().filter(|(index, _)| subset >> index & 1 == 1) {
            flip(bit);
        }
        Some(subset.count_ones())
    }

    /// Returns the index of a frame's sender if the frame is sound, and the count of bits that were repaired for that.
    fn admit(&mut self, frame: &mut [u8], format: u32, doubts: &[u16], time: f64) -> Option<(usize, u32)> {
        let stated = unsigned(frame, 8..=31);
        let sender = match (format, remainder(frame)) {
            (11 | 17 | 18, 0) => self.enrol(stated, time),
            _ if !self.takes_replies => return None,
            (11, ..INTERROGATORS) => self.known(stated, time)?,
            (0 | 4 | 5 | 16 | 20 | 21, address) => self.known(address, time)?,
            (11 | 17 | 18, syndrome) => {
                let repaired = self.repair(frame, syndrome, doubts)?;
                return Some((self.known(unsigned(frame, 8..=31), time)?, repaired));
            }
            _ => return None,
        };
        Some((sender, 0))
    }

    /// Describes a frame that was heard at `time` seconds. `doubts` are its least certain bits, if those are known.
    /// Returns `None` if it is noise, or another reading of the last burst.
    pub fn read(&mut self, frame: &mut [u8], doubts: &[u16], time: f64, fields: &mut Fields) -> Option<()> {
        let format = unsigned(frame, 0..=4);
        if frame.len() != if format < 16 { SHORT } else { LONG } {
            return None;
        }
        let (sender, repaired) = self.admit(frame, format, doubts, time)?;
        let aircraft = self.aircraft[sender].as_mut()?;
        let is_repeat = (time - std::mem::replace(&mut aircraft.heard, time)).abs() < BURST;
        if is_repeat && self.takes_replies {
            return None;
        }
        fields.integer("df", format);
        fields.formatted("icao", format_args!("{:06X}", aircraft.address));
        if repaired > 0 {
            fields.integer("corrected", repaired);
        }
        let code = unsigned(frame, 19..=31);
        let message = &frame[4..];
        match format {
            0 | 4 | 16 | 20 => altitude(code, fields),
            5 | 21 => fields.formatted("squawk", format_args!("{:04o}", codes::squawk(code))),
            // The other kinds of format 18 are coarse or management messages, with layouts of their own.
            18 if [3, 4, 7].contains(&unsigned(frame, 5..=7)) => {}
            17 | 18 => squitter(message, aircraft, time, self.receiver, fields),
            _ => {}
        }
        // A reply does not say which register it has, but that of the call sign starts with its own number.
        if [20, 21].contains(&format) && message[0] == 0x20 {
            codes::call_sign(message, fields);
        }
        Some(())
    }
}

fn altitude(code: u32, fields: &mut Fields) {
    if let Some(feet) = codes::altitude(code) {
        fields.integer("altitude", feet);
    }
}

fn squitter(
    message: &[u8],
    aircraft: &mut Aircraft,
    time: f64,
    receiver: Option<Place>,
    fields: &mut Fields,
) {
    let span = match unsigned(message, 0..=4) {
        1..=4 => return codes::call_sign(message, fields),
        19 => return codes::velocity(message, fields),
        5..=8 => {
            fields.flag("on_ground", true);
            cpr::SURFACE
        }
        9..=18 => {
            // This altitude lacks the bit for metres.
            altitude(unsigned(message, 8..=13) << 7 | unsigned(message, 14..=19), fields);
            cpr::AIRBORNE
        }
        20..=22 => cpr::AIRBORNE,
        _ => return,
    };
    let fraction = |first: usize| f64::from(unsigned(message, first..=first + 16)) / f64::from(1 << 17);
    let coded =
        Coded { is_odd: unsigned(message, 21..=21) == 1, latitude: fraction(22), longitude: fraction(39) };
    if let Some(Place { latitude, longitude }) = aircraft.locate(coded, span, time, receiver) {
        fields.position(latitude, longitude);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A frame whose parity leaves `remainder`.
    fn sealed(data: &[u8], remainder: u32) -> Vec<u8> {
        [data, &(CRC.checksum(data) ^ remainder).to_be_bytes()[1..]].concat()
    }

    #[test]
    fn several_wrong_bits_are_repaired_only_among_the_doubtful() {
        let mut tracker = Tracker::new(true, None);
        let sent = sealed(&[0x8d, 0x48, 0x40, 0xd6, 0x20, 0x2c, 0xc3, 0x71, 0xc3, 0x2c, 0xe0], 0);
        tracker.read(&mut sent.clone(), &[], 0.0, &mut Fields::default()).unwrap();
        let mut damaged = sent.clone();
        [9, 50, 111].iter().for_each(|bit| damaged[bit / 8] ^= 0x80 >> (bit % 8));
        let mut fields = Fields::default();
        assert!(tracker.read(&mut damaged.clone(), &[9, 50, 7, 60], 1.0, &mut fields).is_none());
        tracker.read(&mut damaged, &[2, 111, 7, 9, 60, 50], 2.0, &mut fields).unwrap();
        assert_eq!((damaged, fields.number("corrected")), (sent, Some(3.0)));
    }

    #[test]
    fn a_reply_counts_only_soon_after_a_squitter_of_its_sender() {
        let mut tracker = Tracker::new(true, None);
        let mut takes = |mut frame: Vec<u8>, time: f64| {
            tracker.read(&mut frame, &[], time, &mut Fields::default()).is_some()
        };
        let reply = |address: u32| sealed(&[0x20, 0, 0x0f, 0x1f], address);
        let squitter = |address: u32| sealed(&(0x5d00_0000 | address).to_be_bytes(), 0);
        assert!(!takes(reply(7), 0.0) && takes(squitter(7), 1.0) && takes(reply(7), 2.0));
        assert!(!takes(reply(8), 3.0) && !takes(reply(7), 62.0));
        // A full table forgets its stalest aircraft, and no other.
        assert!((100..2000).all(|address| takes(squitter(address), 100.0 + f64::from(address) / 1e3)));
        assert!(!takes(reply(100), 103.0) && takes(reply(1000), 103.0) && takes(reply(1999), 103.0));
    }
}
