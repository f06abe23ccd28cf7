//! What a run tells the user while it goes, and at its end.

use std::io::{self, IsTerminal};

use indicatif::{ProgressBar, ProgressStyle};

use super::tell;
use crate::units::Seconds;
use crate::{Handle, Plan, Report};

/// Steps of the bar.
const STEPS: f64 = 1000.0;

pub struct Progress {
    bar: ProgressBar,
    duration: Option<f64>,
    quiet: bool,
}

impl Progress {
    /// The bar shows only on a terminal.
    pub fn new(plan: &Plan, quiet: bool) -> Self {
        // Events on the same terminal would be drawn over.
        let prints = plan
            .blocks
            .iter()
            .any(|block| block.planned.claims.iter().any(|claim| claim.1 == "standard output"));
        let bar = if quiet || (prints && io::stdout().is_terminal()) {
            ProgressBar::hidden()
        } else {
            ProgressBar::new(STEPS as u64)
        };
        let template = if plan.duration().is_some() {
            "{bar:30} {percent:>3}%  {msg}  {eta} left"
        } else {
            "{wide_msg}"
        };
        bar.set_style(
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
        );
        Self { bar, duration: plan.duration(), quiet }
    }

    pub fn say(&self, line: String) {
        if !self.quiet {
            self.bar.suspend(|| tell(line));
        }
    }

    pub fn update(&self, handle: &Handle) {
        handle.notices().into_iter().for_each(|notice| self.say(notice));
        if self.bar.is_hidden() {
            return;
        }
        let report = handle.report();
        self.bar.set_position(self.duration.map_or(0.0, |whole| STEPS * report.duration / whole) as u64);
        self.bar.set_message(format!("{:.1} s, {}{}", report.duration, speed(&report), losses(&report)));
    }

    pub fn finish(&self, handle: &Handle) {
        self.bar.finish_and_clear();
        handle.notices().into_iter().for_each(|notice| self.say(notice));
    }
}

fn speed(report: &Report) -> String {
    let factor = report.duration / report.wall_time.max(1e-9);
    format!("{factor:.*}× real time", usize::from(factor < 100.0))
}

fn losses(report: &Report) -> String {
    let counts = [
        (report.lost_samples, "samples lost"),
        (report.underruns, "underruns"),
        (report.clipped, "values clipped"),
        (report.non_finite, "non-finite values zeroed"),
    ];
    counts.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!("; {count} {what}")).collect()
}

/// The line at the end of a run.
pub fn summary(plan: &Plan, report: &Report) -> String {
    let files: Vec<String> = plan
        .blocks
        .iter()
        .filter_map(|block| block.planned.writes.first())
        .map(|(_, path)| path.display().to_string())
        .collect();
    let wrote = if files.is_empty() { String::new() } else { format!("; wrote {}", files.join(", ")) };
    format!(
        "{} of signal in {} ({}, {}){}{wrote}",
        Seconds(report.duration),
        Seconds(report.wall_time),
        speed(report),
        report.simd,
        losses(report)
    )
}
