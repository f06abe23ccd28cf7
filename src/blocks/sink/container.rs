//! Chooses how a file holds samples. It is what its extension says, or it is refused.

use std::path::Path;

use wavegraph_dsp::pcm::Encoding;
use wavegraph_io::extension;
use wavegraph_io::format::npy::NpyLayout;
use wavegraph_io::format::pcm::{Format, FormatName};
use wavegraph_io::format::signature::FileKind;
use wavegraph_io::format::wav::WavLayout;
use wavegraph_io::store::{Container, FlacLayout, TableLayout};
use wavegraph_units::Hertz;

use super::params::SinkBlock;
use super::samples::choose_format;
use crate::engine::api::{Error, Kind, Planner, Stream, require};

/// What a path asks for.
#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    /// Raw samples, in the format that the extension names if it names one.
    Raw(Option<Format>),
    Wav,
    Flac,
    Npy,
    /// Text, with this separator.
    Table(char),
}

fn refusal(extension: &str, kind: Option<FileKind>) -> Error {
    let mend = match kind {
        Some(FileKind::Wav | FileKind::Au | FileKind::Encoded(_)) => format!(
            "write `.wav` or `.flac`, or convert on the way out: `… output=- sink.format=wav | ffmpeg -i - out.{extension}`"
        ),
        Some(FileKind::Gzip | FileKind::Zstandard) => {
            "write to `-` and pipe that to `gzip` or `zstd`, or write `.flac`".into()
        }
        _ => "name a `.wav`, `.flac`, `.sigmf-meta`, `.npy`, `.csv` or raw file".into(),
    };
    Error::at("to", format!("samples cannot be written as `.{extension}`"), mend)
}

fn wanted(extension: &str) -> Result<Wanted, Error> {
    Ok(match (extension, FileKind::of_extension(extension)) {
        ("wav" | "wave", _) => Wanted::Wav,
        ("flac", _) => Wanted::Flac,
        ("npy", _) => Wanted::Npy,
        ("csv", _) => Wanted::Table(','),
        ("tsv" | "txt", _) => Wanted::Table('\t'),
        ("sigmf" | "json" | "jsonl" | "toml", kind) | (_, kind @ Some(_)) => {
            return Err(refusal(extension, kind));
        }
        (_, None) => Wanted::Raw(Format::of_extension(extension)),
    })
}

/// Whether a file of `format` may have the extension of `named`. Some programs give I and Q a real one.
fn is_named(format: Format, named: Format) -> bool {
    format == named || format.to_string() == format!("c{named}")
}

/// The rate that a WAV or FLAC header states.
fn whole_rate(plan: &mut Planner<'_>, stream: &Stream, name: &str) -> Result<u32, Error> {
    let rate = stream.rate;
    let whole = rate.hz().round();
    require!(
        (1.0..=u32::MAX.into()).contains(&whole),
        "to",
        "a {name} file cannot have a rate of {rate}",
        "write SigMF instead"
    );
    if whole != rate.hz() {
        plan.warn(format!("a {name} header cannot state {rate}, so it says {whole} Hz"));
    }
    Ok(whole as u32)
}

fn wav(plan: &mut Planner<'_>, stream: &Stream, format: Format) -> Result<Option<Container>, Error> {
    let rate = whole_rate(plan, stream, "WAV")?;
    let layout = WavLayout::new(format.encoding, stream.planes() as u16, rate);
    let Some(mut layout) = layout.filter(|_| !format.big_endian) else { return Ok(None) };
    layout.speakers = stream.speakers;
    if let (Kind::Complex, 1, Some(hertz)) = (stream.kind, stream.channels, stream.frequency) {
        layout.centre = WavLayout::centre_of(hertz);
        if layout.centre.is_none() && hertz > 1.0 {
            plan.warn(format!("a WAV header cannot state a centre of {}; SigMF can", Hertz(hertz)));
        }
    }
    Ok(Some(Container::Wav(layout)))
}

fn flac(plan: &mut Planner<'_>, stream: &Stream, format: Format) -> Result<Option<Container>, Error> {
    let layout = FlacLayout::new(format.encoding, stream.planes(), whole_rate(plan, stream, "FLAC")?);
    let Some(mut layout) = layout.filter(|_| !format.big_endian) else { return Ok(None) };
    layout.speakers = stream.speakers;
    Ok(Some(Container::Flac(layout)))
}

/// Chooses the format and the container for `stream` at `path`, or on standard output if there is no path.
pub fn choose(
    block: &SinkBlock,
    plan: &mut Planner<'_>,
    stream: &Stream,
    path: Option<&Path>,
) -> Result<(Format, Container), Error> {
    let extension = path.map(extension).unwrap_or_default();
    let conflict = |format: &dyn std::fmt::Display| {
        let cause = format!("the name ends in `.{extension}`, but `format` is `{format}`");
        Error::at("format", cause, "change the name, or leave out `format`")
    };
    let wanted = match (wanted(&extension)?, block.format) {
        // SigMF's samples are raw by its standard, though its extensions name no format.
        (Wanted::Raw(None) | Wanted::Wav, Some(FormatName::Wav)) if !extension.starts_with("sigmf") => {
            Wanted::Wav
        }
        (_, Some(FormatName::Wav)) => return Err(conflict(&"wav")),
        (Wanted::Raw(None), Some(FormatName::Csv)) | (Wanted::Table(','), _) => Wanted::Table(','),
        (_, Some(FormatName::Csv)) => return Err(conflict(&"csv")),
        (wanted, _) => wanted,
    };
    let given = match (wanted, block.sample_format()) {
        (Wanted::Raw(Some(named)), Some(given)) if !is_named(given, named) => {
            return Err(conflict(&given));
        }
        (Wanted::Table(_), Some(given))
            if ![Encoding::F32, Encoding::F64, Encoding::Bit].contains(&given.encoding) =>
        {
            return Err(conflict(&given));
        }
        (Wanted::Table(_), _) => Some(Format::native(stream.kind == Kind::Complex)),
        (Wanted::Raw(Some(named)), None) => Some(named),
        (Wanted::Npy, given) => given,
        (Wanted::Wav | Wanted::Flac, None) if block.keep_depth && stream.depth > Some(16) => {
            let is_float = stream.depth > Some(24) && wanted == Wanted::Wav;
            Some(Format::new(
                if is_float { Encoding::F32 } else { Encoding::S24 },
                stream.kind == Kind::Complex,
            ))
        }
        (_, given) => given.or(block.default_format),
    };
    let format = choose_format(stream, given, matches!(wanted, Wanted::Wav | Wanted::Flac))?;
    if let (None, Encoding::S16, Some(depth @ 17..)) = (given, format.encoding, stream.depth) {
        let kept = if depth > 24 && wanted == Wanted::Wav { "f32" } else { "s24" };
        plan.warn(format!("the input has {depth} bits, and 16 are written; set `format` to `{kept}` to keep them, or to `s16`"));
    }
    let container = contain(plan, stream, wanted, format)?;
    Ok((format, container))
}

fn contain(
    plan: &mut Planner<'_>,
    stream: &Stream,
    wanted: Wanted,
    format: Format,
) -> Result<Container, Error> {
    let (container, name, mend) = match wanted {
        Wanted::Raw(_) => (Some(Container::Raw), "", ""),
        Wanted::Table(separator) => {
            let layout = TableLayout { separator, channels: stream.channels, is_complex: format.complex };
            (Some(Container::Table(layout)), "text", "")
        }
        Wanted::Npy => (
            NpyLayout::new(format, stream.channels).map(Container::Npy),
            "npy",
            "use f32, f64, cf32, cf64, or real integers of 8, 16 or 32 bits",
        ),
        Wanted::Wav => (wav(plan, stream, format)?, "WAV", "use u8, s16, s24, s32, f32, f64, ulaw or alaw"),
        Wanted::Flac => (
            flac(plan, stream, format)?,
            "FLAC",
            "use s8, s16, s24 or s32, with up to 8 channels and 1,048,575 Hz",
        ),
    };
    plan.note(format!("{format} {name}").trim_end());
    container.ok_or_else(|| {
        Error::at("format", format!("a {name} file cannot hold `{format}` for {stream}"), mend)
    })
}
