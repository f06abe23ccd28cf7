//! Holds the latency of a queue between two clocks, by steering the ratio of a resampler.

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

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Advice {
    /// Give this many outputs for each nominal one.
    Stretch(f64),
    /// Cut or pad the queue to the target.
    Jump,
}

/// A critically damped proportional–integral loop behind two smoothing poles.
#[derive(Clone, Debug)]
pub struct Steering {
    target: f64,
    age: f64,
    smoothed: [f64; 2],
    drift: f64,
    /// Signed as the errors are.
    strikes: i32,
}

impl Steering {
    pub fn new(target: f64) -> Self {
        Self { target, age: 0.0, smoothed: [0.0; 2], drift: 0.0, strikes: 0 }
    }

    /// By what share the writer's clock is faster than the reader's.
    pub fn drift(&self) -> f64 {
        self.drift
    }

    /// Takes the latency, `interval` seconds after the last measurement.
    pub fn update(&mut self, latency: f64, interval: f64) -> Advice {
        let error = latency - self.target;
        if error.abs() > (TOLERANCE.0 * self.target).max(TOLERANCE.1) {
            let sign = error.signum() as i32;
            self.strikes = sign + if self.strikes.signum() == sign { self.strikes } else { 0 };
            if self.strikes.abs() < STRIKES {
                return Advice::Stretch(1.0 - self.drift);
            }
            (self.strikes, self.smoothed) = (0, [0.0; 2]);
            return Advice::Jump;
        }
        let bandwidth = (GEAR / (self.age + HEAD_START)).max(FLOOR);
        let share = 1.0 - (-8.0 * bandwidth * interval).exp();
        self.smoothed[0] += share * (error - self.smoothed[0]);
        self.smoothed[1] += share * (self.smoothed[0] - self.smoothed[1]);
        self.drift =
            (self.drift + bandwidth * bandwidth * self.smoothed[1] * interval).clamp(-MAX_DRIFT, MAX_DRIFT);
        (self.age, self.strikes) = (self.age + interval, 0);
        Advice::Stretch(
            1.0 - (self.drift + 2.0 * bandwidth * self.smoothed[1]).clamp(-MAX_CORRECTION, MAX_CORRECTION),
        )
    }
}
