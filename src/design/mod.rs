//! Coefficient design, in `f64` and ahead of time. Frequencies here are in cycles per sample.

pub mod cascade;
pub mod cic;
pub mod iir;
mod kaiser;
pub mod mask;
pub mod remez;
pub mod response;
pub mod spline;

/// A request that has no good answer, with what to relax.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}; {mend}")]
pub struct DesignError {
    pub cause: String,
    pub mend: String,
}

impl DesignError {
    pub(crate) fn new(cause: impl Into<String>, mend: impl Into<String>) -> Self {
        Self { cause: cause.into(), mend: mend.into() }
    }
}
