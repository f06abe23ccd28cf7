//! The names of sample formats.

use std::fmt;
use std::str::FromStr;

use wavegraph_dsp::pcm::Encoding;

/// How one sample of one channel is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    pub encoding: Encoding,
    pub complex: bool,
    pub big_endian: bool,
}

const NAMES: [(&str, Encoding); 19] = [
    ("u8", Encoding::U8),
    ("u8", Encoding::U8Centred),
    ("s8", Encoding::S8),
    ("u16", Encoding::U16),
    ("s16", Encoding::S16),
    ("s24", Encoding::S24),
    ("u32", Encoding::U32),
    ("s32", Encoding::S32),
    ("s40", Encoding::S40),
    ("s48", Encoding::S48),
    ("s56", Encoding::S56),
    ("s64", Encoding::S64),
    ("f32", Encoding::F32),
    ("f64", Encoding::F64),
    ("bits", Encoding::Bit),
    ("s16q11", Encoding::S16Q11),
    ("s32q23", Encoding::S32Q23),
    ("ulaw", Encoding::MuLaw),
    ("alaw", Encoding::ALaw),
];

/// Other programs' names for our formats.
const ALIASES: [(&str, &[&str]); 9] = [
    ("cf32", &["cfile", "complex", "fc32"]),
    ("cf64", &["fc64"]),
    ("cu8", &["complex16u"]),
    ("cs8", &["complex16s", "sc8", "c8"]),
    ("cu16", &["complex32u"]),
    ("cs16", &["complex32s", "sc16", "c16"]),
    ("cs16q11", &["sc16q11"]),
    ("ulaw", &["ul", "mulaw"]),
    ("alaw", &["al"]),
];

impl Format {
    pub fn new(encoding: Encoding, complex: bool) -> Self {
        Self { encoding, complex, big_endian: false }
    }

    /// `f32` as this machine stores it.
    pub fn native(complex: bool) -> Self {
        Self { encoding: Encoding::F32, complex, big_endian: cfg!(target_endian = "big") }
    }

    pub fn bytes(self) -> usize {
        self.encoding.bytes() * if self.complex { 2 } else { 1 }
    }

    /// The format that a lower-case file extension stands for.
    pub fn of_extension(extension: &str) -> Option<Self> {
        extension.parse().ok()
    }

    fn base_name(self) -> &'static str {
        NAMES.iter().find(|(_, encoding)| *encoding == self.encoding).map_or("", |(name, _)| name)
    }

    /// SigMF's `core:datatype`, if it has one for this format.
    pub fn sigmf_name(self) -> Option<String> {
        use Encoding::{F32, F64, S8, S16, S32, U8, U8Centred, U16, U32};
        if ![U8, U8Centred, S8, U16, S16, U32, S32, F32, F64].contains(&self.encoding) {
            return None;
        }
        let name = self.base_name().replace('s', "i");
        let order = if self.encoding.bytes() == 1 {
            ""
        } else if self.big_endian {
            "_be"
        } else {
            "_le"
        };
        Some(format!("{}{name}{order}", if self.complex { 'c' } else { 'r' }))
    }
}

impl FromStr for Format {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lower = text.trim().to_lowercase();
        let alias = ALIASES.iter().find(|(_, others)| others.contains(&lower.as_str()));
        let lower = alias.map_or(lower, |&(ours, _)| ours.into());
        let complex = lower.starts_with('c');
        let big_endian = lower.ends_with("_be");
        let name = lower.strip_suffix("_le").or(lower.strip_suffix("_be")).unwrap_or(&lower);
        let name = name.strip_prefix(['c', 'r']).unwrap_or(name);
        let name = name.strip_prefix('i').map_or(name.to_owned(), |bits| format!("s{bits}"));
        let encoding = match NAMES.iter().find(|(known, _)| *known == name) {
            Some((_, Encoding::U8)) if complex => Encoding::U8Centred,
            Some(&(_, encoding)) if !(complex && encoding == Encoding::Bit) => encoding,
            _ => return Err(format!("`{text}` is not a sample format")),
        };
        Ok(Self { encoding, complex, big_endian })
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let prefix = if self.complex { "c" } else { "" };
        let suffix = if self.big_endian { "_be" } else { "" };
        write!(f, "{prefix}{}{suffix}", self.base_name())
    }
}

/// What a `format` parameter may name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FormatName {
    Samples(Format),
    /// WAV, for a pipe or for a file whose extension does not say that it is WAV.
    Wav,
    /// Any file, as it is: read as bits, or written from frames.
    Bytes,
    /// Rows of text, for a pipe or for a file whose extension does not say so.
    Csv,
    /// Events as lines for people, or bits as the digits 0 and 1.
    Text,
    /// Bits as hexadecimal digits.
    Hex,
    Feed(Feed),
}

/// A format in which other programs take decoded messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feed {
    Avr,
    Beast,
    Sbs,
    Kiss,
    Nmea,
}

impl FromStr for FormatName {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_lowercase().as_str() {
            "wav" => Ok(Self::Wav),
            "bytes" => Ok(Self::Bytes),
            "csv" => Ok(Self::Csv),
            "text" => Ok(Self::Text),
            "hex" => Ok(Self::Hex),
            "avr" => Ok(Self::Feed(Feed::Avr)),
            "beast" => Ok(Self::Feed(Feed::Beast)),
            "sbs" => Ok(Self::Feed(Feed::Sbs)),
            "kiss" => Ok(Self::Feed(Feed::Kiss)),
            "nmea" => Ok(Self::Feed(Feed::Nmea)),
            _ => text.parse().map(Self::Samples),
        }
    }
}

/// Turns big-endian values of `width` bytes into little-endian ones, or back.
pub fn swap_bytes(bytes: &mut [u8], width: usize) {
    bytes.chunks_exact_mut(width).for_each(<[u8]>::reverse);
}

/// Appends the highest bytes of each value, as many as a signed `encoding` has.
pub fn pack(values: impl IntoIterator<Item = i32>, encoding: Encoding, bytes: &mut Vec<u8>) {
    for value in values {
        bytes.extend_from_slice(&value.to_le_bytes()[4 - encoding.bytes()..]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn our_spellings_and_sigmf_s_agree() {
        for (ours, theirs) in
            [("cs16", "ci16_le"), ("cu8", "cu8"), ("s8", "ri8"), ("f32", "rf32_le"), ("cf64_be", "cf64_be")]
        {
            let format: Format = theirs.parse().unwrap();
            assert_eq!((format.to_string().as_str(), format.sigmf_name().unwrap().as_str()), (ours, theirs));
            assert_eq!(ours.to_uppercase().parse(), Ok(format));
        }
        assert!(["", "c", "cbits", "f16", "raw"].iter().all(|text| text.parse::<Format>().is_err()));
    }
}
