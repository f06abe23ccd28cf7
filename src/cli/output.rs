//! Data goes to standard output, and all else to standard error.

use std::fmt::Display;
use std::io::{self, Write};

use super::fault::Fault;

/// Writes a line of data. A broken pipe is not a failure: the reader has just stopped reading.
pub fn print(text: impl Display) -> Result<(), Fault> {
    match writeln!(io::stdout(), "{}", text.to_string().trim_end()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Fault::Failure(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line for the user to standard error. A failure to write is ignored.
pub fn tell(text: impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}
