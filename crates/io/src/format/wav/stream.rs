//! Reads WAV that cannot seek. Its writer may not have known the size, so only what follows the stated end tells
//! whether the samples end there.

use std::io::{self, Cursor, Read};

use super::chunks::Parser;
use crate::format::header::Header;
use crate::format::input::{Lookahead, Remarks, skip};
use crate::format::tags;

/// Writers that cannot know the size state 0, or at least this.
const LEAST_PLACEHOLDER: u64 = 0x7f00_0000;

/// The most bytes of a chunk or a tag that is expected after the samples.
const MAX_TRAILER_BYTES: usize = 16 << 20;

pub struct Samples<R> {
    parser: Parser,
    input: Lookahead<R>,
    /// The stated size of the current `data` chunk, and how much of that is unread.
    size: u64,
    left: u64,
    remarks: Remarks,
}

/// Reads up to the first sample.
pub fn open_stream<R: Read>(input: R, remarks: Remarks) -> io::Result<(Header, Samples<R>)> {
    let mut input = Lookahead::new(input);
    let mut samples = Samples { parser: Parser::start(&mut input)?, input, size: 0, left: 0, remarks };
    let found_data = samples.find_data()?;
    Ok((samples.parser.header(found_data)?, samples))
}

impl<R: Read> Samples<R> {
    /// Reads chunks up to the next samples, and returns whether there are any.
    fn find_data(&mut self) -> io::Result<bool> {
        while let Some(chunk) = self.parser.chunk(&mut self.input) {
            if chunk.is(b"data") {
                (self.size, self.left) = (chunk.size, chunk.size);
                return Ok(true);
            }
            let read = self.parser.describe(chunk, &mut self.input)?;
            skip(&mut self.input, chunk.size - read)?;
            let padding = self.boundary_after(chunk.size)?.unwrap_or(self.parser.padding(chunk.size));
            skip(&mut self.input, padding)?;
        }
        Ok(false)
    }

    /// After a body of `size` bytes, the distance to the chunk, the tag or the end that comes next, if one does.
    /// That is the padding, except with writers that forget it.
    fn boundary_after(&mut self, size: u64) -> io::Result<Option<u64>> {
        let padding = self.parser.padding(size);
        let ahead = self.input.peek(padding as usize + self.parser.heading_bytes())?;
        let is_boundary = |&distance: &u64| {
            let mut rest = ahead.get(distance as usize..).unwrap_or_default();
            let is_tag_or_end = rest.is_empty() || tags::is_start(rest);
            is_tag_or_end
                || self
                    .parser
                    .chunk(&mut rest)
                    .is_some_and(|chunk| chunk.is_plausible(MAX_TRAILER_BYTES as u64))
        };
        Ok([padding, 0].into_iter().find(is_boundary))
    }

    /// Goes on from the stated end of some samples, and returns whether there are more.
    fn find_more(&mut self) -> io::Result<bool> {
        if let Some(distance) = self.boundary_after(self.size)? {
            skip(&mut self.input, distance)?;
            return self.find_data();
        }
        // An APE tag may have only a footer. Waiting for that would stall a live stream, which states no true size.
        if (1..LEAST_PLACEHOLDER).contains(&self.size) {
            let rest = self.input.peek(MAX_TRAILER_BYTES)?;
            if tags::trailing_start(&mut Cursor::new(rest), rest.len() as u64)?
                <= self.parser.padding(self.size)
            {
                return Ok(false);
            }
            self.remarks.add(format!(
                "the header states {} bytes of samples, but more follow; all were read",
                self.size
            ));
        }
        self.left = u64::MAX;
        Ok(true)
    }
}

impl<R: Read> Read for Samples<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.left == 0 {
            if !self.find_more()? {
                return Ok(0);
            }
        }
        let count = self.input.by_ref().take(self.left).read(buffer)?;
        self.left -= count as u64;
        if count == 0 && !buffer.is_empty() && self.size < LEAST_PLACEHOLDER && self.left <= self.size {
            self.remarks.add(format!(
                "the header promises {} bytes of samples, but {} came",
                self.size,
                self.size - self.left
            ));
        }
        Ok(count)
    }
}
