//! Gathers the signals that seem to come from one sender, and compares their frames.

use std::ops::Range;

use wavegraph_design::analysis::Modulation;
use wavegraph_protocols::bits::pack;

use super::capture::Capture;
use super::checks::{self, Crc};
use super::decoders::{Decoded, try_shipped};
use super::framing::Code;
use super::signal::{Keying, Signal, filter_width};
use crate::engine::api::MAX_FRAME_BYTES;

/// The count of a group's signals on which the shipped decoders are tried.
const ATTEMPTS: usize = 3;

/// Only this many of the first groups take further members, and get a search for their CRC and their decoder.
const MAX_GROUPS: usize = 100;

/// The most symbols of a preamble that go into the word that `sync` looks for.
const PREAMBLE_IN_WORD: usize = 16;

pub struct Group {
    /// The indices of its signals.
    pub members: Vec<usize>,
    /// The data of the first, and for each byte whether another signal has a different one.
    pub bytes: Vec<u8>,
    pub changes: Vec<bool>,
    pub crc: Option<Crc>,
    pub decoded: Option<Decoded>,
}

fn is_same_sender(one: &Signal, other: &Signal) -> bool {
    let is_near = (one.extent.offset - other.extent.offset).abs()
        < one.extent.bandwidth.min(other.extent.bandwidth) / 2.0;
    let has_same_form = match (&one.keying, &other.keying) {
        (Some(one), Some(other)) => {
            let has_pulses = one.framing.code.has_pulses();
            (one.baud / other.baud - 1.0).abs() < 0.04
                && one.framing.code.name() == other.framing.code.name()
                && (has_pulses || one.sync() == other.sync())
        }
        (one, other) => one.is_none() && other.is_none(),
    };
    one.modulation == other.modulation && is_near && has_same_form
}

/// Sorts the signals into groups. `whole` is the seconds that the recording has.
pub fn group(signals: &[Signal], capture: &Capture, whole: &Range<f64>) -> Vec<Group> {
    let mut senders: Vec<Vec<usize>> = Vec::new();
    for (index, signal) in signals.iter().enumerate() {
        match senders.iter_mut().take(MAX_GROUPS).find(|members| is_same_sender(&signals[members[0]], signal))
        {
            Some(members) => members.push(index),
            None => senders.push(vec![index]),
        }
    }
    let analyse = |(rank, members): (usize, Vec<usize>)| {
        let keyings = || members.iter().filter_map(|&index| signals[index].keying.as_ref());
        let mut frames: Vec<Vec<u8>> =
            keyings().map(|keying| pack(keying.framing.data.iter().copied()).collect()).collect();
        let bytes = frames.first().cloned().unwrap_or_default();
        let differs = |place: usize| {
            frames.iter().any(|frame| frame.get(place).is_some_and(|&byte| byte != bytes[place]))
        };
        let changes = (0..bytes.len()).map(differs).collect();
        // Frames that differ only in the noise at their ends must not count as several.
        frames.sort();
        frames.dedup_by(|a, b| {
            let compared = a.len().min(b.len()).saturating_sub(1);
            a[..compared] == b[..compared]
        });
        let sync: Vec<u8> =
            keyings().take(1).flat_map(|keying| pack(keying.sync().iter().copied())).collect();
        let frames: Vec<&[u8]> =
            frames.iter().map(Vec::as_slice).filter(|frame| frame.len() <= MAX_FRAME_BYTES).collect();
        let crc = (rank < MAX_GROUPS).then(|| checks::find(&frames, &sync)).flatten();
        let mut tried = members.iter().take(if rank < MAX_GROUPS { ATTEMPTS } else { 0 });
        let decoded = tried.find_map(|&index| try_shipped(&signals[index], capture, whole));
        Group { members, bytes, changes, crc, decoded }
    };
    senders.into_iter().enumerate().map(analyse).collect()
}

/// Bits as hex digits. Zeros fill the last one.
pub fn hex_of(bits: &[bool]) -> String {
    hex::encode(pack(bits.iter().copied()).collect::<Vec<u8>>())[..bits.len().div_ceil(4)].into()
}

impl Keying {
    pub fn sync(&self) -> &[bool] {
        &self.bits[self.framing.sync.clone()]
    }

    /// The sync word with the end of the preamble, in hex.
    fn word(&self) -> String {
        let Range { start, end } = self.framing.sync;
        let length = (end - start + self.framing.preamble.min(PREAMBLE_IN_WORD)) / 4 * 4;
        hex_of(&self.bits[end - length..end])
    }
}

impl Group {
    /// The arguments of a `wavegraph run` that gives the frames of one of its signals.
    pub fn frame_command(&self, signal: &Signal, capture: &Capture) -> Option<Vec<String>> {
        let keying = signal.keying.as_ref()?;
        let code = keying.framing.code;
        let crc = self.crc.as_ref().filter(|_| !code.has_pulses());
        let bits = if code.has_pulses() {
            keying.bits.len() - keying.framing.sync.end
        } else {
            keying.framing.data.len()
        };
        let is_fsk = signal.modulation == Modulation::Fsk;
        let mut arguments = vec![if is_fsk { "fsk" } else { "ook" }.to_owned()];
        arguments.extend(capture.arguments());
        arguments.extend([
            format!("offset={}", signal.extent.offset),
            format!("bandwidth={}", filter_width(&signal.extent, capture)),
            format!("baud={:.0}", keying.baud),
            format!("sync={}", keying.word()),
            format!("bytes={}", crc.map_or(bits.div_ceil(8), |crc| crc.length).clamp(1, MAX_FRAME_BYTES)),
            "threshold=0.7".into(),
        ]);
        arguments.extend(is_fsk.then(|| "afc=false".into()));
        arguments.extend((code == Code::Manchester).then(|| "frame.manchester=true".into()));
        arguments.extend(crc.into_iter().flat_map(Crc::arguments));
        Some(arguments)
    }

    /// The arguments of a `wavegraph run` that gives the rows of a signal whose pulses or gaps carry the bits.
    pub fn sensor_command(signal: &Signal, capture: &Capture) -> Option<Vec<String>> {
        let framing = &signal.keying.as_ref()?.framing;
        let sensor = format!(
            r#"fields.sensor={{model="Unknown",timing={},bits={}}}"#,
            framing.code.timing()?,
            framing.data.len()
        );
        Some(["sensors".into()].into_iter().chain(capture.arguments()).chain([sensor]).collect())
    }
}
