//! Equaliser presets in the text form of Equalizer APO, which Room EQ Wizard and AutoEq write too.

use std::f64::consts::FRAC_1_SQRT_2;

use super::numbers::excerpt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Peak,
    Lowpass,
    Highpass,
    Bandpass,
    Notch,
    Allpass,
    LowShelf,
    HighShelf,
}

/// How sharp a filter is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Width {
    Q(f64),
    Octaves(f64),
    /// A shelf's slope, where 1 is the steepest that does not overshoot.
    Slope(f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Filter {
    pub kind: Kind,
    /// In hertz.
    pub frequency: f64,
    /// Whether the frequency is a shelf's corner, and not its centre.
    pub is_corner: bool,
    /// In dB.
    pub gain: f64,
    pub width: Width,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    /// A gain in dB.
    Preamp(f64),
    Filter(Filter),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub line: usize,
    /// The channels that it acts on, counted from 0. None stands for all.
    pub channels: Vec<usize>,
    pub action: Action,
}

/// Commands that change the sound in ways that a row of biquads cannot.
const UNSUPPORTED: [&str; 8] =
    ["graphiceq", "convolution", "include", "copy", "delay", "if", "eval", "vstplugin"];

/// The slope of a shelf that states none.
const USUAL_SLOPE: f64 = 0.9;

fn number(word: Option<&str>, what: &str) -> Result<f64, String> {
    let word = word.ok_or_else(|| format!("{what} has no value"))?;
    let digits = word.trim_end_matches("hz").trim_end_matches("db").replace(',', ".").replace('−', "-");
    let number = digits.parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| format!("`{}` is not a number for {what}", excerpt(word)))
}

/// Reads a frequency. Room EQ Wizard groups thousands, as in `1,250` or `1.250`. But `63.000` has three decimals if
/// the other numbers of the `line` have that mark too.
fn hertz(word: Option<&str>, unit: Option<&str>, line: &str) -> Result<f64, String> {
    let is_decimal_mark =
        |mark: char| word.is_some_and(|word| word.contains(mark)) && line.matches(mark).count() > 1;
    let most_thousands = if ['.', ','].into_iter().any(is_decimal_mark) { 1 } else { 2 };
    let groups = word.and_then(|word| word.trim_end_matches("hz").split_once([',', '.']));
    Ok(match groups {
        _ if unit == Some("khz") => 1e3 * number(word, "`Fc`")?,
        Some((high, low))
            if high.len() <= most_thousands
                && low.split([',', '.']).next().is_some_and(|group| group.len() == 3) =>
        {
            number(Some(&[high, low].concat()), "`Fc`")?
        }
        _ => number(word, "`Fc`")?,
    })
}

/// Reads what follows `Filter 1:`. A filter that is off, or empty, is `None`.
fn filter(text: &str) -> Result<Option<Filter>, String> {
    let mut words =
        text.split(|c: char| c.is_whitespace() || c == '"').filter(|word| !word.is_empty()).peekable();
    let name = match (words.next(), words.next()) {
        (Some("off"), _) | (Some("on"), Some("none")) => return Ok(None),
        (Some("on"), Some(name)) => name,
        _ => return Err("a filter starts with `ON` or `OFF`, and its type".into()),
    };
    let (kind, usual_width) = match name {
        "pk" | "peq" | "modal" => (Kind::Peak, None),
        "lp" | "lpq" => (Kind::Lowpass, Some(Width::Q(FRAC_1_SQRT_2))),
        "hp" | "hpq" => (Kind::Highpass, Some(Width::Q(FRAC_1_SQRT_2))),
        "bp" => (Kind::Bandpass, Some(Width::Q(FRAC_1_SQRT_2))),
        "no" => (Kind::Notch, Some(Width::Q(30.0))),
        "ap" => (Kind::Allpass, None),
        "ls" | "lsc" | "lsq" => (Kind::LowShelf, Some(Width::Slope(USUAL_SLOPE))),
        "hs" | "hsc" | "hsq" => (Kind::HighShelf, Some(Width::Slope(USUAL_SLOPE))),
        _ => return Err(format!("the type `{}` is not known", excerpt(name).to_uppercase())),
    };
    let is_shelf = matches!(kind, Kind::LowShelf | Kind::HighShelf);
    let (mut frequency, mut gain, mut width) = (None, None, None);
    while let Some(word) = words.next() {
        match word {
            "fc" => frequency = Some(hertz(words.next(), words.next_if_eq(&"khz"), text)?),
            "gain" => gain = Some(number(words.next(), "`Gain`")?),
            "q" if words.peek() == Some(&"fc") => {}
            "q" => width = Some(Width::Q(number(words.next(), "`Q`")?)),
            "bw" if words.next_if_eq(&"oct").is_some() => {
                width = Some(Width::Octaves(number(words.next(), "`BW`")?))
            }
            "hz" | "db" => {}
            // Room EQ Wizard ends a modal filter with the decay that it aims at.
            "t60" => break,
            // A slope in dB per octave stands right after the type.
            _ if is_shelf && frequency.is_none() => {
                width = Some(Width::Slope(number(Some(word), "the slope")? / 12.0))
            }
            _ => return Err(format!("`{}` is not understood", excerpt(word))),
        }
    }
    let has_gain = is_shelf || kind == Kind::Peak;
    Ok(Some(Filter {
        kind,
        frequency: frequency.ok_or("`Fc` is missing")?,
        is_corner: ["ls", "hs"].contains(&name) && width.is_some(),
        gain: if has_gain { gain.ok_or("`Gain` is missing")? } else { 0.0 },
        width: width.or(usual_width).ok_or("`Q` is missing")?,
    }))
}

fn channels(text: &str) -> Result<Vec<usize>, String> {
    const NAMES: [&str; 8] = ["l", "r", "c", "lfe", "rl", "rr", "sl", "sr"];
    let channel = |word: &str| {
        let named = NAMES.iter().position(|&name| name == word || (name, word) == ("lfe", "sub"));
        let numbered = || word.parse::<usize>().ok()?.checked_sub(1);
        named.or_else(numbered).ok_or_else(|| format!("`{}` is no channel", excerpt(word)))
    };
    if text.trim() == "all" { Ok(Vec::new()) } else { text.split_whitespace().map(channel).collect() }
}

/// Lines that are no commands are titles or notes.
pub fn parse(text: &str) -> Result<Vec<Entry>, String> {
    let mut entries = Vec::new();
    let mut chosen = Vec::new();
    let mut has_commands = false;
    let mut has_device = false;
    for (line, row) in (1..).zip(text.lines()) {
        let row = row.split('#').next().unwrap_or("").to_lowercase();
        let row = row.trim().trim_matches('"');
        let at_line = |cause: String| format!("line {line}: {cause}");
        let (command, rest) = row.split_once(':').unwrap_or(("", ""));
        let action = match command.trim_end_matches(|c: char| c.is_ascii_digit() || c.is_whitespace()) {
            "preamp" => match rest.split_whitespace().collect::<Vec<_>>()[..] {
                [gain] | [gain, "db"] => {
                    Some(Action::Preamp(number(Some(gain), "`Preamp`").map_err(at_line)?))
                }
                _ => return Err(at_line("`Preamp` takes one gain in dB".into())),
            },
            "filter" => filter(rest).map_err(at_line)?.map(Action::Filter),
            "device" if rest.trim() != "all" && std::mem::replace(&mut has_device, true) => {
                return Err(at_line("it is for several devices; keep the lines of one".into()));
            }
            "channel" => {
                chosen = channels(rest).map_err(at_line)?;
                continue;
            }
            command if UNSUPPORTED.contains(&command) => {
                return Err(at_line(format!(
                    "`{command}` is not read; save the preset as parametric filters"
                )));
            }
            // A filter or a gain under a misspelt command must not pass for a note.
            command
                if row.contains(" fc ")
                    || row.starts_with("preamp")
                    || strsim::osa_distance(&excerpt(command), "preamp") == 1 =>
            {
                return Err(at_line("a line starts with `Preamp:` or `Filter 1:`".into()));
            }
            _ => continue,
        };
        has_commands = true;
        entries.extend(action.map(|action| Entry { line, channels: chosen.clone(), action }));
    }
    if has_commands {
        Ok(entries)
    } else {
        Err("it has no line that starts with `Preamp:` or `Filter`".into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frequency_is_read_in_each_programs_spelling() {
        let spellings = ["1250 Hz", "1,250 Hz", "1.250 Hz", "1250,0 Hz", "1,250.0 Hz", "1.25 kHz", "1250Hz"];
        for spelling in spellings {
            let entries = parse(&format!("Filter: ON PK Fc {spelling} Gain 1 dB Q 1")).unwrap();
            assert!(
                matches!(entries[0].action, Action::Filter(Filter { frequency: 1250.0, .. })),
                "{spelling}"
            );
        }
    }

    #[test]
    fn three_decimals_are_no_thousands_where_the_line_has_others() {
        let entries = parse("Filter: ON PK Fc 20.000 Hz Gain -4.200 dB Q 1.000").unwrap();
        assert!(matches!(entries[0].action, Action::Filter(Filter { frequency: 20.0, .. })));
        assert!(
            parse("Device: A\nPreamp: -3 dB\nDevice: B\nPreamp: -9 dB").unwrap_err().starts_with("line 3")
        );
    }

    #[test]
    fn nothing_that_bears_on_the_sound_is_passed_over() {
        for line in [
            "GraphicEQ: 20 -1; 40 2",
            "Filtr 1: ON PK Fc 50 Hz Gain 1 dB Q 1",
            "Filter 1 ON PK Fc 50 Hz Gain 1 dB Q 1",
            "Preamp -3 dB",
            "Filter 1: ON PK Fc 50 Hz Gain 1 dB",
            "Filter 1: ON PK Fc 50 Hz Gain NaN dB Q 1",
            "Filter 1: ON IIR Order 1 Coefficients 1 0 1 0",
            "Channel: top",
        ] {
            assert!(parse(&format!("Preamp: -1 dB\n{line}")).unwrap_err().starts_with("line 2"), "{line}");
        }
    }
}
