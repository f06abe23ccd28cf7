//! Methods that work on a whole window of samples.
//!
//! Frequencies here are in cycles per sample, and times in samples.
//!
//! ```
//! use wavegraph::analysis::{Order, esprit};
//! use wavegraph::design::Complex64;
//!
//! let ringing: Vec<Complex64> = (0..64).map(|n| (Complex64::new(-0.01, 1.0) * f64::from(n)).exp()).collect();
//! let fit = esprit(&ringing, Order::Tolerance(1e-6))?;
//! assert!(fit.terms.len() == 1 && (fit.terms[0].damping - 0.01).abs() < 1e-9);
//! # Ok::<(), wavegraph::analysis::AnalysisError>(())
//! ```

pub use wavegraph_design::analysis::{
    AnalysisError, Cancelled, Experiment, ExponentialSum, Order, Pyramid, Recovered, Term, ToneQuality,
    decompose, esprit, esprit_until, measure_tone, recover, recover_until,
};
