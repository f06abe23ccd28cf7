//! Stretches of a few symbols, spread evenly over the input: an eye, or a constellation.

use num_complex::Complex32;

use super::figure::{Axis, Figure, Style, Trace};
use super::summary::Summary;
use crate::engine::api::{Kind, Stream};

/// Points in a symbol.
const PHASES: usize = 16;

/// Rows of `length` points, `step` samples apart. Each starts on a symbol.
struct Stretches {
    points: Vec<Complex32>,
    length: usize,
    most: usize,
    step: f64,
    /// One stretch of this many is kept. It doubles whenever there are `most`.
    stride: u64,
    recent: [Complex32; 4],
    samples: u64,
}

/// The Catmull–Rom spline, between the middle two.
fn interpolate([a, b, c, d]: [Complex32; 4], t: f32) -> Complex32 {
    b + (c - a + (a * 2.0 - b * 5.0 + c * 4.0 - d + ((b - c) * 3.0 + d - a) * t) * t) * (t / 2.0)
}

/// Stands in for chance, so that what alternates from symbol to symbol is not always met the same way.
fn scatter(row: usize) -> u64 {
    (row as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32
}

impl Stretches {
    fn new(length: usize, most: usize, step: f64) -> Self {
        let (points, recent) = (Vec::with_capacity(length * most), [Complex32::ZERO; 4]);
        Self { points, length, most, step, stride: 1, recent, samples: 0 }
    }

    fn next_position(&self) -> f64 {
        let (row, point) = (self.points.len() / self.length, self.points.len() % self.length);
        let stretch = row as u64 * self.stride + scatter(row) % self.stride;
        (stretch * self.length as u64 + point as u64) as f64 * self.step
    }

    fn take(&mut self, samples: &[Complex32]) {
        let mut next = self.next_position();
        for &sample in samples {
            self.recent = [self.recent[1], self.recent[2], self.recent[3], sample];
            self.samples += 1;
            while next + 2.0 < self.samples as f64 {
                self.points.push(interpolate(self.recent, next.fract() as f32));
                if self.points.len() == self.length * self.most {
                    self.thin();
                }
                next = self.next_position();
            }
        }
    }

    fn thin(&mut self) {
        for row in 1..self.most / 2 {
            let kept = 2 * row + scatter(row) as usize % 2;
            self.points.copy_within(kept * self.length..(kept + 1) * self.length, row * self.length);
        }
        self.points.truncate(self.most / 2 * self.length);
        self.stride *= 2;
    }

    /// The point of a symbol at which the eye is widest open: there the magnitude varies least.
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

pub struct Eye(Stretches);

impl Eye {
    /// `period` is in samples.
    pub fn new(period: f64) -> Self {
        Self(Stretches::new(3 * PHASES, 600, period / PHASES as f64))
    }
}

impl Summary for Eye {
    fn take(&mut self, samples: &[Complex32]) {
        self.0.take(samples);
    }

    fn figure(self: Box<Self>, stream: &Stream) -> Figure {
        let (first, step) = (self.0.best_phase(), self.0.step / stream.rate.hz());
        let half = PHASES as f64 * step;
        let line = |row: &[Complex32]| {
            (0..=2 * PHASES).map(|n| (n as f64 * step - half, row[first + n].re.into())).collect()
        };
        let lines = self.0.points.chunks_exact(self.0.length).map(line).collect();
        let label = if stream.kind == Kind::Complex { "I" } else { "" };
        let traces = vec![Trace { label, style: Style::Faint, lines }];
        let x = Axis::scaled("Time from the symbol", "s", -half..half);
        Figure { x, y: Axis::value(&traces), traces, ..Figure::default() }
    }
}

pub struct Constellation(Stretches);

impl Constellation {
    /// With no `period`, any sample is a point.
    pub fn new(period: Option<f64>) -> Self {
        let length = if period.is_some() { PHASES } else { 1 };
        Self(Stretches::new(length, 8192, period.unwrap_or(1.0) / length as f64))
    }
}

impl Summary for Constellation {
    fn take(&mut self, samples: &[Complex32]) {
        self.0.take(samples);
    }

    fn figure(self: Box<Self>, _: &Stream) -> Figure {
        let chosen = self.0.points.iter().skip(self.0.best_phase()).step_by(self.0.length);
        let points: Vec<(f64, f64)> = chosen.map(|x| (x.re.into(), x.im.into())).collect();
        let reach = 1.1 * points.iter().map(|(i, q)| i.abs().max(q.abs())).fold(1e-9, f64::max);
        let wide = reach * Figure::ASPECT;
        Figure {
            x: Axis::plain("I (full scale is 1)", -wide..wide),
            y: Axis::plain("Q", -reach..reach),
            traces: vec![Trace { label: "", style: Style::Dots, lines: vec![points] }],
            ..Figure::default()
        }
    }
}
