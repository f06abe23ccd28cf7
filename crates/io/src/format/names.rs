//! What radio programs say about a recording in its file name.

use std::path::Path;

use wavegraph_dsp::pcm::Encoding;
use wavegraph_units::Hertz;

use super::header::Claims;
use super::pcm::Format;

pub fn claims(path: &Path) -> Claims {
    let extension = crate::extension(path);
    let stem = path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    let words: Vec<&str> = stem.split(['_', ' ', '-']).collect();
    let mut claims = Claims { format: Format::of_extension(&extension), ..Claims::default() };
    if let ["gqrx", .., frequency, rate, "fc"] = words[..] {
        claims.format = Some(Format::new(Encoding::F32, true));
        claims.frequency = frequency.parse().ok().map(|Hertz(hertz)| hertz);
        claims.rate = rate.parse().ok();
        return claims;
    }
    for word in words.iter().filter(|word| word.starts_with(|c: char| c.is_ascii_digit())) {
        if word.ends_with("hz") || word.ends_with('m') {
            claims.frequency = word.parse().ok().map(|Hertz(hertz)| hertz).or(claims.frequency);
        } else if word.ends_with("sps") || word.ends_with('k') {
            claims.rate = word.parse().ok().or(claims.rate);
        }
    }
    let says_iq = ["baseband", "sdruno"].contains(&words[0]) || matches!(words[..], [.., "iq" | "rf"]);
    claims.iq = (says_iq && extension == "wav").then_some(true);
    claims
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
        ];
        for (name, format, rate, frequency, iq) in cases {
            let got = claims(Path::new(name));
            assert_eq!(got.format.map(|format| format.to_string()).as_deref(), format, "{name}");
            assert_eq!(
                (got.rate.map(|rate| rate.hz()), got.frequency, got.iq.is_some()),
                (rate, frequency, iq),
                "{name}"
            );
        }
    }
}
