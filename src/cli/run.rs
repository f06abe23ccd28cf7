//! `wavegraph run`

use std::fs;
use std::io;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::thread;
use std::time::Duration;

use clap::Args;
use crossbeam_channel::RecvTimeoutError;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::progress::{Progress, summary};
use super::{Fault, GraphArgs, tell};
use crate::io::identity::Identity;
use crate::io::while_doing;
use crate::{Handle, Options, Pipeline, Plan};

const REFRESH: Duration = Duration::from_millis(100);

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    graph: GraphArgs,
    /// Split the graph over this many threads [default: only where it pays]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// The most samples that a source hands on at once
    #[arg(long, value_name = "N")]
    chunk: Option<NonZeroUsize>,
    /// Write each block's samples, time and losses as JSON at the end
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Print only errors
    #[arg(long, short)]
    quiet: bool,
}

/// The first signal drains the graph. A second Ctrl-C ends the program at once.
fn stop_on_signals(handle: &Handle) -> io::Result<()> {
    let interrupted = Arc::new(AtomicBool::new(false));
    flag::register_conditional_default(SIGINT, interrupted.clone())?;
    flag::register(SIGINT, interrupted)?;
    #[cfg(unix)]
    flag::register(signal_hook::consts::SIGHUP, handle.stop_flag())?;
    [SIGINT, SIGTERM].into_iter().try_for_each(|signal| flag::register(signal, handle.stop_flag()).map(drop))
}

impl Run {
    pub fn run(self) -> Result<(), Fault> {
        let plan = self.graph.plan()?;
        self.report.iter().try_for_each(|path| self.check_report(path, &plan))?;
        let options = Options { threads: self.threads, chunk: self.chunk, profile: self.report.is_some() };
        let pipeline = Pipeline::open(&plan, &options)?;
        let handle = pipeline.handle();
        stop_on_signals(&handle)?;

        let mut progress = Progress::new(&plan, self.quiet);
        plan.warnings().iter().for_each(|warning| progress.say(&format!("warning: {warning}")));
        let (running, ended) = crossbeam_channel::bounded::<()>(0);
        let outcome = thread::scope(|scope| {
            scope.spawn(|| {
                while ended.recv_timeout(REFRESH) == Err(RecvTimeoutError::Timeout) {
                    progress.update(&handle);
                }
            });
            let _running = running;
            pipeline.run()
        });
        progress.finish(&handle);

        let saved = self.report.iter().try_for_each(|path| {
            let text = serde_json::to_string_pretty(&handle.report())? + "\n";
            fs::write(path, text).map_err(|error| while_doing("write", path, &error))
        });
        let report = outcome?;
        if !self.quiet {
            tell(summary(&plan, &report));
        }
        Ok(saved?)
    }

    fn check_report(&self, path: &Path, plan: &Plan) -> Result<(), Fault> {
        let used = plan
            .blocks
            .iter()
            .flat_map(|block| block.planned.reads.iter().chain(&block.planned.writes))
            .map(|(_, path)| path);
        match Identity::of(path) {
            Some(report)
                if used
                    .chain([&self.graph.graph])
                    .any(|path| Identity::of(path).as_ref() == Some(&report)) =>
            {
                Err(Fault::Usage(format!(
                    "the report would overwrite `{}`, which the run uses; name another file",
                    path.display()
                )))
            }
            None if !path.exists() || path.is_dir() => {
                Err(Fault::Failure(format!("cannot write the report `{}`; check its folder", path.display())))
            }
            _ => Ok(()),
        }
    }
}
