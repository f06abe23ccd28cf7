//! Tables of a frequency response, as instruments and spreadsheets write them.

use num_complex::Complex64;
use wavegraph_units::db_to_amplitude;

use super::numbers::is_missing_value;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Row {
    pub frequency: f64,
    pub response: Complex64,
    pub weight: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Frequency,
    Real,
    Imag,
    Magnitude,
    Decibels,
    Phase,
    Weight,
}

/// A column's meaning and the factor of its unit, from a heading such as `Freq (MHz)`.
fn column(heading: &str) -> Option<(Column, f64)> {
    let heading = heading.to_lowercase();
    let words: Vec<&str> =
        heading.split(|c: char| !c.is_alphanumeric() && c != '°').filter(|word| !word.is_empty()).collect();
    let has = |names: &[&str]| words.iter().any(|word| names.contains(word));
    let prefix = [("khz", 1e3), ("mhz", 1e6), ("ghz", 1e9)].into_iter().find(|(unit, _)| has(&[unit]));
    Some(match () {
        _ if has(&["weight", "weights"]) => (Column::Weight, 1.0),
        _ if has(&["frequency", "freq", "f"]) => {
            (Column::Frequency, prefix.map_or(1.0, |(_, factor)| factor))
        }
        _ if has(&["real", "re"]) => (Column::Real, 1.0),
        _ if has(&["imag", "im", "imaginary"]) => (Column::Imag, 1.0),
        _ if has(&["degrees", "deg", "°"]) => (Column::Phase, 1f64.to_radians()),
        _ if has(&["phase"]) => (Column::Phase, 1.0),
        _ if has(&["db"]) => (Column::Decibels, 1.0),
        _ if has(&["magnitude", "mag"]) => (Column::Magnitude, 1.0),
        _ => return None,
    })
}

/// Splits `line` at the first of tab, `;`, `,` and `|` that the heading contains, or else at white space. A
/// quoted cell may contain the separator.
fn cells(line: &str, heading: &str) -> Vec<String> {
    let Some(separator) = ['\t', ';', ',', '|'].into_iter().find(|&c| heading.contains(c)) else {
        return line.split_whitespace().map(str::to_owned).collect();
    };
    let mut quoted = false;
    let splits = |c: char| {
        quoted ^= c == '"';
        c == separator && !quoted
    };
    line.split(splits).map(|cell| cell.trim().trim_matches('"').trim().to_owned()).collect()
}

/// Parses a finite number. A comma in the cell is a decimal comma, unless the table also has decimal points.
fn number(cell: &str, has_points: bool) -> Option<f64> {
    let cell = cell.replace('−', "-");
    let cell = if has_points { cell } else { cell.replace(',', ".") };
    cell.parse().ok().filter(|number: &f64| number.is_finite())
}

/// Rows before the heading are titles. With no heading, the columns are frequency, real, imag and weight.
pub fn parse(text: &str) -> Result<Vec<Row>, String> {
    let lines: Vec<(usize, &str)> =
        (1..).zip(text.lines()).filter(|(_, line)| line.contains(char::is_alphanumeric)).collect();
    let columns_of = |line: &str| cells(line, line).iter().map(|cell| column(cell)).collect::<Vec<_>>();
    let has = |columns: &[Option<(Column, f64)>], wanted: &[Column]| {
        columns.iter().flatten().any(|(column, _)| wanted.contains(column))
    };
    let is_heading = |line: &str| {
        has(&columns_of(line), &[Column::Frequency])
            && has(&columns_of(line), &[Column::Real, Column::Magnitude, Column::Decibels])
    };
    let heading = lines.iter().position(|(_, line)| is_heading(line));
    let rows: Vec<_> = lines[heading.map_or(0, |at| at + 1)..]
        .iter()
        .filter(|(_, line)| is_missing_value(line) || !line.trim_start().starts_with(['#', '%', '!']))
        .collect();
    // The heading, or else the first row, shows which separator the table uses.
    let layout_line = heading.map(|at| lines[at].1).or(rows.first().map(|row| row.1)).ok_or("it is empty")?;
    let columns = match heading {
        Some(_) => columns_of(layout_line.trim_start_matches(['#', '%', ' '])),
        None => [Column::Frequency, Column::Real, Column::Imag, Column::Weight]
            .map(|column| Some((column, 1.0)))
            .to_vec(),
    };
    let has_points = rows.iter().any(|(_, line)| line.contains('.'));
    let row = |&&(line, text): &&(usize, &str)| {
        let cells = cells(text, layout_line);
        if cells.iter().skip(columns.len()).any(|cell| !cell.is_empty()) {
            return Err(format!(
                "line {line} has more than {} columns; with decimal commas, part them by semicolons",
                columns.len()
            ));
        }
        let value = |wanted: Column| {
            let found = columns.iter().enumerate().find_map(|(at, column)| {
                column.filter(|&(meaning, _)| meaning == wanted).map(|(_, factor)| (at, factor))
            });
            // Without a heading, the first three columns are required and the weight is optional.
            let Some((at, factor)) = found.filter(|(at, _)| heading.is_some() || *at < cells.len().max(3))
            else {
                return Ok(None);
            };
            let cell = cells.get(at).map_or("", String::as_str);
            number(cell, has_points)
                .map(|number| Some(number * factor))
                .ok_or_else(|| format!("line {line}: `{cell}` in column {} is not a finite number", at + 1))
        };
        let magnitude = value(Column::Magnitude)?.or(value(Column::Decibels)?.map(db_to_amplitude));
        let response = match value(Column::Real)? {
            Some(re) => Complex64::new(re, value(Column::Imag)?.unwrap_or(0.0)),
            None => Complex64::from_polar(magnitude.unwrap_or(0.0), value(Column::Phase)?.unwrap_or(0.0)),
        };
        Ok(Row {
            frequency: value(Column::Frequency)?.unwrap_or(0.0),
            response,
            weight: value(Column::Weight)?.unwrap_or(1.0),
        })
    };
    // Unknown columns are ignored, unless the heading looks like a misspelling of an optional column.
    let is_misspelt = |cell: &str| {
        ["imag", "phase", "weight"]
            .iter()
            .any(|name| strsim::damerau_levenshtein(&cell.to_lowercase(), name) <= 1)
    };
    match cells(layout_line, layout_line).iter().find(|cell| column(cell).is_none() && is_misspelt(cell)) {
        Some(cell) => Err(format!("the column `{cell}` is not known")),
        None if has(&columns, &[Column::Real]) && !has(&columns, &[Column::Imag]) => {
            Err("it has no column `imag`; for a response with no phase, call the column `magnitude`".into())
        }
        None => rows.iter().map(row).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_same_rows() {
        let want = Row { frequency: 1500.0, response: Complex64::new(0.0, -0.5), weight: 1.0 };
        let forms = [
            "frequency,real,imag,weight\n1500,0,-0.5,1",
            "# frequency,real,imag\n1.5e3, 0, -.5\n",
            "Cable 7\n\nIMAG;Frequency [kHz];Real\n;;\n-0,5;1,5;0",
            "\"frequency\",\"real\",\"imag\"\n1500,0,\"-0,5\"",
            "Freq (Hz)\tMagnitude\tPhase (deg)\n1500\t0.5\t-90",
            "1500 0 -0.5",
        ];
        for form in forms {
            let rows = parse(form).unwrap();
            assert!(rows.len() == 1 && (rows[0].response - want.response).norm() < 1e-15, "{form}");
            assert_eq!((rows[0].frequency, rows[0].weight), (want.frequency, want.weight));
        }
    }

    #[test]
    fn what_could_be_misread_is_refused() {
        assert!(parse("frequency,real,imag\n1500,0,-0,5").unwrap_err().contains("decimal commas"));
        assert!(parse("frequency,real,imga\n1,2,3").unwrap_err().contains("`imga`"));
        assert!(
            parse("frequency,real\n1,2").unwrap_err().contains("`imag`")
                && parse("frequency,real,imag\n#N/A,2,3").is_err()
        );
        assert!(parse("frequency,real,imag\n1,2").unwrap_err().contains("line 2"));
    }
}
