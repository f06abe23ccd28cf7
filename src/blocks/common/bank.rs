//! Selects many channels of one stream, each at its own frequency.

use std::f64::consts::TAU;
use std::sync::Arc;

use wavegraph_design::fir::cascade::Conversion;
use wavegraph_design::fir::mask::Mask;
use wavegraph_dsp::Isa;
use wavegraph_dsp::channel_bank::{ChannelBank, Geometry};
use wavegraph_io::format::header::MAX_CHANNELS;
use wavegraph_units::Hertz;

use super::checks::{blame, known_centre, station_offset};
use super::convert_rate;
use super::retunes::{Absence, Centre, Target};
use crate::engine::api::{
    Error, Input, Kind, Output, Planner, Processor, Stream, Transform, Wire, in_band, require,
};

/// The longest forward transform that takes the channel's own filter. A longer one falls out of the caches.
const LONGEST_FRAME: usize = 1 << 18;

/// The most decimation in a bank that other filters follow.
const MOST_DECIMATION: u64 = 2048;

/// The channels of a bank, as the user listed them.
#[derive(Clone)]
pub struct Listed {
    /// The parameter that lists them: `offset` or `frequency`.
    pub param: &'static str,
    pub values: Vec<Hertz>,
}

impl Listed {
    /// Whichever of the two parameters is given.
    pub fn of(offset: Option<&[Hertz]>, frequency: Option<&[Hertz]>) -> Result<Option<Self>, Error> {
        let (param, values) = match (offset, frequency) {
            (None, None) => return Ok(None),
            // An offset of 0 gives way, so that a graph's default can be overridden by `frequency`.
            (None | Some([Hertz(0.0)]), Some(stations)) => ("frequency", stations),
            (Some(offsets), None) => ("offset", offsets),
            _ => return Err(Error::one_of("offset", "frequency")),
        };
        require!(!values.is_empty(), param, "the list is empty", "give a frequency for each channel");
        Ok(Some(Self { param, values: values.to_vec() }))
    }

    /// Hertz from the centre of `stream` to each channel.
    pub fn offsets(&self, stream: &Stream) -> Result<Vec<f64>, Error> {
        let offset = |&value: &Hertz| match self.param {
            "offset" => in_band("offset", value, 0.0, stream.rate.hz()),
            _ => station_offset(stream, value),
        };
        self.values.iter().map(offset).collect()
    }
}

/// Whether `factor` has no prime factor above 7, so that its FFT is fast. 210 is 2 · 3 · 5 · 7.
fn is_smooth(factor: u64) -> bool {
    210u128.pow(16).is_multiple_of(factor.into())
}

/// A filter for a bank, by its sizes and its gains at the bins from 0 Hz up.
struct Filter {
    geometry: Geometry,
    gains: Vec<f64>,
}

impl Filter {
    /// With no decimation a bank only shifts. Its transform has an odd length, so that no bin lies on the edge.
    fn all_pass() -> Self {
        Self { geometry: Geometry { down: 1, size: 243, delay: 0 }, gains: vec![1.0; 122] }
    }

    /// `conversion` lowers the rate by `down`.
    fn design(conversion: &Conversion, down: usize) -> Result<Self, Error> {
        let output_rate = conversion.to.hz();
        let stop = conversion.stop.min(conversion.from.nyquist().0);
        // A channel may be half a bin off the filter's centre, so both edges move inwards by that much.
        let margin = (stop - conversion.pass) / 32.0;
        // The response is only ever needed up to the stopband, so the taps are designed at a low rate.
        let oversampling = (2.5 * stop / output_rate).ceil();
        let design_rate = oversampling * output_rate;
        let edges = [conversion.pass + margin, stop - margin].map(|edge| edge / design_rate);
        // Cutting the response off at the stopband adds an error of the stopband's own size.
        let mask = Mask::new(&edges, true, conversion.ripple, conversion.stopband_gain / 2.0);
        let taps = mask.kaiser().map_err(blame("bandwidth"))?.taps(0.0);
        let middle = taps.len() / 2;
        let delay = middle.div_ceil(oversampling as usize);
        let size = (10 * delay).max((output_rate / (2.0 * margin)) as usize).next_power_of_two();

        let bin_width = output_rate / size as f64;
        let gain = |bin: u32| {
            let radians = TAU * f64::from(bin) * bin_width / design_rate;
            taps.iter().enumerate().map(|(k, tap)| tap * (radians * (k as f64 - middle as f64)).cos()).sum()
        };
        let bins = (stop / bin_width).ceil() as u32;
        Ok(Self { geometry: Geometry { down, size, delay }, gains: (0..=bins).map(gain).collect() })
    }
}

/// The filter that does all of `channel` in a bank, if its ratio is whole and its transform is not too long.
fn whole_filter(channel: &Conversion) -> Option<Filter> {
    let (1, down) = channel.from.ratio_to(channel.to)? else { return None };
    // A transition band under 1/64 of the output rate would need too long a transform.
    let is_relaxed = channel.stop.min(channel.from.nyquist().0) - channel.pass > channel.to.hz() / 64.0;
    let filter = (is_smooth(down) && is_relaxed).then(|| Filter::design(channel, down as usize).ok())??;
    (filter.geometry.size.saturating_mul(filter.geometry.down) <= LONGEST_FRAME).then_some(filter)
}

/// Adds the stages that give one channel for each of the `listed` frequencies, filtered as `channel` says.
/// Both `offset` and `frequency` become live, and take lists of that length.
pub fn bank(
    plan: &mut Planner<'_>,
    input: &Wire,
    listed: &Listed,
    channel: Conversion,
) -> Result<Wire, Error> {
    let count = listed.values.len();
    require!(
        input.stream.channels == 1,
        listed.param,
        "a list is for an input of one channel",
        "put `split` before this block"
    );
    require!(
        count <= MAX_CHANNELS,
        listed.param,
        "the list has {count} channels",
        "a stream has {MAX_CHANNELS} at most"
    );
    if let Some(filter) = whole_filter(&channel) {
        return add_bank(plan, input, listed, filter);
    }
    // The bank only lowers the rate, with a gentle filter. The usual cascade does the rest for each channel.
    let channel = Conversion { ripple: channel.ripple / 2.0, ..channel };
    let most = ((channel.from.hz() / (3.0 * channel.stop)) as u64).min(MOST_DECIMATION);
    let down = (1..=most).rfind(|&down| is_smooth(down)).unwrap_or(1);
    let to = channel.from.scaled(1, down).unwrap_or(channel.from);
    let gentle = Conversion { to, stop: (to.hz() - channel.stop).max(to.nyquist().0), ..channel };
    let filter = if down > 1 { Filter::design(&gentle, down as usize)? } else { Filter::all_pass() };
    let lowered = add_bank(plan, input, listed, filter)?;
    convert_rate(plan, &lowered, Conversion { from: to, ..channel }, "bandwidth")
}

fn add_bank(plan: &mut Planner<'_>, input: &Wire, listed: &Listed, filter: Filter) -> Result<Wire, Error> {
    let stream = input.stream.clone();
    let offsets = listed.offsets(&stream)?;
    let count = offsets.len();
    let sample_rate = stream.rate.hz();
    let Geometry { down, size, delay } = filter.geometry;
    let hop = filter.geometry.hop();
    let relative: Vec<f64> = offsets.iter().map(|offset| offset / sample_rate).collect();
    let bank = ChannelBank::new(Isa::current(), filter.geometry, &filter.gains, &relative);
    let centre = Centre::of(&stream);
    let targets: Vec<Target> = listed.values.iter().map(|value| Target::of(listed.param, value.0)).collect();
    let cost = (5.0 + 8.0 * count as f64 / down as f64) * size as f64 / hop as f64;
    let transform = Transform::opening(move |context| {
        let absence = Absence::new(context, sample_rate);
        Ok(Selector {
            bank: bank.clone(),
            sample_rate,
            centre,
            targets: targets.clone(),
            absent: None,
            absence,
        })
    });
    let transform = transform.gives(Kind::Complex, count).ratio(1, down as u64);
    let transform =
        transform.delay((delay * down) as f64).tail((2 * delay * down) as u128).holdback(hop * down);
    let mut output = plan.stage(input, transform.cost(cost))?;
    plan.note(format!("to {}: {count} channels from one FFT of {} points", output.stream.rate, down * size));
    output.stream.frequency = stream.frequency.map(|centre| centre + offsets[0]);
    output.stream.channel_offsets = Some(offsets.iter().map(|offset| offset - offsets[0]).collect());
    output.stream.tuned_to = stream.tuned_to.filter(|_| listed.param == "offset");

    for param in ["offset", "frequency"] {
        let stream = stream.clone();
        plan.live_list(param, &output, move |values: Vec<Hertz>| {
            require!(values.len() == count, param, "the block has {count} channels", "list a value for each");
            let listed = Listed { param, values };
            // A radio may have moved since the start, so a station outside its band then is not refused.
            if param == "frequency" && stream.is_live() && stream.tuned_to.is_some() {
                known_centre(&stream, listed.values[0])?;
            } else {
                listed.offsets(&stream)?;
            }
            Ok(listed.values.iter().map(|value| value.0).collect::<Arc<[f64]>>())
        });
    }
    Ok(output)
}

struct Selector {
    bank: ChannelBank,
    sample_rate: f64,
    centre: Centre,
    /// One for each channel.
    targets: Vec<Target>,
    /// The radio frequency of the first channel that is outside the band.
    absent: Option<f64>,
    absence: Absence,
}

impl Selector {
    fn retune(&mut self) {
        self.absent = None;
        for (index, target) in self.targets.iter().enumerate() {
            let offset = target.offset(self.centre.hertz);
            self.bank.set_offset(index, offset / self.sample_rate);
            if offset.abs() > self.sample_rate / 2.0 {
                self.absent.get_or_insert(self.centre.hertz + offset);
            }
        }
    }
}

impl Processor for Selector {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let (re, im) = inputs[0].pair(0);
        let mut written = 0;
        for (span, new_centre) in self.centre.spans(&inputs[0]) {
            match self.absent {
                Some(station) => self.absence.extend(span.len(), station),
                None => self.absence.end(),
            }
            written +=
                self.bank.process((&re[span.clone()], &im[span]), &mut output.data[written..], output.stride);
            if let Some(hertz) = new_centre {
                self.centre.hertz = hertz;
                self.retune();
            }
        }
        Ok(written)
    }

    fn set_list(&mut self, param: &str, hertz: &[f64]) {
        for (target, &hertz) in self.targets.iter_mut().zip(hertz) {
            *target = Target::of(param, hertz);
        }
        self.retune();
    }
}
