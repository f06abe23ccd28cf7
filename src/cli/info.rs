//! `wavegraph info`

use std::io;
use std::path::PathBuf;

use clap::Args;
use serde_json::{Map, Value, json};
use wavegraph_io::format::probe;
use wavegraph_io::format::recording::Recording;
use wavegraph_io::format::stream::Request;
use wavegraph_io::{utc, while_doing};
use wavegraph_units::{Hertz, Seconds};

use super::fault::Fault;
use super::output::{print, tell};
use super::table::table;

#[derive(Args)]
pub struct Info {
    /// A recording, or - for standard input
    file: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// One fact as JSON and as text, with where it came from.
type Known = (Value, String, &'static str);

/// Samples per channel. A file that states no exact count is decoded to its end, but a pipe may have no end.
fn count_frames(recording: &Recording) -> io::Result<Option<u64>> {
    match (recording.frames(), recording.frame_bytes()) {
        (None, Some(frame_bytes)) if !recording.is_pipe() => {
            Ok(Some(io::copy(&mut recording.open(0..u64::MAX, false)?, &mut io::sink())? / frame_bytes))
        }
        (frames, _) => Ok(frames),
    }
}

fn facts(recording: &Recording, frames: Option<u64>) -> [(&'static str, Option<Known>); 8] {
    let channels = recording.channels;
    let start = recording.start.and_then(|fact| Some((utc::format(fact.value)?, fact.origin)));
    let seconds = frames.zip(recording.rate).map(|(frames, rate)| frames as f64 / rate.value.hz());
    [
        (
            "format",
            recording.format.map(|fact| (json!(fact.value.to_string()), fact.value.to_string(), fact.origin)),
        ),
        ("rate", recording.rate.map(|fact| (json!(fact.value.hz()), fact.value.to_string(), fact.origin))),
        ("channels", Some((json!(channels.value), channels.value.to_string(), channels.origin))),
        ("iq", recording.iq.map(|fact| (json!(fact.value), fact.value.to_string(), fact.origin))),
        (
            "frequency",
            recording.frequency.map(|fact| (json!(fact.value), Hertz(fact.value).to_string(), fact.origin)),
        ),
        ("datetime", start.map(|(text, origin)| (json!(text), text, origin))),
        ("samples", frames.map(|frames| (json!(frames), frames.to_string(), "size"))),
        ("duration", seconds.map(|seconds| (json!(seconds), Seconds(seconds).to_string(), "size"))),
    ]
}

impl Info {
    pub fn run(self) -> Result<(), Fault> {
        let request = Request::default();
        let is_pipe = self.file.as_os_str() == "-";
        let recording =
            if is_pipe { probe::standard_input(request) } else { probe::file(&self.file, request) }?;
        let frames =
            count_frames(&recording).map_err(|error| while_doing("read", &recording.path, &error))?;
        for warning in recording.warnings.iter().chain(&recording.remarks.take()) {
            tell(format!("warning: {warning}"));
        }
        let facts = facts(&recording, frames);
        if self.json {
            let origins: Map<_, _> = facts
                .iter()
                .filter_map(|(name, known)| {
                    known.as_ref().map(|(_, _, origin)| (name.to_string(), json!(origin)))
                })
                .collect();
            let values = facts
                .into_iter()
                .map(|(name, known)| (name.to_string(), known.map_or(Value::Null, |(value, ..)| value)));
            return print(format!(
                "{:#}",
                values.chain([("origins".into(), origins.into())]).collect::<Value>()
            ));
        }
        let rows = facts.into_iter().filter_map(|(name, known)| match known {
            Some((_, text, origin)) => Some([name.into(), text, format!("({origin})")]),
            None => {
                (!["iq", "datetime"].contains(&name)).then(|| [name.into(), "unknown".into(), String::new()])
            }
        });
        print(table(&rows.collect::<Vec<_>>()))
    }
}
