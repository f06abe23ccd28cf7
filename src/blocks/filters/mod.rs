//! Filters.

pub mod bands;
pub mod biquad;
pub mod crossover;
pub mod dc_block;
pub mod emphasis;
pub mod equalizer;
pub mod fir;
pub mod ladspa;
pub mod passband;
pub mod remove_dc;
pub mod selectivity;
