//! Lists of real or complex numbers in text, as scipy, MATLAB, GNU Radio and spreadsheets write them.

use num_complex::Complex64;

/// Reads `0.5`, `1-2j`, `(1+2i)` and the like.
pub fn parse_number(text: &str) -> Option<Complex64> {
    let text = text.trim_matches(['(', ')', '"', ' ']).replace('−', "-").replace('j', "i");
    // The complex parser would read a lone `i` as a number.
    if !text.contains(|c: char| c.is_ascii_digit()) {
        return None;
    }
    text.parse::<Complex64>().ok().filter(|number| number.is_finite())
}

/// Whether a row starts with a spreadsheet's mark for a missing value. Such a row must not be mistaken for a
/// comment or a title.
pub fn is_missing_value(row: &str) -> bool {
    const MARKS: [&str; 9] =
        ["n/a", "#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!", "null"];
    let first = row.split([',', ';', '\t']).next().unwrap_or("").trim_matches([' ', '"']);
    MARKS.contains(&first.to_lowercase().as_str())
}

fn cells(row: &str, decimal_comma: bool) -> Vec<String> {
    let row = if decimal_comma { row.replace(',', ".") } else { row.to_owned() };
    let separates = |c: char| c.is_whitespace() || ",;[]{}".contains(c);
    row.split(separates)
        .filter(|cell| !cell.trim_matches(['(', ')', '"']).is_empty())
        .map(str::to_owned)
        .collect()
}

/// Whether the commas in these numbered rows are decimal commas. It is an error if they could be either
/// decimal commas or separators.
fn has_decimal_commas(rows: &[(usize, &str)]) -> Result<bool, String> {
    let digits_around = |row: &str| {
        row.as_bytes().windows(3).any(|w| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit())
    };
    let Some(&(line, row)) = rows.iter().find(|(_, row)| digits_around(row)) else { return Ok(false) };
    if rows.iter().any(|(_, row)| row.contains('.')) {
        return Ok(false);
    }
    let allows_decimal_commas = |row: &str| {
        row.split([';', '\t', ' ']).all(|cell| cell.matches(',').count() <= 1 && !cell.ends_with(','))
    };
    let suggests_decimal_commas = |row: &str| {
        row.trim_start_matches(['-', '"']).starts_with("0,") || row.contains([';', '\t', 'e', 'E'])
    };
    let is_possible = rows.iter().all(|(_, row)| allows_decimal_commas(row));
    let is_likely = rows.iter().any(|(_, row)| suggests_decimal_commas(row));
    match (is_possible, is_likely) {
        (false, _) => Ok(false),
        (true, true) => Ok(true),
        (true, false) => Err(format!(
            "line {line}: `{row}` may be one number or two; write a decimal point, or a space after the comma"
        )),
    }
}

/// Reads one row or one column of numbers, or two columns under a heading that names `imag`.
/// Comments start with `#`, `%` or `//`, and rows of words before the first number are titles.
pub fn parse_list(text: &str) -> Result<Vec<Complex64>, String> {
    for (line, row) in (1..).zip(text.lines().map(str::trim)) {
        if is_missing_value(row) {
            return Err(format!("line {line}: `{row}` is not a number"));
        } else if row
            .strip_prefix('(')
            .and_then(|row| row.strip_suffix(')'))
            .is_some_and(|inside| inside.parse::<f64>().is_ok())
        {
            return Err(format!(
                "line {line}: `{row}` may be negative or not; write it with a sign and no brackets"
            ));
        }
    }
    let rows = (1..).zip(text.lines()).map(|(line, row)| (line, row.split(['#', '%']).next().unwrap_or("")));
    let rows = rows.map(|(line, row)| (line, row.split("//").next().unwrap_or("").trim()));
    let rows: Vec<(usize, &str)> = rows.filter(|(_, row)| !cells(row, false).is_empty()).collect();
    let is_title = |row: &str| {
        row.trim_start_matches('"').starts_with(char::is_alphabetic)
            && !row.contains('[')
            && row.parse::<f64>().is_err()
            && !row.rsplit(' ').next().is_some_and(|last| last.contains('.') && last.parse::<f64>().is_ok())
    };
    let (titles, rows) = rows.split_at(rows.iter().take_while(|(_, row)| is_title(row)).count());
    let has_imag_column = titles.last().is_some_and(|(_, row)| {
        cells(&row.to_lowercase(), false)
            .get(1)
            .is_some_and(|cell| cell.trim_matches('"').starts_with("imag"))
    });
    let decimal_comma = has_decimal_commas(rows)?;
    let bracketed = rows.first().is_some_and(|(_, row)| row.contains(['[', '{', '(']));
    let mut numbers = Vec::new();
    for &(line, row) in rows {
        // What stands before a bracket is a name: `h = [` or `array([`.
        let cells = cells(row.split_once('[').map_or(row, |(_, rest)| rest), decimal_comma);
        let parse = |cell: &String| {
            parse_number(cell).ok_or_else(|| format!("line {line}: `{cell}` is not a finite number"))
        };
        match cells.iter().map(parse).collect::<Result<Vec<_>, _>>()?[..] {
            [re, im] if has_imag_column => numbers.push(re + im * Complex64::I),
            _ if has_imag_column => {
                return Err(format!("line {line} does not have the two columns of the heading"));
            }
            [_, _, ..]
                if rows.len() > 1 && !bracketed && !row.ends_with(',') && line != rows[rows.len() - 1].0 =>
            {
                return Err(format!(
                    "line {line} has several columns; keep one, or put the heading `real,imag` above two"
                ));
            }
            ref row => numbers.extend(row),
        }
    }
    if numbers.is_empty() { Err("it holds no numbers".into()) } else { Ok(numbers) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_same_list() {
        let texts = [
            "0.25\n-1\n1.5e0\n",
            "0.25, -1, 1.5",
            "# taps\nLowpass for 48 kHz\n\n0.25 -1 1.5\n\n",
            "h = [0.25 -1\n1.5];",
            "array([ 0.25, -1.  ,\n        1.5 ])",
            "(0.25, -1.0, 1.5)",
            "0,25;-1;1,5",
            "tap\n0,25\n-1\n1,5",
            "Real,Imag\n0.25,0\n-1,0\n1.5,0",
            "(0.25+0j)\n(-1+0j)\n1.5+0i",
        ];
        for text in texts {
            assert_eq!(parse_list(text), Ok([0.25, -1.0, 1.5].map(Complex64::from).to_vec()), "{text}");
        }
    }

    #[test]
    fn ambiguous_or_broken_lists_name_their_line() {
        for (text, line) in
            [("1,5\n2,5", 1), ("0.1\nnan", 2), ("nan\n0.1", 1), ("0.1 0.2\n0.3 0.4", 1), ("0.1\n\n0.2x", 3)]
        {
            assert!(parse_list(text).unwrap_err().starts_with(&format!("line {line}")), "{text}");
        }
    }

    #[test]
    fn a_damaged_first_value_is_not_taken_for_a_title_or_a_comment() {
        for first in ["n/a", "#DIV/0!", "about 0.25", "(0.25)"] {
            assert!(parse_list(&format!("{first}\n0.5\n0.25")).unwrap_err().starts_with("line 1"), "{first}");
        }
    }
}
