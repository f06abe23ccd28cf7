use wavegraph_units::{Decibels, Hertz, Rate};

use super::afc::Correction;
use super::tuner::{Target, tuner};
use crate::blocks::common::Channel;
use crate::blocks::common::checks::{known_centre, station_offset};
use crate::engine::api::{
    Band, BlockSpec, Demand, DemandFn, Dial, Error, Kind, Planner, Stream, in_band, parameters,
};

parameters! {
    /// Moves a channel to 0 Hz, filters it and lowers the rate.
    ///
    /// By default the channel is flat to ±0.1 dB. The filters are planned as in `resample`.
    ///
    /// With `frequency`, a radio that has no frequency of its own is tuned beside the channel, and the channel
    /// stays on its station when the radio moves.
    ///
    /// ```toml
    /// offset = "12.5k"
    /// bandwidth = "8k"
    /// rate = "12k"
    /// ```
    pub struct Tune {
        /// The channel's centre, from the stream's. It can change while running.
        offset: Option<Hertz>,
        /// In place of `offset`: the channel's radio frequency. It can change while running.
        frequency: Option<Hertz>,
        /// The channel's whole width. It may be left out before a `sideband`, and then follows that.
        bandwidth: Option<Hertz>,
        /// The new rate. The default is a whole fraction of the input's, at least twice `bandwidth`.
        rate: Option<Rate>,
        /// Where the stopband starts, from the channel's centre. The default is `rate` − `bandwidth`/2;
        /// with no `rate`, 0.75 of `bandwidth` if that is less.
        stop: Option<Hertz>,
        /// The least loss in the stopband.
        attenuation: Decibels = "80 dB",
        /// The most variation in the channel, from peak to peak. FM turns it into distortion.
        ripple: Decibels = "0.18 dB",
        /// Whether to find an FM, FSK or AM signal that the channel misses or cuts, or how far to search for one. `true` searches 60 ppm of the radio frequency to each side, and at least 0.75 of `bandwidth`.
        afc: Correction = "false",
    }
}

impl Tune {
    fn bandwidth(&self, later: &Demand) -> Option<Hertz> {
        self.bandwidth.or(later.width.map(Hertz))
    }

    fn demand(&self, later: Demand) -> Demand {
        let bandwidth = self.bandwidth(&later).map_or(0.0, |bandwidth| bandwidth.0);
        let band =
            |Hertz(centre)| Band::new(centre, bandwidth + 2.0 * self.afc.range(bandwidth, Some(centre)));
        Demand { bands: self.frequency.map(band).into_iter().collect(), width: None }
    }

    fn target(&self, stream: &Stream) -> Result<Target, Error> {
        let sample_rate = stream.rate.hz();
        match (self.offset, self.frequency) {
            // An offset of 0 gives way, so that a graph's default can be overridden by `frequency`.
            (None | Some(Hertz(0.0)), Some(station)) => {
                station_offset(stream, station).map(|_| Target::Station(station.0))
            }
            (offset, None) => {
                in_band("offset", offset.unwrap_or(Hertz(0.0)), 0.0, sample_rate).map(Target::Offset)
            }
            _ => Err(Error::one_of("offset", "frequency")),
        }
    }
}

impl BlockSpec for Tune {
    const TYPE: &str = "tune";
    const DEMAND: Option<DemandFn<Self>> = Some(Self::demand);

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(&[Kind::Complex])?;
        let missing =
            || Error::at("bandwidth", "`bandwidth` is missing", r#"give a frequency, such as "12.5k""#);
        let bandwidth = self.bandwidth(&plan.demand).ok_or_else(missing)?;
        let stream = input.stream.clone();
        let sample_rate = stream.rate.hz();
        let target = self.target(&stream)?;
        let offset = target.offset(stream.frequency.unwrap_or(0.0));
        let centred = tuner(plan, &input, target)?;

        plan.planned.dial = Some(Dial {
            bandwidth: Some(bandwidth.0),
            search: self.afc.range(bandwidth.0, stream.frequency),
            station_param: Some("frequency"),
            station: self.frequency.map(|station| station.0),
            ..Dial::new(&["offset", "frequency"], offset)
        });
        plan.live("offset", &centred, move |offset| in_band("offset", offset, 0.0, sample_rate));
        // Only the runtime knows where the radio is by then, so it checks that the station is in the band.
        plan.live("frequency", &centred, move |station: Hertz| {
            known_centre(&stream, station).map(|_| station.0)
        });

        let Self { stop, attenuation, ripple, .. } = *self;
        // A later block that asked for a width gets a rate that holds it, even from a narrow input.
        let raise = (bandwidth.0 / sample_rate) as u64 + 1;
        let rate = self.rate.or(input
            .stream
            .rate
            .scaled(raise, 1)
            .filter(|_| self.bandwidth.is_none() && raise > 1));
        let channel = Channel { bandwidth, rate, stop, neighbour: f64::INFINITY, attenuation, ripple };
        let conversion = channel.conversion(plan, input.stream.rate)?;
        let output = self.afc.select(plan, &centred, conversion, -offset)?;
        plan.output(output)
    }
}
