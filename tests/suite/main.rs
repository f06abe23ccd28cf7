//! Tests of the program and the library, as users meet them.

mod air;
mod audio;
mod banks;
mod commands;
mod conditions;
mod containers;
mod design;
mod detection;
mod diagnostics;
mod endings;
mod estimation;
mod files;
mod filters;
mod findings;
mod impairments;
mod keeping;
mod library;
mod limits;
mod links;
mod modulation;
mod network;
mod packets;
mod plots;
mod plugins;
mod public_api;
mod receivers;
mod recordings;
mod reloading;
mod repeatability;
#[path = "../common/rig.rs"]
mod rig;
mod routing;
#[path = "../common/signals.rs"]
mod signals;
mod slices;
mod squelch;
mod subgraphs;
mod tuning;
mod watching;
mod wavelets;
