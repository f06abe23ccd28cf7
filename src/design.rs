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

pub use wavegraph_design::{
    Band, Cic, Coefficients, Complex64, Design, Direction, Error as DesignError, Finding, FixedPoint,
    IntegerCic, Model, Norm, Passband, Point, Scaling, Shape, Symmetry, bilinear, biquad, butterworth,
    chebyshev, cic_compensator, fit, fractional_delay, gaussian, hilbert, inverse_chebyshev, inverse_sinc,
    raised_cosine, remez, root_raised_cosine, shortest_remez, spline_fir, spline_iir, wavelet_prefilter,
    zero_order_hold,
};

use crate::design_catalog::METHODS;
use crate::design_catalog::by_name::Designed;
use crate::engine::api::Page;
use crate::{GraphError, Reference};

/// The methods that [`by_name`] takes.
pub fn methods() -> Vec<Reference> {
    METHODS.iter().map(|method| Reference::new(method.name, Page(method.doc), (method.params)())).collect()
}

/// Designs a filter as `wavegraph design` does, with parameters in hertz and seconds. `bits` rounds it to fixed point.
///
/// It returns the design, and the JSON text of its coefficient file. A graph takes that text in place of a path.
///
/// ```
/// let parameters = [("degree", "3"), ("delay", "3")].map(|(name, value)| (name.into(), value.into()));
/// let (design, _) = wavegraph::design::by_name("spline", &parameters, None)?;
/// assert!((design.error - 0.019238).abs() < 1e-5);
/// # Ok::<(), wavegraph::GraphError>(())
/// ```
pub fn by_name(
    method: &str,
    parameters: &[(String, String)],
    bits: Option<u32>,
) -> Result<(Design, String), GraphError> {
    let Designed { design, record, .. } =
        Designed::new(method, parameters, bits).map_err(|error| GraphError::new(error.cause, error.mend))?;
    Ok((design, serde_json::json!(record).to_string()))
}
