//! The mixer of `tune` for one channel, which can stay on a station while the radio moves.

use std::ops::Range;

use wavegraph_dsp::Isa;
use wavegraph_dsp::mixer::Mixer;
use wavegraph_units::Hertz;

use crate::blocks::common::checks::known_centre;
use crate::blocks::common::retunes::{Absence, Centre, Target};
use crate::engine::api::{Error, Input, Output, Planner, Processor, Transform, Wire, in_band};

/// Adds the stage that moves `target` to 0 Hz. Both `offset` and `frequency` become live.
pub fn tuner(plan: &mut Planner<'_>, input: &Wire, target: Target) -> Result<Wire, Error> {
    let stream = input.stream.clone();
    let centre = Centre::of(&stream);
    let sample_rate = stream.rate.hz();
    let channels = stream.channels;
    let offset = target.offset(centre.hertz);
    let transform = Transform::opening(move |context| {
        let mixers = vec![Mixer::new(Isa::current(), -offset / sample_rate, 0.0); channels];
        Ok(Tuner { mixers, sample_rate, target, offset, centre, absence: Absence::new(context, sample_rate) })
    });
    let mut output = plan.stage(input, transform.finite_memory(1, 0).cost(0.4))?;
    output.stream.frequency = stream.frequency.map(|centre| centre + offset);
    output.stream.channel_width = None;
    if let Target::Station(_) = target {
        output.stream.tuned_to = None;
    }
    plan.live("offset", &output, move |offset| in_band("offset", offset, 0.0, sample_rate));
    // Only the runtime knows where the radio is by then, so it checks that the station is in the band.
    plan.live("frequency", &output, move |station: Hertz| known_centre(&stream, station).map(|_| station.0));
    Ok(output)
}

struct Tuner {
    /// One for each channel.
    mixers: Vec<Mixer>,
    sample_rate: f64,
    target: Target,
    /// Hertz by which the channels are shifted down.
    offset: f64,
    centre: Centre,
    absence: Absence,
}

impl Tuner {
    fn retune(&mut self) {
        let offset = self.target.offset(self.centre.hertz);
        if offset != self.offset {
            self.offset = offset;
            for mixer in &mut self.mixers {
                mixer.set_frequency(-offset / self.sample_rate);
            }
        }
    }

    /// A station outside the band gives silence, because its alias would be another station.
    fn mix(&mut self, input: &Input<'_>, span: Range<usize>, output: &mut Output<'_>) {
        if self.offset.abs() > self.sample_rate / 2.0 {
            for plane in 0..output.planes {
                output.plane(plane)[span.clone()].fill(0.0);
            }
            return self.absence.extend(span.len(), self.centre.hertz + self.offset);
        }
        self.absence.end();
        for (channel, mixer) in self.mixers.iter_mut().enumerate() {
            let (x_re, x_im) = input.pair(channel);
            let (y_re, y_im) = output.pair(channel);
            let x = (&x_re[span.clone()], &x_im[span.clone()]);
            mixer.process(x, (&mut y_re[span.start..], &mut y_im[span.start..]));
        }
    }
}

impl Processor for Tuner {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        for (span, new_centre) in self.centre.spans(&inputs[0]) {
            self.mix(&inputs[0], span, output);
            if let Some(hertz) = new_centre {
                self.centre.hertz = hertz;
                self.retune();
            }
        }
        Ok(inputs[0].len)
    }

    fn seek(&mut self, position: u64) {
        for mixer in &mut self.mixers {
            mixer.seek(position);
        }
    }

    fn set(&mut self, param: &str, hertz: f64) {
        self.target = Target::of(param, hertz);
        self.retune();
    }
}
