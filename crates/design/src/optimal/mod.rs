//! H∞-optimal prefilters for splines and wavelets, and the cone solver that minimax designs share.

pub(crate) mod socp;
pub(crate) mod spline;
pub(crate) mod wavelet;
