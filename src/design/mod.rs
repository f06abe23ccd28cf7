//! Filter design, in `f64` and ahead of time.
//!
//! Frequencies here are in cycles per sample, and times in samples. Coefficients are in rising powers of
//! z⁻¹. Every method measures its result, and returns it as a [`Design`].
//!
//! ```
//! use wavegraph::design::{Band, Symmetry, remez};
//!
//! let lowpass = remez(63, Symmetry::Even, &[Band::flat(0.0, 0.2, 1.0, 1.0), Band::flat(0.25, 0.5, 0.0, 10.0)])?;
//! assert!(lowpass.attenuation().unwrap() > 60.0);
//! # Ok::<(), wavegraph::design::DesignError>(())
//! ```

pub(crate) mod algebra;
pub(crate) mod cascade;
pub(crate) mod cic;
mod coefficients;
mod cone;
mod exchange;
pub(crate) mod iir;
mod integer_cic;
pub(crate) mod kaiser;
pub(crate) mod mask;
mod methods;
mod model;
mod outcome;
pub(crate) mod response;
mod sections;
mod wavelet;

pub use cic::{Cic, Direction};
pub use coefficients::{Coefficients, FixedPoint};
pub use exchange::Symmetry;
pub use iir::Shape;
pub use integer_cic::IntegerCic;
pub use methods::analogue::{bilinear, zero_order_hold};
pub use methods::classic::{Passband, biquad, butterworth, chebyshev, inverse_chebyshev};
pub use methods::compensator::cic_compensator;
pub use methods::equiripple::{Band, hilbert, remez, shortest_remez};
pub use methods::fit::{Norm, Point, fit, fractional_delay};
pub use methods::inverse_sinc::inverse_sinc;
pub(crate) use methods::pulses::root_pulse;
pub use methods::pulses::{gaussian, raised_cosine, root_raised_cosine};
pub use methods::spline::{spline_fir, spline_iir};
pub use model::Model;
pub use num_complex::Complex64;
pub use outcome::{Design, Finding};
pub use wavelet::{Scaling, wavelet_prefilter};

/// A request that has no good answer, with what to relax.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}; {mend}")]
#[non_exhaustive]
pub struct DesignError {
    /// What is wrong.
    pub cause: String,
    /// What to do about it.
    pub mend: String,
}

impl DesignError {
    pub(crate) fn new(cause: impl Into<String>, mend: impl Into<String>) -> Self {
        Self { cause: cause.into(), mend: mend.into() }
    }
}

/// Fails with the error unless `condition` holds. The cause and the mend are format strings.
macro_rules! ensure {
    ($condition:expr, $cause:literal, $mend:literal) => {
        match $condition {
            true => {}
            false => return Err($crate::design::DesignError::new(format!($cause), format!($mend))),
        }
    };
}
use ensure;
