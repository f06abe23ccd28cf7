//! Sound cards and radios: the threads that own them, and the queues between them and a graph.

pub mod backend;
pub mod capture;
pub mod capture_queue;
pub mod card_name;
pub mod driver;
pub mod lease;
mod on_air;
pub mod playback;
mod supervisor;
pub mod transmission;
pub mod tuning;

use wavegraph_dsp::pcm::Encoding;

use crate::clock::in_step::Step;

/// How to get a build with the devices.
pub const REBUILD: &str = "run `scripts/install`, or `cargo install --path . --features hardware`, which on Linux needs libasound2-dev";

/// A device, as a location and a description.
pub type Listing = (String, String);

/// What a graph would like of a sound card.
#[derive(Clone, Debug)]
pub struct CardRequest {
    /// The card's name, which is empty for the default card.
    pub name: String,
    pub rate: u32,
    pub channels: usize,
    /// Seconds of samples for the card to hold.
    pub buffer: f64,
    /// The frames to move at once, if the graph chooses that.
    pub period: Option<usize>,
    /// How to play, if the samples come from a card and are played as they arrive.
    pub step: Option<Step>,
}

/// What a device agreed to.
#[derive(Clone, Debug, Default)]
pub struct Grant {
    pub rate: f64,
    /// How a device that records gives its values, if not as `f32`.
    pub encoding: Option<Encoding>,
    /// Seconds of samples that a sound card holds.
    pub buffer: f64,
    /// Seconds of samples that a sound card moves at once.
    pub period: f64,
    /// A description of the device and its settings, for the user.
    pub summary: String,
    pub warnings: Vec<String>,
}
