//! One sink for the samples and one for further events. The last of them to close draws the picture.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use num_complex::Complex32;
use wavegraph_io::store::{self, Container, Store};

use crate::engine::api::{Error, Input, Intake, Planner, Sink, Stream, Tag, Wire};
use crate::plot::figure::Figure;
use crate::plot::marks::Marks;
use crate::plot::picture::Format;
use crate::plot::summary::Summary;

/// Samples that are handed to a summary at once.
const PIECE: usize = 512;

/// Where the picture goes, and under what title.
#[derive(Clone)]
pub struct PlotFile {
    pub path: PathBuf,
    pub format: Format,
    pub title: String,
}

/// What the sinks of one plot share.
struct PlotState {
    target: PlotFile,
    file: Box<dyn Store>,
    figure: Figure,
    marks: Vec<Marks>,
}

impl PlotState {
    fn finish(mut self) -> Result<(), Error> {
        let PlotFile { path, format, title } = self.target;
        let figure = Figure { title, marks: Marks::by_kind(&self.marks), ..self.figure };
        let bytes = format
            .render(&figure)
            .map_err(|error| Error::without_mend(format!("cannot draw `{}`: {error}", path.display())))?;
        self.file.begin()?;
        self.file.write(&bytes)?;
        Ok(self.file.finish()?)
    }
}

struct PlotSink {
    /// The summary of the samples, and their stream. It is `None` in the sink for further events.
    drawn: Option<(Box<dyn Summary>, Stream)>,
    /// The last finite value. It stands in for missing ones, such as those between the bits of a sparse
    /// stream.
    held: Complex32,
    is_empty: bool,
    marks: Marks,
    /// The lock is taken only when the sink closes.
    state: Arc<Mutex<PlotState>>,
}

impl Sink for PlotSink {
    fn tag(&mut self, tag: &Tag) -> bool {
        self.marks.add(&tag.event);
        true
    }

    fn consume(&mut self, input: &Input<'_>) -> Intake {
        let Some((summary, _)) = &mut self.drawn else { return Intake::Took(input.len) };
        self.is_empty = false;
        let mut piece = [Complex32::ZERO; PIECE];
        let part = |plane: usize, n: usize| if plane < input.planes { input.plane(plane)[n] } else { 0.0 };
        for start in (0..input.len).step_by(PIECE) {
            let piece = &mut piece[..PIECE.min(input.len - start)];
            for (n, sample) in (start..).zip(&mut *piece) {
                let value = Complex32::new(part(0, n), part(1, n));
                self.held = if value.is_finite() { value } else { self.held };
                *sample = self.held;
            }
            summary.take(piece);
        }
        Intake::Took(input.len)
    }

    fn close(self: Box<Self>) -> Result<(), Error> {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        state.marks.push(self.marks);
        if let Some((summary, stream)) = self.drawn {
            state.figure = summary.figure(&stream);
            if self.is_empty {
                state.target.title.insert_str(0, "No samples: ");
            }
        }
        drop(state);
        // Only the last sink to close gets the state, and draws the picture.
        Arc::into_inner(self.state)
            .map_or(Ok(()), |state| state.into_inner().unwrap_or_else(PoisonError::into_inner).finish())
    }
}

/// Adds the sink for the samples of `drawn`, and one for `events` if there are any.
pub fn plan(
    plan: &mut Planner<'_>,
    drawn: &Wire,
    events: Option<&Wire>,
    target: PlotFile,
    summary: impl Fn() -> Box<dyn Summary> + Send + Sync + 'static,
) {
    let sink = |drawn, state| PlotSink {
        drawn,
        held: Complex32::ZERO,
        is_empty: true,
        marks: Marks::default(),
        state,
    };
    let stream = drawn.stream.clone();
    let has_events = events.is_some();
    if let Some(events) = events {
        let target = target.clone();
        plan.sink(events, move |context| {
            let state = open(&target)?;
            context.leave(0, state.clone());
            Ok(sink(None, state))
        });
    }
    plan.sink(drawn, move |context| {
        let state = if has_events { context.collect(0) } else { open(&target) }?;
        Ok(sink(Some((summary(), stream.clone())), state))
    });
}

fn open(target: &PlotFile) -> Result<Arc<Mutex<PlotState>>, Error> {
    let file = store::open(Some(&target.path), Container::Raw)?;
    Ok(Arc::new(Mutex::new(PlotState {
        target: target.clone(),
        file,
        figure: Figure::default(),
        marks: Vec::new(),
    })))
}
