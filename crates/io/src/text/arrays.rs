//! Finds the arrays in a text, as numpy, MATLAB, C and spreadsheets print them.

use std::borrow::Cow;

use num_complex::Complex64;

use super::numbers::{excerpt, has_decimal_commas, is_missing_value, parse_number};

/// The most numbers in a text.
pub const MAX_NUMBERS: usize = 1 << 24;

/// The most arrays in a text. A filter has two at most.
const MAX_ARRAYS: usize = 2;

/// The numbers up to the end of a line, or to a mark that closes a row.
#[derive(Clone, Copy)]
pub struct Run {
    pub line: u32,
    pub length: u32,
    /// Whether the row goes on after the run, as it does within brackets or after a comma.
    pub is_open: bool,
}

#[derive(Default)]
pub struct Array {
    /// What stood before its `=`, in lower case.
    pub name: String,
    pub numbers: Vec<Complex64>,
    pub runs: Vec<Run>,
    /// Whether its rows have brackets of their own.
    pub is_nested: bool,
    /// Where MATLAB prints an array in blocks of columns, the index in `runs` at which each block starts.
    pub blocks: Vec<usize>,
}

/// The arrays of a text, and the last line of words above them.
pub struct Printed {
    pub heading: String,
    pub arrays: Vec<Array>,
}

/// The names of single numbers that describe a filter and are no part of it.
const SETTINGS: [&str; 10] =
    ["fs", "rate", "samplerate", "sample_rate", "n", "order", "numtaps", "length", "cutoff", "fc"];

/// A line without its comment, which starts with `#`, `%` or `//`, or is enclosed in `/*` and `*/`.
fn uncommented(line: &str) -> Cow<'_, str> {
    if line.contains("/*") {
        let mut pieces = line.split("/*");
        let first = pieces.next().unwrap_or("");
        // A comment that does not end on its line leaves a mark, so that the lines below are not misread.
        let rest = pieces.map(|piece| piece.split_once("*/").map_or("?", |(_, after)| after));
        let joined = std::iter::once(first).chain(rest).collect::<Vec<_>>().join(" ");
        return uncommented(&joined).into_owned().into();
    }
    let line = line.split(['#', '%']).next().unwrap_or("");
    line.split_once("//").map_or(line, |(before, _)| before).trim().into()
}

fn is_real(word: &str) -> bool {
    word.trim_matches([',', ';', ' ', '"']).parse::<f64>().is_ok()
}

/// Whether a row gives one of the [`SETTINGS`], or is MATLAB's line about an array's size.
fn is_description(row: &str) -> bool {
    let is_setting = |(name, value): (&str, &str)| {
        SETTINGS.contains(&name.trim().to_lowercase().as_str()) && is_real(value)
    };
    row.split_once('=').is_some_and(is_setting) || (row.contains('×') && row.ends_with(['r', 'x']))
}

/// Whether a row above the numbers is only words. A row of numbers with a damaged cell must not pass for one.
fn is_title(row: &str) -> bool {
    let words = |text| str::split(text, [' ', '\t', ',', ';', '|']).filter(|word| !word.is_empty());
    let starts_array = row.contains(['[', '{'])
        || is_block_heading(row)
        || row.split_once('=').is_some_and(|(_, values)| words(values).all(is_real));
    let is_mostly_numbers = 2 * words(row).filter(|word| is_real(word)).count() > words(row).count();
    let ends_in_fraction = words(row).next_back().is_some_and(|last| last.contains('.') && is_real(last));
    let starts_with_word = row.trim_start_matches('"').starts_with(char::is_alphabetic);
    is_description(row) || (starts_with_word && !(starts_array || is_mostly_numbers || ends_in_fraction))
}

/// Whether a row is MATLAB's `Columns 1 through 7` or `Column 8`.
fn is_block_heading(row: &str) -> bool {
    let mut words = row.trim_end_matches(':').split_whitespace();
    let is_place = |word: &str| ["through", "and"].contains(&word) || word.parse::<u32>().is_ok();
    row.starts_with("Column") && row.contains(' ') && words.by_ref().skip(1).all(is_place)
}

/// Joins the parts of complex numbers that were printed with spaces: MATLAB's `1 + 2i`, and numpy's `1.  +2.j`.
/// One real number that stands alone shows that the row is not numpy's, and then none of its words are paired.
fn join_parts(words: &str) -> Cow<'_, str> {
    if !words.contains(['i', 'j']) {
        return words.into();
    }
    let words =
        words.split_whitespace().collect::<Vec<_>>().join(" ").replace(" + ", "+").replace(" - ", "-");
    let is_second_part =
        |word: &str| word.starts_with(['+', '-']) && word.strip_suffix('j').is_some_and(is_real);
    let mut joined = String::new();
    let mut rest = words.split(' ').peekable();
    while let Some(word) = rest.next() {
        joined.extend([" ", word]);
        if is_real(word) {
            // numpy prints both parts of every number, with a point. In `1 -2j`, two numbers are meant.
            match rest.next_if(|next| is_second_part(next) && word.contains('.') && next.contains('.')) {
                Some(part) => joined.push_str(part),
                None => return words.clone().into(),
            }
        }
    }
    joined.into()
}

/// A word without brackets, numpy's `np.float64`, C's suffix `f` or MATLAB's mark of transposition.
fn without_type(word: &str) -> &str {
    let word =
        word.strip_prefix("np.").and_then(|call| call.split_once('(')).map_or(word, |(_, number)| number);
    let word = word.trim_matches(['(', ')']);
    let word = if ["'", ".'"].contains(&word) { "" } else { word };
    word.strip_suffix(['f', 'F']).filter(|number| is_real(number)).unwrap_or(word)
}

#[derive(Default)]
struct Scanner {
    arrays: Vec<Array>,
    array: Array,
    depth: usize,
    /// The count of numbers in the run that has not ended.
    pending: u32,
    /// The common factor that MATLAB prints above small numbers.
    scale: Option<f64>,
}

impl Scanner {
    fn end_run(&mut self, line: usize, is_open: bool) {
        match (std::mem::take(&mut self.pending), self.array.runs.last_mut()) {
            (0, Some(last)) => last.is_open &= is_open,
            (0, None) => {}
            (length, _) => self.array.runs.push(Run { line: line as u32, length, is_open }),
        }
    }

    fn end_array(&mut self, line: usize) -> Result<(), String> {
        self.end_run(line, false);
        if !self.array.numbers.is_empty() {
            self.arrays.push(std::mem::take(&mut self.array));
            self.scale = None;
        }
        if self.arrays.len() > MAX_ARRAYS {
            return Err(format!("line {line}: there are more than {MAX_ARRAYS} arrays; keep the filter's"));
        }
        Ok(())
    }

    fn push_numbers(&mut self, line: usize, words: &str) -> Result<(), String> {
        for word in join_parts(words).split_whitespace() {
            let word = word.trim_matches('"');
            if word.strip_prefix('(').and_then(|word| word.strip_suffix(')')).is_some_and(is_real) {
                return Err(format!(
                    "line {line}: `{}` may be negative or not; write it with a sign and no brackets",
                    excerpt(word)
                ));
            }
            if word == "'" {
                self.array.numbers.iter_mut().for_each(|number| *number = number.conj());
            }
            let word = without_type(word);
            if word.is_empty() || word.ends_with("array") {
                continue;
            }
            let number = parse_number(word).ok_or_else(|| match word {
                "..." => {
                    format!("line {line}: `...` stands for numbers that are left out; use `numpy.savetxt`")
                }
                _ => format!("line {line}: `{}` is not a finite number", excerpt(word)),
            })?;
            if self.array.numbers.len() == MAX_NUMBERS {
                return Err(format!("it has more than {MAX_NUMBERS} numbers"));
            }
            self.array.numbers.push(number * self.scale.unwrap_or(1.0));
            self.pending += 1;
        }
        Ok(())
    }

    fn scan(&mut self, line: usize, row: &str) -> Result<(), String> {
        if is_block_heading(row) {
            self.array.blocks.push(self.array.runs.len());
            return Ok(());
        }
        if is_description(row) {
            return Ok(());
        }
        if let Some(factor) = row.strip_suffix('*').and_then(|factor| factor.trim().parse().ok()) {
            self.scale = Some(factor);
            return Ok(());
        }
        let mut row = row.split_once("dtype=").map_or(row, |(before, _)| before);
        if let Some((name, values)) = row.split_once('=') {
            self.end_array(line)?;
            self.array.name = name.trim().to_lowercase();
            // A name that is given one number does not also own the rows below it.
            if is_real(values) && !values.ends_with(',') {
                self.push_numbers(line, values.trim_end_matches(';'))?;
                return self.end_array(line);
            }
            row = values;
        }
        // Words before the first bracket only introduce the array.
        if let Some(bracket) = row.find('[').filter(|_| row.trim_start().starts_with(char::is_alphabetic)) {
            let words = row[..bracket].trim();
            if words.contains(['(', '*']) && !["array(", "tensor("].iter().any(|call| words.ends_with(call)) {
                return Err(format!("line {line}: `{}` is not worked out; give the numbers", excerpt(words)));
            }
            row = &row[bracket..];
        }
        for piece in row.split_inclusive([',', ';', '[', ']', '{', '}']) {
            self.push_numbers(line, piece.trim_end_matches([',', ';', '[', ']', '{', '}']))?;
            match piece.as_bytes().last() {
                Some(b'[' | b'{') if self.depth == 0 => {
                    self.end_array(line)?;
                    self.depth = 1;
                }
                Some(b'[' | b'{') => {
                    self.array.is_nested = true;
                    self.depth += 1;
                }
                Some(b']' | b'}') => {
                    self.end_run(line, false);
                    self.depth = self.depth.saturating_sub(1);
                }
                Some(b';') if self.depth > 0 => self.end_run(line, false),
                _ => {}
            }
        }
        if self.pending > 0 {
            // A wrapped list has a space after each comma. Without one, the last comma ends a row of a table.
            let is_wrapped = row.ends_with(',') && (self.pending == 1 || row.contains(", "));
            self.end_run(line, self.depth > 0 || is_wrapped);
        }
        Ok(())
    }
}

/// Rows of words before the first number are titles.
pub fn scan(text: &str) -> Result<Printed, String> {
    let lines = (1..).zip(text.lines().map(str::trim));
    let is_blank = |row: &str| !row.contains(|c: char| c.is_alphanumeric() || "[{".contains(c));
    let titles = lines.clone().map(|(_, row)| (row, uncommented(row)));
    let titles: Vec<_> = titles.take_while(|(_, words)| is_blank(words) || is_title(words)).collect();
    // numpy writes its heading as a comment, so one counts where there is no other title.
    let in_words = titles.iter().rev().map(|(_, words)| &**words);
    let in_comments = titles.iter().rev().map(|(row, _)| row.trim_start_matches(['#', '%', ' ']));
    let heading = in_words.chain(in_comments).find(|title| !is_blank(title)).unwrap_or("").to_lowercase();
    let title_count = titles.len();
    let before_comments = |(line, row)| (line, str::split(row, ['#', '%', '/']).next().unwrap_or("").trim());
    let decimal_comma = has_decimal_commas(lines.clone().skip(title_count).map(before_comments))?;
    let mut scanner = Scanner::default();
    for (line, row) in lines {
        // Most rows of a long list are one plain number.
        if let Ok(number) = row.parse::<f64>()
            && number.is_finite()
        {
            scanner.push_numbers(line, row)?;
            scanner.end_run(line, scanner.depth > 0);
            continue;
        }
        if is_missing_value(row) {
            return Err(format!("line {line}: `{}` is not a number", excerpt(row)));
        }
        if line > title_count {
            let row = uncommented(row);
            scanner.scan(line, &if decimal_comma { row.replace(',', ".").into() } else { row })?;
        }
    }
    scanner.end_array(text.lines().count())?;
    Ok(Printed { heading, arrays: scanner.arrays })
}
