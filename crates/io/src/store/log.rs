//! A file of events, as JSON Lines or CSV, which may go on from an earlier run or be cut into parts.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde_json::{Map, Value};

use super::event_table::{Columns, FIRST_COLUMNS};
use super::{FileStore, Series, Store};
use crate::paths::invalid;
use crate::while_doing;

/// The longest heading of an earlier log that is read.
const MAX_HEADING_BYTES: u64 = 1 << 16;

/// When a log goes on in a new part.
#[derive(Clone, Copy, Debug)]
pub enum PartLimit {
    /// Each part has the events of this many seconds, counted from `origin` on their time axis.
    Time {
        origin: f64,
        seconds: f64,
    },
    Bytes(u64),
}

struct Parts {
    series: Series,
    limit: PartLimit,
    /// The count of parts that have ended.
    ended: u64,
    /// Which span of time the current part is for.
    period: Option<i64>,
}

/// Takes events as JSON Lines.
pub struct Log {
    file: FileStore,
    /// This is `None` for standard output.
    path: Option<PathBuf>,
    /// This is `None` for JSON Lines.
    columns: Option<Columns>,
    parts: Option<Parts>,
    /// The text that has yet to be written.
    text: Vec<u8>,
    /// The count of bytes in the current part, with `text`.
    size: u64,
}

impl Log {
    fn new(file: FileStore, path: Option<&Path>, is_csv: bool) -> Self {
        Self {
            file,
            path: path.map(Into::into),
            columns: is_csv.then(Columns::default),
            parts: None,
            text: Vec::new(),
            size: 0,
        }
    }

    /// With no path, it writes to standard output.
    pub fn replacing(path: Option<&Path>, is_csv: bool) -> io::Result<Self> {
        Ok(Self::new(FileStore::open(path, None)?, path, is_csv))
    }

    pub fn appending(path: &Path, is_csv: bool) -> io::Result<Self> {
        let mut log = Self::new(FileStore::appending(path)?, Some(path), is_csv);
        if !log.file.is_stream() {
            log.resume(path).map_err(|error| while_doing("append to", path, &error))?;
        }
        Ok(log)
    }

    pub fn rotating(series: Series, limit: PartLimit, is_csv: bool) -> io::Result<Self> {
        let path = series.path(0);
        let log = Self::new(FileStore::appending(&path)?, Some(&path), is_csv);
        Ok(Self { parts: Some(Parts { series, limit, ended: 0, period: None }), ..log })
    }

    /// Takes over an earlier log's heading, and ends a line that a crash cut short.
    fn resume(&mut self, path: &Path) -> io::Result<()> {
        let mut file = BufReader::new(File::open(path)?);
        let mut first = Vec::new();
        if file.by_ref().take(MAX_HEADING_BYTES).read_until(b'\n', &mut first)? == 0 {
            return Ok(());
        }
        if let Some(columns) = &mut self.columns {
            let heading = String::from_utf8_lossy(&first);
            let heading = heading.trim_start_matches('\u{feff}').trim_end();
            if !heading.starts_with(FIRST_COLUMNS) {
                return Err(invalid(format!(
                    "its heading does not start with `{FIRST_COLUMNS}`; name another file"
                )));
            }
            *columns = Columns::of_heading(heading);
        } else if first.starts_with(FIRST_COLUMNS.as_bytes()) {
            return Err(invalid("it is a CSV log, and JSON would be added; name it `.csv`"));
        }
        file.seek(SeekFrom::End(-1))?;
        if file.fill_buf()? != b"\n" {
            self.text.push(b'\n');
        }
        Ok(())
    }

    fn push(&mut self, text: &[u8]) {
        self.text.extend_from_slice(text);
        self.size += text.len() as u64;
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.write(&self.text)?;
        self.text.clear();
        Ok(())
    }

    /// Starts a new part if an event at `time` that takes `bytes` does not belong in this one.
    fn rotate(&mut self, time: f64, bytes: usize) -> io::Result<()> {
        let Some(parts) = &mut self.parts else { return Ok(()) };
        let is_due = match parts.limit {
            PartLimit::Bytes(most) => self.size > 0 && self.size + bytes as u64 > most,
            PartLimit::Time { origin, seconds } => {
                // Events of several inputs may come a little out of order, and a part is never opened again.
                let period = ((time - origin) / seconds) as i64;
                let current = parts.period.unwrap_or(period);
                parts.period = Some(current.max(period));
                period > current
            }
        };
        if !is_due {
            return Ok(());
        }
        parts.ended += 1;
        let path = parts.series.path(parts.ended);
        self.flush()?;
        self.file = FileStore::appending(&path)?;
        self.path = Some(path);
        self.size = 0;
        if let Some(heading) = self.columns.as_ref().map(Columns::heading) {
            self.push(heading.as_bytes());
        }
        Ok(())
    }

    /// Puts a heading with `added` more columns in place of the old one. A pipe gets it as a new line.
    fn widen(&mut self, heading: &str, added: usize, is_first: bool) -> io::Result<()> {
        let Some(path) = self.path.clone().filter(|_| !is_first && !self.file.is_stream()) else {
            self.push(heading.as_bytes());
            return Ok(());
        };
        self.flush()?;
        self.size = rewrite(&path, heading, added).map_err(|error| while_doing("write", &path, &error))?;
        self.file = FileStore::appending(&path)?;
        Ok(())
    }

    fn add(&mut self, line: &[u8]) -> io::Result<()> {
        let event: Map<String, Value> = serde_json::from_slice(line)?;
        let time = event.get("time").and_then(Value::as_f64).unwrap_or_default();
        let Some(columns) = &mut self.columns else {
            self.rotate(time, line.len())?;
            self.push(line);
            return Ok(());
        };
        let before = columns.len();
        columns.include(&event);
        let added = columns.len() - before;
        let row = columns.row(&event);
        if let Some(heading) = (added > 0).then(|| columns.heading()) {
            self.widen(&heading, added, before == 0)?;
        }
        // A heading alone must not fill a part.
        if before > 0 || matches!(self.parts, Some(Parts { limit: PartLimit::Time { .. }, .. })) {
            self.rotate(time, row.len())?;
        }
        self.push(row.as_bytes());
        Ok(())
    }
}

/// Gives a CSV file a new heading, and each row `added` empty cells. The file is replaced in one step, so that a
/// crash leaves the old one or the new one. Returns the new size.
fn rewrite(path: &Path, heading: &str, added: usize) -> io::Result<u64> {
    let path = path.canonicalize()?;
    let draft = path.with_extension(format!("csv.{}", std::process::id()));
    let write = || {
        let mut new = BufWriter::new(File::create(&draft)?);
        new.write_all(heading.as_bytes())?;
        for row in BufReader::new(File::open(&path)?).split(b'\n').skip(1) {
            new.write_all(row?.trim_ascii_end())?;
            writeln!(new, "{}", ",".repeat(added))?;
        }
        let size = new.stream_position()?;
        fs::set_permissions(&draft, fs::metadata(&path)?.permissions())?;
        fs::rename(&draft, &path).map(|()| size)
    };
    write().inspect_err(|_| _ = fs::remove_file(&draft))
}

impl Store for Log {
    fn is_stream(&self) -> bool {
        self.file.is_stream()
    }

    fn begin(&mut self) -> io::Result<()> {
        self.file.begin()
    }

    fn write(&mut self, lines: &[u8]) -> io::Result<()> {
        if self.columns.is_none() && self.parts.is_none() {
            // Plain lines are not copied, because a buffer that grows would allocate while samples flow.
            self.flush()?;
            return self.file.write(lines);
        }
        lines.split_inclusive(|&byte| byte == b'\n').try_for_each(|line| self.add(line))?;
        self.flush()
    }

    fn finish(&mut self) -> io::Result<()> {
        // Readers of CSV refuse a file with no heading.
        if self.columns.as_ref().is_some_and(|columns| columns.len() == 0) {
            self.file.write(format!("{FIRST_COLUMNS}\n").as_bytes())?;
        }
        self.file.finish()
    }
}
