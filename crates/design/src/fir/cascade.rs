//! The cheapest chain of filters from one rate to another.
//!
//! One sharp filter at the low end sets the band. Every other step need only stop what would alias into
//! that band, so it is short. The search runs from the high rate down, on estimated lengths; raising a
//! rate is the same chain backwards. Only the winner is designed.

use std::collections::HashMap;

use wavegraph_units::{Rate, amplitude_to_db};

use super::kaiser::Kaiser;
use super::mask::{Filter, MAX_REMEZ_TAPS, Mask, check_length};
use crate::Error;

const FACTORS: [u64; 16] = [2, 3, 4, 5, 6, 7, 8, 10, 15, 16, 25, 30, 32, 48, 50, 64];

/// The largest ratio of the two rates.
pub const MAX_RATIO: f64 = 1e7;

/// The most taps in a table of all polyphase branches. A longer table falls out of the cache.
const MAX_TABLE: f64 = 32_768.0;

/// Up to this many images an equiripple stopband is best. More images add up to too much, so they need the
/// falling stopband of a Kaiser window.
const MAX_EQUIRIPPLE_IMAGES: u64 = 4;

/// A change of rate: flat to ±`ripple` up to `pass` hertz, and under `stopband_gain` from `stop` hertz.
#[derive(Clone, Copy, Debug)]
pub struct Conversion {
    pub from: Rate,
    pub to: Rate,
    pub pass: f64,
    pub stop: f64,
    pub ripple: f64,
    pub stopband_gain: f64,
}

/// A step before it is designed, with what its cost depends on.
#[derive(Clone, Copy, Debug)]
pub struct Sketch {
    /// The sample rate of the step's input.
    pub rate: Rate,
    pub up: u64,
    pub down: u64,
    /// Taps per input sample: `up`, or fewer if outputs blend neighbouring phases.
    pub phases: u64,
    pub taps: usize,
    pub half_band: bool,
    /// The stopband edge, in hertz.
    stop: f64,
}

impl Sketch {
    /// The CPU cycles that designing the filter takes, spread over a minute of signal, per second.
    fn design_cost(&self) -> f64 {
        if self.phases > MAX_EQUIRIPPLE_IMAGES {
            200.0 * self.taps as f64
        } else {
            8.0 * (self.taps as f64).min(MAX_REMEZ_TAPS).powi(2)
        }
    }
}

/// One filter of the chain.
pub struct Step {
    pub up: u64,
    pub down: u64,
    pub phases: u64,
    pub filter: Filter,
    /// The filter's delay, in samples of the step's input.
    pub delay: f64,
}

#[derive(Clone, Default)]
struct Chain {
    /// CPU cycles per second of signal.
    cost: f64,
    /// The steps, in order from the low rate to the high rate.
    steps: Vec<Sketch>,
}

struct Search<'a> {
    spec: &'a Conversion,
    /// Estimates a step's CPU cycles per input sample.
    cost: &'a dyn Fn(&Sketch) -> f64,
    /// The results of `cheapest_chain` so far, by divisor.
    known: HashMap<u64, Option<Chain>>,
}

impl Conversion {
    /// Designs the chain that is cheapest by `cost`, which is per input sample of a step.
    /// Its delay is a whole number of output samples.
    pub fn design(&self, cost: &dyn Fn(&Sketch) -> f64) -> Result<Vec<Step>, Error> {
        if self.from == self.to && self.stop >= self.from.nyquist().0 {
            return Ok(Vec::new());
        }
        let low = self.from.min(self.to).hz();
        let high = self.from.max(self.to).hz();
        if high / low > MAX_RATIO {
            let cause = format!("the rates are more than {MAX_RATIO:.0} times apart");
            return Err(Error::new(cause, "change the rate in two blocks"));
        }
        check_length(Kaiser::length(self.attenuation(), (self.stop - self.pass) / (2.0 * low)))?;
        let chain = Search { spec: self, cost, known: HashMap::new() }.cheapest_chain(1);
        let mut sketches =
            chain.ok_or_else(|| Error::new("the rates have too many digits", "round one of them"))?.steps;
        if self.from > self.to {
            sketches.reverse();
        }
        // Half-band steps are all but flat, so they take little of the ripple.
        let share = |sketch: &Sketch| if sketch.half_band { 0.05 } else { 1.0 };
        let shares: f64 = sketches.iter().map(share).sum();
        let mut delay = 0.0;
        let design = |sketch: &Sketch| {
            let step = self.step(sketch, self.ripple * share(sketch) / shares, delay)?;
            delay = ((delay + step.delay) * step.up as f64 / step.down as f64).round();
            Ok(step)
        };
        sketches.iter().map(design).collect()
    }

    /// The attenuation in dB that a window needs to meet both the ripple and the stopband gain.
    fn attenuation(&self) -> f64 {
        -amplitude_to_db(self.ripple.min(self.stopband_gain))
    }

    fn mask(&self, sketch: &Sketch, ripple: f64) -> Mask {
        let rate = sketch.rate.hz() * sketch.phases as f64;
        let images = if sketch.phases <= MAX_EQUIRIPPLE_IMAGES { sketch.phases as f64 } else { 2.0 };
        Mask::new(
            &[self.pass / rate, (sketch.stop / rate).min(0.5)],
            true,
            ripple,
            self.stopband_gain / images.sqrt(),
        )
    }

    /// The passband edge of a half-band filter that does the step's work, relative to its rate.
    fn half_band_edge(&self, sketch: &Sketch) -> f64 {
        let rate = sketch.rate.hz() * sketch.phases as f64;
        (self.pass / rate).max(0.5 - sketch.stop / rate)
    }

    /// Designs a step whose input is already delayed by `input_delay` samples. The filter gets an extra lag
    /// that makes the total delay a whole number of output samples.
    fn step(&self, sketch: &Sketch, ripple: f64, input_delay: f64) -> Result<Step, Error> {
        let Sketch { up, down, phases, .. } = *sketch;
        let mask = self.mask(sketch, ripple);
        let lag = |centre: f64| {
            // Both times are in taps.
            let total_delay = input_delay * phases as f64 + centre;
            let output_period =
                if phases == up { down as f64 } else { phases as f64 * down as f64 / up as f64 };
            (-total_delay).rem_euclid(output_period)
        };
        let (mut filter, centre) = if phases > MAX_EQUIRIPPLE_IMAGES || phases != up {
            let kaiser = mask.kaiser()?;
            // Blending between phases reads one tap ahead, so a blended filter starts with a zero tap.
            let lead = if phases == up { 0.0 } else { 1.0 };
            let lag = lead + lag(kaiser.half_width as f64 + lead);
            (Filter { taps: kaiser.taps(lag), method: "Kaiser" }, kaiser.half_width as f64 + lag)
        } else {
            let half_band = if sketch.half_band {
                Mask::half_band(self.half_band_edge(sketch), mask.stopband_gain.min(ripple))
            } else {
                None
            };
            let mut filter = match half_band {
                Some(filter) => filter,
                None => mask.design()?,
            };
            let centre = (filter.taps.len() / 2) as f64;
            filter.taps.splice(..0, std::iter::repeat_n(0.0, lag(centre) as usize));
            (filter, centre + lag(centre))
        };
        for tap in &mut filter.taps {
            *tap *= phases as f64;
        }
        Ok(Step { up, down, phases, filter, delay: centre / phases as f64 })
    }
}

impl Search<'_> {
    /// The cheapest chain between the high rate / `divisor` and the low rate.
    fn cheapest_chain(&mut self, divisor: u64) -> Option<Chain> {
        if let Some(chain) = self.known.get(&divisor) {
            return chain.clone();
        }
        let Conversion { from, to, stop, .. } = *self.spec;
        let low = from.min(to);
        let rate = from.max(to).scaled(1, divisor)?;
        // The first option is a single step.
        let mut options = vec![self.extend(Chain::default(), low, rate, stop)];
        // The next options are a sharp filter at the low rate or twice that, and one relaxed step.
        for near in [Some(low), low.scaled(2, 1)]
            .into_iter()
            .flatten()
            .filter(|&near| near != rate && near.hz() > 2.0 * stop)
        {
            let sharp = self.extend(Chain::default(), low, near, stop);
            options.push(sharp.and_then(|sharp| self.extend(sharp, near, rate, near.hz() - stop)));
        }
        // The other options are a step by a whole factor, and the cheapest chain below that step.
        for factor in FACTORS {
            if let Some(lower) =
                rate.scaled(1, factor).filter(|&lower| lower > low && lower.hz() > 2.0 * stop)
            {
                let rest = self.cheapest_chain(divisor * factor);
                options.push(rest.and_then(|rest| self.extend(rest, lower, rate, lower.hz() - stop)));
            }
        }
        let best = options.into_iter().flatten().min_by(|a, b| a.cost.total_cmp(&b.cost));
        self.known.insert(divisor, best.clone());
        best
    }

    /// Adds the cheapest step between `near`, on the side of the low rate, and `far`.
    fn extend(&self, mut chain: Chain, near: Rate, far: Rate, stop: f64) -> Option<Chain> {
        let spec = self.spec;
        let (rate, target) = if spec.from > spec.to { (far, near) } else { (near, far) };
        let (up, down) = rate.ratio_to(target)?;
        let kaiser_length = |phases: u64| {
            Kaiser::length(spec.attenuation() + 6.0, (stop - spec.pass) / (rate.hz() * phases as f64))
        };
        // Blending between phases leaves images whose gain is (frequency / phase rate)².
        let blended_phases =
            ((stop.min(rate.hz()) / rate.hz()) * (4.0 / spec.stopband_gain).sqrt()).ceil().max(8.0) as u64;
        let phases = if up <= blended_phases || kaiser_length(up) <= MAX_TABLE { up } else { blended_phases };
        let mut general = Sketch { rate, up, down, phases, taps: 0, half_band: false, stop };
        let length = if phases > MAX_EQUIRIPPLE_IMAGES {
            kaiser_length(phases)
        } else {
            spec.mask(&general, spec.ripple / 2.0).length()
        };
        check_length(1.1 * length).ok()?;
        general.taps = length.ceil() as usize;
        let edge = spec.half_band_edge(&general);
        let half_band = (up.checked_mul(down) == Some(2) && edge < 0.249).then(|| {
            let length =
                Mask::new(&[edge, 0.5 - edge], true, spec.stopband_gain, spec.stopband_gain).length();
            Sketch { taps: length.ceil() as usize | 3, half_band: true, ..general }
        });
        let priced = half_band
            .into_iter()
            .chain([general])
            .map(|sketch| (rate.hz() * (self.cost)(&sketch) + sketch.design_cost(), sketch));
        let (cost, sketch) = priced.min_by(|a, b| a.0.total_cmp(&b.0))?;
        chain.cost += cost;
        chain.steps.push(sketch);
        Some(chain)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn multiplies(taps: usize, half_band: bool, phases: u64, up: u64, down: u64) -> f64 {
        taps as f64 / phases as f64 * up as f64 / down as f64 * if half_band { 0.5 } else { 1.0 }
    }

    fn chain(from: &str, to: &str, pass: f64, stop: f64) -> Vec<Step> {
        let spec = Conversion {
            from: from.parse().unwrap(),
            to: to.parse().unwrap(),
            pass,
            stop,
            ripple: 0.01,
            stopband_gain: 1e-4,
        };
        spec.design(&|s| 1.0 + multiplies(s.taps, s.half_band, s.phases, s.up, s.down)).unwrap()
    }

    #[test]
    fn a_narrow_channel_costs_a_fraction_of_one_long_filter() {
        let (mut rate, mut cost) = (1.0, 0.0);
        for step in chain("2.4M", "24k", 6e3, 7e3) {
            let nonzero = step.filter.taps.iter().filter(|&&tap| tap != 0.0).count();
            cost += rate * multiplies(nonzero, false, step.phases, step.up, step.down);
            rate *= step.up as f64 / step.down as f64;
        }
        // One filter would have about 7,700 taps, which is 77 multiplies per input sample.
        assert!((rate - 0.01).abs() < 1e-12 && cost < 8.0, "{cost}");
    }

    #[test]
    fn the_delay_is_a_whole_number_of_output_samples() {
        for (from, to) in
            [("44.1k", "48k"), ("48k", "44.1k"), ("250k", "47999"), ("40k", "2.4M"), ("48k", "48k")]
        {
            let delay = chain(from, to, 15e3, 19e3)
                .iter()
                .fold(0.0, |delay, step| (delay + step.delay) * step.up as f64 / step.down as f64);
            assert!(delay > 0.0 && (delay - delay.round()).abs() < 1e-9, "{from} to {to}: {delay}");
        }
    }
}
