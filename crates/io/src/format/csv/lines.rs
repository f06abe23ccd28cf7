//! The lines of a text of any length.

use std::io::{self, BufRead, BufReader, Cursor};

use crate::format::input::{Bytes, Lookahead};
use crate::paths::invalid;
use crate::text::encoding;
use crate::text::numbers::is_missing_value;

pub struct Lines {
    input: BufReader<Bytes>,
    bytes: Vec<u8>,
    /// The number of the line that was last read.
    number: usize,
    follows_return: bool,
    /// The last line that was passed over because it has marks and no value.
    pub last_void: usize,
}

impl Lines {
    /// UTF-16 is converted first, so it is limited in size.
    pub fn new(input: Bytes) -> io::Result<Self> {
        let mut input = Lookahead::new(input);
        let is_utf16 = encoding::is_utf16(input.peek(2)?);
        let input: Bytes =
            if is_utf16 { Box::new(Cursor::new(encoding::read_from(input)?)) } else { Box::new(input) };
        Ok(Self {
            input: BufReader::with_capacity(1 << 16, input),
            bytes: Vec::new(),
            number: 0,
            follows_return: false,
            last_void: 0,
        })
    }

    /// Reads a line with any ending into `bytes`, and returns whether there is one.
    fn read_line(&mut self) -> io::Result<bool> {
        self.bytes.clear();
        if std::mem::take(&mut self.follows_return) && self.input.fill_buf()?.starts_with(b"\n") {
            self.input.consume(1);
        }
        self.number += 1;
        loop {
            let buffer = self.input.fill_buf()?;
            let end = buffer.iter().position(|byte| b"\r\n".contains(byte));
            let length = end.unwrap_or(buffer.len());
            self.bytes.extend_from_slice(&buffer[..length]);
            self.follows_return = buffer.get(length) == Some(&b'\r');
            self.input.consume(length + usize::from(end.is_some()));
            if self.bytes.len() as u64 > encoding::MAX_BYTES {
                return Err(invalid(format!(
                    "line {} is longer than {} MiB",
                    self.number,
                    encoding::MAX_BYTES >> 20
                )));
            }
            if end.is_some() || length == 0 {
                return Ok(end.is_some() || !self.bytes.is_empty());
            }
        }
    }

    /// Puts the next line that is not blank into `line`, and returns its number.
    pub fn next(&mut self, line: &mut String) -> io::Result<Option<usize>> {
        while self.read_line()? {
            line.clear();
            match str::from_utf8(&self.bytes) {
                Ok(text) => line.push_str(text.trim_start_matches('\u{feff}')),
                // Instruments on Windows write the µ of a unit in Latin-1.
                Err(_) => line.extend(self.bytes.iter().map(|&byte| char::from(byte))),
            }
            if line.contains(char::is_alphanumeric) || is_missing_value(line) {
                return Ok(Some(self.number));
            }
            if !line.trim().is_empty() && !is_comment(line) {
                self.last_void = self.number;
            }
        }
        Ok(None)
    }
}

pub fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with(['#', '%', '!']) && !is_missing_value(line)
}
