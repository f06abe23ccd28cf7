//! What a description says of its samples.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::{fs, io};

use serde_json::Value;
use wavegraph_units::Rate;

use super::Files;
use crate::format::header::{Claims, Header, MAX_CHANNELS, Mark, MarkKind, Metadata};
use crate::format::pcm::Format;
use crate::paths::invalid;
use crate::text::encoding;
use crate::{utc, while_doing};

/// The most marks that are kept on one sample. They become tags, which must all be in flight at once.
const MAX_MARKS_PER_SAMPLE: usize = 256;

/// The global keys that describe this very dataset, and so do not hold for a copy.
const OWN_KEYS: [&str; 13] = [
    "core:version",
    "core:datatype",
    "core:sample_rate",
    "core:num_channels",
    "core:offset",
    "core:sha512",
    "core:dataset",
    "core:trailing_bytes",
    "core:metadata_only",
    "core:recorder",
    "core:collection",
    "core:data_doi",
    "core:meta_doi",
];

/// The keys of captures and annotations that are read.
const MARK_KEYS: [&str; 10] = [
    "core:sample_start",
    "core:sample_count",
    "core:global_index",
    "core:header_bytes",
    "core:frequency",
    "core:datetime",
    "core:freq_lower_edge",
    "core:freq_upper_edge",
    "core:label",
    "core:comment",
];

/// The parsed JSON of a `.sigmf-meta` file.
pub struct Meta(Value);

/// Returns the path of the samples, and what the description says of them.
pub fn read(files: &Files) -> io::Result<(PathBuf, Header)> {
    let text = encoding::read(&files.meta)
        .map_err(|error| while_doing("read its description", &files.meta, &error))?;
    let meta = Meta::parse(&text)?;
    let data = meta.data_path(files);
    let length = fs::metadata(&data).map_err(|error| while_doing("find its samples", &data, &error))?.len();
    Ok((data, meta.header(0..length)?))
}

impl Meta {
    pub fn parse(text: &str) -> io::Result<Self> {
        serde_json::from_str(text)
            .map(Self)
            .map_err(|error| invalid(format!("its description is not JSON: {error}")))
    }

    pub(super) fn data_path(&self, files: &Files) -> PathBuf {
        match self.0["global"]["core:dataset"].as_str().and_then(|name| Path::new(name).file_name()) {
            Some(name) => files.meta.with_file_name(name),
            None => files.data.clone(),
        }
    }

    fn list(&self, key: &str) -> &[Value] {
        self.0[key].as_array().map_or(&[], Vec::as_slice)
    }

    /// The sample at which a capture or an annotation starts, counted from the start of the dataset.
    fn start_of(&self, item: &Value) -> u64 {
        let offset = self.0["global"]["core:offset"].as_u64().unwrap_or(0);
        item["core:sample_start"].as_u64().unwrap_or(0).saturating_sub(offset)
    }

    /// Describes the recording. `dataset` is the range of bytes that the dataset takes up in its file.
    pub fn header(&self, dataset: Range<u64>) -> io::Result<Header> {
        let global = &self.0["global"];
        let datatype = global["core:datatype"]
            .as_str()
            .ok_or_else(|| invalid("its description has no `core:datatype`"))?;
        let format: Format = datatype.parse().map_err(invalid)?;
        let channels = match &global["core:num_channels"] {
            Value::Null => Some(1),
            count => count.as_u64().filter(|count| (1..=MAX_CHANNELS as u64).contains(count)),
        };
        let channels =
            channels.ok_or_else(|| invalid(format!("`core:num_channels` must be 1 to {MAX_CHANNELS}")))?;
        let claims = Claims {
            format: Some(format),
            rate: global["core:sample_rate"].as_f64().and_then(Rate::from_hz),
            channels: Some(channels as usize),
            frequency: self.list("captures").first().and_then(|capture| capture["core:frequency"].as_f64()),
            iq: None,
            start: self.start(),
        };
        let extents = self.extents(dataset, channels * format.bytes() as u64);
        let all = self.marks();
        let runs = all.chunk_by(|a, b| a.sample == b.sample);
        let marks: Vec<Mark> = runs.flat_map(|run| run.iter().take(MAX_MARKS_PER_SAMPLE).cloned()).collect();
        let warning = (marks.len() < all.len())
            .then(|| format!("of the annotations on one sample, only {MAX_MARKS_PER_SAMPLE} become tags"));
        let warnings = warning.into_iter().collect();
        Ok(Header { claims, extents, marks, warnings, metadata: self.metadata(), ..Header::default() })
    }

    fn start(&self) -> Option<std::time::SystemTime> {
        let first = self.list("captures").first().filter(|capture| self.start_of(capture) == 0)?;
        utc::parse(first["core:datetime"].as_str()?)
    }

    fn metadata(&self) -> Metadata {
        let mut credits = self.0["global"].as_object().cloned().unwrap_or_default();
        credits.retain(|key, _| !OWN_KEYS.contains(&key.as_str()));
        let items = self.list("captures").iter().chain(self.list("annotations")).filter_map(Value::as_object);
        let keys = items.flat_map(|item| item.keys()).filter(|key| !MARK_KEYS.contains(&key.as_str()));
        let unread_keys = keys.collect::<BTreeSet<_>>().into_iter().cloned().collect();
        Metadata { credits, unread_keys, ..Metadata::default() }
    }

    /// The byte ranges of `dataset` that hold samples, without the captures' headers and the trailing bytes.
    fn extents(&self, dataset: Range<u64>, frame_bytes: u64) -> Vec<Range<u64>> {
        let trailing = self.0["global"]["core:trailing_bytes"].as_u64().unwrap_or(0);
        let end = dataset.end.saturating_sub(trailing).max(dataset.start);
        let mut extents = Vec::new();
        let mut start = dataset.start;
        let mut skipped = dataset.start;
        for capture in self.list("captures") {
            let Some(header_bytes @ 1..) = capture["core:header_bytes"].as_u64() else { continue };
            let at =
                self.start_of(capture).saturating_mul(frame_bytes).saturating_add(skipped).clamp(start, end);
            extents.push(start..at);
            start = at.saturating_add(header_bytes).min(end);
            skipped = skipped.saturating_add(header_bytes);
        }
        extents.push(start..end);
        extents
    }

    fn marks(&self) -> Vec<Mark> {
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        // The global index counts lost samples too. What it is ahead by at the start is no gap in this recording.
        let mut ahead: Option<u64> = None;
        let capture = |item: &Value| {
            let sample = self.start_of(item);
            let now_ahead = item["core:global_index"].as_u64().map(|index| index.saturating_sub(sample));
            let lost = now_ahead.zip(ahead).map_or(0, |(now, before)| now.saturating_sub(before));
            ahead = now_ahead.or(ahead).or(Some(0));
            let frequency = item["core:frequency"].as_f64();
            Mark {
                sample,
                kind: MarkKind::Capture { frequency, datetime: text(&item["core:datetime"]), lost },
            }
        };
        let annotation = |item: &Value| Mark {
            sample: self.start_of(item),
            kind: MarkKind::Annotation {
                samples: item["core:sample_count"].as_u64(),
                edges: ["core:freq_lower_edge", "core:freq_upper_edge"].map(|key| item[key].as_f64()),
                label: text(&item["core:label"]),
                comment: text(&item["core:comment"]),
            },
        };
        let captures = self.list("captures").iter().map(capture);
        let mut marks: Vec<Mark> = captures.chain(self.list("annotations").iter().map(annotation)).collect();
        marks.sort_by_key(|mark| mark.sample);
        marks
    }
}
