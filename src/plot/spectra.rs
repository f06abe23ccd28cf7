//! Spectra of windows that overlap by half: their mean and peak, or a waterfall of them over time.

use num_complex::Complex32;
use wavegraph_design::analysis::{Periodogram, dbfs};

use super::figure::{Axis, Figure, Levels, Style, Trace};
use super::picture::span;
use super::summary::Summary;
use crate::engine::api::Stream;

/// The most rows and columns of a waterfall.
const MAX_CELLS: usize = 1024;

/// Cuts a stream into windows of `size` samples that overlap by half.
struct Windows {
    periodogram: Periodogram,
    pending: Vec<Complex32>,
    size: usize,
    is_real: bool,
    samples: u64,
}

impl Windows {
    fn new(size: usize, is_real: bool) -> Self {
        let periodogram = Periodogram::new(size, size, is_real);
        Self { periodogram, pending: Vec::with_capacity(size), size, is_real, samples: 0 }
    }

    fn take(&mut self, mut samples: &[Complex32], mut on_window: impl FnMut(&mut Periodogram, &[Complex32])) {
        self.samples += samples.len() as u64;
        while !samples.is_empty() {
            let (head, rest) = samples.split_at(samples.len().min(self.size - self.pending.len()));
            self.pending.extend_from_slice(head);
            if self.pending.len() == self.size {
                on_window(&mut self.periodogram, &self.pending);
                self.pending.drain(..self.size / 2);
            }
            samples = rest;
        }
    }

    /// An input that is shorter than a window is one window of its own length.
    fn finish(&self, on_window: impl FnOnce(&mut Periodogram, &[Complex32])) {
        if self.samples < self.size as u64 {
            on_window(&mut Periodogram::new(self.size, self.pending.len(), self.is_real), &self.pending);
        }
    }
}

struct Totals {
    /// The sum and the peak of the power in each bin.
    bins: Vec<(f64, f32)>,
    count: u64,
}

impl Totals {
    fn add(&mut self, periodogram: &mut Periodogram, window: &[Complex32]) {
        for ((sum, peak), power) in self.bins.iter_mut().zip(periodogram.power(window)) {
            *sum += f64::from(power);
            *peak = peak.max(power);
        }
        self.count += 1;
    }
}

pub struct Spectrum {
    windows: Windows,
    totals: Totals,
}

impl Spectrum {
    pub fn new(size: usize, is_real: bool) -> Self {
        let windows = Windows::new(size, is_real);
        let totals = Totals { bins: vec![(0.0, 0.0); windows.periodogram.bins()], count: 0 };
        Self { windows, totals }
    }
}

impl Summary for Spectrum {
    fn take(&mut self, samples: &[Complex32]) {
        self.windows.take(samples, |periodogram, window| self.totals.add(periodogram, window));
    }

    fn figure(self: Box<Self>, stream: &Stream) -> Figure {
        let Self { windows, mut totals } = *self;
        windows.finish(|periodogram, window| totals.add(periodogram, window));
        let x = Axis::frequency(stream);
        let Totals { bins, count } = totals;
        let step = (x.range.end - x.range.start) / bins.len() as f64;
        let trace = |label: &'static str, power: &dyn Fn(&(f64, f32)) -> f64| {
            let point = |(bin, totals)| (x.range.start + bin as f64 * step, dbfs(power(totals)));
            let points: Vec<(f64, f64)> = bins.iter().enumerate().map(point).collect();
            // Where bins are finer than pixels, the strongest stands for them, so that no tone is lost.
            let strongest = points
                .chunks(points.len().div_ceil(4 * MAX_CELLS))
                .filter_map(|points| points.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1)));
            Trace { label, style: Style::Line, lines: vec![strongest.collect()] }
        };
        let mean = trace("mean", &|&(sum, _)| sum / count as f64);
        let peak = trace("peak", &|&(_, peak)| peak.into());
        let traces = vec![mean, peak];
        let levels = span(traces.iter().flat_map(|trace| &trace.lines[0]).map(|point| point.1), 20.0);
        let y = Axis::plain("Level (dBFS)", levels.start.max(levels.end - 150.0) - 3.0..levels.end + 5.0);
        Figure { x, y, traces, ..Figure::default() }
    }
}

/// The powers of one column in the windows of one row.
#[derive(Clone, Copy, Default)]
struct Cell {
    sum: f64,
    peak: f64,
}

impl Cell {
    fn with(self, other: Self) -> Self {
        Self { sum: self.sum + other.sum, peak: self.peak.max(other.peak) }
    }

    /// The mean of its `count` windows, or the peak if that stands out. So noise is smooth, and no burst fades.
    fn power(self, count: f64) -> f64 {
        // The highest of n windows of noise is about ln n times their mean, and seldom 12 more.
        let is_burst =
            count >= 8.0 && self.peak > (12.0 + count.ln()) * (self.sum - self.peak) / (count - 1.0);
        if is_burst { self.peak } else { self.sum / count }
    }
}

struct Rows {
    /// Row after row.
    cells: Vec<Cell>,
    columns: usize,
    /// Windows per row. It doubles whenever all the rows are full, and pairs of rows are then merged.
    stride: u64,
    count: u64,
}

impl Rows {
    fn add(&mut self, periodogram: &mut Periodogram, window: &[Complex32]) {
        let columns = self.columns;
        let bins = periodogram.bins();
        if self.count == self.stride * MAX_CELLS as u64 {
            for cell in 0..MAX_CELLS / 2 * columns {
                let first = cell + cell / columns * columns;
                self.cells[cell] = self.cells[first].with(self.cells[first + columns]);
            }
            self.cells[MAX_CELLS / 2 * columns..].fill(Cell::default());
            self.stride *= 2;
        }
        let row = &mut self.cells[(self.count / self.stride) as usize * columns..][..columns];
        // Each column takes the strongest of its bins, so that no tone is lost.
        let mut powers = periodogram.power(window);
        let mut bin = 0;
        for (cell, column) in row.iter_mut().zip(1..) {
            let width = column * bins / columns - bin;
            let power = powers.by_ref().take(width).fold(0.0, f32::max).into();
            *cell = cell.with(Cell { sum: power, peak: power });
            bin += width;
        }
        self.count += 1;
    }
}

pub struct Waterfall {
    windows: Windows,
    rows: Rows,
}

impl Waterfall {
    pub fn new(size: usize, is_real: bool) -> Self {
        let windows = Windows::new(size, is_real);
        let columns = windows.periodogram.bins().min(MAX_CELLS);
        let rows = Rows { cells: vec![Cell::default(); MAX_CELLS * columns], columns, stride: 1, count: 0 };
        Self { windows, rows }
    }
}

impl Summary for Waterfall {
    fn take(&mut self, samples: &[Complex32]) {
        self.windows.take(samples, |periodogram, window| self.rows.add(periodogram, window));
    }

    fn figure(self: Box<Self>, stream: &Stream) -> Figure {
        let Self { windows, mut rows } = *self;
        windows.finish(|periodogram, window| rows.add(periodogram, window));
        let Rows { cells, columns, stride, count } = rows;
        let used = cells.chunks(columns).zip((0..count).step_by(stride as usize));
        let mean = used.map(|(row, first)| {
            row.iter().map(|cell| cell.power(stride.min(count - first) as f64)).collect()
        });
        // A window stands for the half of its length that lies around its middle.
        let hop = windows.size as f64 / 2.0;
        let samples = windows.samples.max(1) as f64;
        let levels = Levels::new(mean.collect(), hop / 2.0 / samples, stride as f64 * hop / samples);
        let x = Axis::frequency(stream);
        let y = Axis::time(stream, windows.samples);
        Figure { x, y, levels: Some(levels), ..Figure::default() }
    }
}
