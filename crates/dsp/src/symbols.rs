//! Finds the symbols in a two-level signal that runs on a clock of its own.

/// What a stream of bits holds between its symbols.
pub const NO_SYMBOL: f32 = f32::NAN;

/// A clock that each zero crossing pulls towards the middle between two symbols.
#[derive(Clone)]
pub struct SymbolClock {
    /// The time since the last symbol's centre, in symbols.
    phase: f64,
    /// Symbols per sample.
    step: f64,
    /// The fraction of a crossing's timing error that is corrected.
    gain: f64,
    /// The last input sample.
    previous: f64,
}

impl SymbolClock {
    /// `period` is 2 samples or more. Each crossing corrects `gain` of the error that it shows.
    pub fn new(period: f64, gain: f64) -> Self {
        Self { phase: 0.0, step: period.recip(), gain, previous: 0.0 }
    }

    /// Writes a bit at the first sample after each symbol's centre, and [`NO_SYMBOL`] elsewhere.
    pub fn process(&mut self, x: &[f32], y: &mut [f32]) {
        // A local copy keeps the state in registers.
        let mut clock = self.clone();
        clock.follow(x, y);
        *self = clock;
    }

    #[inline(always)]
    fn follow(&mut self, x: &[f32], y: &mut [f32]) {
        for (y, &x) in y.iter_mut().zip(x) {
            let x = if x.is_finite() { f64::from(x) } else { 0.0 };
            let before = std::mem::replace(&mut self.previous, x);
            let phase_before = self.phase;
            self.phase += self.step;
            *y = NO_SYMBOL;
            if self.phase >= 1.0 {
                self.phase -= 1.0;
                // The signal at the symbol's centre is interpolated between the last two samples.
                let at_centre = x + (before - x) * (self.phase / self.step).min(1.0);
                *y = (at_centre > 0.0).into();
            }
            if (x > 0.0) != (before > 0.0) {
                let crossing_phase = phase_before + self.step * before / (before - x);
                // The phase is within a turn of its range, so a comparison wraps it, which spares a division.
                let wrapped = match crossing_phase {
                    ..0.0 => crossing_phase + 1.0,
                    1.0.. => crossing_phase - 1.0,
                    _ => crossing_phase,
                };
                let timing_error = wrapped - 0.5;
                self.phase -= self.gain * timing_error;
            }
        }
    }
}
