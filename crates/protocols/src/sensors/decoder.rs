//! Tries every sensor on a burst, settles which one sent each frame, and reports each reading once.

use std::ops::Range;
use std::sync::Arc;

use arrayvec::ArrayVec;

use super::notation::MAX_BITS;
use super::sensor::{Frame, Sensor};
use super::timing::Keying;
use crate::bits::{pack, unpack};
use crate::{Fields, Recent};

/// Equal frames that follow each other within these seconds are one reading.
const REPEAT_WINDOW: f64 = 1.0;

/// The most frames that are taken from one burst.
const MAX_MATCHES: usize = 96;

pub struct Reading {
    /// When the frame starts that completed the reading, in seconds.
    pub time: f64,
    pub bytes: ArrayVec<u8, { MAX_BITS / 8 }>,
    pub fields: Fields,
}

/// A frame that a sensor accepts.
struct Match {
    sensor: usize,
    /// Where two sensors accept the same pulses, the higher rank wins.
    rank: (bool, usize, f32),
    end: f64,
    reading: Reading,
}

impl Match {
    fn beats(&self, other: &Self) -> bool {
        let overlaps = self.reading.time <= other.middle() && other.middle() <= self.end;
        overlaps && self.sensor != other.sensor && self.rank > other.rank
    }

    fn middle(&self) -> f64 {
        self.reading.time.midpoint(self.end)
    }
}

pub struct Decoder {
    sensors: Arc<[Sensor]>,
    /// This many of the first sensors win over the others.
    preferred: usize,
    matches: Vec<Match>,
    /// The count of frames of each reading. Its time is the end of the last.
    recent: Recent<u32>,
}

impl Decoder {
    pub fn new(sensors: Arc<[Sensor]>, preferred: usize) -> Self {
        Self {
            sensors,
            preferred,
            matches: Vec::with_capacity(MAX_MATCHES),
            recent: Recent::new(REPEAT_WINDOW),
        }
    }

    /// Takes the `lengths` of a burst's pulses and gaps in microseconds. The first pulse starts at `time` seconds.
    pub fn pulses(&mut self, lengths: &[u16], keying: Keying, time: f64, found: impl FnMut(&Reading)) {
        let sensors = self.sensors.clone();
        for (index, sensor) in sensors.iter().enumerate().filter(|(_, sensor)| sensor.modulation == keying) {
            let Some(timing) = &sensor.timing else { continue };
            timing.rows(lengths, sensor.tolerance, &mut |row| {
                // A closing pulse adds a bit to a row.
                for place in sensor.candidates(&row.bits, 1) {
                    let [start, end] =
                        [place.start, place.end].map(|bit| time + 1e-6 * f64::from(row.time_of(bit)));
                    self.offer(index, &row.bits[place], start..end, row.misfit);
                }
            });
        }
        self.report(found);
    }

    /// Takes the bytes of a frame, for the sensors that have no timing.
    pub fn frame(&mut self, bytes: &[u8], time: f64, found: impl FnMut(&Reading)) {
        let row: Frame = unpack(bytes).take(MAX_BITS).collect();
        let sensors = self.sensors.clone();
        for (index, sensor) in sensors.iter().enumerate().filter(|(_, sensor)| sensor.timing.is_none()) {
            for place in sensor.candidates(&row, MAX_BITS) {
                self.offer(index, &row[place], time..time, 0.0);
            }
        }
        self.report(found);
    }

    fn offer(&mut self, index: usize, sent: &[bool], time: Range<f64>, misfit: f32) {
        let sensor = &self.sensors[index];
        let Some(frame) = sensor.frame(sent).filter(|_| self.matches.len() < MAX_MATCHES) else { return };
        let Some(fields) = sensor.describe(&frame) else { return };
        self.matches.push(Match {
            sensor: index,
            rank: (index < self.preferred, sensor.strength(), -misfit),
            end: time.end,
            reading: Reading { time: time.start, bytes: pack(frame).collect(), fields },
        });
    }

    fn report(&mut self, mut found: impl FnMut(&Reading)) {
        let is_unbeaten = |candidate: &&Match| !self.matches.iter().any(|other| other.beats(candidate));
        for candidate in self.matches.iter().filter(is_unbeaten) {
            let (is_new, last_end, count) =
                self.recent.entry(&candidate.reading.fields, candidate.reading.time);
            // A burst may be timed several times, and its frames must count only once.
            if is_new || candidate.middle() > *last_end {
                *last_end = candidate.end;
                *count = count.saturating_add(1);
                if *count == self.sensors[candidate.sensor].repeats {
                    found(&candidate.reading);
                }
            }
        }
        self.matches.clear();
    }
}
