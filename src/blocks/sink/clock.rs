//! Tells when a device took its samples, by the computer's clock.

use std::time::{Duration, SystemTime};

/// Estimates when a device took its first sample. Bursts of samples and late threads can only make an estimate too
/// late, so the earliest estimate is the best.
#[derive(Default)]
pub struct StartEstimator {
    /// The estimate, and the seconds of signal at which it was made.
    best: Option<(SystemTime, f64)>,
}

impl StartEstimator {
    /// The most by which a device's clock is taken to be slow. An old estimate counts for less at this rate, so
    /// that dates stay right for weeks.
    const MAX_DRIFT: f64 = 500e-6;

    /// Returns the estimate, now that `seconds` of signal have arrived.
    pub fn update(&mut self, seconds: f64) -> SystemTime {
        self.update_at(SystemTime::now(), seconds)
    }

    fn update_at(&mut self, now: SystemTime, seconds: f64) -> SystemTime {
        let duration = |seconds: f64| Duration::try_from_secs_f64(seconds).unwrap_or_default();
        let fresh = now - duration(seconds);
        let (best, since) = self.best.unwrap_or((fresh, seconds));
        let estimate = fresh.min(best + duration(Self::MAX_DRIFT * (seconds - since)));
        self.best = Some((estimate, seconds.max(since)));
        estimate
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_follow_a_clock_that_drifts_for_a_day_and_ignore_late_bursts() {
        for ppm in [-200.0, 200.0] {
            let mut estimator = StartEstimator::default();
            for burst in 0..864_000u32 {
                let signal = f64::from(burst) / 10.0;
                let truth =
                    SystemTime::UNIX_EPOCH + Duration::from_secs_f64(1e9 + signal * (1.0 + ppm / 1e6));
                let lateness = Duration::from_millis(u64::from(burst % 7) * 40);
                let date = estimator.update_at(truth + lateness, signal) + Duration::from_secs_f64(signal);
                let error = date.duration_since(truth).unwrap_or_else(|error| error.duration());
                assert!(error < Duration::from_millis(1), "{ppm} ppm, {signal} s: {error:?}");
            }
        }
    }
}
