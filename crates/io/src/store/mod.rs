//! Where a writer thread puts its bytes.

mod bit_text;
mod container;
mod event_table;
mod file;
mod flac;
mod gated;
mod interface;
mod log;
mod rotating;
pub mod sigmf;
mod standard_output;
mod table;

pub use container::{Container, open};
pub use interface::{Note, Store};

pub use bit_text::BitText;
pub use file::FileStore;
pub use flac::FlacLayout;
pub use gated::Gated;
pub use log::{Log, PartLimit};
pub use rotating::{Rotating, Series};
pub use standard_output::{close_standard_output_when_finished, is_standard_output};
pub use table::TableLayout;
