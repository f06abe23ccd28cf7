//! Single numbers, as people, programs and spreadsheets write them.

use num_complex::Complex64;

/// Reads `0.5`, `1-2j`, `(1+2i)` and the like.
pub fn parse_number(text: &str) -> Option<Complex64> {
    let text = text.trim_matches(['(', ')', '"', ' ']);
    let spelt_otherwise = || {
        // The complex parser would read a lone `i` as a number.
        let has_digit = text.contains(|c: char| c.is_ascii_digit());
        text.replace('−', "-").replace('j', "i").parse().ok().filter(|_| has_digit)
    };
    text.parse::<f64>().ok().map(Complex64::from).or_else(spelt_otherwise).filter(|number| number.is_finite())
}

/// Whether a row starts with a spreadsheet's mark for a missing value. Such a row must not be mistaken for a
/// comment or a title.
pub fn is_missing_value(row: &str) -> bool {
    const MARKS: [&str; 9] =
        ["n/a", "#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!", "null"];
    let first = row.split([',', ';', '\t']).next().unwrap_or("").trim_matches([' ', '"']);
    // pandas writes an empty pair of quotes in a table of one column.
    row.trim() == "\"\"" || MARKS.iter().any(|mark| mark.eq_ignore_ascii_case(first))
}

/// Whether the commas in these numbered rows are decimal commas. It is an error if they could be either
/// decimal commas or separators.
pub(super) fn has_decimal_commas<'a>(
    rows: impl Iterator<Item = (usize, &'a str)> + Clone,
) -> Result<bool, String> {
    let digits_around = |row: &str| {
        row.as_bytes().windows(3).any(|w| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit())
    };
    if rows.clone().any(|(_, row)| row.contains('.')) {
        return Ok(false);
    }
    let Some((line, row)) = rows.clone().find(|(_, row)| digits_around(row)) else { return Ok(false) };
    let allows_decimal_commas = |row: &str| {
        row.split([';', '\t', ' ']).all(|cell| cell.matches(',').count() <= 1 && !cell.ends_with(','))
    };
    let suggests_decimal_commas = |row: &str| {
        row.trim_start_matches(['-', '"']).starts_with("0,") || row.contains([';', '\t', 'e', 'E'])
    };
    let is_possible = rows.clone().all(|(_, row)| allows_decimal_commas(row));
    match (is_possible, rows.clone().any(|(_, row)| suggests_decimal_commas(row))) {
        (false, _) => Ok(false),
        (true, true) => Ok(true),
        (true, false) => Err(format!(
            "line {line}: `{}` may be one number or two; write a decimal point, or a space after the comma",
            excerpt(row)
        )),
    }
}

/// The start of a text, fit to be quoted in a message.
pub fn excerpt(text: &str) -> String {
    text.chars().take(40).map(|c| if c.is_control() { ' ' } else { c }).collect()
}
