//! SigMF recordings: samples in one file, their description in another.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use serde_json::{Value, json};

use super::format::Format;
use super::recording::{Claims, Header, MAX_CHANNELS};
use super::{invalid, text, while_doing};
use crate::units::Rate;

/// The two files of one recording.
#[derive(Clone, Debug)]
pub struct Files {
    pub meta: PathBuf,
    pub data: PathBuf,
}

impl Files {
    /// From the path of either file.
    pub fn of(path: &Path) -> Option<Self> {
        let other = |extension: &str| path.with_extension(extension);
        match super::extension(path).as_str() {
            "sigmf-meta" => Some(Self { meta: path.to_owned(), data: other("sigmf-data") }),
            "sigmf-data" => Some(Self { meta: other("sigmf-meta"), data: path.to_owned() }),
            _ => None,
        }
    }
}

/// Returns the path of the samples, and what the description says of them.
pub fn read(files: &Files) -> io::Result<(PathBuf, Header)> {
    let text =
        text::read(&files.meta).map_err(|error| while_doing("read its description", &files.meta, &error))?;
    let meta: Value = serde_json::from_str(&text)
        .map_err(|error| invalid(format!("its description is not JSON: {error}")))?;
    let (global, captures) = (&meta["global"], meta["captures"].as_array().map_or(&[][..], Vec::as_slice));
    let datatype =
        global["core:datatype"].as_str().ok_or_else(|| invalid("its description has no `core:datatype`"))?;
    let format: Format = datatype.parse().map_err(invalid)?;
    let channels = match &global["core:num_channels"] {
        Value::Null => Some(1),
        count => count.as_u64().filter(|count| (1..=MAX_CHANNELS as u64).contains(count)),
    };
    let channels =
        channels.ok_or_else(|| invalid(format!("`core:num_channels` must be 1 to {MAX_CHANNELS}")))?;
    let data = match global["core:dataset"].as_str().and_then(|name| Path::new(name).file_name()) {
        Some(name) => files.meta.with_file_name(name),
        None => files.data.clone(),
    };
    let length = fs::metadata(&data).map_err(|error| while_doing("find its samples", &data, &error))?.len();
    let end = length.saturating_sub(global["core:trailing_bytes"].as_u64().unwrap_or(0));

    let (mut extents, mut start, mut skipped) = (Vec::new(), 0, 0u64);
    for capture in captures {
        let Some(header_bytes @ 1..) = capture["core:header_bytes"].as_u64() else { continue };
        let samples = capture["core:sample_start"].as_u64().unwrap_or(0);
        let at = samples
            .saturating_mul(channels * format.bytes() as u64)
            .saturating_add(skipped)
            .clamp(start, end);
        extents.push(start..at);
        (start, skipped) = (at.saturating_add(header_bytes).min(end), skipped.saturating_add(header_bytes));
    }
    extents.push(start..end);
    let claims = Claims {
        format: Some(format),
        rate: global["core:sample_rate"].as_f64().and_then(Rate::from_hz),
        channels: Some(channels as usize),
        frequency: captures.first().and_then(|capture| capture["core:frequency"].as_f64()),
        iq: None,
    };
    Ok((data, Header { claims, extents, warnings: Vec::new() }))
}

/// The description of a recording that is being written.
#[derive(Clone, Debug)]
pub struct Description {
    path: PathBuf,
    meta: Value,
    rate: f64,
    started: Option<SystemTime>,
    /// Samples lost so far.
    lost: u64,
}

/// Something that a live recording notes at a sample.
#[derive(Clone, Copy, Debug)]
pub enum Note {
    Started(SystemTime),
    /// Seconds that were lost.
    Gap(f64),
    /// The new centre frequency.
    Centre(f64),
}

impl Description {
    pub fn new(path: PathBuf, datatype: &str, rate: f64, channels: usize, frequency: Option<f64>) -> Self {
        let mut capture = json!({"core:sample_start": 0});
        if let Some(frequency) = frequency {
            capture["core:frequency"] = frequency.into();
        }
        let global = json!({
            "core:version": "1.2.0",
            "core:datatype": datatype,
            "core:sample_rate": rate,
            "core:num_channels": channels,
            "core:recorder": concat!("wavegraph ", env!("CARGO_PKG_VERSION")),
        });
        Self {
            path,
            meta: json!({"global": global, "captures": [capture], "annotations": []}),
            rate,
            started: None,
            lost: 0,
        }
    }

    /// Starts a new capture at `sample`, as SigMF has it for any break in a recording.
    pub fn note(&mut self, sample: u64, note: Note) {
        let Some(captures) = self.meta["captures"].as_array_mut() else { return };
        let mut capture = captures[captures.len() - 1].clone();
        captures.pop_if(|last| last["core:sample_start"] == sample);
        match note {
            Note::Started(time) => self.started = Some(time),
            Note::Gap(seconds) => self.lost += (seconds * self.rate).round() as u64,
            Note::Centre(frequency) => capture["core:frequency"] = frequency.into(),
        }
        capture["core:sample_start"] = sample.into();
        capture["core:global_index"] = (sample + self.lost).into();
        if let Some(started) = self.started {
            let time = started + Duration::from_secs_f64((sample + self.lost) as f64 / self.rate);
            capture["core:datetime"] = humantime::format_rfc3339_micros(time).to_string().into();
        }
        captures.push(capture);
    }

    /// Replaces the file in one step, so that a crash leaves the old description or the new one.
    pub fn save(&self) -> io::Result<()> {
        let draft = self.path.with_extension(format!("sigmf-meta.{}", std::process::id()));
        let saved =
            fs::write(&draft, format!("{:#}\n", self.meta)).and_then(|()| fs::rename(&draft, &self.path));
        saved.map_err(|error| while_doing("write", &self.path, &error))
    }
}
