//! The option `--watch`: reloads the graph when one of its files is saved.

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::SystemTime;

use super::arguments::GraphArgs;
use crate::{Plan, Reloader, RunError};

/// What shows that a file has changed. A file that is missing has none, as while an editor replaces it.
type Stamp = Option<(SystemTime, u64)>;

fn stamps(files: &[PathBuf]) -> Vec<Stamp> {
    let stamp = |path: &PathBuf| {
        fs::metadata(path).ok().and_then(|found| Some((found.modified().ok()?, found.len())))
    };
    files.iter().map(stamp).collect()
}

pub struct Watcher {
    arguments: GraphArgs,
    /// Set to ask for a reload, though no file has changed.
    pub is_asked: Arc<AtomicBool>,
    files: Vec<PathBuf>,
    /// The files' stamps at the last reload, and at the last look.
    loaded: Vec<Stamp>,
    seen: Vec<Stamp>,
}

impl Watcher {
    pub fn new(arguments: GraphArgs, plan: &Plan) -> Self {
        let files: Vec<PathBuf> = plan.design_files().map(Into::into).collect();
        Self { arguments, is_asked: Arc::default(), loaded: stamps(&files), seen: stamps(&files), files }
    }

    /// Reloads if the files have changed and then stayed as they are since the last call, so that no file is read
    /// while it is being written. Returns what to tell the user.
    pub fn look(&mut self, reloader: &Reloader) -> Option<Result<String, String>> {
        let now = stamps(&self.files);
        let is_settled = std::mem::replace(&mut self.seen, now.clone()) == now;
        if !(self.is_asked.swap(false, Ordering::Relaxed) || (is_settled && now != self.loaded)) {
            return None;
        }
        self.loaded = now;
        let outcome = self.arguments.plan().map_err(RunError::Graph).and_then(|plan| {
            self.include(&plan);
            reloader.reload(&plan).map(|()| plan.warnings())
        });
        match outcome {
            Ok(warnings) => Some(Ok(warnings
                .iter()
                .fold("reloaded".into(), |text, warning| format!("{text}\nwarning: {warning}")))),
            Err(RunError::Ended) => None,
            Err(error) => Some(Err(format!("error: {error}\nthe run goes on as it was"))),
        }
    }

    /// Adds the files that only the edited graph names.
    fn include(&mut self, plan: &Plan) {
        for file in plan.design_files() {
            if !self.files.iter().any(|known| known == file) {
                self.files.push(file.into());
                self.loaded.extend(stamps(&[file.into()]));
            }
        }
    }
}
