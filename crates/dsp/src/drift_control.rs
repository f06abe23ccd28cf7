//! Holds the latency of a queue between two clocks, by drift_control the ratio of a resampler.

use std::ops::RangeInclusive;

/// The bandwidth of the loop is `GEAR` / (age + `HEAD_START`), in radians per second, down to the floor.
/// So it locks quickly, and then hardly moves the pitch.
const GEAR: f64 = 5.0;
const HEAD_START: f64 = 40.0;
const FLOOR: f64 = 0.02;

/// No pair of crystals is further apart than this, so the integrator cannot run away.
const MAX_DRIFT: f64 = 1e-3;

/// 2.6 cents of pitch.
const MAX_CORRECTION: f64 = 1.5e-3;

/// An error beyond this share of the target, and these seconds, is no drift but a stall.
const TOLERANCE: (f64, f64) = (0.09, 0.003);

/// Measurements in a row that must show such an error. One alone may be a late thread.
const STRIKES: i32 = 3;

/// For these first seconds, an error shows only that the start was misjudged.
const SETTLING: f64 = 3.0;

/// Such an error, within these shares of the target, is worked off at this rate with no break: 0.5 cents of pitch.
const FORGIVEN: RangeInclusive<f64> = -0.25..=1.0;
const WORKING_OFF: f64 = 3e-4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Advice {
    /// Give this many outputs for each nominal one.
    Stretch(f64),
    /// Cut or pad the queue to the target.
    Jump,
}

/// A critically damped proportional–integral loop behind two smoothing poles.
#[derive(Clone, Debug)]
pub struct DriftControl {
    target: f64,
    /// Seconds of latency beyond the target that are left from the start. The loop does not see them.
    surplus: f64,
    /// Seconds since the start, and those of them in which the loop ran.
    elapsed: f64,
    age: f64,
    smoothed: [f64; 2],
    drift: f64,
    /// Signed as the errors are.
    strikes: i32,
}

impl DriftControl {
    pub fn new(target: f64) -> Self {
        Self { target, surplus: 0.0, elapsed: 0.0, age: 0.0, smoothed: [0.0; 2], drift: 0.0, strikes: 0 }
    }

    /// By what share the writer's clock is faster than the reader's.
    pub fn drift(&self) -> f64 {
        self.drift
    }

    /// Takes the latency, `interval` seconds after the last measurement.
    pub fn update(&mut self, latency: f64, interval: f64) -> Advice {
        let is_first = self.elapsed == 0.0;
        self.elapsed += interval;
        let is_forgiven = self.elapsed < SETTLING && FORGIVEN.contains(&(latency / self.target - 1.0));
        let tolerance = (TOLERANCE.0 * self.target).max(TOLERANCE.1);
        if is_forgiven && (is_first || (latency - self.target - self.surplus).abs() > tolerance) {
            self.surplus = latency - self.target;
        }
        let error = latency - self.target - self.surplus;
        if error.abs() > tolerance {
            return self.strike(error.signum() as i32);
        }
        self.strikes = 0;
        let bandwidth = (GEAR / (self.age + HEAD_START)).max(FLOOR);
        self.age += interval;
        let share = 1.0 - (-8.0 * bandwidth * interval).exp();
        self.smoothed[0] += share * (error - self.smoothed[0]);
        self.smoothed[1] += share * (self.smoothed[0] - self.smoothed[1]);
        self.drift =
            (self.drift + bandwidth * bandwidth * self.smoothed[1] * interval).clamp(-MAX_DRIFT, MAX_DRIFT);
        let correction =
            (self.drift + 2.0 * bandwidth * self.smoothed[1]).clamp(-MAX_CORRECTION, MAX_CORRECTION);
        let working_off = (self.surplus / interval).clamp(-WORKING_OFF, WORKING_OFF);
        self.surplus -= working_off * interval;
        Advice::Stretch(1.0 - correction - working_off)
    }

    /// Counts an error that is too large for drift. `sign` is that of the error.
    fn strike(&mut self, sign: i32) -> Advice {
        self.strikes = sign + if self.strikes.signum() == sign { self.strikes } else { 0 };
        if self.strikes.abs() < STRIKES {
            return Advice::Stretch(1.0 - self.drift);
        }
        self.strikes = 0;
        self.smoothed = [0.0; 2];
        self.surplus = 0.0;
        Advice::Jump
    }
}
