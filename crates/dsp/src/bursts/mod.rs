//! Finds keyed bursts anywhere in a band, and times their pulses and gaps.
//!
//! A [`BurstFinder`] watches a coarse spectrogram, and keeps the samples. For each burst, a [`PulseTimer`] then filters
//! narrowly around each carrier. Against the envelope of a whole band of 250 kHz, that takes 15 dB off the noise.
//!
//! A [`SignalTracker`] keeps no samples. It follows signals of any kind and length, and gives the box around each.

mod edges;
mod finder;
mod spectrogram;
mod timer;
mod tracker;

pub use finder::{Burst, BurstFinder};
pub use timer::{PulseTimer, Train};
pub use tracker::{Signal, SignalTracker};
