use wavegraph_units::{Decibels, Seconds, power_to_db};

use super::apply_gain;
use crate::engine::api::{
    BlockSpec, Context, Error, Input, Kind, Output, Planner, Processor, Transform, parameters,
};

/// The gate closes at this fraction of the power at which it opens, so that it does not flutter.
const HYSTERESIS: f64 = 0.5;

/// Seconds over which the gate opens and closes.
const RAMP: f64 = 0.002;

parameters! {
    /// Gives zeros while the signal is weak, so the stream goes on.
    ///
    /// It opens at `threshold`, and closes 3 dB under it. Each channel has its own gate. Put it before an FM
    /// demodulator. If it never opens, the run says so at its end, with the loudest level.
    ///
    /// ```toml
    /// threshold = "-30 dB"
    /// ```
    pub struct Squelch {
        /// An RMS magnitude; 0 dB is 1. It can change while running.
        threshold: Decibels,
        /// The time over which the power is averaged.
        average: Seconds = "5 ms",
    }
}

impl BlockSpec for Squelch {
    const TYPE: &str = "squelch";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(Kind::SIGNALS)?;
        let sample_rate = input.stream.rate.hz();
        let channels = input.stream.channels;
        let gate = Gate {
            parts: input.stream.kind.planes(),
            threshold: self.threshold.amplitude().powi(2),
            smoothing: 1.0 - (-1.0 / (self.average.0 * sample_rate)).exp(),
            step: 1.0 / (RAMP * sample_rate),
            power: 0.0,
            loudest: 0.0,
            is_open: false,
            has_opened: false,
            gain: 0.0,
        };
        let transform = Transform::opening(move |context| {
            Ok(Gates { gates: vec![gate; channels], context: context.clone() })
        });
        let output = plan.stage(&input, transform.cost(10.0))?;
        plan.live("threshold", &output, |threshold: Decibels| Ok(threshold.amplitude().powi(2)));
        plan.output(output)
    }
}

#[derive(Clone, Copy)]
struct Gate {
    /// Planes per channel.
    parts: usize,
    /// The average power at which the gate opens.
    threshold: f64,
    /// The weight of a new sample in the average power.
    smoothing: f64,
    /// The change of gain per sample while the gate opens or closes.
    step: f64,
    /// The average power.
    power: f64,
    /// The highest average power so far.
    loudest: f64,
    is_open: bool,
    has_opened: bool,
    gain: f64,
}

impl Gate {
    fn next_gain(&mut self, power: f64) -> f64 {
        self.power = (1.0 - self.smoothing) * self.power + self.smoothing * power;
        self.is_open = self.power > self.threshold * if self.is_open { HYSTERESIS } else { 1.0 };
        if self.power > self.loudest {
            self.loudest = self.power;
        }
        let target_gain = f64::from(self.is_open);
        if self.gain != target_gain {
            self.has_opened = true;
            self.gain = (self.gain + if self.is_open { self.step } else { -self.step }).clamp(0.0, 1.0);
        }
        self.gain
    }
}

struct Gates {
    gates: Vec<Gate>,
    context: Context,
}

impl Processor for Gates {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        for (channel, gate) in self.gates.iter_mut().enumerate() {
            // The loop works on a copy of the gate, which can stay in registers.
            let mut copy = *gate;
            apply_gain(&inputs[0], output, channel..channel + 1, gate.parts, |power| copy.next_gain(power));
            *gate = copy;
        }
        Ok(inputs[0].len)
    }

    fn set(&mut self, _param: &str, threshold: f64) {
        for gate in &mut self.gates {
            gate.threshold = threshold;
        }
    }

    fn close(self: Box<Self>) {
        if self.gates.iter().any(|gate| gate.has_opened) {
            return;
        }
        let loudest = self.gates.iter().map(|gate| gate.loudest).fold(0.0, f64::max);
        self.context.notify(if loudest > 0.0 {
            format!("the squelch never opened; the loudest was {:.0} dB", power_to_db(loudest))
        } else {
            "the squelch never opened; its input was silent".into()
        });
    }
}
