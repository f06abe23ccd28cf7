//! What is kept of all sweeps: the strongest signals, and the rows of a heat map.

use wavegraph_design::analysis::dbfs;
use wavegraph_units::{power_to_db, with_prefix};

use super::sweep::Grid;
use crate::cli::table::table;

/// The most rows and columns of the heat map.
const MAX_CELLS: usize = 1024;

/// A signal is this many times as strong as the median step, and ends where it has fallen to this share of its peak.
const THRESHOLD: f64 = 4.0;
const BAND_EDGE: f64 = 0.03;

const MAX_SIGNALS: usize = 20;

pub struct History {
    grid: Grid,
    /// The highest power of each step.
    peaks: Vec<f64>,
    pub rows: Vec<Vec<f64>>,
    /// The sweeps in each row. It doubles whenever all the rows are full.
    pub stride: u64,
    pub sweeps: u64,
}

fn hold_peaks(peaks: &mut [f64], powers: &[f64]) {
    peaks.iter_mut().zip(powers).for_each(|(peak, power)| *peak = peak.max(*power));
}

impl History {
    pub fn new(grid: Grid) -> Self {
        Self { grid, peaks: vec![0.0; grid.count], rows: Vec::new(), stride: 1, sweeps: 0 }
    }

    pub fn add(&mut self, powers: &[f64]) {
        hold_peaks(&mut self.peaks, powers);
        if self.sweeps == self.stride * MAX_CELLS as u64 {
            let merged = |pair: &mut [Vec<f64>]| {
                let mut row = std::mem::take(&mut pair[0]);
                hold_peaks(&mut row, &pair[1]);
                row
            };
            self.rows = self.rows.chunks_mut(2).map(merged).collect();
            self.stride *= 2;
        }
        let columns = powers.len().min(MAX_CELLS);
        let steps =
            |column: usize| &powers[column * powers.len() / columns..(column + 1) * powers.len() / columns];
        let row: Vec<f64> =
            (0..columns).map(|column| steps(column).iter().copied().fold(0.0, f64::max)).collect();
        match self.rows.get_mut((self.sweeps / self.stride) as usize) {
            Some(held) => hold_peaks(held, &row),
            None => self.rows.push(row),
        }
        self.sweeps += 1;
    }

    /// A table of the strongest signals in any sweep.
    pub fn strongest(&self) -> String {
        let mut sorted = self.peaks.clone();
        let floor = *sorted.select_nth_unstable_by(self.peaks.len() / 2, f64::total_cmp).1;
        let mut rest: Vec<f64> =
            self.peaks.iter().map(|&power| if power > THRESHOLD * floor { power } else { 0.0 }).collect();
        let mut rows = vec![["frequency", "level", "above the noise", "width"].map(String::from)];
        while let Some(peak) =
            (0..rest.len()).filter(|&step| rest[step] > 0.0).max_by(|&a, &b| rest[a].total_cmp(&rest[b]))
            && rows.len() <= MAX_SIGNALS
        {
            let is_beyond = |power: &f64| *power < BAND_EDGE * rest[peak];
            let mut start = rest[..peak].iter().rposition(is_beyond).map_or(0, |step| step + 1);
            let mut end = rest[peak..].iter().position(is_beyond).map_or(rest.len(), |steps| peak + steps);
            let power: f64 = rest[start..end].iter().sum();
            let centre = (start..end).map(|step| self.grid.frequency(step) * rest[step]).sum::<f64>() / power;
            rows.push([
                with_prefix((2.0 * centre / self.grid.step).round() * self.grid.step / 2.0, "Hz", 6),
                format!("{:.1} dBFS", dbfs(power)),
                format!("{:.0} dB", power_to_db(rest[peak] / floor).min(200.0)),
                with_prefix((end - start) as f64 * self.grid.step, "Hz", 3),
            ]);
            // The skirts belong to the signal for as long as they fall, give or take the noise.
            let falls = |from: f64, to: f64| to > 0.0 && to < 1.5 * from;
            while start > 0 && falls(rest[start], rest[start - 1]) {
                start -= 1;
            }
            while end < rest.len() && falls(rest[end - 1], rest[end]) {
                end += 1;
            }
            rest[start..end].fill(0.0);
        }
        if rows.len() == 1 {
            "no signal is 6 dB above the noise".into()
        } else {
            table(&rows).trim_end().into()
        }
    }
}
