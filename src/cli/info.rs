//! `wavegraph info`

use std::path::PathBuf;

use clap::Args;
use serde_json::{Map, Value, json};
use wavegraph_io::format::header::Claims;
use wavegraph_io::format::recording::Recording;
use wavegraph_units::{Hertz, Seconds};

use super::fault::Fault;
use super::output::{print, tell};
use super::table::table;

#[derive(Args)]
pub struct Info {
    /// A raw, WAV, FLAC or SigMF file
    file: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// One fact as JSON and as text, with where it came from.
type Known = (Value, String, &'static str);

fn facts(recording: &Recording) -> [(&'static str, Option<Known>); 7] {
    let channels = recording.channels;
    let frames = recording.frames();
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
        ("samples", frames.map(|frames| (json!(frames), frames.to_string(), "size"))),
        ("duration", seconds.map(|seconds| (json!(seconds), Seconds(seconds).to_string(), "size"))),
    ]
}

impl Info {
    pub fn run(self) -> Result<(), Fault> {
        let recording = Recording::probe(&self.file, Claims::default(), false)?;
        for warning in &recording.warnings {
            tell(format!("warning: {warning}"));
        }
        let facts = facts(&recording);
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
            None => (name != "iq").then(|| [name.into(), "unknown".into(), String::new()]),
        });
        print(table(&rows.collect::<Vec<_>>()))
    }
}
