//! A FLAC file. Until it is finished its header states no length, which every reader accepts.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use flac_codec::byteorder::LittleEndian;
use flac_codec::encode::{FlacByteWriter, Options};
use wavegraph_dsp::pcm::Encoding;

use super::{Store, file};
use crate::while_doing;

#[derive(Clone, Copy, Debug)]
pub struct FlacLayout {
    bits: u32,
    channels: u8,
    rate: u32,
    /// The channel mask of WAV, if the channels are for certain loudspeakers.
    pub speakers: Option<u32>,
}

impl FlacLayout {
    /// Returns `None` if FLAC cannot hold this encoding, count of channels or sample rate.
    pub fn new(encoding: Encoding, channels: usize, rate: u32) -> Option<Self> {
        let is_signed = [Encoding::S8, Encoding::S16, Encoding::S24, Encoding::S32].contains(&encoding);
        let layout =
            Self { bits: 8 * encoding.bytes() as u32, channels: channels as u8, rate, speakers: None };
        (is_signed && channels <= 8 && rate < 1 << 20).then_some(layout)
    }
}

pub struct FlacStore {
    path: PathBuf,
    layout: FlacLayout,
    file: File,
    encoder: Option<FlacByteWriter<BufWriter<File>, LittleEndian>>,
}

impl FlacStore {
    pub fn open(path: &Path, layout: FlacLayout) -> io::Result<Self> {
        let not_a_file = || while_doing("write", path, &io::Error::other("FLAC needs a regular file"));
        Ok(Self {
            file: file::reserve(path, false)?.ok_or_else(not_a_file)?,
            path: path.to_owned(),
            layout,
            encoder: None,
        })
    }

    fn start_encoder(&mut self) -> io::Result<()> {
        let FlacLayout { bits, channels, rate, speakers } = self.layout;
        // A block that is not full is lost with a killed run, so none is longer than half a second.
        let options = Options::default().block_size((rate / 2).clamp(16, 4096) as u16);
        let mut options = options.map_err(io::Error::other)?.no_seektable();
        if let Some(mask) = speakers.filter(|_| channels > 2) {
            options = options.tag("WAVEFORMATEXTENSIBLE_CHANNEL_MASK", format!("{mask:#06x}"));
        }
        self.file.set_len(0)?;
        let output = BufWriter::with_capacity(1 << 16, self.file.try_clone()?);
        self.encoder.insert(FlacByteWriter::new(output, options, rate, bits, channels, None)?).flush()
    }
}

impl Store for FlacStore {
    fn begin(&mut self) -> io::Result<()> {
        self.start_encoder().map_err(|error| while_doing("write", &self.path, &error))
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let Some(encoder) = &mut self.encoder else { return Ok(()) };
        let written = encoder.write_all(bytes).and_then(|()| encoder.flush());
        if written.is_err() {
            // Dropping the encoder would finish the stream, which panics after a failed write.
            std::mem::forget(self.encoder.take());
        }
        written.map_err(|error| while_doing("write", &self.path, &error))
    }

    fn finish(&mut self) -> io::Result<()> {
        match self.encoder.take().map(FlacByteWriter::finalize) {
            None | Some(Ok(()) | Err(flac_codec::Error::NoSamples)) => Ok(()),
            Some(Err(error)) => Err(while_doing("write", &self.path, &error.into())),
        }
    }
}
