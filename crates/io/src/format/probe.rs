//! Finds out what a file or a pipe holds.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use wavegraph_units::Rate;

use super::access::{Access, Opener};
use super::flac::Flac;
use super::header::{Claims, Header, Layer};
use super::input::{Bytes, Remarks};
use super::recording::Recording;
use super::signature::{FileKind, HEAD_BYTES};
use super::stream::{self, Request, advise, read_preamble};
use super::{csv, gnuradio, sigmf, tags, wav};
use crate::paths::invalid;
use crate::text::encoding;
use crate::{STANDARD_INPUT, extension, while_doing};

/// Reads a file's header, if it has one. A named pipe is opened only if its format is not known.
pub fn file(path: &Path, request: Request) -> io::Result<Recording> {
    let probe = || {
        if let Some(files) = sigmf::Files::of(path) {
            let (data, header) = sigmf::read(&files)?;
            return Ok(in_place(&data, request.given, header));
        }
        let metadata = fs::metadata(path)?;
        if metadata.is_dir() {
            Err(invalid("it is a folder"))
        } else if metadata.is_file() {
            regular_file(path, metadata.len(), request)
        } else {
            pipe(path, opener_of(path), request)
        }
    };
    probe().map_err(|error| while_doing("read", path, &advise(error, path)))
}

/// Reads the header on standard input, unless its format is known.
pub fn standard_input(request: Request) -> io::Result<Recording> {
    let name = Path::new(STANDARD_INPUT);
    pipe(name, Arc::new(|| Ok(Box::new(io::stdin()))), request)
        .map_err(|error| while_doing("read", name, &advise(error, name)))
}

/// Takes a file as it is, whatever its header or its name says.
pub fn plain(path: &Path, given: Claims) -> io::Result<Recording> {
    let metadata = fs::metadata(path).map_err(|error| while_doing("read", path, &error))?;
    let whole = Access::Random(std::iter::once(0..metadata.len()).collect());
    Ok(Recording::unnamed(
        path,
        given,
        if metadata.is_file() { whole } else { Access::Once(opener_of(path)) },
    ))
}

/// The kind of a regular file, or `None` for raw samples. The file is left at its start, or after its ID3 tags.
pub fn recognise(
    file: &mut (impl Read + Seek),
    path: &Path,
    request: &Request,
) -> io::Result<Option<FileKind>> {
    let mut start = 0;
    loop {
        let mut head = Vec::new();
        file.seek(SeekFrom::Start(start))?;
        file.take(HEAD_BYTES as u64).read_to_end(&mut head)?;
        match tags::leading_length(&head) {
            Some(length) => start += length,
            None => return file.seek(SeekFrom::Start(start)).map(|_| request.kind(&head, path)),
        }
    }
}

fn opener_of(path: &Path) -> Opener {
    let path = path.to_owned();
    Arc::new(move || Ok(Box::new(File::open(&path)?)))
}

fn in_place(path: &Path, given: Claims, mut header: Header) -> Recording {
    let extents = std::mem::take(&mut header.extents);
    Recording::new(path, given, header, Access::Random(extents))
}

fn regular_file(path: &Path, length: u64, request: Request) -> io::Result<Recording> {
    let given = request.given;
    let mut file = BufReader::new(File::open(path)?);
    if sigmf::is_archive(path)? {
        return Ok(in_place(path, given, sigmf::read_archive(file, length)?));
    }
    let Some(kind) = recognise(&mut file, path, &request)? else {
        return Ok(in_place(path, given, beside(path, length)?));
    };
    if let Some(header) = read_preamble(kind, &mut file, &given) {
        return Ok(in_place(path, given, after_preamble(header?, file.stream_position()?, length)?));
    }
    let header = match kind {
        FileKind::Wav => wav::read_file(&mut file, length),
        FileKind::Flac => Flac::open(file.get_ref())?.header(),
        FileKind::GnuRadio => gnuradio::read(&mut file, length, false),
        FileKind::Text => {
            let (header, open) = csv::read(opener_of(path), &given)?;
            return Ok(Recording::new(path, given, header, Access::Sequential(open)));
        }
        _ => return sequential(path, kind, request),
    };
    match header {
        // Symphonia reads some compressed kinds of WAV. If it fails too, our own error names the kind better.
        Err(error) if error.kind() == io::ErrorKind::Unsupported => {
            sequential(path, kind, request).map_err(|_| error)
        }
        header => Ok(in_place(path, given, header?)),
    }
}

/// Completes a header whose samples run from `start` to the stated size, or to the file's `length`.
fn after_preamble(mut header: Header, start: u64, length: u64) -> io::Result<Header> {
    let present = length.saturating_sub(start);
    let stated = header.data_bytes.unwrap_or(present);
    if stated > present && header.layer == Layer::Planar {
        return Err(invalid("it is cut short, so it lacks its last channels"));
    }
    if stated > present {
        header
            .warnings
            .push(format!("the header promises {stated} bytes of samples, but the file has {present}"));
    } else if stated < present {
        header
            .warnings
            .push(format!("{} bytes follow the stated samples, and are not read", present - stated));
    }
    header.extents.push(start..start + stated.min(present));
    Ok(header)
}

/// What a second file says about the raw samples at `path`: GNU Radio's detached headers, or a PortaPack's notes.
fn beside(path: &Path, length: u64) -> io::Result<Header> {
    let headers = gnuradio::detached_path(path);
    if headers.is_file() {
        let mut file = BufReader::new(File::open(&headers)?);
        if recognise(&mut file, &headers, &Request::default())? == Some(FileKind::GnuRadio) {
            return gnuradio::read(&mut file, length, true);
        }
    }
    let is_portapack = ["c16", "c8"].contains(&extension(path).as_str());
    let notes = ["TXT", "txt"].map(|extension| path.with_extension(extension));
    let notes = notes
        .iter()
        .find(|notes| is_portapack && notes.is_file())
        .map(|notes| encoding::read(notes))
        .transpose()?;
    let number = |key: &str| {
        let mut fields = notes.as_ref()?.lines().filter_map(|line| line.split_once('='));
        fields.find(|(name, _)| name.trim() == key)?.1.trim().parse::<u64>().ok().map(|number| number as f64)
    };
    let rate = number("sample_rate").and_then(Rate::from_hz);
    let claims = Claims { rate, frequency: number("center_frequency"), ..Claims::default() };
    Ok(Header { claims, extents: std::iter::once(0..length).collect(), ..Header::default() })
}

/// A file that is decoded from its start.
fn sequential(path: &Path, kind: FileKind, request: Request) -> io::Result<Recording> {
    let name = path.to_owned();
    let decode = move |remarks: &Remarks| {
        let file = File::open(&name)?;
        match kind {
            // These may need to seek. MP3 is read as a stream, or its reader would cut it to an estimated length.
            #[cfg(feature = "codecs")]
            FileKind::Wav | FileKind::Encoded("AIFF" | "CAF" | "MP4" | "Matroska" | "Ogg") => {
                super::codecs::open_file(file, remarks.clone())
            }
            _ => stream::open(Box::new(file), &name, &request, remarks),
        }
    };
    let (header, _) = decode(&Remarks::default())?;
    let remarks = Remarks::default();
    let shared = remarks.clone();
    let open: Opener = Arc::new(move || decode(&shared).map(|(_, samples)| samples));
    Ok(Recording::new(path, request.given, header, Access::Sequential(open)).with_remarks(remarks))
}

/// A pipe whose header has been read.
struct Begun {
    header: Header,
    /// This is `None` while a run reads the samples.
    samples: Option<Bytes>,
    remarks: Remarks,
}

/// A header can be read from a pipe only once, but a graph may be planned again, even while it runs. So such pipes
/// are kept here until their run ends.
fn begun() -> MutexGuard<'static, HashMap<PathBuf, Begun>> {
    static BEGUN: LazyLock<Mutex<HashMap<PathBuf, Begun>>> = LazyLock::new(Mutex::default);
    BEGUN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The samples of a pipe, whose header is forgotten when they are dropped.
struct Taken(Bytes, PathBuf);

impl io::Read for Taken {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Drop for Taken {
    fn drop(&mut self) {
        begun().remove(&self.1);
    }
}

fn pipe(name: &Path, open: Opener, request: Request) -> io::Result<Recording> {
    let is_packed = super::names::unpacked(name) != name;
    // Raw samples are not waited for, so that a graph can be checked before anything feeds it.
    if request.is_raw(name) && !is_packed {
        return Ok(Recording::new(name, request.given, Header::default(), Access::Once(open)));
    }
    let known = begun().get(name).map(|pipe| (pipe.header.clone(), pipe.remarks.clone()));
    let (header, remarks) = match known {
        Some(known) => known,
        None => {
            let remarks = Remarks::default();
            let (header, samples) = stream::open(open()?, name, &request, &remarks)?;
            let pipe = Begun { header: header.clone(), samples: Some(samples), remarks: remarks.clone() };
            begun().insert(name.to_owned(), pipe);
            (header, remarks)
        }
    };
    let key = name.to_owned();
    let take: Opener = Arc::new(move || {
        let samples = begun().get_mut(&key).and_then(|pipe| pipe.samples.take());
        Ok(Box::new(Taken(samples.ok_or_else(|| invalid("a pipe cannot be read twice"))?, key.clone())))
    });
    Ok(Recording::new(name, request.given, header, Access::Once(take)).with_remarks(remarks))
}
