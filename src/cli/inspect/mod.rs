//! `wavegraph inspect`

mod annotations;
mod text;

use std::path::{Path, PathBuf};

use clap::Args;
use indicatif::ProgressBar;

use super::arguments::assignment;
use super::fault::Fault;
use super::output::{print, tell};
use super::picture;
use super::progress::Progress;
use super::run::attended;
use crate::inspect::{Capture, Failure, Signal, Survey, Watcher, group, json, omission, sort_settings};
use crate::{Pipeline, Plan};

#[derive(Args)]
pub struct Inspect {
    /// A recording of IQ
    file: PathBuf,
    /// What the file does not say: format, rate, frequency; a part of it: start, duration; the detector's threshold, resolution, gap
    #[arg(value_name = "NAME=VALUE", value_parser = assignment)]
    settings: Vec<(String, String)>,
    /// Also list faint signals beside a strong one, which the radio itself mostly makes
    #[arg(long)]
    faint: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Draw the waterfall with the signals boxed and numbered, as .png or .svg
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Add the signals as annotations to a .sigmf-meta file beside the recording: its own, or a new one
    #[arg(long, value_name = "FILE")]
    annotate: Option<PathBuf>,
}

impl From<Failure> for Fault {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Graph(error) => error.into(),
            Failure::Run(error) => error.into(),
        }
    }
}

/// Runs the first pass under a progress bar, and returns the seconds that it read.
fn run_survey(plan: &Plan, pipeline: Pipeline) -> Result<f64, crate::RunError> {
    let (mut progress, handle) = (Progress::new(plan, false), pipeline.handle());
    plan.warnings().iter().for_each(|warning| progress.say(&format!("warning: {warning}")));
    let report = attended(pipeline, &mut progress, &|| handle.clone(), None);
    progress.finish(&handle);
    Ok(report?.duration)
}

fn analyse_signals(survey: &Survey, capture: &Capture) -> Result<Vec<Signal>, Fault> {
    let bar = ProgressBar::new(survey.extents.len() as u64);
    let signals =
        bar.wrap_iter(survey.extents.iter()).map(|extent| Signal::of(extent.clone(), capture, &survey.time));
    let signals: Result<_, _> = signals.collect();
    bar.finish_and_clear();
    Ok(signals?)
}

impl Inspect {
    pub fn run(self) -> Result<(), Fault> {
        let (detector, source) = sort_settings(&self.settings);
        let capture = Capture::open(&self.file.to_string_lossy(), source)?;
        let description =
            self.annotate.as_deref().map(|path| annotations::Description::of(&capture, path)).transpose()?;
        let search = Search { capture: &capture, detector: &detector, keeps_faint: self.faint };
        let (survey, signals) = match &self.plot {
            Some(path) => {
                picture::format_of(path)?;
                picture::check_output(path, [self.file.as_path()])?;
                search.find_and_draw(path)?
            }
            None => search.find(None)?,
        };
        if let Some(warning) = omission(&survey) {
            tell(format!("warning: {warning}"));
        }
        let groups = group(&signals, &capture, &survey.time);
        if let Some(description) = description {
            description.save(&signals, &capture)?;
        }
        match self.json {
            true => print(format!("{:#}", json::report(&signals, &groups, &capture))),
            false => print(text::report(&signals, &groups, &capture)),
        }
    }
}

struct Search<'a> {
    capture: &'a Capture,
    /// Parameters of the block `bursts`.
    detector: &'a [(String, String)],
    keeps_faint: bool,
}

impl Search<'_> {
    fn find(&self, watch: Option<Watcher<'_>>) -> Result<(Survey, Vec<Signal>), Fault> {
        let mut survey = Survey::take(self.capture, self.detector, watch, run_survey)?;
        if !self.keeps_faint
            && let count @ 1.. = survey.drop_artefacts()
        {
            tell(format!(
                "{count} faint signal(s) may be made by the radio, and are left out; `--faint` lists them"
            ));
        }
        let signals = analyse_signals(&survey, self.capture)?;
        Ok((survey, signals))
    }

    #[cfg(feature = "plot")]
    fn find_and_draw(&self, path: &Path) -> Result<(Survey, Vec<Signal>), Fault> {
        use crate::plot::figure::Figure;
        use crate::plot::spectra::Waterfall;
        use crate::plot::summary::Summary;

        /// More boxes than this would hide the picture.
        const MAX_BOXES: usize = 200;

        let capture = self.capture;
        // A short window keeps short bursts sharp.
        let size = ((capture.stream.rate.hz() / 1e3) as usize).next_power_of_two().clamp(256, 1024);
        let mut waterfall = Box::new(Waterfall::new(size, false));
        let (survey, signals) = self.find(Some(&mut |samples| waterfall.take(samples)))?;
        let outline = |Signal { extent, .. }: &Signal| {
            let middle = capture.stream.frequency.unwrap_or(0.0) + extent.offset;
            (middle - extent.bandwidth / 2.0..middle + extent.bandwidth / 2.0, extent.time.clone())
        };
        let boxes = signals.iter().take(MAX_BOXES).map(outline).collect();
        picture::save(
            &Figure { title: capture.path.clone(), boxes, ..waterfall.figure(&capture.stream) },
            path,
        )?;
        Ok((survey, signals))
    }

    #[cfg(not(feature = "plot"))]
    fn find_and_draw(&self, _: &Path) -> Result<(Survey, Vec<Signal>), Fault> {
        self.find(None)
    }
}
