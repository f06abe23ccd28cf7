//! The lowest and the highest value in each stretch of time.

use num_complex::Complex32;

use super::figure::{Axis, Figure, Style, Trace};
use super::summary::Summary;
use crate::engine::api::{Kind, Stream};

const COLUMNS: usize = 4096;

/// The (minimum, maximum) of I and of Q.
type Bounds = [(f32, f32); 2];

fn union(a: Bounds, b: Bounds) -> Bounds {
    [0, 1].map(|part| {
        let (a_min, a_max) = a[part];
        let (b_min, b_max) = b[part];
        (a_min.min(b_min), a_max.max(b_max))
    })
}

pub struct Envelope {
    columns: Vec<Bounds>,
    /// Samples per column, a power of two. It doubles whenever all the columns are full.
    stride: u64,
    count: u64,
}

impl Envelope {
    pub fn new() -> Self {
        Self { columns: Vec::with_capacity(COLUMNS), stride: 1, count: 0 }
    }
}

impl Summary for Envelope {
    fn take(&mut self, samples: &[Complex32]) {
        for sample in samples {
            if self.count == self.stride * COLUMNS as u64 {
                for column in 0..COLUMNS / 2 {
                    self.columns[column] = union(self.columns[2 * column], self.columns[2 * column + 1]);
                }
                self.columns.truncate(COLUMNS / 2);
                self.stride *= 2;
            }
            let bounds = [sample.re, sample.im].map(|value| (value, value));
            match self.columns.last_mut() {
                Some(last) if self.count & (self.stride - 1) != 0 => *last = union(*last, bounds),
                _ => self.columns.push(bounds),
            }
            self.count += 1;
        }
    }

    fn figure(self: Box<Self>, stream: &Stream) -> Figure {
        let trace = |(part, &label): (usize, &&'static str)| {
            let points = (0..).zip(&self.columns).flat_map(|(column, bounds): (u64, _)| {
                let time = stream.time_of((column * self.stride) as f64);
                let (low, high) = bounds[part];
                [(time, low.into()), (time, high.into())]
            });
            Trace { label, style: Style::Line, lines: vec![points.collect()] }
        };
        let labels: &[&str] = match stream.kind {
            Kind::Complex => &["I", "Q"],
            Kind::Events => &[],
            Kind::Real | Kind::Bits => &[""],
        };
        let traces: Vec<Trace> = labels.iter().enumerate().map(trace).collect();
        Figure { x: Axis::time(stream, self.count), y: Axis::value(&traces), traces, ..Figure::default() }
    }
}
