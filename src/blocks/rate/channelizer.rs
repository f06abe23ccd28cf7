use wavegraph_design::fir::cascade::Conversion;
use wavegraph_design::fir::mask::{Mask, ripple_of};
use wavegraph_dsp::Isa;
use wavegraph_dsp::channelizer::FilterBank;
use wavegraph_io::format::header::MAX_CHANNELS;
use wavegraph_units::{Decibels, Hertz, Rate};

use crate::blocks::common::checks::{blame, positive, stopband_gain};
use crate::blocks::common::{Listed, bank, mix, resample};
use crate::engine::api::{
    Band, BlockSpec, Count, Demand, DemandFn, Error, Input, Kind, Output, Planner, Transform, Wire,
    parameters, require,
};

/// The most bins in the filter bank.
const MAX_SIZE: f64 = 16_384.0;

parameters! {
    /// Cuts a band into evenly spaced channels with a polyphase filter bank. Each comes out at twice `spacing`.
    ///
    /// Channel k is centred on `offset` + k · `spacing`. If the input's rate is not an even multiple of `spacing`,
    /// it is first resampled to one.
    ///
    /// If `offset` or `frequency` lists two or more values, it places every channel, as in `tune`, and `channels`
    /// does not count. A single value places channel 0, even in brackets.
    ///
    /// ```toml
    /// spacing = "6k"
    /// channels = 4
    /// ```
    pub struct Channelizer {
        /// From one channel's centre to the next.
        spacing: Rate,
        /// How many to give.
        channels: Count<1, MAX_CHANNELS>,
        /// The centre of channel 0, from the stream's. The default puts channel `channels`/2 at 0 Hz.
        offset: Option<Vec<Hertz>>,
        /// In place of `offset`: the radio frequency of channel 0. A radio that has no frequency of its own is tuned beside the channels.
        frequency: Option<Vec<Hertz>>,
        /// The width that is flat to ±0.1 dB. The default is `spacing`.
        bandwidth: Option<Hertz>,
        /// Where the stopband starts, from a channel's centre. The default is the most that lets no alias in.
        stop: Option<Hertz>,
        /// The least loss in the stopband.
        attenuation: Decibels = "80 dB",
    }
}

impl Channelizer {
    fn demand(&self, later: Demand) -> Demand {
        let spacing = self.spacing.hz();
        let bands = match self.frequency.as_deref().unwrap_or_default() {
            &[Hertz(first)] => {
                let width = spacing * self.channels.0 as f64;
                vec![Band { centre: first + (width - spacing) / 2.0, width, named: first }]
            }
            stations => stations.iter().map(|station| Band::new(station.0, spacing)).collect(),
        };
        Demand { bands, width: None, period: later.period }
    }

    /// Plans channels that lie where they are listed.
    fn plan_listed(&self, plan: &mut Planner<'_>, input: &Wire, listed: &Listed) -> Result<(), Error> {
        let [pass, stop] = self.edges()?;
        let from = input.stream.rate;
        let to = self.spacing.scaled(2, 1).filter(|&to| to <= from);
        let to = to.ok_or_else(|| Error::at("spacing", "`spacing` is over half of the rate", "lower it"))?;
        let stopband_gain = stopband_gain(self.attenuation)?;
        let output = bank(
            plan,
            input,
            listed,
            Conversion { from, to, pass, stop, ripple: ripple_of(0.1), stopband_gain },
        )?;
        plan.output(output)
    }

    /// The edges of the passband and the stopband, in hertz from a channel's centre.
    fn edges(&self) -> Result<[f64; 2], Error> {
        let spacing = self.spacing.hz();
        let pass = Hertz(positive("bandwidth", self.bandwidth.unwrap_or(Hertz(spacing)))? / 2.0);
        require!(
            pass.0 < spacing,
            "bandwidth",
            "`bandwidth` does not fit in a channel's rate",
            "use less than twice `spacing`"
        );
        let highest = Hertz(2.0 * spacing - pass.0);
        let stop = self.stop.unwrap_or(highest);
        require!(
            pass < stop && stop <= highest,
            "stop",
            "`stop` is out of range",
            "use more than {pass}, and up to {highest}"
        );
        Ok([pass.0, stop.0])
    }
}

impl BlockSpec for Channelizer {
    const TYPE: &str = "channelizer";
    const DEMAND: Option<DemandFn<Self>> = Some(Self::demand);

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let mut input = plan.mono_input(&[Kind::Complex])?;
        let spacing = self.spacing.hz();
        let channels = self.channels.0;
        let nyquist = input.stream.rate.nyquist();
        let first = match Listed::of(self.offset.as_deref(), self.frequency.as_deref())? {
            None => -spacing * (channels / 2) as f64,
            Some(listed) if listed.values.len() > 1 => return self.plan_listed(plan, &input, &listed),
            Some(listed) => listed.offsets(&input.stream)?[0],
        };
        let (low, high) = (Hertz(first), Hertz(first + spacing * (channels - 1) as f64));
        require!(
            low.0 >= -nyquist.0 && high.0 < nyquist.0,
            "channels",
            "the channels reach from {low} to {high}, beyond the stream's ±{nyquist}",
            "use fewer channels, or move `offset`"
        );
        let down = (nyquist.0 / spacing - 1e-9).ceil().max(2.0);
        require!(
            2.0 * down <= MAX_SIZE,
            "spacing",
            "the stream is more than {MAX_SIZE} channels wide",
            "put `tune` before this block"
        );
        let down = down as usize;
        let size = 2 * down;
        let first_bin = (first / spacing).round();
        let rate = self
            .spacing
            .scaled(size as u64, 1)
            .ok_or_else(|| Error::at("spacing", "`spacing` is too large", "lower it"))?;
        let centre = input.stream.frequency.map(|centre| centre + first);
        input = resample(plan, &input, rate, "spacing")?;
        // Channel 0 must lie on a bin of the bank.
        if first != first_bin * spacing {
            input = mix(plan, &input, (first_bin * spacing - first) / rate.hz())?;
        }

        let mask = Mask::new(
            &self.edges()?.map(|edge| edge / rate.hz()),
            true,
            ripple_of(0.1),
            stopband_gain(self.attenuation)?,
        );
        // A Kaiser window's stopband keeps falling, so the leakage from all other channels adds up to little.
        let taps = mask.kaiser().map_err(blame("stop"))?.taps(0.0);
        plan.note(format!("{} taps, Kaiser, in a bank of {size}", taps.len()));
        let bank = FilterBank::new(Isa::current(), &taps, size, down);
        let first_bin = first_bin.rem_euclid(size as f64) as usize;
        let transform = Transform::new(move || {
            let mut bank = bank.clone();
            move |input: &Input<'_>, output: &mut Output<'_>| {
                let mut count = 0;
                bank.process(input.pair(0), |bins| {
                    for (channel, bin) in bins[first_bin..].iter().chain(bins).take(channels).enumerate() {
                        let (re, im) = output.pair(channel);
                        re[count] = bin.re;
                        im[count] = bin.im;
                    }
                    count += 1;
                });
                count
            }
        });
        let transform = transform.gives(Kind::Complex, channels).ratio(1, down as u64).cost(8.0);
        let mut output =
            plan.stage(&input, transform.delay((taps.len() - 1) as f64 / 2.0).tail(taps.len() as u128 - 1))?;
        output.stream.frequency = centre;
        output.stream.channel_offsets = Some((0..channels).map(|channel| channel as f64 * spacing).collect());
        plan.output(output)
    }
}
