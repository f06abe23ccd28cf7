use wavegraph_dsp::Isa;
use wavegraph_dsp::bursts::{Burst, BurstFinder, PulseTimer, Train};
use wavegraph_units::{Hertz, amplitude_to_db};

use crate::engine::api::{
    BlockSpec, Error, Event, Input, Kind, Output, Planner, Processor, Stream, Tally, Transform, parameters,
    require,
};

const RATES: [Hertz; 2] = [Hertz(48e3), Hertz(20e6)];

const TRAINS: Tally = Tally { kind: Event::PULSES, singular: "train of pulses", plural: "trains of pulses" };

parameters! {
    /// Finds keyed bursts anywhere in the band, and gives the lengths of their pulses and gaps as `pulses` events.
    ///
    /// `lengths` is in microseconds, and starts with a pulse. `modulation` is `ook`, where a pulse is the carrier, or
    /// `fsk`, where it is the upper tone. `offset` is the carrier's distance from the centre in hertz, and `snr_db` holds
    /// after the filter.
    ///
    /// It takes up to four carriers at once, and filters a weak one in three widths. So one burst gives several events where they
    /// disagree. Pulses must last 100 µs, and a stretch of FSK 2 ms. A burst is given 30 ms after its end.
    pub struct Pulses {}
}

impl BlockSpec for Pulses {
    const TYPE: &str = "pulses";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        plan.remembers(BurstFinder::SPAN);
        let input = plan.mono_input(&[Kind::Complex])?;
        let (stream, [least, most]) = (input.stream.clone(), RATES);
        let sample_rate = stream.rate.hz();
        require!(
            (least.0..=most.0).contains(&sample_rate),
            "input",
            "`pulses` takes rates from {least} to {most}",
            "check the source's `rate`, or put `resample` before this block"
        );
        let transform = Transform::new(move || Timing {
            finder: BurstFinder::new(Isa::current(), sample_rate),
            timer: PulseTimer::new(Isa::current(), sample_rate),
            stream: stream.clone(),
        });
        let transform = transform.gives(Kind::Events, 1).flushes_itself().tags_every(2e-3 * sample_rate);
        plan.finish(&input, transform.frame(BurstFinder::frame_length(sample_rate)).counts(TRAINS).cost(5.0))
    }
}

struct Timing {
    finder: BurstFinder,
    timer: PulseTimer,
    stream: Stream,
}

/// Splits off as many edges as an event holds. The cut is at the first gap above `longest_gap`, which its lengths cannot
/// express, or else at the longest gap in their later half, where a row ends.
fn split_off<'a>(edges: &mut &'a [f32], longest_gap: f32) -> &'a [f32] {
    let gap_before = |&rise: &usize| edges[rise] - edges[rise - 1];
    let rises = || (2..edges.len().min(Event::MAX_LENGTHS + 1)).step_by(2);
    let late_rises =
        rises().filter(|&rise| edges.len() > Event::MAX_LENGTHS && rise >= Event::MAX_LENGTHS / 2);
    let cut = rises()
        .find(|rise| gap_before(rise) > longest_gap)
        .or_else(|| late_rises.max_by(|a, b| gap_before(a).total_cmp(&gap_before(b))));
    let (part, rest) = edges.split_at(cut.unwrap_or(edges.len()));
    *edges = rest;
    part
}

fn event(train: &Train<'_>, edges: &[f32], stream: &Stream) -> Event {
    let sample_rate = stream.rate.hz();
    // The edges are rounded, and not the lengths, so that the errors do not add up.
    let micros = |edge: f32| (1e6 * train.step * f64::from(edge) / sample_rate).round();
    let lengths = edges.windows(2).map(|pair| (micros(pair[1]) - micros(pair[0])) as u16);
    let time = stream.time_of(train.origin + train.step * f64::from(edges[0]));
    let mut event = Event::new(Event::PULSES, time).with_lengths(lengths);
    event.decoded.text("modulation", if train.is_fsk { "fsk" } else { "ook" }.chars());
    event.decoded.integer("offset", (train.carrier * sample_rate).round() as i64);
    event.decoded.float("snr_db", amplitude_to_db(train.signal_to_noise.into()), 1);
    event
}

fn give(timer: &mut PulseTimer, burst: &Burst<'_>, at: u64, stream: &Stream, output: &mut Output<'_>) {
    timer.time(burst, &mut |train| {
        let mut edges = train.edges;
        let longest_gap = (1e-6 * f64::from(u16::MAX) * stream.rate.hz() / train.step) as f32;
        while !edges.is_empty() {
            output.emit(at, 0.0, event(train, split_off(&mut edges, longest_gap), stream));
        }
    });
}

impl Processor for Timing {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        self.finder
            .process(inputs[0].pair(0), |burst, at| give(&mut self.timer, burst, at, &self.stream, output));
        Ok(inputs[0].len)
    }

    fn finish(&mut self, _duration: f64, output: &mut Output<'_>) -> Result<usize, Error> {
        self.finder.finish(|burst| give(&mut self.timer, burst, output.position, &self.stream, output));
        Ok(0)
    }
}
