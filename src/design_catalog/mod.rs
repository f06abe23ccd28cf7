//! The design methods as users call them: by name, with parameters in hertz.

pub mod by_name;
pub mod export;
pub mod file;
mod fir;
mod iir;
mod method;
mod optimal;

pub use method::Method;

use wavegraph_design::Design;
use wavegraph_units::Rate;

use crate::engine::api::{Error, ParamInfo, Value, suggest};

type Run = fn(&[(String, Value)]) -> Result<Design, Error>;

/// A design method's entry in the catalogue. `run` reads the parameters and designs the filter.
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

/// The method called `name`, in which `_` may stand for `-`.
pub fn find(name: &str) -> Result<&'static MethodInfo, Error> {
    let names: Vec<&str> = METHODS.iter().map(|method| method.name).collect();
    let found = METHODS.iter().find(|method| method.name == name.replace('_', "-"));
    found.ok_or_else(|| {
        Error::new(format!("there is no design method `{name}`"), suggest(name, "methods", &names))
    })
}

/// The sample rate that a method's parameters state, if any.
pub fn rate(values: &[(String, Value)]) -> Result<Option<Rate>, Error> {
    crate::engine::api::read_param(
        "rate",
        values.iter().find(|(name, _)| name == "rate").map(|(_, value)| value),
        None,
    )
}
