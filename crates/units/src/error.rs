//! The error that every part of wavegraph gives: a cause, and how to mend it.

use std::fmt::{self, Display};
use std::io;

/// The part of a graph's text that an error points at.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Blame {
    /// The block as a whole.
    Block,
    /// A parameter's name.
    Key(String),
    /// A parameter's value.
    Value(String),
}

/// What is wrong, and what to do about it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// What is wrong.
    pub cause: String,
    /// What to do about it. It is empty where the cause says that too, or where the user can do nothing.
    pub mend: String,
    #[doc(hidden)]
    pub blame: Blame,
    /// Whether the fault lies with an input that cannot be read, and not with the graph.
    #[doc(hidden)]
    pub is_input_failure: bool,
}

#[doc(hidden)]
impl Error {
    pub fn new(cause: impl Display, mend: impl Display) -> Self {
        Self {
            cause: cause.to_string(),
            mend: mend.to_string(),
            blame: Blame::Block,
            is_input_failure: false,
        }
    }

    pub fn without_mend(cause: impl Display) -> Self {
        Self::new(cause, "")
    }

    /// An error in the value of `param`.
    pub fn at(param: &str, cause: impl Display, mend: impl Display) -> Self {
        Self::new(cause, mend).blaming(Blame::Value(param.into()))
    }

    /// The error for two parameters of which exactly one is needed.
    pub fn one_of(first: &str, second: &str) -> Self {
        let cause = format!("exactly one of `{first}` and `{second}` is needed");
        Self::at(second, cause, "give one, and remove the other")
    }

    /// Points the error at another part of the graph's text.
    pub fn blaming(self, blame: Blame) -> Self {
        Self { blame, ..self }
    }

    /// Marks the error as the fault of an input, and not of the graph.
    pub fn of_input(self) -> Self {
        Self { is_input_failure: true, ..self }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.mend.is_empty() {
            f.write_str(&self.cause)
        } else {
            write!(f, "{}; {}", self.cause, self.mend)
        }
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::without_mend(error)
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::other(error)
    }
}

/// Returns an [`Error`] from the calling function unless `condition` holds. With four arguments, the second
/// names the parameter to blame. The cause and the mend are format strings.
#[macro_export]
macro_rules! require {
    ($condition:expr, $cause:literal, $mend:literal) => {
        match $condition {
            true => {}
            false => return Err($crate::Error::new(format!($cause), format!($mend))),
        }
    };
    ($condition:expr, $param:expr, $cause:literal, $mend:literal) => {
        match $condition {
            true => {}
            false => return Err($crate::Error::at($param, format!($cause), format!($mend))),
        }
    };
}
