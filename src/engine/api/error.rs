//! Turns a block's panic into an error, and suggests corrections for misspelt names.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::Error;

/// Runs `work`, and returns a panic as an error. A panic in a block is thus that block's failure, and the
/// outputs still get finished.
pub fn guarded<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::without_mend(format!("it panicked: {}", message.unwrap_or("no message"))))
    })
}

/// The known name of which `wrong` is probably a misspelling.
pub fn nearest<'a>(wrong: &str, known: &[&'a str]) -> Option<&'a str> {
    let wrong: String = wrong.to_lowercase().chars().take(64).collect();
    let max_distance = 1 + wrong.len() / 3;
    let distance = |name: &str| {
        let name = name.to_lowercase();
        let edits = strsim::damerau_levenshtein(&wrong, &name);
        // An abbreviation, or a name with an ending added, is near enough however many letters differ.
        let is_prefix =
            wrong.len().min(name.len()) > 2 && (name.starts_with(&wrong) || wrong.starts_with(&name));
        if is_prefix { edits.min(max_distance) } else { edits }
    };
    known.iter().copied().min_by_key(|name| distance(name)).filter(|name| distance(name) <= max_distance)
}

/// Advice for an unknown name: the nearest known name, or else a list of them all. `things` is a plural such
/// as "ports".
pub fn suggest(wrong: &str, things: &str, known: &[&str]) -> String {
    match nearest(wrong, known) {
        Some(name) => format!("did you mean `{name}`?"),
        None if known.is_empty() => format!("there are no {things}"),
        None => format!("the {things} are: {}", known.join(", ")),
    }
}
