//! The design methods as users call them: by name, with parameters in hertz.

pub mod export;
pub mod file;
mod fir;
mod iir;
mod optimal;

use crate::block::{ParamInfo, Parameters, PlanError, Value, suggest};
use crate::design::{Design, DesignError};
use crate::units::Rate;

/// A method. The doc comment of its parameters is its page, and holds an example.
pub trait Method: Parameters {
    const NAME: &str;

    fn design(&self) -> Result<Design, PlanError>;
}

type Run = fn(&[(String, Value)]) -> Result<Design, PlanError>;

pub struct MethodInfo {
    pub name: &'static str,
    pub doc: &'static str,
    pub params: fn() -> Vec<ParamInfo>,
    pub run: Run,
}

const fn info<M: Method>() -> MethodInfo {
    MethodInfo {
        name: M::NAME,
        doc: M::DOC,
        params: M::describe,
        run: |values| M::read(M::NAME, values)?.design(),
    }
}

pub const METHODS: &[MethodInfo] = &[
    info::<fir::Remez>(),
    info::<fir::Fit>(),
    info::<fir::Compensator>(),
    info::<fir::InverseSinc>(),
    info::<fir::Hilbert>(),
    info::<fir::FractionalDelay>(),
    info::<fir::RaisedCosine>(),
    info::<fir::RootRaisedCosine>(),
    info::<fir::Gaussian>(),
    info::<iir::Butterworth>(),
    info::<iir::Chebyshev>(),
    info::<iir::Biquad>(),
    info::<iir::ZeroOrderHold>(),
    info::<iir::Bilinear>(),
    info::<optimal::Spline>(),
    info::<optimal::Wavelet>(),
];

pub use optimal::{Spline, Wavelet};

pub fn find(name: &str) -> Result<&'static MethodInfo, PlanError> {
    let names: Vec<&str> = METHODS.iter().map(|method| method.name).collect();
    let found = METHODS.iter().find(|method| method.name == name.replace('_', "-"));
    found.ok_or_else(|| {
        PlanError::new(format!("there is no design method `{name}`"), suggest(name, "methods", &names))
    })
}

/// The rate that a method's parameters state, if any.
pub fn rate(values: &[(String, Value)]) -> Result<Option<Rate>, PlanError> {
    crate::block::read_param(
        "rate",
        values.iter().find(|(name, _)| name == "rate").map(|(_, value)| value),
        None,
    )
}

impl From<DesignError> for PlanError {
    fn from(error: DesignError) -> Self {
        Self::new(error.cause, error.mend)
    }
}
