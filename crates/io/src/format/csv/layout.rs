//! Works out from a table's first lines where its rows start, and what its columns hold.

use num_complex::Complex64;

use super::lines::is_comment;
use super::role::Role;
use crate::text::cells::{Cells, cells};
use crate::text::numbers::{excerpt, is_missing_value, parse_number};

/// The first lines of a text, each with its number.
pub type Head = [(usize, String)];

#[derive(Clone, Debug)]
pub struct Layout {
    separator: char,
    /// The number of the line that has the first row.
    pub first_line: usize,
    /// The role of each column.
    pub roles: Vec<Role>,
    /// Whether a heading names the columns.
    pub is_named: bool,
    /// The seconds from one row to the next, if the heading states them.
    pub interval: Option<f64>,
    pub warnings: Vec<String>,
}

/// Reads a cell. Values that are not finite pass, because a source counts them.
pub fn number(cell: &str) -> Option<Complex64> {
    let spelt_otherwise =
        || parse_number(&if cell.contains('.') { cell.into() } else { cell.replacen(',', ".", 1) });
    cell.parse::<f64>().ok().map(Complex64::from).or_else(spelt_otherwise)
}

/// The separator that most of the last lines have. With none, white space separates.
fn separator_of(lines: &[&(usize, String)]) -> char {
    let last = &lines[lines.len() / 2..];
    let is_usual = |separator: &char| {
        2 * last.iter().filter(|(_, line)| line.trim().contains(*separator)).count() > last.len()
    };
    ['\t', ';', '|', ','].into_iter().find(is_usual).unwrap_or(' ')
}

impl Layout {
    pub fn cells<'a>(&self, line: &'a str) -> Cells<'a> {
        cells(line, self.separator)
    }

    /// Which cells of a line are numbers, up to the last that is.
    fn numeric(&self, line: &str) -> Vec<bool> {
        let mut flags: Vec<bool> = self.cells(line).map(|cell| number(cell).is_some()).collect();
        while flags.pop_if(|is_number| !*is_number).is_some() {}
        flags
    }

    pub fn of(head: &Head) -> Result<Self, String> {
        let lines: Vec<&(usize, String)> = head.iter().filter(|(_, line)| !is_comment(line)).collect();
        let mut layout = Self {
            separator: separator_of(&lines),
            first_line: 0,
            roles: Vec::new(),
            is_named: false,
            interval: None,
            warnings: Vec::new(),
        };
        // Titles come first, and a total may come last. So the pattern that most late lines have is a row's.
        let patterns: Vec<Vec<bool>> = lines.iter().map(|(_, line)| layout.numeric(line)).collect();
        let late = &patterns[patterns.len() / 2..];
        let frequency = |pattern: &&Vec<bool>| late.iter().filter(|other| other == pattern).count();
        let pattern = patterns.iter().filter(|pattern| !pattern.is_empty()).max_by_key(frequency);
        let pattern = pattern.ok_or("it holds no rows of numbers")?;
        let is_row = |other: &Vec<bool>| {
            other.len() >= pattern.len()
                && pattern.iter().zip(other).all(|(&is_wanted, &is_number)| is_number || !is_wanted)
        };
        let first = patterns.iter().position(is_row).unwrap_or(0);
        let (first_line, row) = lines[first];
        layout.first_line = *first_line;

        let above = &head[..head.partition_point(|(number, _)| number < first_line)];
        if let Some((number, line)) = above.last().filter(|(_, line)| !is_comment(line))
            && layout.is_damaged_row(line, pattern)
        {
            return Err(format!("line {number} lacks a number that the other rows have"));
        }
        layout.check_commas(&lines[first..], above)?;
        layout.name_columns(above, row, pattern)?;
        if above.is_empty() && pattern.len() > 1 && layout.counts_columns(row) {
            let warning =
                "the first line is taken as samples; if it numbers the columns, as pandas does, remove it";
            layout.warnings.push(warning.into());
        }
        Ok(layout)
    }

    /// Whether the line above the rows is one of them, with a value missing.
    fn is_damaged_row(&self, line: &str, pattern: &[bool]) -> bool {
        let wanted =
            || self.cells(line).zip(pattern).filter(|(_, is_number)| **is_number).map(|(cell, _)| cell);
        let has_number = wanted().any(|cell| number(cell).is_some());
        let is_setting = self.cells(line).next().is_some_and(|cell| cell.starts_with(char::is_alphabetic));
        wanted().any(is_missing_value) || (has_number && !is_setting && !self.counts_columns(line))
    }

    /// Whether a line is the heading that pandas gives columns with no names.
    fn counts_columns(&self, line: &str) -> bool {
        let cells = self.cells(line.strip_prefix(self.separator).unwrap_or(line));
        cells.enumerate().all(|(column, cell)| cell == column.to_string())
    }

    /// Rows such as `0,25` are one column with decimal commas, or two columns of whole numbers.
    fn check_commas(&mut self, rows: &[&(usize, String)], above: &Head) -> Result<(), String> {
        let is_one_number = |line: &str| {
            !line.contains(['.', '"'])
                && line.split_whitespace().count() == 1
                && number(line.trim()).is_some()
        };
        if self.separator != ',' || !rows.iter().all(|(_, line)| is_one_number(line)) {
            return Ok(());
        }
        match above.last().map(|(_, heading)| self.cells(heading).count()) {
            // No row has a semicolon, so each is one cell.
            Some(1) => self.separator = ';',
            Some(2) => {}
            _ => {
                let (number, line) = rows[0];
                return Err(format!(
                    "line {number}: `{}` may be one number or two; put a heading above each column",
                    excerpt(line)
                ));
            }
        }
        Ok(())
    }

    /// Gives each column its role. A heading may take two lines: the names, and their units.
    fn name_columns(&mut self, above: &Head, row: &str, pattern: &[bool]) -> Result<(), String> {
        let split = |(_, line): &(usize, String)| -> Vec<String> {
            self.cells(line.trim_start_matches(['#', '%', '!'])).map(Into::into).collect()
        };
        let is_heading = |cells: &Vec<String>| {
            let columns = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
            columns == pattern.len() || (columns > pattern.len() && self.separator != ' ')
        };
        let mut headings: Vec<Vec<String>> =
            above.iter().rev().take(2).map(split).take_while(is_heading).collect();
        // The upper line counts only if the lower one has units and no names.
        let is_unit = |cell: &String| {
            cell.starts_with(['(', '['])
                || ["second", "sequence", "s", "ms", "us"].contains(&cell.to_lowercase().as_str())
        };
        if !headings.first().is_some_and(|lower| is_unit(&lower[0])) {
            headings.truncate(1);
        }
        self.is_named = !headings.is_empty();
        // Rigol states the interval under the heading `Increment`.
        if let [values, names] = &headings[..] {
            let stated = names.iter().zip(values).find(|(name, _)| name.eq_ignore_ascii_case("increment"));
            self.interval = stated.and_then(|(_, value)| value.parse().ok());
        }
        let first_numeric = pattern.iter().position(|&is_number| is_number);
        let count = pattern.iter().filter(|&&is_number| is_number).count();
        for (column, (cell, &is_number)) in self.cells(row).zip(pattern).enumerate() {
            let name =
                headings.iter().rev().map(|cells| cells[column].as_str()).collect::<Vec<_>>().join(" ");
            let is_first = Some(column) == first_numeric && count > 1;
            let role = match Role::of(if is_number { &name } else { "" }, is_first)? {
                _ if !is_number => Role::Skipped,
                // pandas writes the row's number under an empty heading.
                _ if self.is_named && is_first && name.trim().is_empty() => Role::Skipped,
                _ if cell.contains(['i', 'j']) && cell.parse::<f64>().is_err() => Role::Complex,
                Role::Imaginary if self.roles.last() != Some(&Role::Real) => Role::Real,
                Role::Time(_) if count == 1 => Role::Real,
                role => role,
            };
            if !is_number && self.is_named && !cell.is_empty() {
                self.warnings
                    .push(format!("the column `{}` holds no numbers, and is left out", excerpt(&name)));
            }
            if matches!(role, Role::Time(_)) && self.roles.iter().any(|role| matches!(role, Role::Time(_))) {
                self.warnings.push(format!("column {} is another time, and is left out", column + 1));
            }
            self.roles.push(role);
        }
        Ok(())
    }
}
