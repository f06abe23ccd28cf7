//! Reads through gzip and Zstandard, in bounded memory.

use std::io::{self, BufRead, BufReader, Read};

use flate2::read::MultiGzDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::input::{Bytes, Decode, Pieces, skip};
use super::panics::contain;
use crate::paths::invalid;

fn damaged(cause: impl std::fmt::Display) -> io::Error {
    invalid(format!("its compressed data are damaged or cut short ({cause})"))
}

pub fn gunzip(input: Bytes) -> Bytes {
    Box::new(Gzip(MultiGzDecoder::new(input)))
}

pub fn unzstd(input: Bytes) -> Bytes {
    Box::new(Pieces::new(Zstandard {
        input: BufReader::new(input),
        frame: FrameDecoder::new(),
        is_in_frame: false,
    }))
}

struct Gzip(MultiGzDecoder<Bytes>);

impl Read for Gzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0
            .read(buffer)
            .map_err(|error| if error.raw_os_error().is_some() { error } else { damaged(error) })
    }
}

/// A file may hold many frames, and some that are to be skipped.
struct Zstandard {
    input: BufReader<Bytes>,
    frame: FrameDecoder,
    is_in_frame: bool,
}

impl Zstandard {
    fn begin_frame(&mut self) -> io::Result<()> {
        match self.frame.reset(&mut self.input) {
            Ok(()) => self.is_in_frame = true,
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length, ..
            })) => {
                skip(&mut self.input, length.into())?;
            }
            Err(error) => return Err(damaged(error)),
        }
        Ok(())
    }

    fn decode_block(&mut self, piece: &mut Vec<u8>) -> io::Result<()> {
        let outcome = self.frame.decode_blocks(&mut self.input, BlockDecodingStrategy::UptoBlocks(1));
        self.is_in_frame = !outcome.map_err(damaged)?;
        self.frame.collect_to_writer(piece)?;
        let stated = self.frame.get_checksum_from_data().filter(|_| !self.is_in_frame);
        if stated.is_some() && stated != self.frame.get_calculated_checksum() {
            return Err(damaged("the checksum is wrong"));
        }
        Ok(())
    }
}

impl Decode for Zstandard {
    fn decode(&mut self, piece: &mut Vec<u8>) -> io::Result<bool> {
        if !self.is_in_frame && self.input.fill_buf()?.is_empty() {
            return Ok(false);
        }
        let step = || if self.is_in_frame { self.decode_block(piece) } else { self.begin_frame() };
        contain(step).unwrap_or_else(|| Err(damaged("a block makes no sense")))?;
        Ok(true)
    }
}
