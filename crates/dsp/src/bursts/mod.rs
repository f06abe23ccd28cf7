//! Finds keyed bursts anywhere in a band, and times their pulses and gaps.
//!
//! A [`BurstFinder`] watches a coarse spectrogram, and keeps the samples. For each burst, a [`PulseTimer`] then filters
//! narrowly around each carrier. Against the envelope of a whole band of 250 kHz, that takes 15 dB off the noise.

mod edges;
mod finder;
mod timer;

pub use finder::{Burst, BurstFinder};
pub use timer::{PulseTimer, Train};
