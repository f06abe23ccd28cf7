use std::sync::Arc;

use crate::engine::api::{
    BlockSpec, Counters, Error, Input, Kind, LevelGauges, Output, Planner, Processor, Transform, parameters,
};

/// The seconds that one reading covers, as on a VU meter.
const WINDOW: f64 = 0.3;

parameters! {
    /// Passes a stream on, and shows each channel's level in the status line, on the page and in `--report`.
    ///
    /// Its peak and RMS level are those of the last 300 ms, in dB against full scale. A full-scale sine has 0 dB and
    /// −3 dB. It keeps the highest peak too.
    pub struct Meter {}
}

impl BlockSpec for Meter {
    const TYPE: &str = "meter";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(Kind::SIGNALS)?;
        let channels = input.stream.channels;
        let window = input.stream.rate.samples(WINDOW).max(1) as usize;
        let transform = Transform::opening(move |context| {
            context.counters.levels.get_or_init(|| (0..channels).map(|_| LevelGauges::default()).collect());
            Ok(Metering {
                powers: vec![Power::default(); channels],
                filled: 0,
                window,
                counters: context.counters.clone(),
            })
        });
        plan.finish(&input, transform.cost(2.0).flushes_itself())
    }
}

/// The squared magnitudes of one channel in the current window.
#[derive(Clone, Copy, Default)]
struct Power {
    peak: f64,
    sum: f64,
}

struct Metering {
    powers: Vec<Power>,
    /// The samples of the current window so far.
    filled: usize,
    window: usize,
    counters: Arc<Counters>,
}

impl Metering {
    fn publish(&mut self) {
        let count = std::mem::take(&mut self.filled) as f64;
        for (power, gauges) in self.powers.iter_mut().zip(self.counters.levels.get().into_iter().flatten()) {
            let Power { peak, sum } = std::mem::take(power);
            gauges.peak.set(Some(peak.sqrt()));
            gauges.rms.set(Some((sum / count).sqrt()));
            gauges.highest.set(Some(peak.sqrt().max(gauges.highest.get().unwrap_or(0.0))));
        }
    }
}

impl Processor for Metering {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let input = &inputs[0];
        for plane in 0..input.planes {
            output.plane(plane)[..input.len].copy_from_slice(input.plane(plane));
        }
        let parts = input.planes / self.powers.len();
        let mut start = 0;
        while start < input.len {
            let end = input.len.min(start + self.window - self.filled);
            for (channel, power) in self.powers.iter_mut().enumerate() {
                for n in start..end {
                    let values = (0..parts).map(|part| f64::from(input.plane(channel * parts + part)[n]));
                    let squared: f64 = values.map(|value| value * value).sum();
                    *power = Power { peak: power.peak.max(squared), sum: power.sum + squared };
                }
            }
            self.filled += end - start;
            if self.filled == self.window {
                self.publish();
            }
            start = end;
        }
        Ok(input.len)
    }

    fn finish(&mut self, _duration: f64, _output: &mut Output<'_>) -> Result<usize, Error> {
        if self.filled > 0 {
            self.publish();
        }
        Ok(0)
    }
}
