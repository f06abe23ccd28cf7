//! From the symbols of a burst to its line code, its preamble, its sync word and its data.

use std::ops::Range;

use wavegraph_protocols::bits::number;

/// The fewest alternating symbols that are a preamble.
const SHORTEST_PREAMBLE: usize = 8;

/// The symbols of a sync word that is not known.
const USUAL_SYNC: usize = 16;

/// Sync words that radio chips and standards use: a pattern, its bits, and the bits of the whole word. After 0x2d comes the
/// number of a network.
const KNOWN_SYNCS: [(u64, usize, usize); 7] = [
    (0x1acf_fc1d, 32, 32),
    (0x930b_51de, 32, 32),
    (0x7cd2_15d8, 32, 32),
    (0xd391_d391, 32, 32),
    (0x2dd4, 16, 16),
    (0xd391, 16, 16),
    (0x2d, 8, 16),
];

/// The fewest bits in a row of pulses.
const SHORTEST_ROW: usize = 12;

/// Lengths are in microseconds.
#[derive(Clone, Copy, PartialEq)]
pub enum Code {
    Nrz,
    /// A one is high and then low.
    Manchester,
    /// The width of each pulse is a bit, and the pulses come at a fixed period.
    Pulse {
        short: f64,
        long: f64,
        period: f64,
    },
    /// The same, with a fixed gap.
    PulseWithGap {
        short: f64,
        long: f64,
        gap: f64,
    },
    /// The gap after each pulse is a bit.
    Gap {
        pulse: f64,
        short: f64,
        long: f64,
    },
}

impl Code {
    pub fn name(self) -> &'static str {
        match self {
            Self::Nrz => "nrz",
            Self::Manchester => "manchester",
            Self::Pulse { .. } | Self::PulseWithGap { .. } => "pwm",
            Self::Gap { .. } => "ppm",
        }
    }

    /// Whether the lengths of pulses or of gaps carry the bits.
    pub fn has_pulses(self) -> bool {
        !matches!(self, Self::Nrz | Self::Manchester)
    }

    /// A `timing` for a file of sensors, if the code is one of pulses.
    pub fn timing(self) -> Option<String> {
        let (coding, fixed, length, short, long) = match self {
            Self::Nrz | Self::Manchester => return None,
            Self::Pulse { short, long, period } => ("pulse", "period", period, short, long),
            Self::PulseWithGap { short, long, gap } => ("pulse", "gap", gap, short, long),
            Self::Gap { pulse, short, long } => ("gap", "pulse", pulse, short, long),
        };
        Some(format!(
            r#"{{coding="{coding}",zero="{short:.0}us",one="{long:.0}us",{fixed}="{length:.0}us"}}"#
        ))
    }
}

pub struct Framing {
    pub code: Code,
    /// The count of alternating symbols before the sync word.
    pub preamble: usize,
    /// The likely sync word, as a range of the symbols.
    pub sync: Range<usize>,
    /// The bits after it, or for a code of pulses those of the commonest row.
    pub data: Vec<bool>,
}

/// The start and the end of the first long run of alternating symbols.
fn preamble(symbols: &[bool]) -> Option<(usize, usize)> {
    let mut start = 0;
    let mut runs = symbols.chunk_by(|a, b| a != b).map(|run| {
        start += run.len();
        (start - run.len(), start)
    });
    runs.find(|(start, end)| end - start >= SHORTEST_PREAMBLE)
        .filter(|&(start, _)| start < symbols.len() * 2 / 3)
}

/// Where a known sync word lies, near the `end` of the preamble. Its first bits may go on alternating.
fn known_sync(symbols: &[bool], end: usize) -> Option<Range<usize>> {
    KNOWN_SYNCS.into_iter().find_map(|(word, bits, length)| {
        let holds = |&start: &usize| {
            symbols.get(start..start + bits).is_some_and(|part| number(part.iter().copied()) == word)
        };
        (end.saturating_sub(6)..=end + 1).find(holds).map(|start| start..symbols.len().min(start + length))
    })
}

fn manchester(symbols: &[bool]) -> Vec<bool> {
    // The low half of a last one is not told from the silence after it.
    symbols.chunks(2).map_while(|pair| (pair[0] != (pair.get(1) == Some(&true))).then_some(pair[0])).collect()
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}

/// The lengths around which most of `values` gather, the commonest first, each with its share.
fn clusters(values: &[f64]) -> Vec<(f64, f64)> {
    let (mut rest, mut found) = (values.to_vec(), Vec::new());
    let is_near = |value: f64, centre: f64| (value / centre - 1.0).abs() < 0.2;
    while found.len() < 2 && !rest.is_empty() {
        let neighbours = |centre: f64| rest.iter().filter(|&&value| is_near(value, centre)).count();
        let centre = rest
            .iter()
            .copied()
            .step_by(rest.len() / 64 + 1)
            .max_by_key(|&centre| neighbours(centre))
            .unwrap_or(0.0);
        let members: Vec<f64> = rest.extract_if(.., |&mut value| is_near(value, centre)).collect();
        found.push((median(members.clone()), members.len() as f64 / values.len() as f64));
    }
    found
}

/// The one length that nearly all `values` have.
fn fixed(values: &[f64]) -> Option<f64> {
    clusters(values).first().filter(|(_, share)| *share > 0.8).map(|&(length, _)| length)
}

/// The two lengths that nearly all `values` have, the shorter first.
fn two_lengths(values: &[f64]) -> Option<(f64, f64)> {
    let [(a, first), (b, second)] = clusters(values)[..] else { return None };
    (first + second > 0.8 && second > 0.08 && a.max(b) > 1.4 * a.min(b)).then_some((a.min(b), a.max(b)))
}

/// The code of on-off `runs`, if pulses or gaps carry its bits, and the commonest row of those.
fn pulse_code(runs: &[(bool, f64)]) -> Option<(Code, Vec<bool>)> {
    let lengths: Vec<f64> = runs.iter().skip_while(|(is_on, _)| !is_on).map(|&(_, length)| length).collect();
    let pulses: Vec<(f64, f64)> =
        lengths.chunks(2).map(|pair| (pair[0], pair.get(1).copied().unwrap_or(f64::MAX))).collect();
    let (widths, gaps): (Vec<f64>, Vec<f64>) = pulses.iter().copied().unzip();
    let periods: Vec<f64> = pulses.iter().map(|(width, gap)| width + gap).collect();
    let code =
        match (fixed(&widths).zip(two_lengths(&gaps)), two_lengths(&widths), fixed(&periods), fixed(&gaps)) {
            (Some((pulse, (short, long))), ..) => Code::Gap { pulse, short, long },
            (_, Some((short, long)), Some(period), _) => Code::Pulse { short, long, period },
            (_, Some((short, long)), _, Some(gap)) => Code::PulseWithGap { short, long, gap },
            _ => return None,
        };
    let is_near = |value: f64, nominal: f64| (value / nominal - 1.0).abs() < 0.25;
    let mut rows = vec![Vec::new()];
    for (width, gap) in pulses {
        let (length, short, long, goes_on) = match code {
            Code::Pulse { short, long, period } => (width, short, long, is_near(width + gap, period)),
            Code::PulseWithGap { short, long, gap: usual } => (width, short, long, is_near(gap, usual)),
            Code::Gap { short, long, .. } => (gap, short, long, is_near(gap, short) || is_near(gap, long)),
            Code::Nrz | Code::Manchester => return None,
        };
        if is_near(length, short) || is_near(length, long) || goes_on {
            rows.last_mut()?.push(length > short.midpoint(long));
        }
        if !goes_on {
            rows.push(Vec::new());
        }
    }
    rows.retain(|row| row.len() >= SHORTEST_ROW);
    let mut row =
        rows.iter().max_by_key(|row| (rows.iter().filter(|other| other == row).count(), row.len()))?.clone();
    // A closing pulse adds a bit to a row of whole nibbles.
    row.truncate(row.len() - usize::from(row.len() % 4 == 1));
    Some((code, row))
}

impl Framing {
    /// The framing of a burst whose preamble and sync word are in Manchester too, if its pairs start at `shift`.
    fn all_in_manchester(symbols: &[bool], shift: usize) -> Option<Self> {
        let bits = manchester(symbols.get(shift..)?);
        let (start, end) = preamble(&bits).filter(|&(start, _)| start <= SHORTEST_PREAMBLE / 2)?;
        let sync = known_sync(&bits, end).unwrap_or(end..end + USUAL_SYNC);
        let data = bits.get(sync.end..).filter(|data| data.len() >= SHORTEST_ROW)?.to_vec();
        let preamble = 2 * sync.start.saturating_sub(start);
        Some(Self {
            code: Code::Manchester,
            preamble,
            sync: shift + 2 * sync.start..shift + 2 * sync.end,
            data,
        })
    }

    /// `pulses` are the runs of an on-off signal, in microseconds.
    pub fn of(symbols: &[bool], pulses: Option<&[(bool, f64)]>) -> Self {
        let first = symbols.iter().position(|&symbol| symbol != symbols[0]).map_or(0, |change| change - 1);
        let by_pulses = pulses.and_then(pulse_code);
        let mut shifts = (first..first + 4).filter(|_| by_pulses.is_none());
        if let Some(framing) = shifts.find_map(|shift| Self::all_in_manchester(symbols, shift)) {
            return framing;
        }
        let found = preamble(symbols).filter(|_| by_pulses.is_none());
        let (start, end) = found.unwrap_or((first, first));
        let known = found.and_then(|_| known_sync(symbols, end));
        let mut sync = known.clone().unwrap_or(end..symbols.len().min(end + USUAL_SYNC));
        let preamble = sync.start.saturating_sub(start);
        if let Some((code, data)) = by_pulses {
            return Self { code, preamble, sync, data };
        }
        // In Manchester, equal neighbours occur only across pairs, which shows where the pairs start.
        let rest = &symbols[sync.end..];
        let shift =
            (0..2.min(rest.len() + 1)).max_by_key(|&shift| manchester(&rest[shift..]).len()).unwrap_or(0);
        let data = manchester(&rest[shift..]);
        let is_varied = data.windows(2).filter(|pair| pair[0] != pair[1]).count() >= 3;
        if data.len() >= 2 * SHORTEST_ROW && is_varied {
            sync = sync.start + shift..sync.end + shift;
            return Self { code: Code::Manchester, preamble, sync, data };
        }
        Self { code: Code::Nrz, preamble, data: rest.to_vec(), sync }
    }
}
