//! Follows a word that comes at even intervals.

/// The fraction of a timing error that corrects the period, once the period is known well.
const PERIOD_GAIN: f64 = 0.25;

#[derive(Clone, Copy)]
struct Lock {
    /// The position of the last match, in samples.
    position: f64,
    /// The estimated period, in samples.
    period: f64,
    /// Periods since the first match.
    index: u64,
}

/// A strong match starts a lock. Weak matches then count where a word is due. Once the lock has a second
/// match, no match counts anywhere else until the lock is lost.
#[derive(Clone, Copy)]
pub struct Tracker {
    /// The nominal period, in samples.
    period: f64,
    /// The most by which the period may be off, as a share of it.
    drift: f64,
    /// By how many samples noise may move a match.
    jitter: f64,
    /// How many words in a row may be missed before the lock is lost.
    misses: usize,
    lock: Option<Lock>,
}

impl Tracker {
    pub fn new(period: f64, drift: f64, jitter: f64, misses: usize) -> Self {
        Self { period, drift, jitter, misses, lock: None }
    }

    /// Takes a match at `position`, in samples. If the match counts, returns the periods since the lock
    /// began.
    pub fn offer(&mut self, position: f64, is_strong: bool) -> Option<u64> {
        if let Some(lock) = &mut self.lock {
            let periods = ((position - lock.position) / lock.period).round();
            let error = position - lock.position - periods * lock.period;
            let is_alive = periods <= (self.misses + 1) as f64;
            let tolerance = self.jitter + periods * self.period * self.drift;
            if is_alive && periods > 0.0 && error.abs() <= tolerance {
                lock.index += periods as u64;
                lock.period += error / periods * PERIOD_GAIN.max(periods / lock.index as f64);
                lock.position = position;
                return Some(lock.index);
            }
            if is_alive && lock.index > 0 {
                return None;
            }
        }
        if !is_strong {
            return None;
        }
        self.lock = Some(Lock { position, period: self.period, index: 0 });
        Some(0)
    }
}
