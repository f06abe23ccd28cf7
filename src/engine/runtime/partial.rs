//! Plans that run only a part of a graph. Every stage keeps its index.

use std::sync::Arc;

use crate::engine::api::{Context, Error, Role, Sink, Source, Stage, Wire, ancestry};
use crate::engine::graph::Plan;

impl Plan {
    /// Adds a sink to `block` that takes `input`, and returns its index.
    pub(super) fn add_sink(
        &mut self,
        block: usize,
        input: &Wire,
        open: impl Fn(&Context) -> Result<Box<dyn Sink>, Error> + Send + Sync + 'static,
    ) -> usize {
        let role = Role::Sink(Arc::new(open));
        self.stages.push(Stage::new(role, std::slice::from_ref(input), input.stream.clone(), block));
        self.stages.len() - 1
    }

    /// Has a source give the stream of `stage` in its place.
    pub(super) fn replace_by_source(
        &mut self,
        stage: usize,
        open: impl Fn(&Context) -> Result<Box<dyn Source>, Error> + Send + Sync + 'static,
    ) {
        let Stage { stream, block, .. } = &self.stages[stage];
        self.stages[stage] = Stage::new(Role::Source(Arc::new(open)), &[], stream.clone(), *block);
    }

    pub(super) fn leave_out(&mut self, stage: usize) {
        let Stage { stream, block, .. } = &self.stages[stage];
        self.stages[stage] = Stage::new(Role::Absent, &[], stream.clone(), *block);
    }

    /// Leaves out every stage that does not feed one of `sinks`.
    pub(super) fn keep_only(&mut self, sinks: impl IntoIterator<Item = usize>) {
        let is_needed = ancestry(&self.stages, sinks);
        for stage in (0..is_needed.len()).filter(|&stage| !is_needed[stage]) {
            self.leave_out(stage);
        }
    }
}
