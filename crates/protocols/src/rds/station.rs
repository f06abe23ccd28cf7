//! What the groups of a station say, and the texts that they carry in pieces.

use arrayvec::ArrayVec;

use super::Group;
use super::characters::character;
use crate::Fields;

const NAME_SEGMENTS: usize = 4;
const TEXT_SEGMENTS: usize = 16;
const END_OF_TEXT: u8 = 0x0d;

/// The name of eight characters. Many stations change it every few seconds, so its segments must come in order.
#[derive(Clone, Default)]
struct Name {
    pending: ArrayVec<u8, 8>,
    /// The groups that were lost since the last segment. With a whole round of them, two names could be spliced.
    lost: usize,
    whole: Option<[u8; 8]>,
}

impl Name {
    fn take(&mut self, segment: usize, characters: [u8; 2]) {
        if segment == 0 || std::mem::take(&mut self.lost) >= NAME_SEGMENTS {
            (self.pending, self.lost) = (ArrayVec::new(), 0);
        }
        // Some stations send each segment twice.
        let is_repeat = self.pending.len() == 2 * segment + 2 && self.pending.ends_with(&characters);
        if self.pending.len() == 2 * segment {
            self.pending.extend(characters);
        } else if !is_repeat {
            self.pending.clear();
        }
        self.whole = self.pending.as_slice().try_into().ok().or(self.whole);
    }
}

#[derive(Clone, Default)]
struct Radiotext {
    segments: [Option<ArrayVec<u8, 4>>; TEXT_SEGMENTS],
    /// The group's version and the A/B flag, of which a change starts a new text.
    flags: u16,
    /// The last segment, if no group has been lost since.
    last: Option<usize>,
    whole: Option<ArrayVec<u8, 64>>,
}

impl Radiotext {
    fn take(&mut self, flags: u16, segment: usize, characters: ArrayVec<u8, 4>) {
        let held = self.segments.iter().flatten().count();
        // A short text with no end mark shows its end by starting again.
        if segment == 0 && self.last.is_some_and(|last| last > 0 && last + 1 == held) {
            self.complete(held);
        }
        let has_changed = self.segments[segment].as_ref().is_some_and(|known| *known != characters);
        if std::mem::replace(&mut self.flags, flags) != flags || has_changed {
            self.segments = Default::default();
        }
        self.segments[segment] = Some(characters);
        self.last = Some(segment);
        let has_end =
            |segment: &Option<ArrayVec<u8, 4>>| segment.iter().flatten().any(|&code| code == END_OF_TEXT);
        self.complete(self.segments.iter().position(has_end).map_or(TEXT_SEGMENTS, |last| last + 1));
    }

    /// Takes the first `count` segments as the text, if none of them is missing.
    fn complete(&mut self, count: usize) {
        let segments = &self.segments[..count];
        if segments.iter().all(Option::is_some) {
            let codes = segments.iter().flatten().flatten().copied();
            self.whole = Some(codes.take_while(|&code| code != END_OF_TEXT).collect());
        }
    }
}

/// Describes groups, and remembers the texts of the station that sends them.
#[derive(Clone, Default)]
pub struct Station {
    /// The programme identification.
    pi: Option<u16>,
    /// Another identification in the last block A, which counts if the next has it too.
    candidate_pi: Option<u16>,
    name: Name,
    radiotext: Radiotext,
}

impl Station {
    /// Returns `None` if too little of the group is known.
    pub fn describe(&mut self, mut group: Group, fields: &mut Fields) -> Option<()> {
        if let Some(pi) = group[0] {
            if self.pi.is_none() || self.candidate_pi == Some(pi) {
                *self = Self { pi: Some(pi), ..Self::default() };
            }
            self.candidate_pi = Some(pi).filter(|&pi| self.pi != Some(pi));
        }
        if self.candidate_pi.is_some() {
            group = [None; 4];
        }
        if group.contains(&None) {
            self.name.lost += 1;
            self.radiotext.last = None;
        }
        let [_, b, c, d] = group;
        let (pi, b) = self.pi.zip(b)?;
        let (kind, is_version_b) = (b >> 12, b >> 11 & 1 == 1);
        fields.formatted("pi", format_args!("{pi:04X}"));
        fields.formatted("group", format_args!("{kind}{}", if is_version_b { 'B' } else { 'A' }));
        fields.integer("pty", b >> 5 & 31);
        fields.flag("tp", b >> 10 & 1 == 1);
        if kind == 0 {
            fields.flag("ta", b >> 4 & 1 == 1);
            fields.flag("music", b >> 3 & 1 == 1);
        }
        let mut take_text = |words: &[u16]| {
            let characters = words.iter().flat_map(|word| word.to_be_bytes()).collect();
            self.radiotext.take(b & 0x0810, usize::from(b & 15), characters);
        };
        match (kind, is_version_b, c, d) {
            (0, _, _, Some(d)) => self.name.take(usize::from(b & 3), d.to_be_bytes()),
            (2, false, Some(c), Some(d)) => take_text(&[c, d]),
            (2, true, _, Some(d)) => take_text(&[d]),
            (4, false, Some(c), Some(d)) => clock([b, c, d], fields),
            _ => {}
        }
        if let Some(name) = self.name.whole {
            fields.text("ps", name.map(character));
        }
        if let Some(text) = &self.radiotext.whole {
            fields.text("radiotext", text.trim_ascii_end().iter().copied().map(character));
        }
        Some(())
    }
}

/// Adds the time in UTC, and the hours by which the local time is ahead of it.
fn clock([b, c, d]: [u16; 3], fields: &mut Fields) {
    let (hour, minute) = ((c & 1) << 4 | d >> 12, d >> 6 & 63);
    // The Modified Julian Day counts from here in years that start in March, so that a leap day comes last.
    const FIRST_OF_MARCH_1900: u32 = 15_079;
    let days = (u32::from(b & 3) << 15 | u32::from(c >> 1)).checked_sub(FIRST_OF_MARCH_1900);
    let Some(days) = days.filter(|_| hour < 24 && minute < 60) else { return };
    let years = (4 * days + 3) / 1461;
    let day_of_year = days - 1461 * years / 4;
    let months = (5 * day_of_year + 2) / 153;
    let day = day_of_year - (153 * months + 2) / 5 + 1;
    let (year, month) = (1900 + years + (months + 2) / 12, (months + 2) % 12 + 1);
    fields.formatted("clock", format_args!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}Z"));
    fields.float("utc_offset", f64::from(d & 31) * if d & 32 == 0 { 0.5 } else { -0.5 }, 1);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(groups: &[Option<[u16; 3]>]) -> Fields {
        let (mut station, mut fields) = (Station::default(), Fields::default());
        for group in groups {
            fields = Fields::default();
            station.describe(group.map_or([None; 4], |[b, c, d]| [0x1234, b, c, d].map(Some)), &mut fields);
        }
        fields
    }

    #[test]
    fn a_name_is_not_spliced_across_a_lost_round() {
        let [a, b, c, d] = [0, 1, 2, 3].map(|segment| Some([segment, 0, 0x4191 + segment * 0x100]));
        assert_eq!(after(&[c, d, a, b, b, None, c, d]).text_of("ps"), Some("AäBäCäDä"));
        assert_eq!(after(&[a, b, None, None, None, None, c, d]).text_of("ps"), None);
        assert_eq!(after(&[a, c, b, d]).text_of("ps"), None);
    }

    #[test]
    fn a_text_ends_at_its_mark_or_where_it_starts_again() {
        let [first, second, marked] =
            [[0x2000, 0x4142, 0x4344], [0x2001, 0x4546, 0x2020], [0x2001, 0x450d, 0]].map(Some);
        assert_eq!(after(&[marked, first]).text_of("radiotext"), Some("ABCDE"));
        assert_eq!(after(&[first, second, first]).text_of("radiotext"), Some("ABCDEF"));
        assert_eq!(after(&[first, second, None, first]).text_of("radiotext"), None);
        assert_eq!(after(&[marked, Some([0x2010, 0x4142, 0x4344])]).text_of("radiotext"), None);
    }

    #[test]
    fn the_clock_knows_leap_days() {
        for (day, date) in [
            (45_218u32, "1982-09-06"),
            (60_369, "2024-02-29"),
            (60_370, "2024-03-01"),
            (61_041, "2026-01-01"),
        ] {
            let fields = after(&[Some([0x4000 | (day >> 15) as u16, (day << 1) as u16 | 1, 0x7ee0 | 7])]);
            assert_eq!(fields.text_of("clock"), Some(&*format!("{date}T23:59Z")));
            assert_eq!(fields.number("utc_offset"), Some(-3.5));
        }
    }
}
