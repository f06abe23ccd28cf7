//! Text files, as people and spreadsheets write them.

pub mod arrays;
pub mod cells;
pub mod encoding;
pub mod filter;
pub mod numbers;
pub mod preset;
pub mod table;
mod touchstone;
