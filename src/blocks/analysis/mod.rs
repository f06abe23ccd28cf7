//! Estimates and measurements.

pub mod compare;
pub mod esprit;
pub mod measure;
pub mod recover;

use crate::analysis::AnalysisError;
use crate::block::{Failure, PlanError};

impl From<AnalysisError> for PlanError {
    fn from(error: AnalysisError) -> Self {
        Self::new(error.cause, error.mend)
    }
}

impl From<AnalysisError> for Failure {
    fn from(error: AnalysisError) -> Self {
        Self(error.to_string())
    }
}
