//! Holds the latency of a queue between two clocks, by adjusting the ratio of a resampler.

use std::ops::RangeInclusive;

/// The loop's bandwidth is `BANDWIDTH_SCALE` / (age + `AGE_OFFSET`) radians per second, with the age in
/// seconds, down to `MIN_BANDWIDTH`. So the loop locks quickly, and then hardly moves the pitch.
const BANDWIDTH_SCALE: f64 = 5.0;
const AGE_OFFSET: f64 = 40.0;
const MIN_BANDWIDTH: f64 = 0.02;

/// The integrator's limit, so that it cannot run away. No two crystals differ by a larger fraction.
const MAX_DRIFT: f64 = 1e-3;

/// The largest fraction by which the loop changes the ratio, which is 2.6 cents of pitch.
const MAX_CORRECTION: f64 = 1.5e-3;

/// An error beyond both this fraction of the target and these seconds is an outlier: a stall, not drift.
const TOLERANCE_FRACTION: f64 = 0.09;
const TOLERANCE_SECONDS: f64 = 0.003;

/// How many outliers of one sign in a row cause a jump. A single outlier may be only a late thread.
const OUTLIERS_BEFORE_JUMP: i32 = 3;

/// For this long after the start, an error shows only that the initial latency was misjudged.
const SETTLING_SECONDS: f64 = 3.0;

/// An initial error within these fractions of the target is slewed away, with no jump.
const START_ERROR_RANGE: RangeInclusive<f64> = -0.25..=1.0;

/// The seconds of initial error that are removed per second, which is 0.5 cents of pitch.
const MAX_SLEW: f64 = 3e-4;

/// What the caller should do to hold the latency.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Advice {
    /// Give this many outputs for each output that the nominal ratio would give.
    Stretch(f64),
    /// Cut or pad the queue to the target.
    Jump,
}

/// A critically damped proportional–integral loop behind two smoothing poles.
#[derive(Clone, Debug)]
pub struct DriftControl {
    /// The latency to hold, in seconds.
    target: f64,
    /// Seconds of latency beyond the target that are left from the start. The loop does not see them.
    surplus: f64,
    /// Seconds since the start.
    elapsed: f64,
    /// Seconds for which the loop has run, which leaves out the time of outliers.
    age: f64,
    /// The error in seconds after each smoothing pole.
    smoothed: [f64; 2],
    /// The integrator, which estimates the clocks' relative difference in rate.
    drift: f64,
    /// The count of outliers in a row, with the sign of their errors.
    outliers: i32,
}

impl DriftControl {
    pub fn new(target: f64) -> Self {
        Self { target, surplus: 0.0, elapsed: 0.0, age: 0.0, smoothed: [0.0; 2], drift: 0.0, outliers: 0 }
    }

    /// The fraction by which the writer's clock is faster than the reader's.
    pub fn drift(&self) -> f64 {
        self.drift
    }

    /// Takes the latency in seconds, measured `interval` seconds after the last measurement.
    pub fn update(&mut self, latency: f64, interval: f64) -> Advice {
        let is_first = self.elapsed == 0.0;
        self.elapsed += interval;
        let is_start_error =
            self.elapsed < SETTLING_SECONDS && START_ERROR_RANGE.contains(&(latency / self.target - 1.0));
        let tolerance = (TOLERANCE_FRACTION * self.target).max(TOLERANCE_SECONDS);
        if is_start_error && (is_first || (latency - self.target - self.surplus).abs() > tolerance) {
            self.surplus = latency - self.target;
        }
        let error = latency - self.target - self.surplus;
        if error.abs() > tolerance {
            return self.count_outlier(error.signum() as i32);
        }
        self.outliers = 0;
        let bandwidth = (BANDWIDTH_SCALE / (self.age + AGE_OFFSET)).max(MIN_BANDWIDTH);
        self.age += interval;
        let smoothing = 1.0 - (-8.0 * bandwidth * interval).exp();
        self.smoothed[0] += smoothing * (error - self.smoothed[0]);
        self.smoothed[1] += smoothing * (self.smoothed[0] - self.smoothed[1]);
        self.drift =
            (self.drift + bandwidth * bandwidth * self.smoothed[1] * interval).clamp(-MAX_DRIFT, MAX_DRIFT);
        let correction =
            (self.drift + 2.0 * bandwidth * self.smoothed[1]).clamp(-MAX_CORRECTION, MAX_CORRECTION);
        let slew = (self.surplus / interval).clamp(-MAX_SLEW, MAX_SLEW);
        self.surplus -= slew * interval;
        Advice::Stretch(1.0 - correction - slew)
    }

    /// Counts an error that is too large for drift. `sign` is that of the error.
    fn count_outlier(&mut self, sign: i32) -> Advice {
        self.outliers = sign + if self.outliers.signum() == sign { self.outliers } else { 0 };
        if self.outliers.abs() < OUTLIERS_BEFORE_JUMP {
            return Advice::Stretch(1.0 - self.drift);
        }
        self.outliers = 0;
        self.smoothed = [0.0; 2];
        self.surplus = 0.0;
        Advice::Jump
    }
}
