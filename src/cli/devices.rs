//! `wavegraph devices`

use wavegraph_io::device::backend::{card, soapy};

use super::fault::Fault;
use super::output::{print, tell};
use super::table::table;

/// Quotes a location if a shell would otherwise split or expand it.
fn for_shell(location: String) -> String {
    let is_plain = location.chars().all(|c| c.is_alphanumeric() || ":=,._-/".contains(c));
    if is_plain { location } else { format!("'{}'", location.replace('\'', "'\\''")) }
}

pub fn run() -> Result<(), Fault> {
    let mut rows = Vec::new();
    for (what, found) in [("sound cards", card::list()), ("SoapySDR radios", soapy::list())] {
        match found {
            Ok(found) if found.is_empty() => tell(format!("no {what} were found")),
            Ok(found) => rows.extend(
                found
                    .into_iter()
                    .map(|(location, description)| [for_shell(location), description.replace('\n', " ")]),
            ),
            Err(error) => tell(error),
        }
    }
    for line in soapy::drain_log() {
        tell(line);
    }
    if rows.is_empty() { Ok(()) } else { print(table(&rows)) }
}
