//! What a run tells the user while it goes, and at its end.

use std::io::{self, IsTerminal, Write};

use indicatif::{ProgressBar, ProgressStyle};
use wavegraph_io::STANDARD_OUTPUT;
use wavegraph_units::Seconds;

use super::keyboard::Keyboard;
use super::output::tell;
use crate::engine::graph::PlannedBlock;
use crate::{Handle, Level, Plan, Report};

/// The count of steps in a full progress bar.
const STEPS: f64 = 1000.0;

/// These ANSI codes move the cursor up to the status line, and erase from there on.
const ERASE_STATUS: &str = "\r\x1b[A\x1b[J";

enum Display {
    None,
    /// A progress bar, with the signal's whole duration in seconds if that is known.
    Bar(ProgressBar, Option<f64>),
    /// A status line. It is drawn above the cursor, which leaves the user a line to type on.
    Status {
        /// Whether the line above the cursor now holds the status.
        has_line: bool,
    },
}

pub struct Progress {
    display: Display,
    keyboard: Option<Keyboard>,
    quiet: bool,
}

/// Whether the keyboard is read during a run. A short job on a file must leave what is typed ahead to the shell.
pub fn takes_typed_changes(plan: &Plan) -> bool {
    plan.is_real_time() || plan.duration().is_none()
}

impl Progress {
    pub fn new(plan: &Plan, quiet: bool) -> Self {
        // Events on the same terminal would be drawn over.
        let prints_to_terminal = plan.claims(STANDARD_OUTPUT) && io::stdout().is_terminal();
        let display = match plan.duration() {
            _ if quiet || prints_to_terminal || !io::stderr().is_terminal() => Display::None,
            _ if plan.is_real_time() => Display::Status { has_line: false },
            duration => {
                let template = if duration.is_some() {
                    "{bar:30} {percent:>3}%  {msg}  {eta} left"
                } else {
                    "{wide_msg}"
                };
                let style =
                    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
                Display::Bar(ProgressBar::new(STEPS as u64).with_style(style), duration)
            }
        };
        Self { display, keyboard: takes_typed_changes(plan).then(Keyboard::open).flatten(), quiet }
    }

    /// Prints a line where the bar or the status was.
    pub fn say(&mut self, line: &str) {
        if !self.quiet {
            self.insist(line);
        }
    }

    /// Prints a line even in a quiet run.
    pub fn insist(&mut self, line: &str) {
        match &mut self.display {
            Display::Bar(bar, _) => bar.suspend(|| tell(line)),
            Display::Status { has_line } => {
                let erase = if std::mem::take(has_line) { ERASE_STATUS } else { "" };
                tell(format!("{erase}{line}"))
            }
            Display::None => tell(line),
        }
    }

    pub fn update(&mut self, handle: &Handle) {
        while let Some(line) = self.keyboard.as_ref().and_then(Keyboard::line) {
            if let Display::Status { has_line } = &mut self.display {
                *has_line = false;
            }
            apply_typed_line(handle, &line);
        }
        for notice in handle.notices() {
            self.say(&notice);
        }
        match &mut self.display {
            Display::None => {}
            Display::Bar(bar, duration) => {
                let report = handle.report();
                bar.set_position(duration.map_or(0.0, |whole| STEPS * report.duration / whole) as u64);
                bar.set_message(format!("{:.1} s, {}{}", report.duration, speed(&report), losses(&report)));
            }
            Display::Status { has_line } => {
                let fresh = if std::mem::replace(has_line, true) { "" } else { "\n" };
                let report = handle.report();
                // Save the cursor, go up, write without wrapping, and return.
                let line = format!(
                    "{fresh}\x1b7\x1b[A\r\x1b[?7l{}{}\x1b[K\x1b[?7h\x1b8",
                    status(&report),
                    meters(&report)
                );
                let _ = io::stderr().write_all(line.as_bytes());
            }
        }
    }

    pub fn finish(mut self, handle: &Handle) {
        for notice in handle.notices() {
            self.say(&notice);
        }
        match self.display {
            Display::Bar(bar, _) => bar.finish_and_clear(),
            Display::Status { has_line: true } => drop(write!(io::stderr(), "{ERASE_STATUS}")),
            _ => {}
        }
    }
}

/// Applies a line that the user typed, of the form `NAME=VALUE`.
fn apply_typed_line(handle: &Handle, line: &str) {
    let Some((name, value)) = line.split_once('=') else {
        let names = [handle.live_variables(), handle.live_parameters()].concat();
        return tell(format!("type NAME=VALUE for one of: {}", names.join(", ")));
    };
    if let Err(error) = handle.set(name.trim(), value.trim()) {
        tell(format!("refused: {}; {}", error.cause(), error.mend()));
    }
}

fn speed(report: &Report) -> String {
    let factor = report.duration / report.wall_time.max(1e-9);
    match factor {
        ..0.1 => "far below real time".into(),
        ..100.0 => format!("{factor:.1}× real time"),
        _ => format!("{factor:.0}× real time"),
    }
}

fn losses(report: &Report) -> String {
    let counts = [
        (report.lost_samples, "samples lost"),
        (report.underruns, "underruns"),
        (report.skipped_windows, "windows skipped"),
        (report.clipped, "values clipped"),
        (report.non_finite, "non-finite values zeroed"),
    ];
    counts.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!("; {count} {what}")).collect()
}

fn status(report: &Report) -> String {
    let latency =
        report.latency.map_or(String::new(), |latency| format!("  latency {:.0} ms", 1e3 * latency));
    let drift = report.drift_ppm.map_or(String::new(), |drift| format!("  drift {drift:+.0} ppm"));
    let mut losses = losses(report);
    if losses.is_empty() {
        losses.push_str("; no losses");
    }
    format!("{:.1} s{latency}{drift}  load {:.0} %{losses}", report.duration, 100.0 * report.load)
}

/// A bar for each channel of each meter, from −60 dB to full scale: the RMS level, and beyond it the peak.
fn meters(report: &Report) -> String {
    let bar = |level: &Level| {
        let [rms, peak] = [level.rms_db, level.peak_db].map(|db| ((db / 6.0 + 10.0).ceil() as usize).min(10));
        let cells = "#".repeat(rms) + &"-".repeat(peak.saturating_sub(rms));
        format!("  [{cells:10}] {:3.0} dB", level.peak_db.max(-99.0))
    };
    report.blocks.iter().flat_map(|block| &block.levels).map(bar).collect()
}

/// The line at the end of a run.
pub fn summary(plan: &Plan, report: &Report) -> String {
    let files_of = |block: &PlannedBlock| match &block.planned.writes[..] {
        [] => None,
        [(_, only)] => Some(only.display().to_string()),
        [(_, first), (_, second)] => Some(format!("{}, {}", first.display(), second.display())),
        [(_, first), .., (_, last)] => Some(format!("{} to {}", first.display(), last.display())),
    };
    let files: Vec<String> = plan.blocks.iter().filter_map(files_of).collect();
    let wrote = if files.is_empty() { String::new() } else { format!("; wrote {}", files.join(", ")) };
    if plan.is_real_time() {
        return status(report) + &wrote;
    }
    format!(
        "{} of signal in {} ({}, {}){}{wrote}",
        Seconds(report.duration),
        Seconds(report.wall_time),
        speed(report),
        report.simd,
        losses(report)
    )
}
