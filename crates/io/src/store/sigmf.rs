//! The descriptions of a recording that is being written: one for each of its parts.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant, SystemTime};
use std::{fs, io};

use serde_json::{Map, Value, json};

use super::{Note, Store};
use crate::{utc, while_doing};

/// How often an idle writer checks whether the description is due to be saved.
const SAVE_CHECK: Duration = Duration::from_millis(100);

/// The least time between two saves. A long description waits longer, so that saving it takes little of the time.
const SAVE_INTERVAL: Duration = Duration::from_millis(500);

/// How many of the latest parts can still get annotations. Events never lag their samples by more.
const OPEN_PARTS: u64 = 1024;

/// What is known of a recording before it starts.
#[derive(Clone)]
pub struct Subject {
    pub datatype: String,
    pub rate: f64,
    pub channels: usize,
    pub frequency: Option<f64>,
    /// The time of the first sample on the events' time axis, in seconds.
    pub origin: f64,
    /// The length of one part, in samples.
    pub part_length: u64,
    /// Further global fields, such as the author and the licence.
    pub credits: Map<String, Value>,
}

/// A SigMF capture: the frequency and the timing that hold from one sample on.
#[derive(Clone, Copy)]
struct Capture {
    sample: u64,
    frequency: Option<f64>,
    /// The total of samples that were lost before this capture.
    lost: u64,
    time: Option<SystemTime>,
}

impl Capture {
    /// Extrapolates this capture to a later `sample`, with `lost` more samples missing on the way.
    fn moved_to(self, sample: u64, lost: u64, rate: f64) -> Self {
        let later = sample.saturating_sub(self.sample).saturating_add(lost) as f64 / rate;
        let time = self.time.and_then(|time| utc::offset(time, later));
        Self { sample, lost: self.lost.saturating_add(lost), time, ..self }
    }
}

struct State {
    subject: Subject,
    path_of: Box<dyn Fn(u64) -> PathBuf + Send>,
    captures: Vec<Capture>,
    annotations: BTreeMap<u64, Vec<Value>>,
    /// The count of parts whose samples have begun.
    begun: u64,
    /// The count of samples in all parts, once they have ended.
    length: Option<u64>,
    /// The parts whose description has changed since it was saved.
    unsaved: BTreeSet<u64>,
    next_save: Instant,
}

/// Shared by the thread that writes the samples and the one that writes the annotations.
#[derive(Clone)]
pub struct Descriptions(Arc<Mutex<State>>);

impl Descriptions {
    pub fn new(subject: Subject, path_of: impl Fn(u64) -> PathBuf + Send + 'static) -> Self {
        Self(Arc::new(Mutex::new(State {
            captures: vec![Capture { sample: 0, frequency: subject.frequency, lost: 0, time: None }],
            subject,
            path_of: Box::new(path_of),
            annotations: BTreeMap::new(),
            begun: 0,
            length: None,
            unsaved: BTreeSet::new(),
            next_save: Instant::now(),
        })))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    /// Starts a new capture, which is how SigMF records any break in a recording.
    fn note(&mut self, sample: u64, note: Note) {
        if let (0, Some(time), None) = (sample, note.time, note.frequency) {
            return self.set_start_time(time);
        }
        let last = self.captures[self.captures.len() - 1];
        let rate = self.subject.rate;
        let next = last.moved_to(sample.max(last.sample), (note.lost * rate).round() as u64, rate);
        self.captures.pop_if(|last| last.sample == next.sample);
        self.captures.push(Capture {
            time: note.time.or(next.time),
            frequency: note.frequency.or(next.frequency),
            ..next
        });
        self.unsaved.insert(next.sample / self.subject.part_length);
    }

    /// Sets the time of the first sample, and with it those of the captures so far.
    fn set_start_time(&mut self, time: SystemTime) {
        let first = Capture { time: Some(time), ..self.captures[0] };
        for capture in &mut self.captures {
            capture.time = first.moved_to(capture.sample, capture.lost - first.lost, self.subject.rate).time;
        }
        self.unsaved.extend(0..self.begun.max(1));
    }

    /// Adds an annotation for an event. An `annotation` event is written back with the fields that it was
    /// read with. For any other event, the type becomes the label and the other fields become the comment.
    fn annotate(&mut self, event: Value) {
        let Value::Object(mut event) = event else { return };
        let Subject { rate, origin, part_length, .. } = self.subject;
        let samples = |seconds: f64| (seconds * rate).round() as u64;
        let sample =
            samples(event.shift_remove("time").and_then(|time| time.as_f64()).unwrap_or(origin) - origin);
        let count = event.get("duration").and_then(Value::as_f64).map(samples);
        let mut fields = vec![("core:sample_start", json!(sample % part_length))];
        match event.shift_remove("type") {
            Some(kind) if kind == "annotation" => {
                let names = [
                    ("core:label", "label"),
                    ("core:comment", "comment"),
                    ("core:freq_lower_edge", "lower"),
                    ("core:freq_upper_edge", "upper"),
                ];
                fields.extend(count.map(|count| ("core:sample_count", json!(count))));
                fields.extend(
                    names
                        .into_iter()
                        .filter_map(|(sigmf_key, event_key)| Some((sigmf_key, event.remove(event_key)?))),
                );
            }
            kind => fields.extend([
                ("core:sample_count", json!(count.unwrap_or(1))),
                ("core:label", json!(kind)),
                ("core:comment", json!(Value::Object(event).to_string())),
            ]),
        }
        let part = sample / part_length;
        if part + OPEN_PARTS > self.begun {
            self.annotations.entry(part).or_default().push(fields.into_iter().collect());
            self.unsaved.insert(part);
        }
    }

    /// Accounts for a total of `samples` written. A part that begins has its description saved at once.
    fn advance_to(&mut self, samples: u64) -> io::Result<()> {
        let parts = samples.div_ceil(self.subject.part_length).max(1);
        if parts <= self.begun {
            return self.save_if_due();
        }
        self.unsaved.extend(self.begun..parts);
        self.begun = parts;
        self.save()?;
        self.annotations.retain(|part, _| part + OPEN_PARTS > parts);
        Ok(())
    }

    fn save_if_due(&mut self) -> io::Result<()> {
        if self.unsaved.is_empty() || Instant::now() < self.next_save { Ok(()) } else { self.save() }
    }

    /// Replaces each file in one step, so that a crash leaves the old description or the new one.
    fn save(&mut self) -> io::Result<()> {
        let started = Instant::now();
        let later = self.unsaved.split_off(&self.begun);
        for part in std::mem::replace(&mut self.unsaved, later) {
            let path = (self.path_of)(part);
            let draft = path.with_extension(format!("sigmf-meta.{}", std::process::id()));
            let saved = fs::write(&draft, format!("{:#}\n", self.description(part)))
                .and_then(|()| fs::rename(&draft, &path));
            if let Err(error) = saved {
                let _ = fs::remove_file(draft);
                return Err(while_doing("write", &path, &error));
            }
        }
        self.next_save = Instant::now() + SAVE_INTERVAL.max(10 * started.elapsed());
        Ok(())
    }

    fn description(&self, part: u64) -> Value {
        let Subject { ref datatype, rate, channels, part_length, .. } = self.subject;
        let start = part * part_length;
        let (earlier, later) =
            self.captures.split_at(self.captures.partition_point(|capture| capture.sample <= start));
        let first = earlier.last().map(|capture| capture.moved_to(start, 0, rate));
        let part_captures =
            first.iter().chain(later.iter().take_while(|capture| capture.sample - start < part_length));
        let capture = |capture: &Capture| {
            let fields = [
                ("core:sample_start", json!(capture.sample - start)),
                ("core:global_index", json!(capture.sample.saturating_add(capture.lost))),
                ("core:frequency", json!(capture.frequency)),
                ("core:datetime", json!(capture.time.and_then(utc::format))),
            ];
            fields.into_iter().filter(|(_, value)| !value.is_null()).collect::<Value>()
        };
        let length = self.length.map_or(part_length, |length| part_length.min(length.saturating_sub(start)));
        let annotations = self.annotations.get(&part).into_iter().flatten();
        let mut annotations: Vec<Value> =
            annotations.filter_map(|annotation| within(annotation, length)).collect();
        annotations.sort_by_key(|annotation| annotation["core:sample_start"].as_u64());
        let mut global = json!({
            "core:version": "1.2.0",
            "core:datatype": datatype,
            "core:sample_rate": rate,
            "core:num_channels": channels,
            "core:recorder": concat!("wavegraph ", env!("CARGO_PKG_VERSION")),
        });
        for (key, value) in &self.subject.credits {
            global[key] = value.clone();
        }
        json!({"global": global, "captures": part_captures.map(capture).collect::<Vec<_>>(), "annotations": annotations})
    }
}

/// The part of an annotation that lies within the first `length` samples.
fn within(annotation: &Value, length: u64) -> Option<Value> {
    let room = length.checked_sub(annotation["core:sample_start"].as_u64()?).filter(|&room| room > 0)?;
    let mut annotation = annotation.clone();
    if annotation["core:sample_count"].as_u64().is_some_and(|count| count > room) {
        annotation["core:sample_count"] = room.into();
    }
    Some(annotation)
}

/// A store of samples, whose descriptions are kept up to date.
pub struct Described {
    samples: Box<dyn Store>,
    descriptions: Descriptions,
    frame_bytes: usize,
    frames: u64,
}

impl Described {
    pub fn new(samples: Box<dyn Store>, descriptions: Descriptions, frame_bytes: usize) -> Self {
        Self { samples, descriptions, frame_bytes, frames: 0 }
    }
}

impl Store for Described {
    fn is_stream(&self) -> bool {
        self.samples.is_stream()
    }

    fn begin(&mut self) -> io::Result<()> {
        self.samples.begin()?;
        self.descriptions.state().advance_to(0)
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.frames += (bytes.len() / self.frame_bytes) as u64;
        self.descriptions.state().advance_to(self.frames)?;
        self.samples.write(bytes)
    }

    fn note(&mut self, sample: u64, note: Note) {
        self.descriptions.state().note(sample, note);
    }

    fn rest(&mut self) -> io::Result<()> {
        self.descriptions.state().save_if_due()
    }

    fn longest_rest(&self) -> Option<Duration> {
        Some(SAVE_CHECK)
    }

    fn finish(&mut self) -> io::Result<()> {
        self.samples.finish()?;
        let mut state = self.descriptions.state();
        let last = state.begun.saturating_sub(1);
        state.length = Some(self.frames);
        state.unsaved.insert(last);
        state.save()
    }
}

/// Takes events as JSON Lines, and makes an annotation of each.
pub struct Annotations(pub Descriptions);

impl Store for Annotations {
    fn begin(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn write(&mut self, lines: &[u8]) -> io::Result<()> {
        let mut state = self.0.state();
        for event in serde_json::Deserializer::from_slice(lines).into_iter() {
            state.annotate(event?);
        }
        Ok(())
    }

    fn rest(&mut self) -> io::Result<()> {
        self.0.state().save_if_due()
    }

    fn longest_rest(&self) -> Option<Duration> {
        Some(SAVE_CHECK)
    }

    fn finish(&mut self) -> io::Result<()> {
        self.0.state().save()
    }
}
