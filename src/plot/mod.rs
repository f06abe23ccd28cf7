//! Pictures of streams and of filters.

#[cfg(feature = "cli")]
pub mod design_sheet;
pub mod envelope;
pub mod figure;
pub mod marks;
pub mod picture;
pub mod spectra;
pub mod summary;
pub mod symbols;
