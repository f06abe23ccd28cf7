//! Panics in a block, and slips in a name.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::Error;

/// A panic in a block is that block's failure, and the outputs still get finished.
pub fn guarded<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::without_mend(format!("it panicked: {}", message.unwrap_or("no message"))))
    })
}

/// The known name that `wrong` is likely a slip for.
pub fn nearest<'a>(wrong: &str, known: &[&'a str]) -> Option<&'a str> {
    let wrong: String = wrong.to_lowercase().chars().take(64).collect();
    let distance = |name: &str| {
        let name = name.to_lowercase();
        let is_part =
            wrong.len().min(name.len()) > 2 && (name.starts_with(&wrong) || wrong.starts_with(&name));
        strsim::damerau_levenshtein(&wrong, &name).min(if is_part { 1 + wrong.len() / 3 } else { usize::MAX })
    };
    known
        .iter()
        .copied()
        .min_by_key(|name| distance(name))
        .filter(|name| distance(name) <= 1 + wrong.len() / 3)
}

/// A mend that offers the nearest name, or else lists the known `things`.
pub fn suggest(wrong: &str, things: &str, known: &[&str]) -> String {
    match nearest(wrong, known) {
        Some(name) => format!("did you mean `{name}`?"),
        None if known.is_empty() => format!("there are no {things}"),
        None => format!("the {things} are: {}", known.join(", ")),
    }
}
