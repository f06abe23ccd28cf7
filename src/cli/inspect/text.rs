//! The findings for people.

use wavegraph_units::with_prefix;

use crate::cli::table::table;
use crate::inspect::{Capture, Code, Group, Signal, hex_of};

/// The most signals in the table, and the most senders that are described. JSON has them all.
const MAX_ROWS: usize = 50;
const MAX_SENDERS: usize = 12;

/// The most bytes of a frame that are shown.
const MAX_BYTES: usize = 40;

/// A command that a POSIX shell takes as it stands.
fn command(arguments: &[String]) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "=./_-+:,".contains(c);
    let quoted = |word: &String| {
        if word.chars().all(is_plain) { word.clone() } else { format!("'{}'", word.replace('\'', r"'\''")) }
    };
    format!("wavegraph run {}", arguments.iter().map(quoted).collect::<Vec<_>>().join(" "))
}

fn overview(signals: &[Signal], capture: &Capture) -> String {
    let centre = capture.stream.frequency;
    let place = if centre.is_some() { "frequency" } else { "offset" };
    let heading = ["", "time", "duration", place, "bandwidth", "SNR", "modulation"].map(String::from);
    let row = |(index, signal): (usize, &Signal)| {
        let extent = &signal.extent;
        let baud =
            signal.keying.as_ref().map_or(String::new(), |keying| format!(", {:.0} baud", keying.baud));
        [
            (index + 1).to_string(),
            format!("{:.3} s", extent.time.start),
            with_prefix(extent.time.end - extent.time.start, "s", 1),
            with_prefix(centre.unwrap_or(0.0) + extent.offset, "Hz", if centre.is_some() { 4 } else { 1 }),
            with_prefix(extent.bandwidth, "Hz", 1),
            format!("{:.0} dB", extent.snr_db),
            signal.modulation_name() + &baud,
        ]
    };
    let rows: Vec<_> =
        [heading].into_iter().chain(signals.iter().enumerate().take(MAX_ROWS).map(row)).collect();
    let more = signals.len().saturating_sub(MAX_ROWS);
    table(&rows) + &if more > 0 { format!("and {more} more, which `--json` lists\n") } else { String::new() }
}

/// What the frames of a keyed sender are like.
fn frames(signal: &Signal, group: &Group) -> Vec<[String; 2]> {
    let Some(keying) = &signal.keying else { return Vec::new() };
    let framing = &keying.framing;
    let mut facts = match framing.code {
        Code::Nrz | Code::Manchester => vec![
            ("code", framing.code.name().to_owned()),
            ("preamble", format!("{} symbols", framing.preamble)),
            ("sync word", hex_of(keying.sync())),
        ],
        code => vec![(
            "code",
            format!("{}, in rows of {} bits; the longer is a one", code.name(), framing.data.len()),
        )],
    };
    let shown = group.crc.as_ref().map_or(MAX_BYTES, |crc| crc.length.min(MAX_BYTES));
    let bytes: Vec<String> = group.bytes.iter().take(shown).map(|byte| format!("{byte:02x}")).collect();
    facts.push(("bytes", bytes.join(" ") + if group.bytes.len() > MAX_BYTES { " …" } else { "" }));
    if group.members.len() > 1 {
        let marks: String =
            group.changes.iter().take(shown).map(|&changes| if changes { "^^ " } else { "   " }).collect();
        facts.push(("changing", if marks.trim().is_empty() { "none".into() } else { marks }));
    }
    facts.push((
        "check",
        group.crc.as_ref().map_or("no CRC of the catalogue is sure".into(), |crc| crc.name()),
    ));
    facts.into_iter().map(|(name, fact)| [format!("  {name}"), fact]).collect()
}

fn describe(group: &Group, signals: &[Signal], capture: &Capture) -> String {
    let signal = &signals[group.members[0]];
    let numbers: Vec<String> = group.members.iter().take(10).map(|index| (index + 1).to_string()).collect();
    let title = match group.members.len() {
        1 => format!("Signal {}", numbers[0]),
        ..=10 => format!("Signals {}", numbers.join(", ")),
        count => format!("Signals {} and {} more", numbers.join(", "), count - 10),
    };
    let mut text = format!("\n{title}\n{}", table(&frames(signal, group)));
    if let Some(run) = Group::sensor_command(signal, capture).or_else(|| group.frame_command(signal, capture))
    {
        text += &format!("  This gives its frames:\n    {}\n", command(&run));
    }
    if let Some(decoded) = &group.decoded {
        let model = decoded.event.text("model").map_or(String::new(), |model| format!(", as {model}"));
        text += &format!(
            "  The graph `{}` already reads it{model}:\n    {}\n",
            decoded.run[0],
            command(&decoded.run)
        );
    }
    text
}

pub fn report(signals: &[Signal], groups: &[Group], capture: &Capture) -> String {
    if signals.is_empty() {
        return "No signal was found. For a weak and narrow one, try `resolution=200`.".into();
    }
    let has_more = |group: &&Group| signals[group.members[0]].keying.is_some() || group.decoded.is_some();
    let described =
        groups.iter().filter(has_more).take(MAX_SENDERS).map(|group| describe(group, signals, capture));
    overview(signals, capture) + &described.collect::<String>()
}
