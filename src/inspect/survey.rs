//! The first pass, which finds where the signals are.

use std::ops::Range;
use std::thread;

use num_complex::Complex32;

use super::capture::{Capture, Failure};
use crate::engine::api::Length;
use crate::{Event, Options, Pipeline, Plan, RunError};

/// The most signals that are kept.
pub const MAX_SIGNALS: usize = 10_000;

/// A signal is a spur if it lies within a burst that is this many dB stronger, and this many seconds long at most.
const SPUR_DB: f64 = 15.0;
const LONGEST_BURST: f64 = 2.0;

/// A signal with this SNR in dB is a spur only if it also ends with that burst.
const STRONGEST_SPUR_DB: f64 = 20.0;

/// The seconds by which the times of a spur and of its source may differ.
const SLACK: f64 = 3e-3;

/// A steady signal is faint under this SNR in dB, if another has this many dB more power.
const FAINT_DB: f64 = 12.0;
const DOMINANT_DB: f64 = 20.0;

/// The seconds for which a faint signal may drop under the threshold.
const FLICKER: f64 = 0.015;

/// The box around a signal.
#[derive(Clone)]
pub struct Extent {
    /// In seconds from the start of the file, not counting what the recording has lost.
    pub time: Range<f64>,
    /// In hertz.
    pub offset: f64,
    pub bandwidth: f64,
    pub snr_db: f64,
}

impl Extent {
    fn of(event: &Event, capture: &Capture) -> Option<Self> {
        let start = capture.stream.time_of(event.number("sample")?);
        Some(Self {
            time: start..start + event.number("duration")?,
            offset: event.number("offset")?,
            bandwidth: event.number("bandwidth")?,
            snr_db: event.number("snr_db")?,
        })
    }

    /// Its whole power, in dB above the noise in one hertz.
    fn level(&self) -> f64 {
        self.snr_db + 10.0 * self.bandwidth.log10()
    }

    fn is_spur_of(&self, other: &Self, whole: &Range<f64>) -> bool {
        let spans_recording = other.time.start < whole.start + SLACK && other.time.end > whole.end - SLACK;
        let is_burst = other.time.end - other.time.start <= LONGEST_BURST && !spans_recording;
        let is_within =
            other.time.start - SLACK <= self.time.start && self.time.end <= other.time.end + SLACK;
        let ends_with_it = self.time.end >= other.time.end - SLACK;
        is_burst
            && is_within
            && (ends_with_it || self.snr_db < STRONGEST_SPUR_DB)
            && other.level() >= self.level() + SPUR_DB
    }

    /// Whether it may be one of the weak lines that a radio's own clocks make. Such a line is on at the start or at the end.
    fn is_faint_line(&self, others: &[Self], whole: &Range<f64>) -> bool {
        let is_steady = self.time.start < whole.start + FLICKER || self.time.end > whole.end - FLICKER;
        is_steady
            && self.snr_db < FAINT_DB
            && others.iter().any(|other| other.level() >= self.level() + DOMINANT_DB)
    }
}

pub struct Survey {
    /// In the order of their starts.
    pub extents: Vec<Extent>,
    /// The count of signals beyond [`MAX_SIGNALS`].
    pub omitted: usize,
    /// The seconds that were read.
    pub time: Range<f64>,
}

/// A callback that gets the samples as they are read.
pub type Watcher<'a> = &'a mut (dyn FnMut(&[Complex32]) + Send);

impl Survey {
    /// Leaves out the spurs and the lines that are likely the radio's own, and returns their count.
    pub fn drop_artefacts(&mut self) -> usize {
        let all = self.extents.clone();
        let is_spur = |extent: &Extent| all.iter().any(|other| extent.is_spur_of(other, &self.time));
        self.extents.retain(|extent| !is_spur(extent) && !extent.is_faint_line(&all, &self.time));
        all.len() - self.extents.len()
    }

    /// `detector` holds parameters of `bursts`. `watch` gets all the samples, and `run` runs the pipeline.
    pub fn take(
        capture: &Capture,
        detector: &[(String, String)],
        watch: Option<Watcher<'_>>,
        run: impl FnOnce(&Plan, Pipeline) -> Result<f64, RunError>,
    ) -> Result<Self, Failure> {
        let mut builder =
            capture.start_graph().block("bursts").block("sink").param("name", "found").param("to", "app:");
        if watch.is_some() {
            builder =
                builder.block("sink").param("name", "samples").param("input", "source").param("to", "app:");
        }
        let mut graph = builder.build()?;
        detector.iter().try_for_each(|(name, value)| graph.set(&format!("bursts.{name}"), value))?;
        let plan = capture.plan(graph, None)?;
        let mut pipeline = Pipeline::open(&plan, &Options::default())?;
        let events = pipeline.events("found")?;
        let outlet = watch.is_some().then(|| pipeline.outlet("samples")).transpose()?;
        let (mut extents, mut omitted) = (Vec::new(), 0);
        let duration = thread::scope(|scope| {
            scope.spawn(|| {
                let mut found = events.filter_map(|event| Extent::of(&event, capture));
                extents.extend(found.by_ref().take(MAX_SIGNALS));
                omitted = found.count();
            });
            if let Some((mut outlet, watch)) = outlet.zip(watch) {
                scope.spawn(move || {
                    let mut piece = [Complex32::ZERO; 8192];
                    while let count @ 1.. = outlet.pull(&mut piece) {
                        watch(&piece[..count]);
                    }
                });
            }
            run(&plan, pipeline)
        })?;
        // The run itself lasts a little longer, because it flushes its blocks.
        let duration =
            if let Length::Seconds(length) = capture.stream.length { length.min(duration) } else { duration };
        let time = capture.stream.origin..capture.stream.origin + duration;
        extents.sort_by(|a, b| a.time.start.total_cmp(&b.time.start).then(a.offset.total_cmp(&b.offset)));
        Ok(Self { extents, omitted, time })
    }
}
