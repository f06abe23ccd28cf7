//! Splits a row of a table into its cells.

/// The cells of a row, without their quotes and the white space around them.
pub struct Cells<'a> {
    /// This is `None` after the last cell.
    rest: Option<&'a str>,
    separator: char,
}

/// A `separator` of `' '` stands for any run of white space. A quoted cell may contain the separator.
pub fn cells(row: &str, separator: char) -> Cells<'_> {
    Cells { rest: Some(if separator == ' ' { row.trim() } else { row }), separator }
}

impl<'a> Iterator for Cells<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        let rest = self.rest?;
        let by_space = self.separator == ' ';
        let mut is_quoted = false;
        let ends = |&(at, c): &(usize, char)| {
            is_quoted ^= c == '"';
            // A unit in brackets belongs to the name before it, as in `Time (s)`.
            let is_unit =
                || rest.starts_with(char::is_alphabetic) && rest[at..].trim_start().starts_with(['(', '[']);
            !is_quoted && if by_space { c.is_whitespace() && !is_unit() } else { c == self.separator }
        };
        let (cell, after) = match rest.char_indices().find(ends) {
            Some((at, c)) => (&rest[..at], Some(&rest[at + c.len_utf8()..])),
            None => (rest, None),
        };
        self.rest = if by_space { after.map(str::trim_start) } else { after };
        Some(cell.trim().trim_matches('"').trim())
    }
}
