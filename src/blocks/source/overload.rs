//! Notices when a radio's converter clips.

use wavegraph_dsp::pcm::Encoding;

use crate::engine::api::{Context, Output};

/// [`EXAMINED`] consecutive samples are checked in every period of this length. It is a prime, so that no periodic
/// signal hides between them.
const PERIOD: u64 = 1021;

const EXAMINED: u64 = 32;

/// A share of clipped samples from which the user is warned at the end.
const NOTABLE: f64 = 0.001;

/// A share of one second's samples from which the user is warned while the radio runs.
const HARMFUL: f64 = 0.01;

/// The fewest seconds between two such warnings.
const REPEAT: u32 = 30;

#[derive(Clone, Copy, Default)]
struct Counts {
    examined: u64,
    clipped: u64,
}

impl Counts {
    fn share(self) -> f64 {
        self.clipped as f64 / self.examined.max(1) as f64
    }
}

/// Estimates the share of a complex stream's samples in which I or Q is at the converter's limit.
pub struct Overload {
    /// The least magnitude that counts as the limit.
    limit: f32,
    total: Counts,
    /// The count of samples that are examined in one second. It is `None` for a recording, where nothing can
    /// be done before the end.
    examined_per_second: Option<u64>,
    this_second: Counts,
    seconds_to_wait: u32,
}

impl Overload {
    /// The outermost codes of an 8-bit converter, whichever way its driver scales them.
    const EIGHT_BIT_LIMIT: f32 = 0.99;

    pub fn of_radio(sample_rate: f64) -> Self {
        let examined_per_second = (sample_rate * EXAMINED as f64 / PERIOD as f64) as u64;
        Self { examined_per_second: Some(examined_per_second), ..Self::new(Self::EIGHT_BIT_LIMIT) }
    }

    /// Floats have no limit, so they get no watch.
    pub fn of_recording(encoding: Encoding) -> Option<Self> {
        match encoding {
            Encoding::F32 | Encoding::F64 => None,
            _ if encoding.bytes() == 1 => Some(Self::new(Self::EIGHT_BIT_LIMIT)),
            // A 12-bit converter's highest code is this near to full scale.
            _ => Some(Self::new(0.9995)),
        }
    }

    fn new(limit: f32) -> Self {
        let none = Counts::default();
        Self { limit, total: none, examined_per_second: None, this_second: none, seconds_to_wait: 0 }
    }

    /// Looks at the first channel of the `count` samples that have just been written to `output`.
    pub fn watch(&mut self, output: &mut Output<'_>, count: usize, context: &Context) {
        let start = output.position;
        let end = start + count as u64;
        let phase = start % PERIOD;
        if phase >= EXAMINED && phase + count as u64 <= PERIOD {
            return;
        }
        let (re, im) = output.pair(0);
        for period in (start / PERIOD * PERIOD..end).step_by(PERIOD as usize) {
            let [from, to] = [period, period + EXAMINED].map(|at| (at.clamp(start, end) - start) as usize);
            let samples = re[from..to].iter().zip(&im[from..to]);
            let is_clipped = |(re, im): (&f32, &f32)| (re.abs() >= self.limit) | (im.abs() >= self.limit);
            let clipped: u32 = samples.map(|sample| u32::from(is_clipped(sample))).sum();
            for counts in [&mut self.total, &mut self.this_second] {
                counts.examined += (to - from) as u64;
                counts.clipped += u64::from(clipped);
            }
        }
        if self.examined_per_second.is_some_and(|second| self.this_second.examined >= second) {
            let share = std::mem::take(&mut self.this_second).share();
            self.seconds_to_wait = self.seconds_to_wait.saturating_sub(1);
            if share >= HARMFUL && self.seconds_to_wait == 0 {
                context.announce(|share| warning("is clipping", share), share);
                self.seconds_to_wait = REPEAT;
            }
        }
    }

    /// Adds what another watch has seen of the same recording.
    pub fn include(&mut self, other: &Self) {
        self.total.examined += other.total.examined;
        self.total.clipped += other.total.clipped;
    }

    /// Warns of the whole run's share, if it matters.
    pub fn report(&self, context: &Context) {
        if self.total.share() >= NOTABLE {
            context.notify(warning("clipped", self.total.share()));
        }
    }
}

fn warning(verb: &str, share: f64) -> String {
    format!(
        "warning: the radio's converter {verb} about {:.1} % of the samples; lower its gain",
        100.0 * share
    )
}
