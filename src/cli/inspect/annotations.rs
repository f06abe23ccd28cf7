//! The findings as SigMF annotations.

use std::path::{Path, PathBuf};
use std::{fs, io};

use serde_json::{Value, json};
use wavegraph_io::format::header::Layer;
use wavegraph_io::identity::Identity;
use wavegraph_io::{extension, while_doing};

use crate::cli::fault::Fault;
use crate::inspect::{Capture, Signal};

/// Marks the annotations that an inspection has made, so that the next one replaces them and no others.
const GENERATOR: &str = "wavegraph inspect";

/// A SigMF description, and where it is to be saved.
pub struct Description {
    path: PathBuf,
    fields: Value,
}

impl Description {
    /// Reads the recording's own description at `path`, or makes one for a recording of raw samples beside it.
    pub fn of(capture: &Capture, path: &Path) -> Result<Self, Fault> {
        let (name, usage) = (path.display(), |message: String| Err(Fault::Usage(message)));
        if extension(path) != "sigmf-meta" {
            return usage(format!("annotations are kept in a `.sigmf-meta` file, and `{name}` is none"));
        }
        let recording = capture.probe(&capture.path)?;
        if path.exists() {
            let described = capture.probe(&path.to_string_lossy())?;
            if Identity::of(&described.path) != Identity::of(&recording.path) {
                return usage(format!("`{name}` describes another recording; name a new file"));
            }
            let text = fs::read(path).map_err(|error| while_doing("read", path, &error))?;
            let fields: Value = serde_json::from_slice(&text).map_err(io::Error::from)?;
            let stated = fields["global"]["core:sample_rate"].as_f64();
            if stated.is_some_and(|rate| (rate / capture.stream.rate.hz() - 1.0).abs() > 1e-6) {
                return usage(format!("`{name}` states another rate; correct it there, or leave out `rate`"));
            }
            // A link is followed, so that the file behind it is the one replaced.
            return Ok(Self { path: fs::canonicalize(path)?, fields });
        }
        let datatype = recording
            .format
            .filter(|format| format.value.complex)
            .and_then(|format| format.value.sigmf_name());
        let Some(datatype) =
            datatype.filter(|_| !recording.has_header && recording.layer == Layer::default())
        else {
            return usage(format!(
                "SigMF cannot describe `{}` as it is; name its own `.sigmf-meta`, or first copy it with `wavegraph run record`",
                capture.path
            ));
        };
        let dataset = recording.path.file_name().unwrap_or_default();
        if Identity::of(&path.with_file_name(dataset)) != Identity::of(&recording.path) {
            return usage(format!("a description must lie beside its samples, and `{name}` does not"));
        }
        let mut first = json!({"core:sample_start": 0});
        if let Some(centre) = capture.stream.frequency {
            first["core:frequency"] = centre.into();
        }
        let global = json!({
            "core:version": "1.2.0",
            "core:datatype": datatype,
            "core:sample_rate": capture.stream.rate.hz(),
            "core:dataset": dataset.to_string_lossy(),
        });
        Ok(Self {
            path: path.into(),
            fields: json!({"global": global, "captures": [first], "annotations": []}),
        })
    }

    pub fn save(mut self, signals: &[Signal], capture: &Capture) -> io::Result<()> {
        let first_sample = self.fields["global"]["core:offset"].as_u64().unwrap_or(0);
        let annotation = |(number, signal): (usize, &Signal)| {
            let extent = &signal.extent;
            let middle = capture.stream.frequency.unwrap_or(0.0) + extent.offset;
            let baud =
                signal.keying.as_ref().map_or(String::new(), |keying| format!(", {:.0} baud", keying.baud));
            json!({
                "core:sample_start": first_sample + capture.stream.rate.samples(extent.time.start),
                "core:sample_count": capture.stream.rate.samples(extent.time.end - extent.time.start),
                "core:freq_lower_edge": middle - extent.bandwidth / 2.0,
                "core:freq_upper_edge": middle + extent.bandwidth / 2.0,
                "core:label": format!("{number}: {}", signal.modulation_name()),
                "core:comment": format!("{} dB SNR{baud}", extent.snr_db),
                "core:generator": GENERATOR,
            })
        };
        let mut annotations = self.fields["annotations"].as_array().cloned().unwrap_or_default();
        annotations.retain(|annotation| annotation["core:generator"] != GENERATOR);
        annotations.extend((1..).zip(signals).map(annotation));
        annotations.sort_by_key(|annotation| annotation["core:sample_start"].as_u64());
        self.fields["annotations"] = annotations.into();
        // The file is replaced in one step, so that a crash leaves the old description or the new one.
        let draft = self.path.with_extension(format!("sigmf-meta.{}", std::process::id()));
        let saved = fs::write(&draft, format!("{:#}\n", self.fields))
            .and_then(|()| {
                fs::metadata(&self.path).map_or(Ok(()), |old| fs::set_permissions(&draft, old.permissions()))
            })
            .and_then(|()| fs::rename(&draft, &self.path));
        saved.map_err(|error| {
            let _ = fs::remove_file(draft);
            while_doing("write", &self.path, &error)
        })
    }
}
