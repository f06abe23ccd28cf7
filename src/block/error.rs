//! What can go wrong with a block.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The part of a graph's text that an error points at.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Blame {
    Block,
    /// A parameter's name.
    Key(String),
    /// A parameter's value.
    Value(String),
}

/// Why a block cannot be planned, and how to mend that.
#[derive(Clone, Debug)]
pub struct PlanError {
    pub blame: Blame,
    pub cause: String,
    pub mend: String,
    /// The graph is right, but an input cannot be read.
    pub is_input_failure: bool,
}

impl PlanError {
    pub fn new(cause: impl Display, mend: impl Display) -> Self {
        Self {
            blame: Blame::Block,
            cause: cause.to_string(),
            mend: mend.to_string(),
            is_input_failure: false,
        }
    }

    /// For two parameters of which exactly one is needed.
    pub fn one_of(first: &str, second: &str) -> Self {
        Self::at(
            second,
            format!("exactly one of `{first}` and `{second}` is needed"),
            "give one, and remove the other",
        )
    }

    /// An error in the value of `param`.
    pub fn at(param: &str, cause: impl Display, mend: impl Display) -> Self {
        Self { blame: Blame::Value(param.into()), ..Self::new(cause, mend) }
    }
}

/// Fails with the error unless `condition` holds. The cause and the mend are format strings.
macro_rules! require {
    ($condition:expr, $param:expr, $cause:literal, $mend:literal) => {
        match $condition {
            true => {}
            false => return Err($crate::block::PlanError::at($param, format!($cause), format!($mend))),
        }
    };
}
pub(crate) use require;

/// Why a block stopped working.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Failure(pub String);

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        Self(error.to_string())
    }
}

impl From<PlanError> for Failure {
    fn from(error: PlanError) -> Self {
        Self(format!("{}; {}", error.cause, error.mend))
    }
}

/// A panic in a block is that block's failure, and the outputs still get finished.
pub fn guarded<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Failure(format!("it panicked: {}", message.unwrap_or("no message"))))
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
