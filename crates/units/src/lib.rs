//! Physical quantities as users write and read them, and the error that says what to write instead.

mod decibels;
mod error;
mod quantity;
mod rate;

pub use decibels::{amplitude_to_db, db_to_amplitude, db_to_power, power_to_db};
pub use error::{Blame, Error};
pub use quantity::{Decibels, Hertz, Seconds, with_prefix};
pub use rate::{Factor, Rate};
