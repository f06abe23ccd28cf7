use wavegraph_units::{Decibels, Hertz, Rate};

use super::afc::Correction;
use super::tuner::tuner;
use crate::blocks::common::retunes::Target;
use crate::blocks::common::{Channel, Listed, bank, convert_rate};
use crate::engine::api::{Band, BlockSpec, Demand, DemandFn, Dial, Error, Kind, Planner, parameters};

parameters! {
    /// Moves a channel to 0 Hz, filters it and lowers the rate.
    ///
    /// By default the channel is flat to ±0.1 dB. The filters are planned as in `resample`.
    ///
    /// With `frequency`, a radio that has no frequency of its own is tuned beside the channel, and the channel
    /// stays on its station when the radio moves.
    ///
    /// The channels of a list share one FFT, so hundreds cost as much as a few. A list has up to 1,024 values,
    /// and needs an input of one channel.
    ///
    /// ```toml
    /// offset = "12.5k"
    /// bandwidth = "8k"
    /// rate = "12k"
    /// ```
    pub struct Tune {
        /// The channel's centre, from the stream's. A list gives a channel for each. It can change while running.
        offset: Option<Vec<Hertz>>,
        /// In place of `offset`: the channel's radio frequency, or a list of them. It can change while running.
        frequency: Option<Vec<Hertz>>,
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
            |&Hertz(centre)| Band::new(centre, bandwidth + 2.0 * self.afc.range(bandwidth, Some(centre)));
        Demand {
            bands: self.frequency.iter().flatten().map(band).collect(),
            width: None,
            period: later.period,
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
        let stream = &input.stream;
        let listed = Listed::of(self.offset.as_deref(), self.frequency.as_deref())?;
        let listed = listed.unwrap_or(Listed { param: "offset", values: vec![Hertz(0.0)] });
        let offset = listed.offsets(stream)?[0];

        let Self { stop, attenuation, ripple, .. } = *self;
        // A later block that asked for a width gets a rate that holds it, even from a narrow input.
        let raise = (bandwidth.0 / stream.rate.hz()) as u64 + 1;
        let rate =
            self.rate.or(stream.rate.scaled(raise, 1).filter(|_| self.bandwidth.is_none() && raise > 1));
        let channel = Channel { bandwidth, rate, stop, neighbour: f64::INFINITY, attenuation, ripple };
        let conversion = channel.conversion(plan, stream.rate)?;

        let station = stream.frequency.map(|centre| centre + offset);
        let mut output = if let [Hertz(only)] = listed.values[..] {
            let pinned_to = (listed.param == "frequency").then_some(only);
            plan.planned.dial = Some(Dial {
                bandwidth: Some(bandwidth.0),
                search: self.afc.range(bandwidth.0, stream.frequency),
                station_param: Some("frequency"),
                station: pinned_to,
                ..Dial::new(&["offset", "frequency"], offset)
            });
            let target = pinned_to.map_or(Target::Offset(only), Target::Station);
            self.afc.select(plan, conversion, station, -offset, |plan, first| {
                let centred = tuner(plan, &input, target)?;
                convert_rate(plan, &centred, first, "bandwidth")
            })?
        } else {
            // The channels have the spike in different places, so the correction is told of none.
            self.afc.select(plan, conversion, station, f64::INFINITY, |plan, first| {
                bank(plan, &input, &listed, first)
            })?
        };
        output.stream.channel_width = Some(2.0 * conversion.pass);
        plan.output(output)
    }
}
