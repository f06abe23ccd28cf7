//! Bytes that can only be read in order, and what their readers have to say.

use std::io::{self, BufRead, Cursor, Read};
use std::sync::{Arc, Mutex, PoisonError};

pub type Bytes = Box<dyn Read + Send + Sync>;

/// A reader whose next bytes can be looked at first.
pub struct Lookahead<R> {
    ahead: Cursor<Vec<u8>>,
    input: R,
}

impl<R: Read> Lookahead<R> {
    pub fn new(input: R) -> Self {
        Self { ahead: Cursor::default(), input }
    }

    /// Waits for the next `count` bytes, and leaves them unread. There are fewer only at the end.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        let consumed = self.ahead.position() as usize;
        self.ahead.set_position(0);
        let ahead = self.ahead.get_mut();
        ahead.drain(..consumed);
        self.input.by_ref().take(count.saturating_sub(ahead.len()) as u64).read_to_end(ahead)?;
        Ok(&ahead[..count.min(ahead.len())])
    }
}

impl<R: Read> Read for Lookahead<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.ahead.fill_buf()?.is_empty() { self.input.read(buffer) } else { self.ahead.read(buffer) }
    }
}

/// Reads and drops up to `count` bytes, and returns how many there were.
pub fn skip(input: &mut impl Read, count: u64) -> io::Result<u64> {
    io::copy(&mut input.take(count), &mut io::sink())
}

/// A decoder that gives its bytes piece by piece.
pub trait Decode {
    /// Appends the next piece, which may be empty. Returns `false` at the end, and appends nothing then.
    fn decode(&mut self, piece: &mut Vec<u8>) -> io::Result<bool>;
}

/// The pieces of a decoder, end to end.
pub struct Pieces<D> {
    decoder: D,
    piece: Cursor<Vec<u8>>,
}

impl<D> Pieces<D> {
    pub fn new(decoder: D) -> Self {
        Self { decoder, piece: Cursor::default() }
    }
}

impl<D: Decode> Read for Pieces<D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.piece.fill_buf()?.is_empty() {
            self.piece.set_position(0);
            self.piece.get_mut().clear();
            if !self.decoder.decode(self.piece.get_mut())? {
                return Ok(0);
            }
        }
        self.piece.read(buffer)
    }
}

/// Warnings that arise while a recording is read. Clones share them.
#[derive(Clone, Debug, Default)]
pub struct Remarks(Arc<Mutex<Vec<String>>>);

impl Remarks {
    /// The most that are kept, because a damaged file may have one for each of its frames.
    const MOST: usize = 4;

    pub fn add(&self, remark: String) {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if all.len() < Self::MOST && !all.contains(&remark) {
            all.push(remark);
        }
    }

    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
