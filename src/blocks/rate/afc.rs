//! The automatic frequency correction of `tune`.

use wavegraph_design::fir::cascade::Conversion;
use wavegraph_design::fir::mask::{Mask, ripple_of};
use wavegraph_dsp::Isa;
use wavegraph_dsp::afc::Afc;
use wavegraph_units::{Decibels, Hertz, with_prefix};

use crate::blocks::common::checks::blame;
use crate::blocks::common::{FrameKernel, Framing, convert_rate, framewise};
use crate::engine::api::{Context, Error, Param, Planner, Value, Wire, require};

/// The error of a cheap radio's crystal, with a margin.
const CRYSTAL_ERROR: f64 = 60e-6;

/// The least range that `afc = true` gives, in bandwidths. The next channel's centre is still outside it.
const LEAST_RANGE: f64 = 0.75;

/// The most range, in bandwidths. The work grows with it.
const MOST_RANGE: f64 = 32.0;

/// The highest rate at which the search runs, in bandwidths.
const MOST_RATE: f64 = 1000.0;

/// Whether to correct, and how far.
#[derive(Clone, Copy)]
pub enum Correction {
    Off,
    Automatic,
    Within(Hertz),
}

impl Param for Correction {
    fn type_name() -> String {
        "true, false or frequency".into()
    }

    fn hint() -> String {
        r#"true, false, or how far to search, such as "10k""#.into()
    }

    fn read(value: &Value) -> Result<Self, String> {
        match bool::read(value) {
            Ok(true) => Ok(Self::Automatic),
            Ok(false) => Ok(Self::Off),
            Err(_) => {
                Hertz::read(value).map(|range| if range.0 == 0.0 { Self::Off } else { Self::Within(range) })
            }
        }
    }
}

impl Correction {
    /// Hertz to each side that are searched, for a channel at the radio frequency `station`.
    pub fn range(self, bandwidth: f64, station: Option<f64>) -> f64 {
        match self {
            Self::Off => 0.0,
            Self::Automatic => {
                let error = CRYSTAL_ERROR * station.unwrap_or(0.0);
                error.max(LEAST_RANGE * bandwidth).min(MOST_RANGE * bandwidth)
            }
            Self::Within(range) => range.0,
        }
    }

    /// Adds the stages that find the signal near the radio frequency `station`, and then select its `channel`.
    /// `centre` adds those that move the station to 0 Hz and do a first conversion. The radio's spike is then
    /// `spike` hertz from 0 Hz.
    pub fn select(
        self,
        plan: &mut Planner<'_>,
        channel: Conversion,
        station: Option<f64>,
        spike: f64,
        centre: impl FnOnce(&mut Planner<'_>, Conversion) -> Result<Wire, Error>,
    ) -> Result<Wire, Error> {
        let bandwidth = 2.0 * channel.pass;
        if let Self::Within(range) = self {
            let least = Hertz(bandwidth / 4.0);
            require!(
                range >= least,
                "afc",
                "an `afc` of {range} is within the channel",
                "give `true`, or {least} or more"
            );
            let most = Hertz(MOST_RANGE * bandwidth);
            require!(range <= most, "afc", "`afc` is too wide for the channel", "use {most} or less");
        }
        let room = (channel.from.hz() - bandwidth) / 2.0;
        let range = self.range(bandwidth, station).min(room);
        if range < bandwidth / 4.0 {
            if !matches!(self, Self::Off) {
                plan.note("no frequency correction: there is too little to search beside the channel");
            }
            return centre(plan, channel);
        }

        // The two conversions share the ripple that is allowed.
        let channel = Conversion { ripple: channel.ripple / 2.0, ..channel };
        let wide = centre(plan, decimation_for_search(&channel, range))?;
        let corrected = correct(plan, &wide, bandwidth, range, spike)?;
        convert_rate(plan, &corrected, Conversion { from: wide.stream.rate, ..channel }, "bandwidth")
    }
}

/// Lowers the rate as far as a `channel` allows that may lie anywhere within ±`range`.
fn decimation_for_search(channel: &Conversion, range: f64) -> Conversion {
    let pass = channel.pass + range;
    let reach = channel.stop + range;
    let multiple = (1.3 * (pass + reach) / channel.to.hz()).ceil() as u64;
    match channel.to.scaled(multiple, 1).filter(|rate| 1.5 * rate.hz() < channel.from.hz()) {
        Some(to) => Conversion { to, pass, stop: to.hz() - reach, ..*channel },
        None => Conversion { to: channel.from, pass, stop: channel.from.nyquist().0, ..*channel },
    }
}

fn correct(
    plan: &mut Planner<'_>,
    input: &Wire,
    bandwidth: f64,
    range: f64,
    spike: f64,
) -> Result<Wire, Error> {
    let sample_rate = input.stream.rate.hz();
    require!(
        sample_rate <= MOST_RATE * bandwidth,
        "afc",
        "the rate is too high for `afc`",
        "remove `rate`, or lower it"
    );
    let width = bandwidth / sample_rate;
    let edges = [0.5 * width, (0.7 * width).min(0.5)];
    let mask = Mask::new(&edges, true, ripple_of(0.05), Decibels(-70.0).amplitude());
    let lowpass = mask.kaiser().map_err(blame("afc"))?.taps(0.0);
    let afc = Afc::new(Isa::current(), &lowpass, width, range / sample_rate, spike / sample_rate);
    let framing =
        Framing { len: afc.frame_len(), lag: 1, lanes: input.stream.channels, inputs: 2, outputs: 2 };
    let station = input.stream.frequency;
    let transform = framewise(framing, move || Corrector { afc: afc.clone(), sample_rate, station });
    plan.note(format!("frequency correction within ±{}", with_prefix(range, "Hz", 1)));
    plan.stage(input, transform.cost(2.0 + 20.0 * range / bandwidth))
}

struct Corrector {
    afc: Afc,
    sample_rate: f64,
    /// The channel's radio frequency, if it is known.
    station: Option<f64>,
}

impl FrameKernel for Corrector {
    fn process(&mut self, x: &[f32], y: &mut [f32], _: &Context) {
        self.afc.process(x, y);
    }

    fn close(kernels: &[Self], context: &Context) {
        let [only] = kernels else { return };
        let offset = only.afc.least_correction().unwrap_or(0.0) * only.sample_rate;
        if offset == 0.0 {
            return;
        }
        let side = if offset > 0.0 { "above" } else { "below" };
        let mut message =
            format!("the nearest signal was {} {side} the channel", with_prefix(offset.abs(), "Hz", 1));
        // A crystal that runs fast tunes too high, and so shows a signal too low.
        if let Some(ppm) = only.station.map(|station| -1e6 * offset / station).filter(|ppm| ppm.abs() < 200.0)
        {
            message += &format!("; if the radio is the cause, add {ppm:.0} to its `ppm`");
        }
        context.notify(message);
    }
}
