//! A recording, and small graphs that run on parts of it.

use std::ops::Range;
use std::{io, thread};

use num_complex::Complex32;
use wavegraph_io::expand_home;
use wavegraph_io::format::header::Claims;
use wavegraph_io::format::probe;
use wavegraph_io::format::recording::Recording;
use wavegraph_io::format::stream::Request;

use crate::engine::api::{Length, Stream};
use crate::{Event, Graph, GraphBuilder, GraphError, Options, Pipeline, Plan, Registry, RunError};

/// Why a recording could not be inspected.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// The recording or a setting is wrong.
    #[error(transparent)]
    Graph(#[from] GraphError),
    /// Reading the recording failed.
    #[error(transparent)]
    Run(#[from] RunError),
}

pub struct Capture {
    pub path: String,
    /// The parameters of `source` that the user gave.
    settings: Vec<(String, String)>,
    pub stream: Stream,
}

/// Runs `pipeline` on another thread, while `read` takes what it gives.
fn run_beside<T>(pipeline: Pipeline, read: impl FnOnce() -> T) -> Result<T, RunError> {
    thread::scope(|scope| {
        let run = scope.spawn(|| pipeline.run());
        let result = read();
        run.join().unwrap_or(Err(RunError::Ended)).map(|_| result)
    })
}

fn source(path: &str) -> GraphBuilder {
    Graph::builder().block("source").param("from", path).param("iq", true)
}

fn with_settings(mut graph: Graph, settings: &[(String, String)]) -> Result<Graph, GraphError> {
    settings.iter().try_for_each(|(name, value)| graph.set(&format!("source.{name}"), value))?;
    Ok(graph)
}

impl Capture {
    pub fn open(path: &str, settings: Vec<(String, String)>) -> Result<Self, GraphError> {
        let graph = with_settings(source(path).block("sink").param("to", "null:").build()?, &settings)?;
        let stream = graph.plan(&Registry::builtin())?.blocks[0].stream.clone();
        if stream.is_piped || stream.is_live() || stream.length == Length::Endless {
            let mend = "name a file; on a radio or a pipe, `wavegraph run bursts record=true` saves each burst to one";
            return Err(GraphError::new("each signal is read twice, which this input does not allow", mend));
        }
        Ok(Self { path: path.into(), settings, stream })
    }

    /// What the file at `path` holds, if it is read in the format that the user gave.
    pub fn probe(&self, path: &str) -> io::Result<Recording> {
        let format = self
            .settings
            .iter()
            .rfind(|(name, _)| name == "format")
            .and_then(|(_, format)| format.parse().ok());
        probe::file(
            &expand_home(path),
            Request { given: Claims { format, ..Claims::default() }, extension: None },
        )
    }

    /// The start of a graph: `source`, and `remove_dc` for the radio's centre spike.
    pub(super) fn start_graph(&self) -> GraphBuilder {
        source(&self.path).block("remove_dc")
    }

    /// Plans `graph` on the whole recording, or on some seconds of it.
    pub(super) fn plan(&self, graph: Graph, part: Option<Range<f64>>) -> Result<Plan, GraphError> {
        let mut graph = with_settings(graph, &self.settings)?;
        if let Some(Range { start, end }) = part {
            graph.set("source.start", &format!("{start:.9}"))?;
            graph.set("source.duration", &format!("{:.9}", end - start))?;
        }
        graph.plan(&Registry::builtin())
    }

    /// The words of a command that make a shipped graph read this recording.
    pub(super) fn arguments(&self) -> Vec<String> {
        let settings = self.settings.iter().map(|(name, value)| format!("source.{name}={value}"));
        [format!("input={}", self.path)].into_iter().chain(settings).collect()
    }

    /// The band around `offset` during some seconds, and its stream.
    pub(super) fn baseband(
        &self,
        part: Range<f64>,
        offset: f64,
        bandwidth: f64,
    ) -> Result<(Vec<Complex32>, Stream), Failure> {
        let tune = source(&self.path).block("tune").param("offset", offset).param("bandwidth", bandwidth);
        let graph =
            tune.param("attenuation", 40).param("ripple", 0.5).block("sink").param("to", "app:").build()?;
        let plan = self.plan(graph, Some(part))?;
        let mut pipeline = Pipeline::open(&plan, &Options::default())?;
        let mut outlet = pipeline.outlet("sink")?;
        let read = move || {
            let (mut samples, mut piece) = (Vec::new(), [Complex32::ZERO; 4096]);
            while let count @ 1.. = outlet.pull(&mut piece) {
                samples.extend(&piece[..count]);
            }
            samples
        };
        Ok((run_beside(pipeline, read)?, plan.blocks[1].stream.clone()))
    }

    /// The events of a shipped graph during some seconds.
    pub(super) fn events(
        &self,
        name: &str,
        variables: &[(&str, String)],
        part: Range<f64>,
    ) -> Result<Vec<Event>, Failure> {
        let mut graph = Graph::load_shipped(name)?;
        let ends = [("input", self.path.clone()), ("output", "app:".into()), ("source.iq", "true".into())];
        ends.iter().chain(variables).try_for_each(|(name, value)| graph.set(name, value))?;
        let mut pipeline = Pipeline::open(&self.plan(graph, Some(part))?, &Options::default())?;
        let events = pipeline.events("sink")?;
        Ok(run_beside(pipeline, || events.collect())?)
    }
}
