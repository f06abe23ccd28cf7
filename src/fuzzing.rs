//! Every parser as a function of bytes, for `cargo fuzz` and for seeded tests.
//!
//! Each panics where a result breaks what the rest of the program relies on, and returns whether the input was accepted.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Once;

use wavegraph_io::format::flac::Flac;
use wavegraph_io::format::header::{Header, MAX_CHANNELS};
use wavegraph_io::format::input::Remarks;
use wavegraph_io::format::pcm::Format;
use wavegraph_io::format::stream::{self, Request};
use wavegraph_io::format::{gnuradio, names, npy, sigmf, wav};
use wavegraph_io::location::Location;
use wavegraph_io::net::{Pattern, zmtp};
use wavegraph_io::text::{encoding, filter, preset, table};
use wavegraph_protocols::codes::{Basis, ReedSolomon};
use wavegraph_protocols::sensors::{Decoder, Keying};
use wavegraph_protocols::{Fields, ais, ax25, mode_s, pocsag, rds};
use wavegraph_units::{Decibels, Factor, Hertz, Rate, Seconds};

use crate::blocks::messages::sensor_file;
use crate::design_catalog::file::Record;
use crate::engine::api::{Hex, Param, Value};
use crate::{Graph, Registry};

/// A parser under test.
pub type Target = fn(&[u8]) -> bool;

/// The targets, by the names of their folders in `tests/fuzz/seeds`.
pub const TARGETS: [(&str, Target); 14] = [
    ("graph", graph),
    ("wav", wav),
    ("flac", flac),
    ("stream", stream),
    ("gnuradio", gnuradio),
    ("csv", csv),
    ("sigmf", sigmf),
    ("archive", archive),
    ("coefficients", coefficients),
    ("words", words),
    ("zmtp", zmtp),
    ("preset", preset),
    ("messages", messages),
    ("sensors", sensors),
];

fn preset(bytes: &[u8]) -> bool {
    encoding::read_from(bytes).is_ok_and(|text| preset::parse(&text).is_ok())
}

/// The bytes are a file of sensors, and also the frame and the pulses that those are then given.
fn sensors(bytes: &[u8]) -> bool {
    let Ok(sensors) = sensor_file::parse(&String::from_utf8_lossy(bytes)) else { return false };
    let mut decoder = Decoder::new(sensors.into(), 0);
    decoder.frame(bytes, 0.0, |_| {});
    for keying in [Keying::Ook, Keying::Fsk] {
        let lengths: Vec<u16> = bytes.iter().map(|&byte| 250 * u16::from(byte % 5)).collect();
        decoder.pulses(&lengths, keying, 0.0, |reading| assert!(reading.time.is_finite()));
    }
    true
}

/// The bytes are given to every protocol, and count as accepted if they are an AX.25 frame.
fn messages(bytes: &[u8]) -> bool {
    let mut fields = Fields::default();
    let is_ax25 = ax25::describe(bytes, &mut fields).is_some();
    let mut tracker = mode_s::Tracker::new(true, None);
    for (time, frame) in bytes.windows(14).take(20).enumerate() {
        // With its parity mended, a frame gets past the check.
        let mut frame = frame.to_vec();
        frame[0] = 0x8d;
        let parity = mode_s::parity(&frame[..11]).to_be_bytes();
        frame[11..].copy_from_slice(&parity[1..]);
        assert!(tracker.read(&mut frame, &[], time as f64, &mut Fields::default()).is_some());
    }
    ais::describe(bytes, &mut fields);
    assert!(ais::unframe(bytes).is_none_or(|frame| frame.len() < bytes.len()));
    let mut pager = pocsag::Pager::default();
    if let Some(batch) = bytes.first_chunk().and_then(|batch| pager.repair(batch)) {
        pager.take(&batch, 0.0, |page| page.describe(None, &mut fields));
    }
    let mut station = rds::Station::default();
    for group in bytes.as_chunks::<6>().0 {
        let [b, c, d] = [0, 2, 4].map(|at| Some(u16::from_be_bytes([group[at], group[at + 1]])));
        station.describe([Some(1), b, c, d], &mut Fields::default());
    }
    // Few parity bytes let noise through to the end of the decoder.
    for parity in [2, 4, 32] {
        let corrected = ReedSolomon::new(parity, Basis::Dual, 1).repair(&mut bytes.to_vec());
        assert!(corrected.is_none_or(|count| 2 * count <= parity));
    }
    assert!(
        fields.iter().all(
            |(_, value)| !matches!(value, wavegraph_protocols::Value::Float(value) if !value.is_finite())
        )
    );
    is_ax25
}

/// Returns whether a header was parsed, and panics if it is inconsistent with a file of `length` bytes.
fn check_header(header: io::Result<Header>, length: usize) -> bool {
    let Ok(header) = header else { return false };
    assert!(header.extents.iter().all(|extent| extent.start <= extent.end && extent.end <= length as u64));
    assert!(header.claims.channels.is_some_and(|count| (1..=MAX_CHANNELS).contains(&count)));
    assert!(header.marks.is_sorted_by_key(|mark| mark.sample));
    true
}

/// Only blocks that read no file and design no filter are planned.
fn graph(bytes: &[u8]) -> bool {
    let Ok(text) = encoding::read_from(bytes) else { return false };
    let mut registry = Registry::builtin();
    let cheap_blocks = ["tone", "noise", "gain", "add", "shift", "delay", "split", "merge", "sink"];
    registry.blocks.retain(|block| cheap_blocks.contains(&block.type_name));
    let outcome = Graph::parse("graph", &text).and_then(|graph| graph.plan(&registry));
    outcome
        .inspect_err(|error| assert!(!error.mend().is_empty() && !error.to_string().contains('\x1b')))
        .is_ok()
}

fn wav(bytes: &[u8]) -> bool {
    piped(bytes, "in.wav");
    check_header(wav::read_file(&mut Cursor::new(bytes), bytes.len() as u64), bytes.len())
}

fn hush_decoders() {
    static HUSH: Once = Once::new();
    HUSH.call_once(wavegraph_io::format::panics::hush);
}

/// Returns whether the bytes are recognised and decoded, when they come through a pipe called `name`.
fn piped(bytes: &[u8], name: &str) -> bool {
    /// A few compressed bytes can stand for very many.
    const MOST_BYTES: u64 = 1 << 20;

    hush_decoders();
    let input = Box::new(Cursor::new(bytes.to_vec()));
    let Ok((header, samples)) =
        stream::open(input, Path::new(name), &Request::default(), &Remarks::default())
    else {
        return false;
    };
    assert!(header.claims.channels.is_none_or(|count| (1..=MAX_CHANNELS).contains(&count)));
    io::copy(&mut samples.take(MOST_BYTES), &mut io::sink()).is_ok() && header.claims.format.is_some()
}

/// AU, SDRangel's IQ, numpy's arrays, tags and compression.
fn stream(bytes: &[u8]) -> bool {
    let mut rest = bytes;
    if let Ok(array) = npy::Array::read(&mut rest)
        && let Ok(values) = array.values(&mut rest)
    {
        assert_eq!(values.len() as u64, array.rows * array.columns);
    }
    piped(bytes, "pipe")
}

fn gnuradio(bytes: &[u8]) -> bool {
    let read = |is_detached: bool| gnuradio::read(&mut Cursor::new(bytes), bytes.len() as u64, is_detached);
    check_header(read(true), bytes.len());
    check_header(read(false), bytes.len())
}

fn csv(bytes: &[u8]) -> bool {
    piped(bytes, "in.csv")
}

fn flac(bytes: &[u8]) -> bool {
    piped(bytes, "in.flac");
    let read = || -> io::Result<()> {
        let mut file = Flac::open(Cursor::new(bytes))?;
        let length = file.header()?.extents[0].end;
        file.seek(SeekFrom::Start(length / 2))?;
        io::copy(&mut file.take(length - length / 2), &mut io::sink()).map(drop)
    };
    read().is_ok()
}

fn sigmf(bytes: &[u8]) -> bool {
    let header = encoding::read_from(bytes).and_then(|text| sigmf::Meta::parse(&text)?.header(512..9000));
    check_header(header, 9000)
}

fn archive(bytes: &[u8]) -> bool {
    check_header(sigmf::read_archive(Cursor::new(bytes), bytes.len() as u64), bytes.len())
}

fn coefficients(bytes: &[u8]) -> bool {
    let Ok(text) = encoding::read_from(bytes) else { return false };
    let list = filter::parse(&text).inspect(|filter| match filter {
        filter::Filter::List(values) | filter::Filter::Ratio(values, _) => assert!(!values.is_empty()),
        filter::Filter::Sections(rows) => assert!(!rows.is_empty()),
    });
    let is_finite =
        |row: &table::Row| row.frequency.is_finite() && row.response.is_finite() && row.weight.is_finite();
    let table = table::parse(&text, "frd").inspect(|table| assert!(table.rows.iter().all(is_finite)));
    let record = Record::parse(&text).inspect(|record| {
        assert!(record.coefficients().period > 0 && !record.command().contains(char::is_control));
    });
    list.is_ok() || table.is_ok() || record.is_ok()
}

/// Parses the bytes as each type of parameter value, and as a file name.
fn words(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let value = Value::from_text(&text);
    let claims = names::read(Path::new(&*text)).claims;
    assert!(claims.frequency.is_none_or(f64::is_finite));
    let _ = text.parse::<Location>();
    let accepted = [
        text.parse().is_ok_and(|Hertz(hertz)| hertz.is_finite() || panic!("{hertz} Hz")),
        text.parse()
            .is_ok_and(|Seconds(seconds)| (0.0..f64::INFINITY).contains(&seconds) || panic!("{seconds} s")),
        text.parse().is_ok_and(|level: Decibels| level.amplitude().is_normal() || panic!("{level:?}")),
        text.parse().is_ok_and(|rate: Rate| rate.exactly().parse() == Ok(rate) || panic!("{rate:?}")),
        text.parse().is_ok_and(|factor: Factor| factor.value() > 0.0 || panic!("{factor:?}")),
        text.parse()
            .is_ok_and(|format: Format| format.to_string().parse() == Ok(format) || panic!("{format}")),
        Hex::read(&value).is_ok(),
        Vec::<Vec<f64>>::read(&value).is_ok(),
    ];
    accepted.contains(&true) || claims.rate.is_some()
}

/// A peer that sends the given bytes and discards all that is written to it.
struct Peer<'a>(&'a [u8]);

impl Read for Peer<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl io::Write for Peer<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn zmtp(bytes: &[u8]) -> bool {
    let mut peer = Peer(bytes);
    let mut samples = Vec::new();
    let outcome = zmtp::greet(&mut peer, zmtp::Role::of(Pattern::PubSub, false))
        .and_then(|()| zmtp::Messages::new(peer, io::sink()).read_to_end(&mut samples));
    assert!(zmtp::answer_pings(&mut bytes.to_vec()).unwrap_or_default().len() <= bytes.len());
    assert!(samples.len() <= bytes.len().saturating_sub(64));
    outcome.is_ok()
}

#[cfg(test)]
mod tests {
    use std::fs;

    use rand::seq::IndexedRandom;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn every_parser_takes_its_seeds_and_survives_their_mutations() {
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(0);
        for (name, target) in TARGETS {
            let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fuzz/seeds").join(name);
            let mut seeds: Vec<_> =
                fs::read_dir(folder).unwrap().map(|file| fs::read(file.unwrap().path()).unwrap()).collect();
            seeds.sort();
            assert!(seeds.iter().all(|seed| target(seed)), "{name}");
            let mut refused = 0;
            for _ in 0..2000 {
                let mut bytes = seeds.choose(&mut random).unwrap().clone();
                let donor = seeds.choose(&mut random).unwrap();
                for _ in 0..random.random_range(1..4) {
                    let at = random.random_range(0..=bytes.len());
                    let from = random.random_range(0..donor.len());
                    let span = at..bytes.len().min(at + random.random_range(0..5));
                    match random.random_range(0..8) {
                        0 => bytes.truncate(at),
                        1..=3 => drop(
                            bytes.splice(span, donor[from..].iter().copied().take(random.random_range(0..9))),
                        ),
                        4 => bytes[span].fill(0xff),
                        _ => random.fill(&mut bytes[span]),
                    }
                }
                if !target(&bytes) {
                    refused += 1;
                }
            }
            assert!((1..2000).contains(&refused), "{name}: {refused}");
        }
    }
}
