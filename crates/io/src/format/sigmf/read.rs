//! What a description says of its samples.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::{fs, io};

use serde_json::Value;
use wavegraph_units::Rate;

use super::Files;
use crate::format::header::{Claims, Header, MAX_CHANNELS, Mark, MarkKind};
use crate::format::pcm::Format;
use crate::paths::invalid;
use crate::text::encoding;
use crate::while_doing;

/// The most marks that are kept on one sample. They become tags, which must all be in flight at once.
const MAX_MARKS_PER_SAMPLE: usize = 256;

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
        };
        let extents = self.extents(dataset, channels * format.bytes() as u64);
        let all = self.marks();
        let runs = all.chunk_by(|a, b| a.sample == b.sample);
        let marks: Vec<Mark> = runs.flat_map(|run| run.iter().take(MAX_MARKS_PER_SAMPLE).cloned()).collect();
        let warning = (marks.len() < all.len())
            .then(|| format!("of the annotations on one sample, only {MAX_MARKS_PER_SAMPLE} become tags"));
        Ok(Header { claims, extents, marks, warnings: warning.into_iter().collect(), ..Header::default() })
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
        let capture = |item: &Value| Mark {
            sample: self.start_of(item),
            kind: MarkKind::Capture {
                frequency: item["core:frequency"].as_f64(),
                datetime: text(&item["core:datetime"]),
            },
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
