//! Tables of a frequency response, as instruments and spreadsheets write them.

use std::f64::consts::TAU;

use num_complex::Complex64;
use wavegraph_units::db_to_amplitude;

use super::cells::cells;
use super::numbers::{excerpt, is_missing_value};
use super::touchstone;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Row {
    pub frequency: f64,
    pub response: Complex64,
    pub weight: f64,
}

#[derive(Debug)]
pub struct Table {
    pub rows: Vec<Row>,
    /// What had to be assumed, or was left out.
    pub warnings: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Frequency,
    Real,
    Imag,
    Magnitude,
    Decibels,
    /// A loss in decibels, which people write with either sign.
    Loss,
    Phase,
    /// A phase whose heading names no unit. It is taken as radians.
    BarePhase,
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
        _ if has(&["sample", "normalized", "normalised"]) => return None,
        _ if has(&["rad"]) && has(&["s", "sec"]) => (Column::Frequency, TAU.recip()),
        _ if has(&["frequency", "freq", "f", "hz"]) || prefix.is_some() => {
            (Column::Frequency, prefix.map_or(1.0, |(_, factor)| factor))
        }
        _ if has(&["real", "re"]) => (Column::Real, 1.0),
        _ if has(&["imag", "im", "imaginary"]) => (Column::Imag, 1.0),
        _ if has(&["degrees", "deg", "°"]) => (Column::Phase, 1f64.to_radians()),
        _ if has(&["radians", "rad"]) => (Column::Phase, 1.0),
        _ if has(&["phase"]) => (Column::BarePhase, 1.0),
        _ if has(&["db"]) && has(&["loss", "attenuation"]) => (Column::Loss, 1.0),
        _ if has(&["db", "dbfs", "spl"]) => (Column::Decibels, 1.0),
        _ if has(&["magnitude", "mag"]) => (Column::Magnitude, 1.0),
        _ => return None,
    })
}

/// Parses a finite number. A comma in the cell is a decimal comma, unless the table also has decimal points.
fn number(cell: &str, has_points: bool) -> Option<f64> {
    let cell = cell.replace('−', "-");
    let cell = if has_points { cell } else { cell.replace(',', ".") };
    cell.parse().ok().filter(|number: &f64| number.is_finite())
}

/// The first of tab, `;`, `,` and `|` that a line contains, or else white space.
fn separator_of(line: &str) -> char {
    ['\t', ';', ',', '|'].into_iter().find(|&c| line.contains(c)).unwrap_or(' ')
}

const COMMENT_MARKS: [char; 4] = ['#', '%', '!', '*'];

/// The columns of a table, by their headings.
struct Columns(Vec<(String, Option<(Column, f64)>)>);

impl Columns {
    fn of(heading: &str) -> Self {
        let heading = heading.trim_start().trim_start_matches(COMMENT_MARKS);
        Self(cells(heading, separator_of(heading)).map(|name| (name.into(), column(name))).collect())
    }

    /// The place of the first column with that meaning, and the factor of its unit.
    fn find(&self, wanted: Column) -> Option<(usize, f64)> {
        let mut meanings = self.0.iter().enumerate().filter_map(|(at, (_, meaning))| Some((at, (*meaning)?)));
        meanings.find(|&(_, (meaning, _))| meaning == wanted).map(|(at, (_, factor))| (at, factor))
    }

    fn is_heading(&self) -> bool {
        let has = |wanted: Column| self.find(wanted).is_some();
        has(Column::Frequency)
            && [Column::Real, Column::Magnitude, Column::Decibels, Column::Loss].into_iter().any(has)
    }

    /// Refuses columns that were surely meant to count, and returns a warning for each other that is left out.
    fn check(&self) -> Result<Vec<String>, String> {
        let mut warnings = Vec::new();
        for (at, (name, meaning)) in self.0.iter().enumerate() {
            let is_used =
                meaning.is_some_and(|(meaning, _)| self.find(meaning).is_some_and(|(first, _)| first == at));
            let lower = name.to_lowercase();
            let is_like = |known: &&str| strsim::damerau_levenshtein(&excerpt(&lower), known) <= 1;
            if is_used || ["", "-"].contains(&name.as_str()) {
                continue;
            } else if meaning.is_none() && ["imag", "phase", "weight"].iter().any(is_like) {
                return Err(format!("the column `{name}` is not known"));
            } else if meaning.is_none() && ["angle", "ang", "arg", "phi"].contains(&lower.as_str()) {
                return Err(format!("the column `{name}` has no unit; call it `degrees` or `radians`"));
            }
            warnings.push(format!("the column `{}` is not used", excerpt(name)));
        }
        if self.find(Column::Real).is_some() && self.find(Column::Imag).is_none() {
            return Err(
                "it has no column `imag`; for a response with no phase, call the column `magnitude`".into()
            );
        }
        Ok(warnings)
    }

    fn value(
        &self,
        wanted: Column,
        line: usize,
        cells: &[&str],
        has_points: bool,
    ) -> Result<Option<f64>, String> {
        let Some((at, factor)) = self.find(wanted) else { return Ok(None) };
        let cell = cells.get(at).copied().unwrap_or("");
        let value = number(cell, has_points).map(|number| number * factor).filter(|value| value.is_finite());
        value.map(Some).ok_or_else(|| {
            format!("line {line}: `{}` in column {} is not a finite number", excerpt(cell), at + 1)
        })
    }

    fn row(&self, line: usize, cells: &[&str], has_points: bool) -> Result<Row, String> {
        let count = self.0.len();
        if cells.iter().skip(count).any(|cell| !cell.is_empty()) {
            return Err(format!(
                "line {line} has more than {count} columns; with decimal commas, part them by semicolons"
            ));
        }
        let value = |wanted: Column| self.value(wanted, line, cells, has_points);
        let decibels = value(Column::Decibels)?.or(value(Column::Loss)?.map(|loss| -loss.abs()));
        let magnitude = value(Column::Magnitude)?.or(decibels.map(db_to_amplitude));
        if magnitude.is_some_and(|magnitude| magnitude < 0.0) {
            return Err(format!("line {line} has a negative magnitude; for decibels, call the column `db`"));
        }
        let phase = value(Column::Phase)?.or(value(Column::BarePhase)?);
        let response = match value(Column::Real)? {
            Some(re) => Complex64::new(re, value(Column::Imag)?.unwrap_or(0.0)),
            None => Complex64::from_polar(magnitude.unwrap_or(0.0), phase.unwrap_or(0.0)),
        };
        if !response.is_finite() {
            return Err(format!("line {line} has a gain that is out of range"));
        }
        Ok(Row {
            frequency: value(Column::Frequency)?.unwrap_or(0.0),
            response,
            weight: value(Column::Weight)?.unwrap_or(1.0),
        })
    }
}

/// The heading of a table that has none and `count` columns, by the custom of its lower-case `extension`. It comes
/// with a warning if there is no such custom.
fn implied_heading(extension: &str, count: usize) -> (String, Option<String>) {
    let (names, least) = match extension {
        "frd" | "cal" => (&["frequency", "db", "degrees"][..], 2),
        "zma" => (&["frequency", "magnitude", "degrees"][..], 2),
        _ => (&["frequency", "real", "imag", "weight"][..], 3),
    };
    let heading = names[..count.clamp(least, names.len())].join(",");
    let warning = format!(
        "the table has no heading, so `{heading}` is assumed; for dB and degrees, put `frequency,db,degrees` above it"
    );
    (heading, (names[1] == "real").then_some(warning))
}

/// Rows before the heading are titles. `extension` is the file's, in lower case.
pub fn parse(text: &str, extension: &str) -> Result<Table, String> {
    let lines: Vec<(usize, &str)> =
        (1..).zip(text.lines()).filter(|(_, line)| line.contains(char::is_alphanumeric)).collect();
    let is_row = |line: &str| is_missing_value(line) || !line.trim_start().starts_with(COMMENT_MARKS);
    let first_row = lines.iter().map(|&(_, line)| line).find(|line| is_row(line)).ok_or("it is empty")?;
    let first_count =
        cells(first_row.trim(), separator_of(first_row)).filter(|cell| !cell.is_empty()).count();
    let option_line =
        lines.iter().find_map(|(_, line)| touchstone::heading(line, first_row.split_whitespace().count()));
    let named =
        lines.iter().position(|(_, line)| Columns::of(line).is_heading()).filter(|_| option_line.is_none());
    let (heading, warning, separator) = match (option_line.transpose()?, named.map(|at| lines[at].1)) {
        (Some(heading), _) => (heading, None, ' '),
        (None, Some(heading)) => (heading.into(), None, separator_of(heading)),
        (None, None) => {
            let (heading, warning) = implied_heading(extension, first_count);
            (heading, warning, separator_of(first_row))
        }
    };
    let columns = Columns::of(&heading);
    let mut warnings = columns.check()?;
    warnings.extend(warning);

    let lines = lines[named.map_or(0, |at| at + 1)..].iter().filter(|(_, line)| is_row(line));
    let has_points = lines.clone().any(|(_, line)| line.contains('.'));
    let mut rows = Vec::new();
    let mut widest_phase = 0f64;
    for &(line, text) in lines {
        let cells: Vec<&str> = cells(text.split('!').next().unwrap_or(""), separator).collect();
        rows.push(columns.row(line, &cells, has_points)?);
        widest_phase = widest_phase
            .max(columns.value(Column::BarePhase, line, &cells, has_points)?.unwrap_or(0.0).abs());
    }
    if widest_phase > TAU {
        warnings.push(format!(
            "`phase` is taken as radians, but reaches {widest_phase:.0}; call it `degrees` or `radians`"
        ));
    }
    Ok(Table { rows, warnings })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Vec<Row>, String> {
        super::parse(text, "csv").map(|table| table.rows)
    }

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
            "! frequency real imag\n# kHz S MA R 50\n1.5 0.5 -90",
            "# MHz S RI R 50\n0.0015 9 9 0 -0.5 8 8 7 7",
            "* Measured\n* Freq (Hz) SPL (dB) Phase (degrees)\n1500 -6.020599913279624 -90",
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

    #[test]
    fn what_is_assumed_or_left_out_is_said() {
        let table = |text: &str, extension: &str| super::parse(text, extension).unwrap();
        let frd = table("1500\t-20\t180", "frd");
        assert!((frd.rows[0].response + 0.1).norm() < 1e-15 && frd.warnings.is_empty());
        for (text, word) in [
            ("1500 -20 180", "no heading"),
            ("f,db,coherence\n1,2,3", "`coherence`"),
            ("f,db,phase\n1,2,90", "radians"),
        ] {
            assert!(table(text, "txt").warnings[0].contains(word), "{text}");
        }
        assert!(parse("frequency,db,angle\n1,2,3").unwrap_err().contains("no unit"));
    }
}
