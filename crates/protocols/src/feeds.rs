//! Messages in the formats that other programs read. Each function appends one message to `out`.

use std::io::{self, Write};

use crate::Fields;

/// Beast's clock ticks this often in a second.
const BEAST_CLOCK: f64 = 12e6;
const BEAST_ESCAPE: u8 = 0x1a;

const KISS_END: u8 = 0xc0;
const KISS_ESCAPE: u8 = 0xdb;

/// The most characters of a payload in one sentence, which NMEA limits to 82 in all.
const SENTENCE_PAYLOAD: usize = 60;

/// The year, month, day, hour, minute, second and millisecond.
pub type Date = [u16; 7];

/// Whether a frame has the length that Mode S gives to its format.
pub fn is_mode_s(frame: &[u8]) -> bool {
    frame.first().is_some_and(|&first| frame.len() == if first < 0x80 { 7 } else { 14 })
}

/// A Mode S frame as a line of hex.
pub fn avr(frame: &[u8], out: &mut Vec<u8>) -> io::Result<()> {
    out.push(b'*');
    frame.iter().try_for_each(|byte| write!(out, "{byte:02X}"))?;
    out.write_all(b";\n")
}

/// A Mode S frame in binary, with its `time` in seconds and its level.
pub fn beast(frame: &[u8], fields: &Fields, time: f64, out: &mut Vec<u8>) {
    let ticks = ((time * BEAST_CLOCK).round() as u64).to_be_bytes();
    let amplitude = fields.number("level").map_or(0.0, wavegraph_units::db_to_amplitude);
    out.extend([BEAST_ESCAPE, if frame.len() == 7 { b'2' } else { b'3' }]);
    for &byte in [&ticks[2..], &[(255.0 * amplitude).round() as u8], frame].into_iter().flatten() {
        out.extend(std::iter::repeat_n(byte, 1 + usize::from(byte == BEAST_ESCAPE)));
    }
}

/// The fields of a Mode S frame as a line of BaseStation's log.
pub fn sbs(fields: &Fields, date: Date, out: &mut Vec<u8>) -> io::Result<()> {
    let (Some(format), Some(icao)) = (fields.number("df"), fields.text_of("icao")) else { return Ok(()) };
    let has = |name: &str| fields.get(name).is_some();
    let kind = match format as u32 {
        17 | 18 if has("callsign") => 1,
        17 | 18 if has("on_ground") => 2,
        17 | 18 if has("altitude") || has("latitude") => 3,
        17 | 18 if has("groundspeed") || has("vertical_rate") => 4,
        4 | 20 => 5,
        5 | 21 => 6,
        0 | 16 => 7,
        11 => 8,
        _ => return Ok(()),
    };
    write!(out, "MSG,{kind},1,1,{icao},1")?;
    let [year, month, day, hour, minute, second, milli] = date;
    // The first date is that of the message, and the second that of its logging.
    for _ in 0..2 {
        write!(out, ",{year:04}/{month:02}/{day:02},{hour:02}:{minute:02}:{second:02}.{milli:03}")?;
    }
    write!(out, ",{}", fields.text_of("callsign").unwrap_or_default())?;
    let numbers = [
        ("altitude", 0),
        ("groundspeed", 0),
        ("track", 0),
        ("latitude", 5),
        ("longitude", 5),
        ("vertical_rate", 0),
    ];
    for (name, decimals) in numbers {
        out.push(b',');
        if let Some(value) = fields.number(name) {
            write!(out, "{value:.decimals$}")?;
        }
    }
    let on_ground = match kind {
        2 => "-1",
        3 => "0",
        _ => "",
    };
    write!(out, ",{},,,,{on_ground}\r\n", fields.text_of("squawk").unwrap_or_default())
}

/// An AX.25 frame as a data frame of KISS, from port 0.
pub fn kiss(frame: &[u8], out: &mut Vec<u8>) {
    out.extend([KISS_END, 0]);
    for &byte in frame {
        match byte {
            KISS_END => out.extend([KISS_ESCAPE, 0xdc]),
            KISS_ESCAPE => out.extend([KISS_ESCAPE, 0xdd]),
            _ => out.push(byte),
        }
    }
    out.push(KISS_END);
}

/// An AIS message as `!AIVDM` sentences. Those of a long one share the digit `sequence`, which then counts on.
pub fn nmea(frame: &[u8], fields: &Fields, sequence: &mut u8, out: &mut Vec<u8>) -> io::Result<()> {
    let Some(payload) = fields.text_of("payload") else { return Ok(()) };
    // Readers expect a channel, and a discriminator's audio does not tell it.
    let channel = fields.text_of("channel").unwrap_or("A");
    let parts = payload.len().div_ceil(SENTENCE_PAYLOAD);
    for (part, characters) in (1..).zip(payload.as_bytes().chunks(SENTENCE_PAYLOAD)) {
        let start = out.len();
        write!(out, "!AIVDM,{parts},{part},")?;
        if parts > 1 {
            out.push(b'0' + *sequence);
        }
        write!(out, ",{channel},")?;
        out.extend(characters);
        let fill_bits =
            if part == parts { (6 * payload.len()).saturating_sub(8 * frame.len()) % 6 } else { 0 };
        write!(out, ",{fill_bits}")?;
        let checksum = out[start + 1..].iter().fold(0, |sum, byte| sum ^ byte);
        write!(out, "*{checksum:02X}\r\n")?;
    }
    if parts > 1 {
        *sequence = (*sequence + 1) % 10;
    }
    Ok(())
}
