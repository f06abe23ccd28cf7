use wavegraph_units::{Decibels, Hertz, Rate};

use crate::blocks::common::{Channel, mix};
use crate::engine::api::{BlockSpec, Dial, Error, Kind, Planner, Stream, parameters, require};

parameters! {
    /// Moves a channel to 0 Hz, filters it and lowers the rate.
    ///
    /// By default the channel is flat to ±0.1 dB. The filters are planned as in `resample`.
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
        /// The channel's whole width.
        bandwidth: Hertz,
        /// The new rate. The default is a whole fraction of the input's, at least twice `bandwidth`.
        rate: Option<Rate>,
        /// Where the stopband starts, from the channel's centre. The default is `rate` − `bandwidth`/2;
        /// with no `rate`, 0.75 of `bandwidth` if that is less.
        stop: Option<Hertz>,
        /// The least loss in the stopband.
        attenuation: Decibels = "80 dB",
        /// The most variation in the channel, from peak to peak. FM turns it into distortion.
        ripple: Decibels = "0.18 dB",
    }
}

/// The shift that brings a channel to 0 Hz, in cycles per sample. `param` is "offset" or "frequency".
fn shift_for(param: &str, value: Hertz, stream: &Stream) -> Result<f64, Error> {
    let unknown = || {
        Error::at(
            param,
            "the stream's centre frequency is not known",
            "set `frequency` on the source, or give `offset` here",
        )
    };
    let centre = if param == "offset" { 0.0 } else { stream.frequency.ok_or_else(unknown)? };
    let (low, high) = (Hertz(centre - stream.rate.nyquist().0), Hertz(centre + stream.rate.nyquist().0));
    require!(
        low <= value && value <= high,
        param,
        "`{param}` ({value}) is outside the stream's band",
        "use {low} to {high}"
    );
    Ok((centre - value.0) / stream.rate.hz())
}

impl BlockSpec for Tune {
    const TYPE: &str = "tune";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(&[Kind::Complex])?;
        let shift = match (self.offset, self.frequency) {
            // An offset of 0 gives way, so that a graph's default can be overridden by `frequency`.
            (None | Some(Hertz(0.0)), Some(frequency)) => shift_for("frequency", frequency, &input.stream)?,
            (offset, None) => shift_for("offset", offset.unwrap_or(Hertz(0.0)), &input.stream)?,
            _ => return Err(Error::one_of("offset", "frequency")),
        };
        let centred = mix(plan, &input, shift)?;
        let params = &["offset", "frequency"];
        let scale = -input.stream.rate.hz();
        plan.planned.dial =
            Some(Dial { params, sign: 1.0, hertz: scale * shift, scale, bandwidth: Some(self.bandwidth.0) });
        for &param in params {
            let stream = input.stream.clone();
            plan.live(param, &centred, move |value| shift_for(param, value, &stream));
        }
        let Self { bandwidth, rate, stop, attenuation, ripple, .. } = *self;
        let output = Channel { bandwidth, rate, stop, neighbour: f64::INFINITY, attenuation, ripple }
            .select(plan, &centred)?;
        plan.output(output)
    }
}
