//! Methods that work on a whole window of samples. Frequencies are in cycles per sample, and times in samples.

mod exponentials;
mod hankel;
mod keying;
mod periodogram;
mod pyramid;
mod recovery;
mod tone;

pub use exponentials::{ExponentialSum, Order, Term, esprit};
pub use exponentials::{MAX_ORDER, esprit_until};
pub use keying::{Keyed, Modulation, Verdict, classify};
pub use periodogram::{NOISE_BANDWIDTH, Periodogram, dbfs};
pub use pyramid::FilterBank;
pub use pyramid::{Pyramid, decompose};
pub use recovery::recover_until;
pub use recovery::{Experiment, Recovered, recover};
pub use tone::{ToneQuality, measure_tone};

/// Says whether the result is no longer wanted. A method then cuts its iterations short, and its result means nothing.
pub type Cancelled<'a> = &'a dyn Fn() -> bool;

/// Samples that a method cannot work on, with what to change.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}; {mend}")]
#[non_exhaustive]
pub struct AnalysisError {
    /// What is wrong.
    pub cause: &'static str,
    /// What to do about it.
    pub mend: &'static str,
}

fn ensure(condition: bool, cause: &'static str, mend: &'static str) -> Result<(), AnalysisError> {
    if condition { Ok(()) } else { Err(AnalysisError { cause, mend }) }
}

fn ensure_finite(mut magnitudes: impl Iterator<Item = f64>) -> Result<(), AnalysisError> {
    ensure(
        magnitudes.all(|magnitude| magnitude.abs() < 1e100),
        "a value is not finite",
        "lower the gain before this step",
    )
}

impl From<AnalysisError> for wavegraph_units::Error {
    fn from(error: AnalysisError) -> Self {
        Self::new(error.cause, error.mend)
    }
}
