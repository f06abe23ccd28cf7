//! Tests of the program and the library, as users meet them.

mod commands;
mod containers;
mod design;
mod detection;
mod diagnostics;
mod endings;
mod estimation;
mod files;
mod filters;
mod keeping;
mod library;
mod limits;
mod links;
mod live;
mod modulation;
mod network;
mod packets;
mod plugins;
mod receivers;
mod recordings;
mod repeatability;
mod rig;
mod routing;
mod signals;
mod subgraphs;
mod wavelets;
