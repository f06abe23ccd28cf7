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
