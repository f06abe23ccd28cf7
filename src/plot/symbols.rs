//! Eye diagrams and constellations, from short segments that are spread evenly over the input.

use num_complex::Complex32;

use super::figure::{Axis, Figure, Style, Trace};
use super::summary::Summary;
use crate::engine::api::{Kind, Stream};

/// Interpolated points per symbol.
const PHASES: usize = 16;

/// Segments of the input, stored as rows of `length` points that are `step` samples apart. Each row starts on
/// a symbol.
struct Segments {
    points: Vec<Complex32>,
    length: usize,
    max_rows: usize,
    step: f64,
    /// One segment in this many is kept. It doubles whenever `max_rows` rows are stored.
    stride: u64,
    recent: [Complex32; 4],
    samples: u64,
}

/// Interpolates between the middle two samples with a Catmull–Rom spline, for `t` from 0 to 1.
fn interpolate([a, b, c, d]: [Complex32; 4], t: f32) -> Complex32 {
    b + (c - a + (a * 2.0 - b * 5.0 + c * 4.0 - d + ((b - c) * 3.0 + d - a) * t) * t) * (t / 2.0)
}

/// A repeatable pseudo-random number for choosing segments. A fixed stride would always meet a pattern that
/// alternates from symbol to symbol at the same phase.
fn row_hash(row: usize) -> u64 {
    (row as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32
}

impl Segments {
    fn new(length: usize, max_rows: usize, step: f64) -> Self {
        let points = Vec::with_capacity(length * max_rows);
        let recent = [Complex32::ZERO; 4];
        Self { points, length, max_rows, step, stride: 1, recent, samples: 0 }
    }

    /// The position of the next point to interpolate, in samples from the start of the input.
    fn next_position(&self) -> f64 {
        let row = self.points.len() / self.length;
        let point = self.points.len() % self.length;
        let segment = row as u64 * self.stride + row_hash(row) % self.stride;
        (segment * self.length as u64 + point as u64) as f64 * self.step
    }

    fn take(&mut self, samples: &[Complex32]) {
        let mut next = self.next_position();
        for &sample in samples {
            self.recent = [self.recent[1], self.recent[2], self.recent[3], sample];
            self.samples += 1;
            while next + 2.0 < self.samples as f64 {
                self.points.push(interpolate(self.recent, next.fract() as f32));
                if self.points.len() == self.length * self.max_rows {
                    self.thin();
                }
                next = self.next_position();
            }
        }
    }

    /// Keeps one row of each pair, and doubles the stride.
    fn thin(&mut self) {
        for row in 1..self.max_rows / 2 {
            let kept = 2 * row + row_hash(row) as usize % 2;
            self.points.copy_within(kept * self.length..(kept + 1) * self.length, row * self.length);
        }
        self.points.truncate(self.max_rows / 2 * self.length);
        self.stride *= 2;
    }

    /// The phase within a symbol at which the eye is most open, taken as that at which the power varies
    /// least.
    fn best_phase(&self) -> usize {
        let phases = self.length.min(PHASES);
        let evenness = |&phase: &usize| {
            let powers = self.points.iter().skip(phase).step_by(phases).map(|x| f64::from(x.norm_sqr()));
            let (sum, squares) = powers.fold((0.0, 1e-300), |(sum, squares), p| (sum + p, squares + p * p));
            sum * sum / squares
        };
        (0..phases).max_by(|a, b| evenness(a).total_cmp(&evenness(b))).unwrap_or(0)
    }
}

pub struct Eye {
    segments: Segments,
}

impl Eye {
    /// `period` is the symbol period in samples.
    pub fn new(period: f64) -> Self {
        Self { segments: Segments::new(3 * PHASES, 600, period / PHASES as f64) }
    }
}

impl Summary for Eye {
    fn take(&mut self, samples: &[Complex32]) {
        self.segments.take(samples);
    }

    fn figure(self: Box<Self>, stream: &Stream) -> Figure {
        let first = self.segments.best_phase();
        let step = self.segments.step / stream.rate.hz();
        let half = PHASES as f64 * step;
        let line = |row: &[Complex32]| {
            (0..=2 * PHASES).map(|n| (n as f64 * step - half, row[first + n].re.into())).collect()
        };
        let lines = self.segments.points.chunks_exact(self.segments.length).map(line).collect();
        let label = if stream.kind == Kind::Complex { "I" } else { "" };
        let traces = vec![Trace { label, style: Style::Faint, lines }];
        let x = Axis::scaled("Time from the symbol", "s", -half..half);
        Figure { x, y: Axis::value(&traces), traces, ..Figure::default() }
    }
}

pub struct Constellation {
    segments: Segments,
}

impl Constellation {
    /// `period` is the symbol period in samples. Without it, any sample can be a point.
    pub fn new(period: Option<f64>) -> Self {
        let length = if period.is_some() { PHASES } else { 1 };
        Self { segments: Segments::new(length, 8192, period.unwrap_or(1.0) / length as f64) }
    }
}

impl Summary for Constellation {
    fn take(&mut self, samples: &[Complex32]) {
        self.segments.take(samples);
    }

    fn figure(self: Box<Self>, _: &Stream) -> Figure {
        let chosen =
            self.segments.points.iter().skip(self.segments.best_phase()).step_by(self.segments.length);
        let points: Vec<(f64, f64)> = chosen.map(|x| (x.re.into(), x.im.into())).collect();
        let half_height = 1.1 * points.iter().map(|(i, q)| i.abs().max(q.abs())).fold(1e-9, f64::max);
        let half_width = half_height * Figure::ASPECT;
        Figure {
            x: Axis::plain("I (full scale is 1)", -half_width..half_width),
            y: Axis::plain("Q", -half_height..half_height),
            traces: vec![Trace { label: "", style: Style::Dots, lines: vec![points] }],
            ..Figure::default()
        }
    }
}
