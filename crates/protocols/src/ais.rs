//! AIS messages, by ITU-R M.1371.

use std::ops::RangeInclusive;

use arrayvec::ArrayVec;

use crate::Fields;
use crate::bits::{signed, unpack, unsigned};
use crate::hdlc::Deframer;

/// The bytes of the longest message, with its check sequence.
const MAX_BYTES: usize = 135;

/// Positions are in these parts of a degree.
const PER_DEGREE: f64 = 600_000.0;

/// The fewest and the most bits of each type, from 1 on.
const LENGTHS: [RangeInclusive<usize>; 27] = [
    168..=168,
    168..=168,
    168..=168,
    168..=168,
    420..=432,
    88..=1008,
    72..=168,
    56..=1008,
    168..=168,
    72..=72,
    168..=168,
    72..=1008,
    72..=168,
    40..=1008,
    88..=168,
    96..=168,
    80..=816,
    168..=168,
    312..=312,
    72..=160,
    272..=368,
    168..=168,
    160..=160,
    160..=168,
    40..=168,
    56..=1064,
    96..=168,
];

struct Reader<'a> {
    frame: &'a [u8],
    fields: &'a mut Fields,
}

impl Reader<'_> {
    /// Adds a number, unless it is `unknown`.
    fn integer(&mut self, name: &str, bits: RangeInclusive<usize>, unknown: u32) {
        if let Some(value) = Some(unsigned(self.frame, bits)).filter(|&value| value != unknown) {
            self.fields.integer(name, value);
        }
    }

    fn tenths(&mut self, name: &str, bits: RangeInclusive<usize>, unknown: u32) {
        if let Some(value) = Some(unsigned(self.frame, bits)).filter(|&value| value != unknown) {
            self.fields.float(name, f64::from(value) / 10.0, 1);
        }
    }

    /// Adds the position that starts at bit `first`, unless it is out of range, which means unknown.
    fn position(&mut self, first: usize) {
        let longitude = f64::from(signed(self.frame, first..=first + 27)) / PER_DEGREE;
        let latitude = f64::from(signed(self.frame, first + 28..=first + 54)) / PER_DEGREE;
        if longitude.abs() <= 180.0 && latitude.abs() <= 90.0 {
            self.fields.position(latitude, longitude);
        }
    }

    /// Adds the speed that starts at bit `first`, and the position, the course and the heading that follow it.
    fn motion(&mut self, first: usize) {
        self.tenths("speed", first..=first + 9, 1023);
        self.position(first + 11);
        self.tenths("course", first + 66..=first + 77, 3600);
        self.integer("heading", first + 78..=first + 86, 511);
    }

    /// Adds the text whose characters start at `places`. An `@` ends it.
    fn text(&mut self, name: &str, places: impl Iterator<Item = usize>) {
        let codes =
            places.map(|first| unsigned(self.frame, first..=first + 5) as u8).take_while(|&code| code != 0);
        let text: ArrayVec<u8, 40> =
            codes.take(40).map(|code| if code < 32 { code + 64 } else { code }).collect();
        if !text.trim_ascii().is_empty() {
            self.fields.bytes_as_text(name, text.trim_ascii());
        }
    }

    /// Adds the length and the beam, from the distances of the antenna to the four sides.
    fn size(&mut self, first: usize) {
        for (name, first, width) in [("length", first, 9), ("beam", first + 18, 6)] {
            let part = |first: usize| unsigned(self.frame, first..=first + width - 1);
            if let metres @ 1.. = part(first) + part(first + width) {
                self.fields.integer(name, metres);
            }
        }
    }
}

fn characters(first: usize, count: usize) -> impl Iterator<Item = usize> {
    (first..).step_by(6).take(count)
}

/// The frame in the NRZI `levels` that follow an opening flag, whose last level was 0. They are packed with the first
/// one highest.
pub fn unframe(levels: &[u8]) -> Option<ArrayVec<u8, MAX_BYTES>> {
    let mut deframer = Deframer::<MAX_BYTES>::after_flag();
    let mut before = false;
    unpack(levels).find(|&level| deframer.push(level == std::mem::replace(&mut before, level)))?;
    deframer.frame()?.try_into().ok()
}

/// The name of the channel at a radio frequency in hertz. A radio's error may have been added to that.
pub fn channel(frequency: f64) -> Option<&'static str> {
    let is_near = |(centre, _): &(f64, &str)| (frequency - centre).abs() < 12.5e3;
    [(161.975e6, "A"), (162.025e6, "B")].into_iter().find(is_near).map(|(_, name)| name)
}

/// Describes a frame without its CRC. Returns `None` if its length does not fit its type.
pub fn describe(frame: &[u8], fields: &mut Fields) -> Option<()> {
    let (kind, bits) = (unsigned(frame, 0..=5), 8 * frame.len());
    LENGTHS.get(kind.checked_sub(1)? as usize).filter(|lengths| lengths.contains(&bits))?;
    fields.integer("message_type", kind);
    fields.integer("mmsi", unsigned(frame, 8..=37));
    let armoured = |first: usize| match unsigned(frame, first..=first + 5) as u8 {
        code @ ..40 => char::from(code + 48),
        code => char::from(code + 56),
    };
    fields.text("payload", characters(0, bits.div_ceil(6)).map(armoured));

    let mut reader = Reader { frame, fields };
    match (kind, unsigned(frame, 38..=39)) {
        (1..=3, _) => {
            reader.integer("status", 38..=41, 15);
            reader.motion(50);
        }
        (4 | 11, _) => reader.position(79),
        (5, _) => {
            reader.integer("imo", 40..=69, 0);
            reader.text("callsign", characters(70, 7));
            reader.text("shipname", characters(112, 20));
            reader.integer("ship_type", 232..=239, 0);
            reader.size(240);
            reader.tenths("draught", 294..=301, 0);
            reader.text("destination", characters(302, 20));
        }
        (9, _) => reader.position(61),
        (18, _) => reader.motion(46),
        (19, _) => {
            reader.motion(46);
            reader.text("shipname", characters(143, 20));
            reader.integer("ship_type", 263..=270, 0);
            reader.size(271);
        }
        (21, _) => {
            reader.integer("aid_type", 38..=42, 0);
            reader.text("name", characters(43, 20).chain(characters(272, (bits - 272) / 6)));
            reader.position(164);
        }
        (24, 0) => reader.text("shipname", characters(40, 20)),
        (24, 1) => {
            reader.integer("ship_type", 40..=47, 0);
            reader.text("callsign", characters(90, 7));
        }
        _ => {}
    }
    Some(())
}
