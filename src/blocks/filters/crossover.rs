use std::sync::Arc;

use wavegraph_design::iir::crossover::linkwitz_riley;
use wavegraph_io::format::header::MAX_CHANNELS;
use wavegraph_units::Hertz;

use crate::blocks::common::checks::normalized_positive;
use crate::blocks::common::gliding::{Cascades, costed, pack};
use crate::engine::api::{BlockSpec, Count, Error, Kind, Planner, Stream, Transform, parameters, require};

const MAX_FREQUENCIES: usize = 15;

parameters! {
    /// Parts a sound into Linkwitz–Riley bands, which add up to a flat response.
    ///
    /// The output has all channels of the lowest band first, then those of the next. Each band has a port too:
    /// `crossover.0` is the lowest. With an order of 2 or 6, every second band is inverted, as their sum needs.
    ///
    /// ```toml
    /// frequencies = [300, "3k"]
    /// ```
    pub struct Crossover {
        /// Where the bands meet, each 6 dB down. They can change while running, but not their count.
        frequencies: Vec<Hertz>,
        /// 2, 4, 6 or 8: each band falls by six times this many dB per octave.
        order: Count<2, 8> = "4",
    }
}

/// The packed cascades of `bands` bands.
fn design(order: usize, frequencies: &[Hertz], bands: usize, input: &Stream) -> Result<Arc<[f64]>, Error> {
    let count = bands - 1;
    require!(
        frequencies.len() == count,
        "frequencies",
        "the count of bands cannot change while running",
        "give {count}"
    );
    require!(
        frequencies.is_sorted_by(|lower, upper| lower < upper),
        "frequencies",
        "the frequencies do not rise",
        "give the lowest first"
    );
    let edges = frequencies.iter().map(|&frequency| normalized_positive("frequencies", frequency, input));
    let bands = linkwitz_riley(order, &edges.collect::<Result<Vec<_>, _>>()?);
    Ok(pack(&bands.into_iter().flat_map(|band| vec![band; input.channels]).collect::<Vec<_>>()))
}

impl BlockSpec for Crossover {
    const TYPE: &str = "crossover";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(&[Kind::Real])?;
        let (order, count, channels) = (self.order.0, self.frequencies.len(), input.stream.channels);
        require!(order % 2 == 0, "order", "a Linkwitz–Riley filter has an even order", "give 2, 4, 6 or 8");
        require!(
            (1..=MAX_FREQUENCIES).contains(&count),
            "frequencies",
            "there are {count} frequencies",
            "give 1 to {MAX_FREQUENCIES}"
        );
        let bands = count + 1;
        let planes = bands * channels;
        require!(
            planes <= MAX_CHANNELS,
            "input",
            "the bands have {planes} channels",
            "a stream has {MAX_CHANNELS} at most"
        );

        let stream = input.stream.clone();
        let packed = design(order, &self.frequencies, bands, &stream)?;
        let sections = count * order / 2;
        let transform = Transform::new(move || {
            let mut cascades = Cascades::new(&stream, planes, sections);
            cascades.aim(0, &packed);
            cascades.settled()
        });
        let output = plan.stage(&input, costed(transform, bands * sections).gives(Kind::Real, planes))?;
        plan.live_list("frequencies", &output, move |frequencies: Vec<Hertz>| {
            design(order, &frequencies, bands, &input.stream)
        });
        plan.port("out", output.clone());
        for band in 0..bands {
            plan.port(band.to_string(), output.view(band * channels, Kind::Real, channels));
        }
        Ok(())
    }
}
