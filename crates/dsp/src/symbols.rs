//! Finds the symbols in a two-level signal that runs on a clock of its own.

/// What a stream of bits holds between its symbols.
pub const NO_SYMBOL: f32 = f32::NAN;

/// A clock that each zero crossing pulls towards the middle between two symbols.
#[derive(Clone)]
pub struct SymbolClock {
    /// In symbols: since the last one, and from one sample to the next.
    phase: f64,
    step: f64,
    gain: f64,
    previous: f64,
}

impl SymbolClock {
    /// `period` is 2 samples or more. Each crossing corrects `gain` of the error that it shows.
    pub fn new(period: f64, gain: f64) -> Self {
        Self { phase: 0.0, step: period.recip(), gain, previous: 0.0 }
    }

    /// Writes a bit at the first sample after each symbol's centre, and [`NO_SYMBOL`] elsewhere.
    pub fn process(&mut self, x: &[f32], y: &mut [f32]) {
        for (y, x) in y.iter_mut().zip(x.iter().map(|&x| if x.is_finite() { f64::from(x) } else { 0.0 })) {
            let (before, start) = (std::mem::replace(&mut self.previous, x), self.phase);
            self.phase += self.step;
            *y = NO_SYMBOL;
            if self.phase >= 1.0 {
                self.phase -= 1.0;
                *y = (x + (before - x) * (self.phase / self.step).min(1.0) > 0.0).into();
            }
            if (x > 0.0) != (before > 0.0) {
                let lateness = (start + self.step * before / (before - x)).rem_euclid(1.0) - 0.5;
                self.phase -= self.gain * lateness;
            }
        }
    }
}
