//! What radio programs say about a recording in its file name.

use std::path::Path;
use std::time::SystemTime;

use wavegraph_dsp::pcm::Encoding;
use wavegraph_units::{Hertz, Rate};

use super::header::Claims;
use super::pcm::Format;
use crate::{extension, utc};

/// What a name says, and what in it was too ambiguous to use.
#[derive(Clone, Debug, Default)]
pub struct Reading {
    pub claims: Claims,
    pub rate_doubt: Option<String>,
    pub frequency_doubt: Option<String>,
}

/// A compressed file is named as its contents are, with one more extension.
pub fn unpacked(path: &Path) -> std::path::PathBuf {
    if ["gz", "zst"].contains(&extension(path).as_str()) { path.with_extension("") } else { path.into() }
}

pub fn read(path: &Path) -> Reading {
    let path = unpacked(path);
    let extension = extension(&path);
    let stem = path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    let format = Format::of_extension(&extension);
    let words: Vec<&str> = stem.split(['_', ' ', '-']).collect();
    let of_program =
        gqrx(&words).or_else(|| satdump(&words, format)).or_else(|| urh(&stem)).or_else(|| osmocom(&stem));
    let mut reading =
        of_program.map_or_else(|| by_units(&words), |claims| Reading { claims, ..Reading::default() });
    let says_iq = ["baseband", "sdruno"].contains(&words[0]) || matches!(words[..], [.., "iq" | "rf"]);
    let claims = &mut reading.claims;
    claims.format = claims.format.or(format);
    claims.iq = (extension == "wav" && (says_iq || claims.iq.is_some())).then_some(true);
    reading
}

fn hertz(word: &str) -> Option<f64> {
    word.parse().ok().map(|Hertz(hertz)| hertz)
}

/// Reads the fourteen digits of a date and a time in UTC.
fn date(digits: &str) -> Option<SystemTime> {
    let mut fields = [0; 7];
    for (field, place) in fields.iter_mut().zip([0..4, 4..6, 6..8, 8..10, 10..12, 12..14]) {
        *field = digits.get(place)?.parse().ok()?;
    }
    utc::from_fields(fields).filter(|_| digits.len() == 14)
}

/// `gqrx_20240131_120000_94100000_2400000_fc.raw`
fn gqrx(words: &[&str]) -> Option<Claims> {
    let ["gqrx", time @ .., frequency, rate, "fc"] = words else { return None };
    let format = Some(Format::new(Encoding::F32, true));
    Some(Claims {
        format,
        frequency: hertz(frequency),
        rate: rate.parse().ok(),
        start: date(&time.concat()),
        ..Claims::default()
    })
}

/// `2024-01-31_12-00-00_1024000SPS_137100000Hz.s16` is IQ, though its extension names a real format.
fn satdump(words: &[&str], format: Option<Format>) -> Option<Claims> {
    let [time @ .., rate, frequency] = words else { return None };
    let start = date(&time.get(..6)?.concat())?;
    let whole = |digits: Option<&str>| digits?.parse::<u64>().ok().map(|number| number as f64);
    Some(Claims {
        format: format.map(|format| format!("c{format}").parse().unwrap_or(format)),
        rate: Rate::from_hz(whole(rate.strip_suffix("sps"))?),
        frequency: Some(whole(frequency.strip_suffix("hz"))?),
        iq: Some(true),
        start: Some(start),
        ..Claims::default()
    })
}

/// `HackRF-20240131_120000-433_92MHz-2MSps-2MHz.complex16s` has `_` for the decimal point, and ends in a bandwidth.
fn urh(stem: &str) -> Option<Claims> {
    let fields: Vec<String> = stem.split('-').map(|field| field.replacen('_', ".", 1)).collect();
    fields.windows(2).find_map(|pair| {
        let frequency = hertz(&pair[0]).filter(|_| pair[0].ends_with("hz"))?;
        let rate = pair[1].parse().ok().filter(|_| pair[1].ends_with("sps"))?;
        Some(Claims { frequency: Some(frequency), rate: Some(rate), ..Claims::default() })
    })
}

/// `name-f1.000000e+08-s2.000000e+06-t20240131120000.cfile`
fn osmocom(stem: &str) -> Option<Claims> {
    let number = |letter: char| {
        let texts = stem.split('-').filter_map(|field| field.strip_prefix(letter));
        texts
            .filter(|text| text.contains("e+"))
            .find_map(|text| text.parse::<f64>().ok().filter(|number| number.is_finite()))
    };
    Some(Claims { frequency: Some(number('f')?), rate: Rate::from_hz(number('s')?), ..Claims::default() })
}

/// The different values of the words that end in `unit`, or failing those, of the words that end in `letter`.
fn values<'a, T: PartialEq>(
    words: &[&'a str],
    unit: &str,
    letter: &str,
    parse: fn(&str) -> Option<T>,
) -> Vec<(&'a str, T)> {
    let ending_in = |suffix: &str| {
        let numbers = words
            .iter()
            .filter(|word| word.starts_with(|c: char| c.is_ascii_digit()) && word.ends_with(suffix));
        let mut found: Vec<(&str, T)> = numbers.filter_map(|&word| Some((word, parse(word)?))).collect();
        found.dedup_by(|(_, one), (_, other)| one == other);
        found
    };
    Some(ending_in(unit)).filter(|found| !found.is_empty()).unwrap_or_else(|| ending_in(letter))
}

/// Any other name, such as rtl_433's `g001_433.92M_250k.cu8` or `SDRSharp_20240131_120000Z_94100000Hz_IQ.wav`.
fn by_units(words: &[&str]) -> Reading {
    let doubt = |what: &str, words: Vec<&str>| {
        format!("the name has more than one {what} (`{}`), so none is used", words.join("`, `"))
    };
    let mut reading = Reading::default();
    match &values(words, "sps", "k", |word| word.parse::<Rate>().ok())[..] {
        [] => {}
        &[(_, rate)] => reading.claims.rate = Some(rate),
        rates => reading.rate_doubt = Some(doubt("rate", rates.iter().map(|&(word, _)| word).collect())),
    }
    // A frequency that is far below another is a bandwidth or an offset.
    let mut frequencies = values(words, "hz", "m", hertz);
    let highest = frequencies.iter().map(|&(_, hertz)| hertz).fold(0.0, f64::max);
    frequencies.retain(|&(_, hertz)| hertz >= highest / 4.0);
    match &frequencies[..] {
        [] => {}
        &[(_, frequency)] => reading.claims.frequency = Some(frequency),
        all => {
            reading.frequency_doubt = Some(doubt("frequency", all.iter().map(|&(word, _)| word).collect()))
        }
    }
    // `433_92MHz` may be one number, as URH writes it, or a number and a frequency.
    for (whole, part) in words.iter().zip(&words[1..]) {
        let unit = part.trim_start_matches(|c: char| c.is_ascii_digit());
        let is_whole = whole.len() <= 4 && !whole.starts_with('0') && whole.parse::<u32>().is_ok();
        let doubt = Some(format!("`{whole}_{part}` in the name may be one number or two, so it is not used"));
        match unit {
            _ if !is_whole || unit.len() == part.len() => {}
            "msps" => (reading.claims.rate, reading.rate_doubt) = (None, doubt),
            // `take_2_433MHz` is far more likely than 2.433 MHz.
            "m" | "mhz" if whole.len() == 1 => {}
            "m" | "mhz" | "ghz" => (reading.claims.frequency, reading.frequency_doubt) = (None, doubt),
            _ => {}
        }
    }
    // Only a time that ends in Z is known to be UTC. KiwiSDR parts it from the date by a T.
    let joined = words.windows(2).map(|pair| pair.concat());
    let mut times = words.iter().map(|word| word.replace('t', "")).chain(joined);
    reading.claims.start = times.find_map(|text| date(text.strip_suffix('z')?));
    reading
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_from_each_program() {
        let cases = [
            ("gqrx_20240131_120000_94100000_2400000_fc.raw", Some("cf32"), Some(2.4e6), Some(94.1e6), false),
            ("g001_433.92M_250k.cu8", Some("cu8"), Some(250e3), Some(433.92e6), false),
            ("März_868.3MHz_1Msps.CS16", Some("cs16"), Some(1e6), Some(868.3e6), false),
            ("baseband_94100000Hz_12-00-00_31-01-2024.wav", None, None, Some(94.1e6), true),
            ("SDRSharp_20240131_120000Z_94100000Hz_IQ.wav", None, None, Some(94.1e6), true),
            ("HDSDR_20240131_120000Z_7100kHz_AF.wav", None, None, Some(7.1e6), false),
            ("SDRuno_20240131_120000Z_7100kHz.wav", None, None, Some(7.1e6), true),
            ("take_2.complex16s", Some("cs8"), None, None, false),
            ("x-94_1MHz-2_4MSps-2_4MHz.complex16u", Some("cu8"), Some(2.4e6), Some(94.1e6), false),
            (
                "USRP-20240131_120000-2_45GHz-500KSps.complex32s",
                Some("cs16"),
                Some(500e3),
                Some(2.45e9),
                false,
            ),
            ("take_2_433MHz_1Msps.sc8.zst", Some("cs8"), Some(1e6), Some(433e6), false),
            ("200kHz_94.1MHz_2.4Msps_70m_48k.cu8", Some("cu8"), Some(2.4e6), Some(94.1e6), false),
            (
                "a-f4.339200e+08-s2.000000e+06-t20240131120000.cfile",
                Some("cf32"),
                Some(2e6),
                Some(433.92e6),
                false,
            ),
            (
                "2024-01-31_12-00-00_1024000SPS_137100000Hz.u8",
                Some("cu8"),
                Some(1.024e6),
                Some(137.1e6),
                false,
            ),
            ("2024-01-31_12-00-00-250_48000SPS_7100000Hz.wav", None, Some(48e3), Some(7.1e6), true),
            ("144MHz_to_433MHz_48k_96k.cu8", Some("cu8"), None, None, false),
        ];
        for (name, format, rate, frequency, iq) in cases {
            let got = read(Path::new(name)).claims;
            assert_eq!(got.format.map(|format| format.to_string()).as_deref(), format, "{name}");
            assert_eq!(
                (got.rate.map(|rate| rate.hz()), got.frequency, got.iq.is_some()),
                (rate, frequency, iq),
                "{name}"
            );
        }
    }

    #[test]
    fn only_a_time_in_utc_is_the_start() {
        let start = |name: &str| read(Path::new(name)).claims.start;
        for name in [
            "gqrx_20240131_120000_1_2_fc.raw",
            "HDSDR_20240131_120000Z_7kHz_RF.wav",
            "20240131T120000Z_77500_iq.wav",
        ] {
            assert_eq!(start(name), utc::parse("2024-01-31T12:00:00Z"), "{name}");
        }
        assert_eq!(start("HackRF-20240131_120000-433_92MHz-2MSps.complex"), None);
    }

    #[test]
    fn an_underscore_that_may_be_a_point_leaves_a_doubt() {
        let reading = read(Path::new("rec_433_92MHz_2_4Msps.cu8"));
        assert_eq!((reading.claims.frequency, reading.claims.rate), (None, None));
        assert!(reading.frequency_doubt.is_some() && reading.rate_doubt.is_some());
        assert_eq!(read(Path::new("take_01_915M_250k.cu8")).claims.frequency, Some(915e6));
    }
}
