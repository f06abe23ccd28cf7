//! Text files, as people and spreadsheets write them.

pub mod encoding;
pub mod numbers;
pub mod table;
