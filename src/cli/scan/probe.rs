//! A sink that measures one spectrum after each retune of the radio.

use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender};
use num_complex::Complex32;
use wavegraph_design::analysis::{NOISE_BANDWIDTH, Periodogram};

use crate::engine::api::{BlockInfo, Event, Input, Inputs, Intake, Kind, Page, Sink, Tag};

pub const TYPE: &str = "probe";

/// The seconds that are dropped after a retune, besides those that the radio's driver has accounted for.
const GUARD: f64 = 0.003;

/// The fewest bins in a step, so that a tone stays within its own step and the next.
const BINS_PER_STEP: f64 = 4.0;

/// The fewest and the most bins.
const BINS: [usize; 2] = [256, 1 << 20];

/// A spectrum that is asked for, and then given back.
pub struct Dwell {
    /// The centre that the radio reports, in hertz.
    pub centre: f64,
    /// The power in each bin, from the lowest. They sum to the band's power.
    pub powers: Vec<f64>,
    /// The count of samples that it is the mean of.
    pub samples: usize,
}

pub fn bins(sample_rate: f64, step: f64) -> usize {
    ((BINS_PER_STEP * sample_rate / step).min(BINS[1] as f64) as usize).next_power_of_two().max(BINS[0])
}

/// The block. For each request it measures for `seconds` after the next retune, and answers.
pub fn block(step: f64, seconds: f64, requests: Receiver<Dwell>, answers: Sender<Dwell>) -> BlockInfo {
    BlockInfo {
        type_name: TYPE,
        family: "",
        inputs: Inputs::One,
        page: Page(""),
        params: Arc::new(Vec::new),
        required_unless: &[],
        demand: |_, later| Ok(later),
        plan: Arc::new(move |_, plan| {
            let input = plan.mono_input(&[Kind::Complex])?;
            let (rate, requests, answers) = (input.stream.rate, requests.clone(), answers.clone());
            let size = bins(rate.hz(), step);
            plan.sink(&input, move |_| {
                Ok(Probe {
                    periodogram: Periodogram::new(size, size, false),
                    window: Vec::with_capacity(size),
                    windows: (2 * rate.samples(seconds) as usize / size).max(1),
                    guard: rate.samples(GUARD),
                    current: None,
                    requests: requests.clone(),
                    answers: answers.clone(),
                })
            });
            Ok(())
        }),
    }
}

struct Probe {
    periodogram: Periodogram,
    window: Vec<Complex32>,
    /// The count of windows in a spectrum. They overlap by half.
    windows: usize,
    guard: u64,
    /// The spectrum that is being measured, the position of its first sample, and its windows so far.
    current: Option<(Dwell, u64, usize)>,
    requests: Receiver<Dwell>,
    answers: Sender<Dwell>,
}

impl Sink for Probe {
    fn tag(&mut self, tag: &Tag) -> bool {
        if tag.event.kind == Event::RETUNE
            && let Some((mut dwell, centre)) = self.requests.try_recv().ok().zip(tag.event.field("frequency"))
        {
            dwell.centre = centre;
            dwell.powers.fill(0.0);
            self.window.clear();
            self.current = Some((dwell, tag.at + self.guard, 0));
        }
        true
    }

    fn consume(&mut self, input: &Input<'_>) -> Intake {
        let Some((dwell, start, count)) = &mut self.current else { return Intake::Took(input.len) };
        let ((re, im), size) = (input.pair(0), self.periodogram.bins());
        for (&re, &im) in re.iter().zip(im).skip(start.saturating_sub(input.position) as usize) {
            self.window.push(Complex32::new(re, im));
            if self.window.len() < size {
                continue;
            }
            for (sum, power) in dwell.powers.iter_mut().zip(self.periodogram.power(&self.window)) {
                *sum += f64::from(power) / (NOISE_BANDWIDTH * self.windows as f64);
            }
            self.window.drain(..size / 2);
            *count += 1;
            if *count == self.windows {
                dwell.samples = (self.windows + 1) * size / 2;
                let _ = self.current.take().map(|(dwell, ..)| self.answers.try_send(dwell));
                break;
            }
        }
        Intake::Took(input.len)
    }
}
