//! Pictures of streams and of filters.

#[cfg(feature = "cli")]
pub mod design_sheet;
pub mod envelope;
pub mod figure;
pub mod marks;
pub mod picture;
#[cfg(feature = "cli")]
pub mod response_sheet;
pub mod spectra;
pub mod summary;
pub mod symbols;
