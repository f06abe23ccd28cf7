//! Sun's AU files.

use std::io::{self, Read};

use wavegraph_dsp::pcm::Encoding;

use super::header::{Claims, Header};
use super::input::skip;
use super::pcm::Format;
use crate::paths::invalid;

const FIXED_BYTES: u32 = 24;

/// Reads up to the first sample.
pub fn read(input: &mut impl Read) -> io::Result<Header> {
    let mut words = [[0; 4]; 6];
    if input.read_exact(words.as_flattened_mut()).is_err() || &words[0] != b".snd" {
        return Err(invalid("it does not start as an AU file does"));
    }
    let [_, offset, size, code, sample_rate, channels] = words.map(u32::from_be_bytes);
    let encoding = match code {
        1 => Encoding::MuLaw,
        2 => Encoding::S8,
        3 => Encoding::S16,
        4 => Encoding::S24,
        5 => Encoding::S32,
        6 => Encoding::F32,
        7 => Encoding::F64,
        27 => Encoding::ALaw,
        _ => {
            return Err(io::Error::new(
                io::ErrorKind::Unsupported,
                format!("AU in encoding {code} is not supported"),
            ));
        }
    };
    skip(input, offset.saturating_sub(FIXED_BYTES).into())?;
    let format = Format { encoding, complex: false, big_endian: encoding.bytes() > 1 };
    let claims = Claims::new(format, sample_rate.into(), channels.into())?;
    // A writer that could not know the size leaves all ones, and one that crashed leaves zero.
    let data_bytes = (1..u32::MAX).contains(&size).then_some(size.into());
    Ok(Header { claims, data_bytes, ..Header::default() })
}
