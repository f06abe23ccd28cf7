//! What the numbers in a text mean as a filter.

use num_complex::Complex64;

use super::arrays::{self, Array, Printed};

/// b0, b1, b2, a0, a1, a2.
pub type Section = [f64; 6];

#[derive(Clone, Debug, PartialEq)]
pub enum Filter {
    List(Vec<Complex64>),
    Sections(Vec<Section>),
    /// A numerator and a denominator.
    Ratio(Vec<Complex64>, Vec<f64>),
}

/// Rows of six real numbers as sections.
pub fn sections(numbers: &[Complex64]) -> Option<Vec<Section>> {
    let (rows, []) = numbers.as_chunks::<6>() else { return None };
    numbers
        .iter()
        .all(|number| number.im == 0.0)
        .then(|| rows.iter().map(|row| row.map(|number| number.re)).collect())
}

/// As [`sections`], if each a0 is 1, as scipy and MATLAB give it. Nothing else tells them from rows of taps.
pub fn normalised_sections(numbers: &[Complex64]) -> Option<Vec<Section>> {
    numbers.iter().skip(3).step_by(6).all(|&a0| a0 == Complex64::ONE).then(|| sections(numbers))?
}

/// The filter b(z) / a(z), scaled so that `a` starts with 1. `a` must not be empty.
pub fn ratio(b: Vec<Complex64>, a: &[Complex64]) -> Result<Filter, String> {
    let length = a.iter().rposition(|&value| value != Complex64::ZERO).map_or(0, |last| last + 1);
    let scale = a[0].re;
    if scale == 0.0 || a.iter().any(|value| value.im != 0.0) {
        return Err("its denominator must be real, and must not start with 0".into());
    }
    let b = b.into_iter().map(|value| value / scale).collect();
    Ok(if length == 1 {
        Filter::List(b)
    } else {
        Filter::Ratio(b, a[..length].iter().map(|value| value.re / scale).collect())
    })
}

impl Array {
    /// Puts MATLAB's blocks of columns side by side.
    fn join_blocks(&mut self) -> Result<(), String> {
        let rows = self.blocks.get(1).copied().unwrap_or(self.runs.len());
        let starts = (0..self.blocks.len()).map(|block| block * rows);
        if !starts.eq(self.blocks.iter().copied()) || self.runs.len() != rows * self.blocks.len() {
            return Err("its blocks of columns have unequal counts of rows".into());
        }
        let mut joined = vec![Vec::new(); rows];
        let mut rest = &self.numbers[..];
        for (index, run) in self.runs.iter().enumerate() {
            joined[index % rows].extend_from_slice(rest.split_off(..run.length as usize).unwrap_or_default());
        }
        self.runs.truncate(rows);
        for (run, row) in self.runs.iter_mut().zip(&joined) {
            run.length = row.len() as u32;
        }
        self.numbers = joined.concat();
        Ok(())
    }

    /// The length of each row, with the line on which it ends.
    fn rows(&self) -> impl Iterator<Item = (u32, u32)> + Clone {
        let rows = self.runs.split_inclusive(|run| !run.is_open);
        rows.map(|runs| (runs.iter().map(|run| run.length).sum(), runs[runs.len() - 1].line))
    }

    fn has_columns(&self, count: u32) -> bool {
        self.runs.iter().all(|run| run.length == count) || self.rows().all(|(length, _)| length == count)
    }

    /// The numbers of one row or one column.
    fn into_list(self) -> Result<Vec<Complex64>, String> {
        let wide = self.rows().find(|&(length, _)| length > 1).filter(|_| self.rows().nth(1).is_some());
        match wide {
            Some((_, line)) => Err(format!(
                "line {line} has several columns; keep one column of taps, name two `real,imag` or `b,a`, or write `b = […]` and `a = […]`"
            )),
            None => Ok(self.numbers),
        }
    }

    /// The sections in a table whose columns have `names`, in any order.
    fn into_named_sections(self, names: &[&str]) -> Result<Filter, String> {
        let place = |wanted: &&str| names.iter().position(|name| name == wanted);
        let places: Option<Vec<usize>> = ["b0", "b1", "b2", "a0", "a1", "a2"].iter().map(place).collect();
        let places = places.ok_or("sections need the columns `b0,b1,b2,a0,a1,a2`")?;
        if !self.has_columns(names.len() as u32) {
            return Err(format!("its rows do not have the {} columns of the heading", names.len()));
        }
        let rows = self.numbers.chunks(names.len());
        let ordered: Vec<_> = rows.flat_map(|row| places.iter().map(|&place| row[place])).collect();
        sections(&ordered).map(Filter::Sections).ok_or_else(|| "sections must be real".into())
    }

    /// The two columns under a heading.
    fn into_pairs(self) -> Result<(Vec<Complex64>, Vec<Complex64>), String> {
        match self.runs.iter().find(|run| run.length != 2) {
            Some(run) => Err(format!("line {} does not have the two columns of the heading", run.line)),
            None => Ok(self.numbers.chunks(2).map(|pair| (pair[0], pair[1])).unzip()),
        }
    }
}

fn of_one(array: Array, heading: &str) -> Result<Filter, String> {
    let names: Vec<&str> =
        heading.split([',', ';', '\t', ' ', '"', '|']).filter(|name| !name.is_empty()).collect();
    let is_table = array.has_columns(6) && (array.is_nested || array.numbers.len() > 6);
    match names[..] {
        ["real" | "re" | "i", "imag" | "imaginary" | "im" | "q", ..] => {
            let (re, im) = array.into_pairs()?;
            Ok(Filter::List(re.iter().zip(im).map(|(re, im)| re + im * Complex64::I).collect()))
        }
        ["b", "a"] => array.into_pairs().and_then(|(b, a)| ratio(b, &a)),
        _ if names.contains(&"b1") && names.contains(&"a1") => array.into_named_sections(&names),
        _ => match is_table.then(|| normalised_sections(&array.numbers)).flatten() {
            Some(rows) => Ok(Filter::Sections(rows)),
            None => array.into_list().map(Filter::List),
        },
    }
}

fn of_two(first: Array, second: Array) -> Result<Filter, String> {
    let is_denominator = |array: &Array| array.name == "a" || array.name.starts_with("den");
    let is_unnamed_pair =
        first.name.is_empty() && second.name.is_empty() && second.numbers[0] == Complex64::ONE;
    match (is_denominator(&first), is_denominator(&second) || is_unnamed_pair) {
        (false, true) => ratio(first.into_list()?, &second.into_list()?),
        (true, false) => ratio(second.into_list()?, &first.into_list()?),
        _ => Err(format!(
            "line {} starts a second array; keep one, or call them `b` and `a`",
            second.runs[0].line
        )),
    }
}

/// Reads a row or a column of numbers, two columns under the heading `real,imag`, rows of second-order sections,
/// or a numerator and a denominator.
pub fn parse(text: &str) -> Result<Filter, String> {
    let Printed { heading, mut arrays } = arrays::scan(text)?;
    for array in arrays.iter_mut().filter(|array| !array.blocks.is_empty()) {
        array.join_blocks()?;
    }
    let mut arrays = arrays.into_iter();
    match (arrays.next(), arrays.next()) {
        (Some(first), Some(second)) => of_two(first, second),
        (Some(only), None) => of_one(only, &heading),
        (None, _) => Err("it holds no numbers".into()),
    }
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
            "array([ 0.25, -1.  ,  1.5 ], dtype=float32)",
            "static const float h[3] = {\n  0.25, -1.0,\n  1.5\n};",
            "[0.25; -1; 1.5]",
            "[[0.25]\n [-1.]\n [1.5]]",
            "h =\n\n  Columns 1 through 2\n\n    0.2500   -1.0000\n\n  Column 3\n\n    1.5000\n",
            "ans =\n\n   1.0e+02 *\n\n    0.0025   -0.0100    0.0150\n",
            "b = [0.5 -2 3]\na = 2",
            "(0.25+0j)\n(-1+0j)\n1.5+0i",
            "fs = 48000.0\n0.25\n-1\n1.5",
            "a = 2\nb = [0.5 -2 3]'",
            "# real,imag\n0.25,0\n-1,0\n1.5,0",
            "/* taps */\nfloat h[] = { 0.25f, /* centre */ -1.0f, 1.5f };",
            "[np.float64(0.25), np.float64(-1.0), np.float64(1.5)]",
            "h =\n  1×3 single row vector\n  0.25 -1 1.5",
        ];
        for text in texts {
            assert_eq!(
                parse(text),
                Ok(Filter::List([0.25, -1.0, 1.5].map(Complex64::from).to_vec())),
                "{text}"
            );
        }
    }

    #[test]
    fn ambiguous_or_broken_lists_name_their_line() {
        for (text, line) in
            [("1,5\n2,5", 1), ("0.1\nnan", 2), ("nan\n0.1", 1), ("0.1 0.2\n0.3 0.4", 1), ("0.1\n\n0.2x", 3)]
        {
            assert!(parse(text).unwrap_err().starts_with(&format!("line {line}")), "{text}");
        }
    }

    #[test]
    fn a_damaged_first_value_is_not_taken_for_a_title_or_a_comment() {
        for first in ["n/a", "#DIV/0!", "about 0.25", "(0.25)"] {
            assert!(parse(&format!("{first}\n0.5\n0.25")).unwrap_err().starts_with("line 1"), "{first}");
        }
    }

    #[test]
    fn complex_numbers_keep_their_parts_together() {
        let want = Filter::List(vec![Complex64::new(0.25, 0.1), Complex64::new(1.0, -2.0)]);
        for text in [
            "[0.25+0.1j 1.  -2.j ]",
            "[2.5e-01+1.e-01j\n 1.0e+00-2.e+00j]",
            "0.2500 + 0.1000i   1.0000 - 2.0000i",
        ] {
            assert_eq!(parse(text).as_ref(), Ok(&want), "{text}");
        }
        for text in ["[1 -2j]", "1.0, -2.0j"] {
            assert_eq!(parse(text), Ok(Filter::List(vec![1.0.into(), Complex64::new(0.0, -2.0)])), "{text}");
        }
    }

    #[test]
    fn a_recursive_filter_is_not_a_list() {
        let want = Filter::Ratio(vec![1.0.into(), 2.0.into()], vec![1.0, -0.5]);
        for text in [
            "b = [1 2]\na = [1 -0.5]",
            "a = 2 -1\nb = 2 4",
            "(array([1., 2.]), array([ 1. , -0.5]))",
            "b,a\n1.0,1.0\n2.0,-0.5",
            "b =\n\n  1  2\n\na =\n\n  1.0000  -0.5000",
        ] {
            assert_eq!(parse(text).as_ref(), Ok(&want), "{text}");
        }
        let want = Filter::Sections(vec![[0.5, 1.0, 0.5, 1.0, -0.5, 0.1], [1.0, 2.0, 1.0, 1.0, -0.6, 0.2]]);
        for text in [
            "[[0.5 1 0.5 1\n  -0.5 0.1]\n [1 2 1 1\n  -0.6 0.2]]",
            "sos = [0.5 1 0.5 1 -0.5 0.1\n1 2 1 1 -0.6 0.2];",
            "b0,b1,b2,a0,a1,a2\n0.5,1,0.5,1,-0.5,0.1\n1,2,1,1,-0.6,0.2",
            "Columns 1 through 4\n0.5 1 0.5 1\n1 2 1 1\nColumns 5 through 6\n-0.5 0.1\n-0.6 0.2",
        ] {
            assert_eq!(parse(text).as_ref(), Ok(&want), "{text}");
        }
        let turned = "# a0,a1,a2,b0,b1,b2\n1,-0.5,0.1,0.5,1,0.5\n1,-0.6,0.2,1,2,1";
        assert_eq!(parse(turned), Ok(want));
        assert_eq!(parse("b = 1\na = [1 -0.9]"), Ok(Filter::Ratio(vec![1.0.into()], vec![1.0, -0.9])));
    }

    #[test]
    fn nothing_that_bears_on_the_filter_is_dropped() {
        for text in [
            "[[1, 2], [3, 4]]",
            "h = [1 2]\ng = [3 4]",
            "[0.1 0.2 ... 0.2 0.1]",
            "g = 1e-05\nsos = [1 2 1 1 -0.5 0.1; 1 2 1 1 -0.6 0.2]",
            "b0,b1,b2,a0,a1,a2\nNaN,1.0,0.5,1.0,-0.5,0.1\n1.0,2.0,1.0,1.0,-0.6,0.2",
            "0.5,1.0,0.5,1.0,(0.5),0.1",
            "0,0.25,\n1,0.5,\n2,0.25,",
            "h = flip([1 2 3])",
            "index,imag\n0,0.5\n1,0.25",
            "tap\n\"\"\n0.5\n0.25",
        ] {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
