//! Follows a word that comes at even intervals.

/// The share of a timing error that corrects the period, once that is known well.
const PERIOD_GAIN: f64 = 0.25;

#[derive(Clone, Copy)]
struct Lock {
    /// The last match, in samples.
    position: f64,
    period: f64,
    /// Periods since the first match.
    index: u64,
}

/// A strong match starts a lock. Weak ones then count where one is due, and after the second no other does.
#[derive(Clone, Copy)]
pub struct Tracker {
    period: f64,
    /// The most by which the period may be off, as a share of it.
    drift: f64,
    /// By how many samples noise may move a match.
    jitter: f64,
    misses: usize,
    lock: Option<Lock>,
}

impl Tracker {
    pub fn new(period: f64, drift: f64, jitter: f64, misses: usize) -> Self {
        Self { period, drift, jitter, misses, lock: None }
    }

    /// If the match counts, returns its index in the lock.
    pub fn offer(&mut self, position: f64, is_strong: bool) -> Option<u64> {
        if let Some(lock) = &mut self.lock {
            let periods = ((position - lock.position) / lock.period).round();
            let error = position - lock.position - periods * lock.period;
            let is_alive = periods <= (self.misses + 1) as f64;
            if is_alive && periods > 0.0 && error.abs() <= self.jitter + periods * self.period * self.drift {
                lock.index += periods as u64;
                lock.period += error / periods * PERIOD_GAIN.max(periods / lock.index as f64);
                lock.position = position;
                return Some(lock.index);
            }
            if is_alive && lock.index > 0 {
                return None;
            }
        }
        is_strong.then(|| self.lock.insert(Lock { position, period: self.period, index: 0 }).index)
    }
}
