//! Inspects a whole recording for a program.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use crossbeam_channel::RecvTimeoutError;
use serde_json::Value;

use super::capture::{Capture, Failure};
use super::groups::group;
use super::json;
use super::signal::Signal;
use super::survey::{MAX_SIGNALS, Survey};
use crate::{Pipeline, RunError};

/// The settings that go to the block `bursts`. All others go to `source`.
const OF_DETECTOR: [&str; 3] = ["threshold", "resolution", "gap"];

/// How often the first pass looks whether it is cancelled.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// Names and values of parameters.
type Settings = Vec<(String, String)>;

/// Sorts a user's settings into those of the detector and those of the source.
pub fn sort_settings(settings: &[(String, String)]) -> (Settings, Settings) {
    let bare =
        |(name, value): &(String, String)| (name.trim_start_matches("source.").to_owned(), value.clone());
    settings.iter().map(bare).partition(|(name, _)| OF_DETECTOR.contains(&name.as_str()))
}

/// What [`inspect_recording`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Findings {
    /// The signals, as `wavegraph inspect --json` prints them.
    pub json: Value,
    /// What looks wrong with the recording, or was left out.
    pub warnings: Vec<String>,
}

/// Finds the signals in the recording of IQ at `path`, and works out their modulation and their frames.
///
/// `settings` are those of `wavegraph inspect`, and `keeps_faint` is its `--faint`. Once another thread sets
/// `is_cancelled`, this soon fails with [`RunError::Ended`].
pub fn inspect_recording(
    path: &str,
    settings: &[(String, String)],
    keeps_faint: bool,
    is_cancelled: &AtomicBool,
) -> Result<Findings, Failure> {
    let (detector, source) = sort_settings(settings);
    let capture = Capture::open(path, source)?;
    let mut warnings = Vec::new();
    let mut survey = Survey::take(&capture, &detector, None, |plan, pipeline| {
        warnings = plan.warnings();
        run_unless_cancelled(pipeline, is_cancelled)
    })?;
    if !keeps_faint {
        survey.drop_artefacts();
    }
    warnings.extend(omission(&survey));
    let mut signals = Vec::new();
    for extent in &survey.extents {
        if is_cancelled.load(Ordering::Relaxed) {
            return Err(RunError::Ended.into());
        }
        signals.push(Signal::of(extent.clone(), &capture, &survey.time)?);
    }
    let groups = group(&signals, &capture, &survey.time);
    Ok(Findings { json: json::report(&signals, &groups, &capture), warnings })
}

/// A warning, if the survey found more signals than it keeps.
pub fn omission(survey: &Survey) -> Option<String> {
    let omitted = survey.omitted;
    (omitted > 0).then(|| {
        format!(
            "{omitted} signals after the first {MAX_SIGNALS} are left out; give `start`, or raise `threshold`"
        )
    })
}

/// Returns the seconds that were read.
fn run_unless_cancelled(pipeline: Pipeline, is_cancelled: &AtomicBool) -> Result<f64, RunError> {
    let handle = pipeline.handle();
    let (running, ended) = crossbeam_channel::bounded::<()>(0);
    let report = thread::scope(|scope| {
        scope.spawn(|| {
            while ended.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                if is_cancelled.load(Ordering::Relaxed) {
                    handle.stop();
                }
            }
        });
        let _running = running;
        pipeline.run()
    })?;
    if is_cancelled.load(Ordering::Relaxed) { Err(RunError::Ended) } else { Ok(report.duration) }
}
