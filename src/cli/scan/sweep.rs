//! Where the radio is tuned, and how its spectra make up one sweep.
//!
//! Each tuning gives two bands, to either side of its centre. The band around the centre is left to another tuning, so
//! neither the radio's spike nor its edges show, and nothing is interpolated.

use std::ops::Range;

use wavegraph_design::analysis::dbfs;

use super::probe::Dwell;

/// The width of a band, as a share of the rate. The outer edges of the two are then at ±0.4.
const BAND: f64 = 0.8 / 3.0;

/// Steps of equal width. Step k is centred on `start` + k · `step`.
#[derive(Clone, Copy)]
pub struct Grid {
    pub start: f64,
    pub step: f64,
    pub count: usize,
}

impl Grid {
    pub fn frequency(self, index: usize) -> f64 {
        self.start + index as f64 * self.step
    }

    /// The hertz that the steps cover.
    pub fn span(self) -> Range<f64> {
        self.start - self.step / 2.0..self.frequency(self.count) - self.step / 2.0
    }

    /// The centres to tune to. Of each four bands, one tuning gives the first and the third, and the next the others.
    pub fn centres(self, sample_rate: f64) -> Vec<f64> {
        let (width, span) = (BAND * sample_rate, self.span());
        let bands = ((span.end - span.start) / width).ceil() as usize;
        (0..bands)
            .filter(|band| band % 4 < 2)
            .map(|band| (span.start + (band as f64 + 1.5) * width).round())
            .collect()
    }

    /// The count of steps in a row of the CSV.
    fn row_length(self, sample_rate: f64) -> usize {
        ((BAND * sample_rate / self.step) as usize).max(1)
    }
}

pub struct Sweep {
    grid: Grid,
    sample_rate: f64,
    /// The power in each step.
    pub powers: Vec<f64>,
    samples: usize,
}

impl Sweep {
    pub fn new(grid: Grid, sample_rate: f64) -> Self {
        Self { grid, sample_rate, powers: vec![0.0; grid.count], samples: 0 }
    }

    /// Adds the two bands of the tuning that was `planned`. A bin that lies astride two steps is shared between them.
    pub fn add(&mut self, dwell: &Dwell, planned: f64) {
        let (width, first) = (BAND * self.sample_rate, self.grid.span().start);
        let bin_width = self.sample_rate / dwell.powers.len() as f64;
        self.samples = dwell.samples;
        for (bin, power) in dwell.powers.iter().enumerate() {
            let low = dwell.centre - self.sample_rate / 2.0 + (bin as f64 - 0.5) * bin_width;
            let middle = planned + width.copysign(low - planned);
            let part = low.max(middle - width / 2.0).max(first)..(low + bin_width).min(middle + width / 2.0);
            let index = |hertz: f64| ((hertz - first) / self.grid.step) as usize;
            for step in (index(part.start)..=index(part.end)).take_while(|&step| step < self.grid.count) {
                let edge = first + step as f64 * self.grid.step;
                let overlap = part.end.min(edge + self.grid.step) - part.start.max(edge);
                self.powers[step] += power * overlap.max(0.0) / bin_width;
            }
        }
    }

    /// Its rows as rtl_power writes them: date, time, first hertz, last hertz, step, samples, and the levels in dB.
    pub fn csv(&self, [year, month, day, hour, minute, second, _]: [u16; 7]) -> String {
        let length = self.grid.row_length(self.sample_rate);
        let row = |(index, powers): (usize, &[f64])| {
            let [low, high] = [0, powers.len()].map(|step| self.grid.frequency(index * length + step));
            let levels: String = powers.iter().map(|&power| format!(", {:.2}", dbfs(power))).collect();
            let date = format!("{year}-{month:02}-{day:02}, {hour:02}:{minute:02}:{second:02}");
            format!("{date}, {low:.0}, {high:.0}, {:.2}, {}{levels}\n", self.grid.step, self.samples)
        };
        self.powers.chunks(length).enumerate().map(row).collect()
    }
}
