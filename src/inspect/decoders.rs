//! Tries the shipped decoders on a signal that one of them may read.

use std::ops::Range;

use wavegraph_design::analysis::Modulation;

use super::capture::Capture;
use super::signal::Signal;
use crate::Event;

/// The seconds that a decoder gets to either side of a signal, and the most of the signal itself.
const MARGIN: f64 = 0.025;
const LONGEST: f64 = 3.0;

pub struct Decoded {
    /// The arguments of `wavegraph run`.
    pub run: Vec<String>,
    /// The first event that it gave.
    pub event: Event,
}

/// The graphs that may read a signal, each with whether it takes an `offset`.
fn candidates(signal: &Signal) -> Vec<(&'static str, bool)> {
    let near = |rates: &[f64]| {
        signal
            .keying
            .as_ref()
            .is_some_and(|keying| rates.iter().any(|rate| (keying.baud / rate - 1.0).abs() < 0.03))
    };
    let may_be_fm = [Modulation::Fsk, Modulation::Fm, Modulation::Unknown].contains(&signal.modulation);
    let is_narrow = may_be_fm && signal.extent.bandwidth < 40e3;
    let graphs = [
        ("sensors", false, signal.keying.is_some()),
        ("pocsag", true, is_narrow && near(&[512.0, 1200.0, 2400.0])),
        ("ais", false, is_narrow),
        ("aprs", true, is_narrow),
        ("ax100", true, is_narrow && near(&[9600.0])),
        (
            "rds",
            true,
            may_be_fm
                && signal.extent.bandwidth > 60e3
                && signal.extent.time.end - signal.extent.time.start > 0.5,
        ),
    ];
    graphs
        .into_iter()
        .filter(|(.., may_read)| *may_read)
        .map(|(name, is_tuned, _)| (name, is_tuned))
        .collect()
}

/// The first shipped graph that reads the signal. One that does not fit the recording is passed over.
pub fn try_shipped(signal: &Signal, capture: &Capture, whole: &Range<f64>) -> Option<Decoded> {
    let (extent, time) = (&signal.extent, &signal.extent.time);
    let part =
        whole.start.max(time.start - MARGIN)..whole.end.min(time.end.min(time.start + LONGEST) + MARGIN);
    // A graph that reads the whole band may have heard a neighbour.
    let is_of_signal = |event: &Event| {
        let channel = event
            .text("channel")
            .filter(|_| event.kind() == "ais")
            .map(|name| if name == "A" { 161.975e6 } else { 162.025e6 });
        let offset = event
            .number("offset")
            .or(channel.zip(capture.stream.frequency).map(|(channel, centre)| channel - centre));
        let is_message = !["annotation", "capture"].contains(&event.kind());
        is_message
            && offset.is_none_or(|offset| (offset - extent.offset).abs() < extent.bandwidth / 2.0 + 10e3)
    };
    candidates(signal).into_iter().find_map(|(name, is_tuned)| {
        let variables: Vec<_> = is_tuned.then(|| ("offset", extent.offset.to_string())).into_iter().collect();
        let event = capture.events(name, &variables, part.clone()).ok()?.into_iter().find(is_of_signal)?;
        let variables = variables.iter().map(|(name, value)| format!("{name}={value}"));
        Some(Decoded {
            run: [name.into()].into_iter().chain(capture.arguments()).chain(variables).collect(),
            event,
        })
    })
}
