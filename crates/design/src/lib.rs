//! Filter design and signal analysis for wavegraph, in `f64` and ahead of time.
//!
//! Frequencies are in cycles per sample, and times in samples. The modules `wavegraph::design` and
//! `wavegraph::analysis` offer the part of this crate that is promised to stay.

mod algebra;
pub mod analysis;
mod coefficients;
pub mod fir;
pub mod iir;
pub mod optimal;
mod outcome;
pub mod response;

pub use coefficients::{Coefficients, FixedPoint};
pub use fir::cic::{Cic, Direction};
pub use fir::compensator::cic_compensator;
pub use fir::equiripple::{Band, hilbert, remez, shortest_remez};
pub use fir::fit::{Norm, fit, fractional_delay};
pub use fir::integer_cic::IntegerCic;
pub use fir::inverse_sinc::inverse_sinc;
pub use fir::point::Point;
pub use fir::pulses::{gaussian, raised_cosine, root_pulse, root_raised_cosine};
pub use fir::remez::Symmetry;
pub use iir::analogue::{bilinear, zero_order_hold};
pub use iir::biquads::Shape;
pub use iir::classic::{Passband, biquad, butterworth, chebyshev, inverse_chebyshev};
pub use iir::model::Model;
pub use num_complex::Complex64;
pub use optimal::spline::{spline_fir, spline_iir};
pub use optimal::wavelet::{Scaling, wavelet_prefilter};
pub use outcome::{Design, Finding};
pub use wavegraph_units::Error;
