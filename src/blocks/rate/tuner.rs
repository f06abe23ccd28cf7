//! The mixer of `tune`, which can stay on a station while the radio moves.

use std::ops::Range;

use wavegraph_dsp::Isa;
use wavegraph_dsp::mixer::Mixer;
use wavegraph_units::Hertz;

use crate::engine::api::{Context, Error, Event, Input, Output, Planner, Processor, Transform, Wire};

/// Seconds for which a station must be outside the band before the user is told. A shorter time is usual
/// while the radio moves to it.
const ABSENCE: f64 = 1.0;

/// What is moved to 0 Hz.
#[derive(Clone, Copy)]
pub enum Target {
    /// Hertz from the input's centre.
    Offset(f64),
    /// A radio frequency in hertz.
    Station(f64),
}

impl Target {
    /// Hertz from an input's `centre` to the target.
    pub fn offset(self, centre: f64) -> f64 {
        match self {
            Self::Offset(offset) => offset,
            Self::Station(station) => station - centre,
        }
    }
}

/// Adds a stage that moves `target` to 0 Hz. It takes `offset` and `frequency` as live parameters, in hertz.
pub fn tuner(plan: &mut Planner<'_>, input: &Wire, target: Target) -> Result<Wire, Error> {
    let stream = &input.stream;
    let centre = stream.frequency.unwrap_or(0.0);
    let above_radio = stream.frequency.zip(stream.tuned_to).map(|(centre, radio)| centre - radio);
    let sample_rate = stream.rate.hz();
    let channels = stream.channels;
    let offset = target.offset(centre);
    let transform = Transform::opening(move |context| {
        Ok(Tuner {
            mixers: vec![Mixer::new(Isa::current(), -offset / sample_rate, 0.0); channels],
            sample_rate,
            target,
            offset,
            centre,
            above_radio,
            absent_samples: 0,
            context: context.clone(),
        })
    });
    let mut output = plan.stage(input, transform.cost(0.4))?;
    output.stream.frequency = stream.frequency.map(|centre| centre + offset);
    output.stream.channel_width = None;
    if let Target::Station(_) = target {
        output.stream.tuned_to = None;
    }
    Ok(output)
}

struct Tuner {
    /// One for each channel.
    mixers: Vec<Mixer>,
    sample_rate: f64,
    target: Target,
    /// Hertz by which the mixers shift down.
    offset: f64,
    /// The radio frequency that is now at the input's centre.
    centre: f64,
    /// Hertz by which the input's centre is above the source's, if it moves with that.
    above_radio: Option<f64>,
    /// The count of samples since the station left the band.
    absent_samples: u64,
    context: Context,
}

impl Tuner {
    fn retune(&mut self) {
        let offset = self.target.offset(self.centre);
        if offset != self.offset {
            self.offset = offset;
            for mixer in &mut self.mixers {
                mixer.set_frequency(-offset / self.sample_rate);
            }
        }
    }

    /// A station outside the band gives silence, because its alias would be another station.
    fn mix(&mut self, input: &Input<'_>, output: &mut Output<'_>, span: Range<usize>) {
        if self.offset.abs() > self.sample_rate / 2.0 {
            for plane in 0..output.planes {
                output.plane(plane)[span.clone()].fill(0.0);
            }
            return self.count_absence(span.len() as u64);
        }
        self.absent_samples = 0;
        for (channel, mixer) in self.mixers.iter_mut().enumerate() {
            let (x_re, x_im) = input.pair(channel);
            let (y_re, y_im) = output.pair(channel);
            let x = (&x_re[span.clone()], &x_im[span.clone()]);
            mixer.process(x, (&mut y_re[span.start..], &mut y_im[span.start..]));
        }
    }

    fn count_absence(&mut self, samples: u64) {
        let before = self.absent_samples;
        self.absent_samples += samples;
        if (before..self.absent_samples).contains(&((ABSENCE * self.sample_rate) as u64)) {
            let format =
                |station| format!("{} is outside the band now, so the channel is silent", Hertz(station));
            self.context.announce(format, self.centre + self.offset);
        }
    }
}

impl Processor for Tuner {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let input = &inputs[0];
        let mut done = 0;
        for tag in input.tags.clone().filter(|tag| [Event::RETUNE, Event::CAPTURE].contains(&tag.event.kind))
        {
            let Some((radio, above_radio)) = tag.event.field("frequency").zip(self.above_radio) else {
                continue;
            };
            let at = (tag.at.saturating_sub(input.position) as usize).clamp(done, input.len);
            self.mix(input, output, done..at);
            done = at;
            self.centre = radio + above_radio;
            self.retune();
        }
        self.mix(input, output, done..input.len);
        Ok(input.len)
    }

    fn set(&mut self, param: &str, hertz: f64) {
        self.target = if param == "offset" { Target::Offset(hertz) } else { Target::Station(hertz) };
        self.retune();
    }
}
