//! A recording in a `.sigmf` archive, which is a tar file. Its samples are read in place.

use std::io::{self, Read, Seek};
use std::path::Path;

use super::Files;
use super::read::Meta;
use crate::extension;
use crate::format::header::Header;
use crate::paths::invalid;
use crate::text::encoding;

/// Whether the path names an archive. A compressed archive is an error, because it cannot be read in place.
pub fn is_archive(path: &Path) -> io::Result<bool> {
    let suffix = extension(path);
    if ["gz", "zst", "xz", "zip"].contains(&suffix.as_str()) && extension(&path.with_extension("")) == "sigmf"
    {
        return Err(invalid(format!("it is compressed; unpack the `.{suffix}` file first")));
    }
    Ok(suffix == "sigmf")
}

/// Finds the first recording in an archive of `length` bytes.
pub fn read_archive(file: impl Read + Seek, length: u64) -> io::Result<Header> {
    let not_tar = |error: io::Error| invalid(format!("it is no whole tar archive: {error}"));
    let mut archive = tar::Archive::new(file);
    let mut datasets = Vec::new();
    let mut first = None;
    let mut count = 0;
    for entry in archive.entries_with_seek().map_err(not_tar)? {
        let entry = entry.map_err(not_tar)?;
        let path = entry.path().map_err(not_tar)?.into_owned();
        let start = entry.raw_file_position();
        // macOS packs a hidden file beside each real one.
        let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"));
        match Files::of(&path) {
            _ if is_hidden || !entry.header().entry_type().is_file() => {}
            Some(files) if files.meta == path => {
                count += 1;
                if first.is_none() {
                    first = Some((files, Meta::parse(&encoding::read_from(entry)?)?));
                }
            }
            _ => datasets.push((path, start, entry.size())),
        }
    }
    let (files, meta) = first.ok_or_else(|| invalid("it holds no `.sigmf-meta` file"))?;
    let wanted = meta.data_path(&files);
    let &(_, start, size) = datasets
        .iter()
        .find(|(path, ..)| *path == wanted)
        .ok_or_else(|| invalid(format!("it does not hold `{}`", wanted.display())))?;
    let mut header = meta.header(start.min(length)..start.saturating_add(size).min(length))?;
    if start.saturating_add(size) > length {
        header.warnings.push("the archive is cut short; reading the samples that it has".into());
    }
    if count > 1 {
        let name = files.meta.display();
        header
            .warnings
            .push(format!("reading `{name}`, the first of {count} recordings; `tar xf` gives the others"));
    }
    Ok(header)
}
