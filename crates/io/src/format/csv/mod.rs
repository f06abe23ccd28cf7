//! Samples as rows of text, as oscilloscopes, loggers and scripts write them.
//!
//! The text is read twice: first to check it and to find its rate, and then for its samples.

mod layout;
mod lines;
mod role;
mod times;

use std::io;
use std::sync::Arc;

use num_complex::Complex64;
use wavegraph_dsp::pcm::Encoding;

use super::access::Opener;
use super::header::{Claims, Header, Layer};
use super::input::{Decode, Pieces};
use super::pcm::Format;
use crate::paths::invalid;
use crate::text::numbers::excerpt;
use layout::{Layout, number};
use lines::{Lines, is_comment};
use role::Role;
use times::Times;

/// The most lines, and about the most bytes, from which the layout is worked out.
const HEAD_LINES: usize = 400;
const HEAD_BYTES: usize = 1 << 20;

/// The samples of about this many bytes are decoded at once.
const PIECE_BYTES: usize = 1 << 16;

/// The fewest evenly rising values that mark a column with no heading as the time.
const LEAST_RAMP: u64 = 8;

struct Rows {
    lines: Lines,
    line: String,
    layout: Layout,
    /// The samples of the last row.
    samples: Vec<Complex64>,
}

impl Rows {
    fn new(text: &Opener, layout: Layout) -> io::Result<Self> {
        Ok(Self { lines: Lines::new(text()?)?, line: String::new(), layout, samples: Vec::new() })
    }

    /// Reads the next row, and returns the number of its line.
    fn next(&mut self) -> io::Result<Option<usize>> {
        let line = loop {
            match self.lines.next(&mut self.line)? {
                Some(line) if line < self.layout.first_line || is_comment(&self.line) => {}
                Some(line) => break line,
                None => return Ok(None),
            }
        };
        if self.lines.last_void > self.layout.first_line {
            return Err(invalid(format!(
                "line {} has no numbers, though rows follow it",
                self.lines.last_void
            )));
        }
        self.samples.clear();
        let mut cells = self.layout.cells(&self.line);
        for (column, role) in (1..).zip(&self.layout.roles) {
            let cell = cells.next().unwrap_or("");
            let value = || {
                let value = number(cell).filter(|value| value.im == 0.0 || *role == Role::Complex);
                value.ok_or_else(|| {
                    invalid(format!("line {line}: `{}` in column {column} is not a number", excerpt(cell)))
                })
            };
            match (role, self.samples.last_mut()) {
                (Role::Skipped, _) => {}
                (Role::Time(_), _) => _ = value()?,
                (Role::Imaginary, Some(sample)) => sample.im = value()?.re,
                _ => self.samples.push(value()?),
            }
        }
        if cells.any(|cell| number(cell).is_some()) {
            return Err(invalid(format!("line {line} has more numbers than the other rows")));
        }
        Ok(Some(line))
    }

    fn is_complex(&self) -> bool {
        self.layout.roles.iter().any(|role| matches!(role, Role::Imaginary | Role::Complex))
    }
}

impl Decode for Rows {
    fn decode(&mut self, piece: &mut Vec<u8>) -> io::Result<bool> {
        let parts = if self.is_complex() { 2 } else { 1 };
        while piece.len() < PIECE_BYTES && self.next()?.is_some() {
            let values =
                self.samples.iter().flat_map(|sample| [sample.re, sample.im].into_iter().take(parts));
            piece.extend(values.flat_map(|value| (value as f32).to_le_bytes()));
        }
        Ok(!piece.is_empty())
    }
}

fn read_layout(text: &Opener) -> io::Result<Layout> {
    let mut lines = Lines::new(text()?)?;
    let mut head = Vec::new();
    let mut bytes = 0;
    let mut line = String::new();
    while head.len() < HEAD_LINES
        && bytes < HEAD_BYTES
        && let Some(number) = lines.next(&mut line)?
    {
        bytes += line.len();
        head.push((number, line.clone()));
    }
    Layout::of(&head).map_err(invalid)
}

/// Decides whether a first column that no heading explains is the time, a count or a signal.
fn settle_first_column(layout: &mut Layout, column: usize, times: &Times, given: &Claims) {
    let found = times.rate(1.0).ok().flatten().filter(|_| times.is_plainly_even());
    let is_at_given_rate = |found: f64| given.rate.is_none_or(|rate| (found / rate.hz() - 1.0).abs() < 0.01);
    let (role, remark) = match found {
        None => return,
        Some(_) if times.is_count() => (Role::Skipped, "counts the rows, so it is left out"),
        Some(found) if is_at_given_rate(found) => {
            (Role::Time(1.0), "rises evenly, so it is taken as the time in seconds")
        }
        Some(_) => {
            (Role::Real, "rises evenly, but is taken as a channel; if it is the time, put `time` above it")
        }
    };
    layout.roles[column] = role;
    layout.warnings.push(format!("column {} {remark}", column + 1));
}

/// Whether a number with a comma is written as thousands are: `12,345`.
fn may_be_thousands(cell: &str) -> bool {
    let groups = cell.trim_start_matches('-').split_once(',');
    groups.is_some_and(|(high, low)| high.len() <= 3 && !high.starts_with('0') && low.len() == 3)
}

/// Checks the whole text. Returns its header, and what opens its samples.
pub fn read(text: Opener, given: &Claims) -> io::Result<(Header, Opener)> {
    let mut rows = Rows::new(&text, read_layout(&text)?)?;
    let is_time = |role: &Role| matches!(role, Role::Time(_));
    let roles = &rows.layout.roles;
    let column =
        roles.iter().position(is_time).or(roles.iter().position(|&role| role != Role::Skipped)).unwrap_or(0);
    let mut times = Times::default();
    let mut count = 0u64;
    let mut commas_may_group = None;
    while let Some(line) = rows.next()? {
        let cell = rows.layout.cells(&rows.line).nth(column).unwrap_or("");
        times.push(number(cell).map_or(f64::NAN, |time| time.re), cell, line);
        count += 1;
        for cell in rows.layout.cells(&rows.line).filter(|cell| cell.contains(',')) {
            *commas_may_group.get_or_insert(true) &= may_be_thousands(cell);
        }
    }
    if commas_may_group == Some(true) {
        rows.layout
            .warnings
            .push("commas are taken as decimal commas; if they group thousands, remove them".into());
    }
    let format = Format::new(Encoding::F32, rows.is_complex());
    let Rows { mut layout, samples, .. } = rows;
    let may_be_time =
        !layout.roles.iter().any(is_time) && layout.interval.is_none() && layout.roles[column] == Role::Real;
    let is_paired = layout.roles.get(column + 1) == Some(&Role::Imaginary);
    if may_be_time
        && !is_paired
        && samples.len() > 1
        && count >= LEAST_RAMP
        && given.channels != Some(samples.len())
    {
        settle_first_column(&mut layout, column, &times, given);
    }
    let rate = match (layout.roles[column], layout.interval) {
        (Role::Time(unit), _) => match times.rate(unit) {
            Ok(rate) => rate,
            Err(cause) if given.rate.is_none() => {
                return Err(invalid(format!("{cause}; set `rate` to ignore the times")));
            }
            Err(cause) => {
                layout
                    .warnings
                    .push(format!("column {} is taken as the time and left out, but {cause}", column + 1));
                None
            }
        },
        (_, interval) => interval.map(f64::recip),
    };
    if is_time(&layout.roles[column]) && rate.is_some() && !times.is_plainly_even() {
        layout.warnings.push("the times have too few digits to show whether a row is missing".into());
    }
    let per_row =
        layout.roles.iter().filter(|role| matches!(role, Role::Real | Role::Complex)).count() as u64;
    // MATLAB writes a vector as one row.
    let channels = if count == 1 && !layout.is_named { 1 } else { per_row };
    if let Some(wanted) =
        given.channels.filter(|&wanted| wanted as u64 != channels && layout.roles.len() > 1 && count > 1)
    {
        return Err(invalid(format!("it has {channels} columns of samples, but `channels` is {wanted}")));
    }
    let header = Header {
        claims: Claims::new(format, rate.unwrap_or(0.0), channels)?,
        data_bytes: Some(count * per_row * format.bytes() as u64),
        layer: Layer::Decoded,
        warnings: std::mem::take(&mut layout.warnings),
        ..Header::default()
    };
    Ok((header, Arc::new(move || Ok(Box::new(Pieces::new(Rows::new(&text, layout.clone())?))))))
}
