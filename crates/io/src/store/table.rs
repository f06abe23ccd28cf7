//! Samples as rows of text, with a column for each channel.

use std::io::{self, Write};

use super::{FileStore, Store};

#[derive(Clone, Copy, Debug)]
pub struct TableLayout {
    pub separator: char,
    pub channels: usize,
    /// Whether each channel takes two columns.
    pub is_complex: bool,
}

/// Takes native `f32`, and writes each with the fewest digits that give it back exactly.
pub struct TableStore {
    file: FileStore,
    layout: TableLayout,
    text: Vec<u8>,
}

impl TableStore {
    pub fn new(file: FileStore, layout: TableLayout) -> Self {
        Self { file, layout, text: Vec::new() }
    }
}

impl Store for TableStore {
    fn is_stream(&self) -> bool {
        self.file.is_stream()
    }

    /// The heading is a comment, so that `numpy.loadtxt` passes over it. One column needs none.
    fn begin(&mut self) -> io::Result<()> {
        let TableLayout { separator, channels, is_complex } = self.layout;
        let names = |channel: usize| {
            if is_complex { format!("real{separator}imag") } else { format!("channel_{channel}") }
        };
        let names: Vec<String> = (0..channels).map(names).collect();
        self.file.begin()?;
        if channels > 1 || is_complex {
            self.file.write(format!("# {}\n", names.join(&separator.to_string())).as_bytes())?;
        }
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let TableLayout { separator, channels, is_complex } = self.layout;
        let columns = if is_complex { 2 * channels } else { channels };
        self.text.clear();
        for (count, &word) in (1..).zip(bytes.as_chunks().0) {
            let value = f32::from_ne_bytes(word);
            let end = if count % columns == 0 { '\n' } else { separator };
            if value.fract() == 0.0 && value.abs() < 1e9 {
                write!(self.text, "{value}{end}")?;
            } else {
                write!(self.text, "{value:?}{end}")?;
            }
        }
        self.file.write(&self.text)
    }

    fn finish(&mut self) -> io::Result<()> {
        self.file.finish()
    }
}
