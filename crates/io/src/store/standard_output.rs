//! Standard output as a stream of samples.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

static CLOSES_WHEN_FINISHED: AtomicBool = AtomicBool::new(false);

/// Lets the reader of standard output see its end as soon as its branch ends. That is for the program to
/// choose: one that embeds the library may have more to print.
pub fn close_standard_output_when_finished() {
    CLOSES_WHEN_FINISHED.store(true, Ordering::Relaxed);
}

/// Whether `path` is another name for standard output, as `/dev/stdout` is.
#[cfg(unix)]
pub fn is_standard_output(path: &Path) -> bool {
    use rustix::fs::{fstat, stat};

    match (stat(path), fstat(io::stdout())) {
        (Ok(named), Ok(standard)) => named.st_dev == standard.st_dev && named.st_ino == standard.st_ino,
        _ => false,
    }
}

#[cfg(not(unix))]
pub fn is_standard_output(_path: &Path) -> bool {
    false
}

/// Opens standard output so that each write is passed on whole. The standard library's line buffering would
/// split a write at its last 0x0a byte, inside a sample.
pub(super) fn open() -> io::Result<Box<dyn Write + Send>> {
    let mut stdout = io::stdout();
    // A Windows console needs the standard library to convert its text.
    if stdout.is_terminal() {
        return Ok(Box::new(stdout));
    }
    stdout.flush()?;
    #[cfg(unix)]
    let own = std::os::fd::AsFd::as_fd(&stdout).try_clone_to_owned()?;
    #[cfg(windows)]
    let own = std::os::windows::io::AsHandle::as_handle(&stdout).try_clone_to_owned()?;
    Ok(Box::new(File::from(own)))
}

/// If standard output is redirected to a file in which a header can be rewritten: that file, and where it stands.
#[cfg(unix)]
pub(super) fn as_rewritable_file() -> Option<(File, u64)> {
    use rustix::fs::{OFlags, fcntl_getfl};

    io::stdout().flush().ok()?;
    let mut file = File::from(std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned().ok()?);
    // After `>>`, every write goes to the end.
    let is_rewritable = file.metadata().ok()?.is_file() && !fcntl_getfl(&file).ok()?.contains(OFlags::APPEND);
    let start = io::Seek::stream_position(&mut file).ok()?;
    is_rewritable.then_some((file, start))
}

#[cfg(not(unix))]
pub(super) fn as_rewritable_file() -> Option<(File, u64)> {
    None
}

pub(super) fn finish() -> io::Result<()> {
    // The null device replaces standard output, so that no file that is opened later gets its descriptor.
    #[cfg(unix)]
    if CLOSES_WHEN_FINISHED.load(Ordering::Relaxed) {
        rustix::stdio::dup2_stdout(File::options().write(true).open("/dev/null")?)?;
    }
    Ok(())
}
