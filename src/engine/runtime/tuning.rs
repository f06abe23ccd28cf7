//! Where each stream is centred while the graph runs, and when a radio must move.

use wavegraph_units::Hertz;

use crate::engine::api::{Band, Error, Kind, Stream, in_band, place_radio, radio_frequency};
use crate::engine::graph::{Plan, PlannedBlock};

/// The current state of a block's live parameters.
#[derive(Clone)]
pub(crate) struct Settings {
    /// The values as they were written, in the order of the planned block's live parameters.
    pub values: Vec<Option<String>>,
    /// The frequency that the block's dial is set to, in hertz.
    pub dial: Option<f64>,
    /// The radio frequency to which the dial is pinned.
    pub station: Option<f64>,
}

impl Settings {
    pub(super) fn planned(block: &PlannedBlock) -> Self {
        let dial = block.planned.dial;
        // A radio that was placed has no written frequency, so its centre is shown.
        let radio_dial = dial.filter(|_| block.planned.radio.is_some());
        let centre =
            |name: &str| Some(Hertz(radio_dial.filter(|dial| dial.params[0] == name)?.hertz).to_string());
        Self {
            values: block
                .live
                .iter()
                .map(|(param, value)| value.clone().or_else(|| centre(param.name)))
                .collect(),
            dial: dial.map(|dial| dial.hertz),
            station: dial.and_then(|dial| dial.station),
        }
    }
}

/// Yields `block` and then the blocks upstream of it, along first inputs, for as long as the stream is
/// complex.
pub(crate) fn complex_chain(plan: &Plan, block: usize) -> impl Iterator<Item = usize> {
    let before = |&block: &usize| {
        plan.blocks[block].inputs.first().copied().filter(|&input| {
            plan.blocks[input].planned.ports.iter().any(|(_, wire)| wire.stream.kind == Kind::Complex)
        })
    };
    std::iter::successors(Some(block), before)
}

/// The radio frequency that is now at 0 Hz of `stream`, an output of `block`. It is the planned frequency
/// plus all retuning upstream.
pub(crate) fn centre(plan: &Plan, settings: &[Settings], block: usize, stream: &Stream) -> Option<f64> {
    let retuned_by = |block: usize| Some(settings[block].dial? - plan.blocks[block].planned.dial?.hertz);
    let planned = stream.frequency.filter(|_| stream.kind == Kind::Complex)?;
    Some(planned + complex_chain(plan, block).filter_map(retuned_by).sum::<f64>())
}

/// The stream that a block reads, and the radio frequency that is now at its centre.
fn input<'a>(plan: &'a Plan, settings: &[Settings], block: usize) -> Option<(&'a Stream, f64)> {
    let stream = &plan.stages.iter().find(|stage| stage.block == block)?.inputs.first()?.stream;
    Some((stream, centre(plan, settings, *plan.blocks[block].inputs.first()?, stream)?))
}

/// Turns each dial that is pinned to a station to where that station now lies.
pub(super) fn follow_stations(plan: &Plan, settings: &mut [Settings]) {
    for block in 0..settings.len() {
        if let Some((station, (_, centre))) = settings[block].station.zip(input(plan, settings, block)) {
            settings[block].dial = Some(station - centre);
        }
    }
}

/// The radio whose band `block` reads, with no other tuning in between.
fn radio_of(plan: &Plan, block: usize) -> Option<usize> {
    let tuner =
        complex_chain(plan, block).skip(1).find(|&other| plan.blocks[other].planned.dial.is_some())?;
    let has_radio_rate =
        plan.blocks[plan.blocks[block].inputs[0]].stream.rate == plan.blocks[tuner].stream.rate;
    (has_radio_rate && plan.blocks[tuner].planned.radio.is_some()).then_some(tuner)
}

/// A change of a radio's centre frequency.
pub(super) struct Move {
    /// The index of the radio's block.
    pub radio: usize,
    pub centre: f64,
}

/// How a radio must move, if at all, so that `block` can be pinned to `station`. The stations of its other
/// blocks stay within reach.
pub(super) fn required_retune(
    plan: &Plan,
    settings: &[Settings],
    block: usize,
    param: &str,
    station: f64,
) -> Result<Option<Move>, Error> {
    let Some((stream, centre)) = input(plan, settings, block) else { return Ok(None) };
    let sample_rate = stream.rate.hz();
    let staying = in_band(param, Hertz(station), centre, sample_rate).map(|_| None);
    let Some(radio) = radio_of(plan, block) else { return staying };
    radio_frequency(param, Hertz(station))?;

    let band_of = |other: usize| {
        let centre = if other == block { station } else { settings[other].station? };
        let dial = plan.blocks[other].planned.dial?;
        Some(Band::new(centre, dial.bandwidth? + 2.0 * dial.search))
    };
    // A centre that the user chose is kept for as long as the station is in the band at all.
    let is_placed = plan.blocks[radio].planned.radio.is_some_and(|radio| radio.is_placed);
    let is_well_placed = band_of(block).is_some_and(|band| band.is_well_placed(centre, sample_rate));
    if is_well_placed || (staying.is_ok() && !is_placed) {
        return Ok(None);
    }
    let readers = (0..settings.len()).filter(|&other| radio_of(plan, other) == Some(radio));
    let bands: Vec<Band> = readers.filter_map(band_of).collect();
    let holds_all = |centre: &f64| bands.iter().all(|band| (band.centre - centre).abs() < sample_rate / 2.0);
    match place_radio(&bands, sample_rate).filter(holds_all) {
        Some(placed) => Ok((placed != centre).then_some(Move { radio, centre: placed })),
        None => staying,
    }
}
