//! Finds the symbol clock of a two-level signal, from the lengths of its runs.

/// The fewest runs that show a clock.
const LEAST_RUNS: usize = 12;

/// The period is fitted to runs of up to so many symbols, in rounds. Each round makes it good enough for the next.
const FIT_LIMITS: [f64; 4] = [3.0, 8.0, 24.0, 80.0];

/// The most symbols that one run gives. A longer one is an idle level.
const MAX_RUN: f64 = 96.0;

/// A level must pass the threshold by this share of its distance from either of the two levels.
const HYSTERESIS: f64 = 0.25;

/// The two values around which a signal gathers.
#[derive(Clone, Copy)]
pub struct Levels {
    pub low: f64,
    pub high: f64,
    /// Half their distance, as a multiple of the spread around them. Noise has 1.3, and a sine 2.1.
    pub clarity: f64,
    /// The share of the signal that is low.
    pub low_share: f64,
}

impl Levels {
    pub fn of(values: &[f64]) -> Self {
        let mut sorted: Vec<f64> = values.iter().copied().step_by(values.len() / 4096 + 1).collect();
        sorted.sort_by(f64::total_cmp);
        let mean = |part: &[f64]| part.iter().sum::<f64>() / part.len() as f64;
        // One level may last much longer than the other, so the search starts from the extremes.
        let (mut low, mut high) = (sorted[sorted.len() / 50], sorted[sorted.len() - 1 - sorted.len() / 50]);
        let mut split = 0;
        for _ in 0..6 {
            split = sorted.partition_point(|&value| value < low.midpoint(high));
            (low, high) = (mean(&sorted[..split]), mean(&sorted[split..]));
        }
        let squares: f64 =
            sorted.iter().map(|value| (value - low).abs().min((value - high).abs()).powi(2)).sum();
        let spread = (squares / sorted.len() as f64).sqrt();
        Self {
            low,
            high,
            clarity: (high - low) / 2.0 / spread,
            low_share: split as f64 / sorted.len() as f64,
        }
    }

    /// Each run of `values`, as whether it is high and its length in samples.
    pub fn runs(self, values: &[f64]) -> Vec<(bool, f64)> {
        let (threshold, swing) = (self.low.midpoint(self.high), (self.high - self.low) / 2.0);
        let (mut runs, mut is_high, mut start, mut crossing) = (Vec::new(), values[0] > threshold, 0.0, 0.0);
        for (index, pair) in values.windows(2).enumerate() {
            let [before, now] = [pair[0] - threshold, pair[1] - threshold];
            if (before > 0.0) != (now > 0.0) {
                crossing = index as f64 + before / (before - now);
            }
            if (now > 0.0) != is_high && now.abs() > HYSTERESIS * swing {
                runs.push((is_high, crossing - start));
                (is_high, start) = (!is_high, crossing);
            }
        }
        runs.push((is_high, values.len() as f64 - start));
        runs
    }
}

/// A clock that fits some runs.
#[derive(Clone, Copy)]
pub struct Clock {
    /// In samples.
    pub period: f64,
    /// The samples by which the slicer lengthens each high run, and shortens each low one.
    bias: f64,
    /// The RMS distance of the runs from whole symbols, in symbols. Random lengths have 0.29.
    pub misfit: f64,
}

impl Clock {
    /// The first and the last run are cut short, so they do not count.
    pub fn fit(runs: &[(bool, f64)]) -> Option<Self> {
        let runs = runs.get(1..runs.len() - 1).filter(|runs| runs.len() >= LEAST_RUNS)?;
        let [short_low, short_high] = [false, true].map(|level| {
            let mut lengths: Vec<f64> = runs.iter().filter(|run| run.0 == level).map(|run| run.1).collect();
            lengths.sort_by(f64::total_cmp);
            lengths[lengths.len() / 8]
        });
        // The shortest runs of both levels are one symbol, or those of one level are several.
        let shortest = short_low.min(short_high);
        let guesses = [(short_low.midpoint(short_high), (short_high - short_low) / 2.0), (shortest, 0.0)];
        let fitted = guesses.map(|(period, bias)| Self { period, bias, misfit: 0.0 }.refined(runs));
        fitted
            .into_iter()
            .filter(|clock| clock.bias.abs() < 0.3 * clock.period)
            .min_by(|a, b| a.misfit.total_cmp(&b.misfit))
    }

    fn symbols(self, (is_high, length): (bool, f64)) -> f64 {
        (length + if is_high { -self.bias } else { self.bias }) / self.period
    }

    fn refined(mut self, runs: &[(bool, f64)]) -> Self {
        let short =
            |clock: Self, most: f64| runs.iter().copied().filter(move |&run| clock.symbols(run) < most + 0.5);
        for most in FIT_LIMITS {
            // These are the normal equations for length = period · symbols ± bias.
            let [mut nn, mut ns, mut ss, mut nl, mut sl] = [0.0; 5];
            for run @ (is_high, length) in short(self, most) {
                let (count, sign) = (self.symbols(run).round().max(1.0), if is_high { 1.0 } else { -1.0 });
                [nn, ns, ss] = [nn + count * count, ns + count * sign, ss + 1.0];
                [nl, sl] = [nl + count * length, sl + sign * length];
            }
            let determinant = nn * ss - ns * ns;
            if determinant > 0.0 {
                (self.period, self.bias) =
                    ((nl * ss - ns * sl) / determinant, (nn * sl - ns * nl) / determinant);
            }
        }
        let errors: Vec<f64> = short(self, 8.0)
            .map(|run| self.symbols(run))
            .map(|count| count - count.round().max(1.0))
            .collect();
        // A clock that leaves most runs out explains nothing.
        let is_relevant = 2 * errors.len() >= runs.len();
        let misfit = (errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64).sqrt();
        Self { misfit: if is_relevant { misfit } else { f64::INFINITY }, ..self }
    }

    pub fn bits(self, runs: &[(bool, f64)]) -> Vec<bool> {
        // The end of a burst is less sharp than its edges, so the last run is rounded up.
        let count = |index: usize| {
            self.symbols(runs[index]).min(MAX_RUN) + if index + 1 == runs.len() { 0.9 } else { 0.5 }
        };
        (0..runs.len()).flat_map(|index| std::iter::repeat_n(runs[index].0, count(index) as usize)).collect()
    }
}
