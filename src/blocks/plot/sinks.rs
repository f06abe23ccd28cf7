//! One sink for the samples and one for further events. The last of them to close draws the picture.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use num_complex::Complex32;

use super::Summary;
use super::figure::Figure;
use super::marks::Marks;
use crate::block::{Failure, Input, Intake, Planner, Sink, Stream, Tag, Wire};
use crate::io::store::{self, Container, Store};
use crate::picture::Format;

/// Samples that are handed to a summary at once.
const PIECE: usize = 512;

#[derive(Clone)]
pub struct Sheet {
    pub path: PathBuf,
    pub format: Format,
    pub title: String,
}

struct Easel {
    sheet: Sheet,
    file: Box<dyn Store>,
    figure: Figure,
    marks: Vec<Marks>,
}

impl Easel {
    fn finish(mut self) -> Result<(), Failure> {
        let Sheet { path, format, title } = self.sheet;
        let figure = Figure { title, marks: Marks::by_kind(&self.marks), ..self.figure };
        let bytes = format
            .render(&figure)
            .map_err(|error| Failure(format!("cannot draw `{}`: {error}", path.display())))?;
        self.file.begin()?;
        self.file.write(&bytes)?;
        Ok(self.file.finish()?)
    }
}

struct PlotSink {
    /// `None` in the sink for further events.
    drawn: Option<(Box<dyn Summary>, Stream)>,
    /// What stands in for a value that is missing, as between bits on a clock of their own.
    held: Complex32,
    is_empty: bool,
    marks: Marks,
    /// Locked only when closing.
    easel: Arc<Mutex<Easel>>,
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

    fn close(self: Box<Self>) -> Result<(), Failure> {
        let mut easel = self.easel.lock().unwrap_or_else(PoisonError::into_inner);
        easel.marks.push(self.marks);
        if let Some((summary, stream)) = self.drawn {
            easel.figure = summary.figure(&stream);
            if self.is_empty {
                easel.sheet.title.insert_str(0, "No samples: ");
            }
        }
        drop(easel);
        Arc::into_inner(self.easel)
            .map_or(Ok(()), |easel| easel.into_inner().unwrap_or_else(PoisonError::into_inner).finish())
    }
}

pub fn plan(
    plan: &mut Planner<'_>,
    drawn: &Wire,
    events: Option<&Wire>,
    sheet: Sheet,
    summary: impl Fn() -> Box<dyn Summary> + Send + Sync + 'static,
) {
    let sink = |drawn, easel| PlotSink {
        drawn,
        held: Complex32::ZERO,
        is_empty: true,
        marks: Marks::default(),
        easel,
    };
    let (stream, has_events) = (drawn.stream.clone(), events.is_some());
    if let Some(events) = events {
        let sheet = sheet.clone();
        plan.sink(events, move |context| {
            let easel = open(&sheet)?;
            context.leave(0, easel.clone());
            Ok(sink(None, easel))
        });
    }
    plan.sink(drawn, move |context| {
        let easel = if has_events { context.collect(0) } else { open(&sheet) }?;
        Ok(sink(Some((summary(), stream.clone())), easel))
    });
}

fn open(sheet: &Sheet) -> Result<Arc<Mutex<Easel>>, Failure> {
    let file = store::open(Some(&sheet.path), Container::Raw)?;
    Ok(Arc::new(Mutex::new(Easel {
        sheet: sheet.clone(),
        file,
        figure: Figure::default(),
        marks: Vec::new(),
    })))
}
