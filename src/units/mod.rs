//! Physical quantities, as users write and read them.

mod quantity;
mod rate;

pub(crate) use quantity::{Decibels, Hertz, Seconds};
pub(crate) use rate::{Factor, Rate};
