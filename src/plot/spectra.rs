//! Spectra of windows that overlap by half: their mean and peak, or their course in time.

use num_complex::Complex32;
use wavegraph_design::analysis::{Periodogram, dbfs};

use super::figure::{Axis, Figure, Levels, Style, Trace};
use super::picture::span;
use super::summary::Summary;
use crate::engine::api::Stream;

/// The most rows and columns of a waterfall.
const CELLS: usize = 1024;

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

    fn take(&mut self, mut samples: &[Complex32], mut each: impl FnMut(&mut Periodogram, &[Complex32])) {
        self.samples += samples.len() as u64;
        while !samples.is_empty() {
            let (now, later) = samples.split_at(samples.len().min(self.size - self.pending.len()));
            self.pending.extend_from_slice(now);
            if self.pending.len() == self.size {
                each(&mut self.periodogram, &self.pending);
                self.pending.drain(..self.size / 2);
            }
            samples = later;
        }
    }

    /// An input that is shorter than a window is one window of its own length.
    fn finish(&self, each: impl FnOnce(&mut Periodogram, &[Complex32])) {
        if self.samples < self.size as u64 {
            each(&mut Periodogram::new(self.size, self.pending.len(), self.is_real), &self.pending);
        }
    }
}

struct Totals {
    /// The sum and the peak of each bin.
    bins: Vec<(f64, f32)>,
    count: u64,
}

impl Totals {
    fn add(&mut self, periodogram: &mut Periodogram, window: &[Complex32]) {
        for ((sum, peak), power) in self.bins.iter_mut().zip(periodogram.power(window)) {
            (*sum, *peak) = (*sum + f64::from(power), peak.max(power));
        }
        self.count += 1;
    }
}

pub struct Spectrum(Windows, Totals);

impl Spectrum {
    pub fn new(size: usize, is_real: bool) -> Self {
        let windows = Windows::new(size, is_real);
        let totals = Totals { bins: vec![(0.0, 0.0); windows.periodogram.bins()], count: 0 };
        Self(windows, totals)
    }
}

impl Summary for Spectrum {
    fn take(&mut self, samples: &[Complex32]) {
        self.0.take(samples, |periodogram, window| self.1.add(periodogram, window));
    }

    fn figure(self: Box<Self>, stream: &Stream) -> Figure {
        let Self(windows, mut totals) = *self;
        windows.finish(|periodogram, window| totals.add(periodogram, window));
        let (x, Totals { bins, count }) = (Axis::frequency(stream), totals);
        let step = (x.range.end - x.range.start) / bins.len() as f64;
        let trace = |label: &'static str, power: &dyn Fn(&(f64, f32)) -> f64| {
            let point = |(bin, totals)| (x.range.start + bin as f64 * step, dbfs(power(totals)));
            let points: Vec<(f64, f64)> = bins.iter().enumerate().map(point).collect();
            // Where bins are finer than pixels, the strongest stands for them, so that no tone is lost.
            let strongest = points
                .chunks(points.len().div_ceil(4 * CELLS))
                .filter_map(|points| points.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1)));
            Trace { label, style: Style::Line, lines: vec![strongest.collect()] }
        };
        let traces = vec![trace("mean", &|bin| bin.0 / count as f64), trace("peak", &|bin| bin.1.into())];
        let levels = span(traces.iter().flat_map(|trace| &trace.lines[0]).map(|point| point.1), 20.0);
        let y = Axis::plain("Level (dBFS)", levels.start.max(levels.end - 150.0) - 3.0..levels.end + 5.0);
        Figure { x, y, traces, ..Figure::default() }
    }
}

struct Rows {
    /// Sums of power, row after row.
    cells: Vec<f64>,
    columns: usize,
    /// Windows in a row. It doubles whenever they are all used.
    stride: u64,
    count: u64,
}

impl Rows {
    fn add(&mut self, periodogram: &mut Periodogram, window: &[Complex32]) {
        let (columns, bins) = (self.columns, periodogram.bins());
        if self.count == self.stride * CELLS as u64 {
            for cell in 0..CELLS / 2 * columns {
                let first = cell + cell / columns * columns;
                self.cells[cell] = self.cells[first] + self.cells[first + columns];
            }
            self.cells[CELLS / 2 * columns..].fill(0.0);
            self.stride *= 2;
        }
        let row = &mut self.cells[(self.count / self.stride) as usize * columns..][..columns];
        let mut powers = periodogram.power(window);
        let mut bin = 0;
        for (cell, column) in row.iter_mut().zip(1..) {
            let width = column * bins / columns - bin;
            *cell += f64::from(powers.by_ref().take(width).fold(0.0, f32::max));
            bin += width;
        }
        self.count += 1;
    }
}

pub struct Waterfall(Windows, Rows);

impl Waterfall {
    pub fn new(size: usize, is_real: bool) -> Self {
        let windows = Windows::new(size, is_real);
        let columns = windows.periodogram.bins().min(CELLS);
        Self(windows, Rows { cells: vec![0.0; CELLS * columns], columns, stride: 1, count: 0 })
    }
}

impl Summary for Waterfall {
    fn take(&mut self, samples: &[Complex32]) {
        self.0.take(samples, |periodogram, window| self.1.add(periodogram, window));
    }

    fn figure(self: Box<Self>, stream: &Stream) -> Figure {
        let Self(windows, mut rows) = *self;
        windows.finish(|periodogram, window| rows.add(periodogram, window));
        let Rows { cells, columns, stride, count } = rows;
        let used = cells.chunks(columns).zip((0..count).step_by(stride as usize));
        let mean =
            used.map(|(row, first)| row.iter().map(|sum| sum / stride.min(count - first) as f64).collect());
        // A window stands for the half of its length that lies around its middle.
        let (hop, samples) = (windows.size as f64 / 2.0, windows.samples.max(1) as f64);
        let levels = Levels::new(mean.collect(), hop / 2.0 / samples, stride as f64 * hop / samples);
        let (x, y) = (Axis::frequency(stream), Axis::time(stream, windows.samples));
        Figure { x, y, levels: Some(levels), ..Figure::default() }
    }
}
