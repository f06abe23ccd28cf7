//! `wavegraph run`

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;
use std::{fs, thread};

use clap::Args;
use crossbeam_channel::RecvTimeoutError;
use wavegraph_io::identity::Identity;
use wavegraph_io::store::{close_standard_output_when_finished, is_standard_output};
use wavegraph_io::while_doing;

use super::arguments::GraphArgs;
use super::fault::Fault;
use super::findings::findings;
use super::interrupts::stop_on_signals;
use super::output::tell;
use super::page;
use super::progress::{Progress, summary, takes_typed_changes};
use super::watch::Watcher;
use crate::engine::graph::PlannedBlock;
use crate::{Handle, Options, Pipeline, Plan, Reloader, Report, RunError};

const REFRESH: Duration = Duration::from_millis(100);

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub graph: GraphArgs,
    /// Split the graph, or a long recording's time, over this many threads [default: only where it pays]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// The most samples that a source hands on at once
    #[arg(long, value_name = "N")]
    chunk: Option<NonZeroUsize>,
    /// Write each block's samples, time and losses as JSON at the end
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Serve a page on which to watch and tune the run: a port on this machine, or HOST:PORT
    #[arg(long, value_name = "ADDR")]
    listen: Option<String>,
    /// The secret that the page asks for; needed beyond loopback [default: $WAVEGRAPH_TOKEN]
    #[arg(long, requires = "listen")]
    token: Option<String>,
    /// Take up each saved edit of the graph, its presets or its filters while it runs, and reload on SIGHUP
    #[arg(long)]
    watch: bool,
    /// Print only errors
    #[arg(long, short)]
    quiet: bool,
}

/// Runs the pipeline, while one thread shows its progress and another follows its files.
pub fn attended(
    pipeline: Pipeline,
    progress: &mut Progress,
    current: &(impl Fn() -> Handle + Sync),
    watched: Option<(Watcher, Arc<Reloader>)>,
) -> Result<Report, RunError> {
    let (running, ended) = crossbeam_channel::bounded::<()>(0);
    let goes_on = || ended.recv_timeout(REFRESH) == Err(RecvTimeoutError::Timeout);
    let (teller, news) = crossbeam_channel::unbounded();
    thread::scope(|scope| {
        if let Some((mut watcher, reloader)) = watched {
            scope.spawn(move || {
                while goes_on() {
                    watcher.look(&reloader).into_iter().for_each(|outcome| drop(teller.send(outcome)));
                }
            });
        }
        scope.spawn(|| {
            while goes_on() {
                for outcome in news.try_iter() {
                    match outcome {
                        Ok(text) => progress.say(&text),
                        Err(text) => progress.insist(&text),
                    }
                }
                progress.update(&current());
            }
        });
        let _running = running;
        pipeline.run()
    })
}

impl Run {
    /// Plans the graph. For the page, each recording is replayed in real time unless its `pace` says otherwise.
    fn plan(&mut self) -> Result<Plan, Fault> {
        let plan = self.graph.plan()?;
        let is_unpaced_file = |block: &&PlannedBlock| {
            let is_file = block.planned.is_inlet && !block.stream.is_live() && !block.stream.is_piped;
            self.listen.is_some() && is_file && block.parameters.iter().all(|(name, _)| name != "pace")
        };
        let paces: Vec<_> = plan
            .blocks
            .iter()
            .filter(is_unpaced_file)
            .map(|block| (format!("{}.pace", block.name), "true".into()))
            .collect();
        if paces.is_empty() {
            return Ok(plan);
        }
        self.graph.assignments.extend(paces);
        Ok(self.graph.plan()?)
    }

    pub fn run(mut self) -> Result<(), Fault> {
        let given = self.graph.assignments.len();
        let plan = self.plan()?;
        // Only a recording that was paced for the page keeps it open. A script that sets `pace` expects the run to end.
        let keeps_page = self.graph.assignments.len() > given;
        if let Some(path) = &self.report {
            self.check_report(path, &plan)?;
        }
        if !self.report.as_deref().is_some_and(is_standard_output) {
            close_standard_output_when_finished();
        }
        #[cfg_attr(not(feature = "page"), expect(unused_variables))]
        let server =
            self.listen.as_deref().map(|listen| page::bind(listen, self.token.clone())).transpose()?;
        let is_fixed = self.listen.is_none() && !takes_typed_changes(&plan);
        let options =
            Options { threads: self.threads, chunk: self.chunk, profile: self.report.is_some(), is_fixed };
        let watcher = self.watch.then(|| Watcher::new(self.graph.clone(), &plan));
        let (pipeline, reloader) = match self.watch {
            true => Reloader::open(&plan, &options)
                .map(|(pipeline, reloader)| (pipeline, Some(Arc::new(reloader))))?,
            false => (Pipeline::open(&plan, &options)?, None),
        };
        let interrupted =
            stop_on_signals(pipeline.handle(), watcher.as_ref().map(|watcher| watcher.is_asked.clone()))?;
        let current = {
            let (only, reloader) = (pipeline.handle(), reloader.clone());
            move || reloader.as_ref().map_or_else(|| only.clone(), |reloader| reloader.handle())
        };

        let mut progress = Progress::new(&plan, self.quiet);
        for warning in plan.warnings() {
            progress.say(&format!("warning: {warning}"));
        }
        #[cfg(feature = "page")]
        if let Some(server) = server {
            progress.say(&format!("watch at {}", server.url()));
            server.serve(current.clone(), self.graph.title())?;
        }
        let outcome = attended(pipeline, &mut progress, &current, watcher.zip(reloader));
        let handle = current();
        progress.finish(&handle);

        let saved = self.report.iter().try_for_each(|path| {
            let text = serde_json::to_string_pretty(&handle.report())? + "\n";
            fs::write(path, text).map_err(|error| while_doing("write", path, &error))
        });
        outcome?;
        let report = handle.report();
        if !self.quiet {
            tell(summary(&plan, &report));
            findings(handle.plan(), &report).iter().for_each(tell);
        }
        saved?;
        if keeps_page && !interrupted.load(Ordering::Relaxed) {
            if !self.quiet {
                tell("the input has ended; the page stays until Ctrl-C");
            }
            while !interrupted.load(Ordering::Relaxed) {
                thread::sleep(REFRESH);
            }
        }
        Ok(())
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
