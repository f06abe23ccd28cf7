use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hasher};

use crate::block::{BlockSpec, Context, Event, Failure, Hex, PlanError, Planner, parameters};
use crate::blocks::stages::{FrameFilter, filter_frames};
use crate::units::Seconds;

/// The count of frames that a repeat is looked for among.
const MEMORY: usize = 64;

parameters! {
    /// Passes frames by how they start, and drops repeats.
    ///
    /// ```toml
    /// starts = ["00", "48"]
    /// ```
    pub struct Select {
        /// A frame must start with one of these.
        starts: Option<Vec<Hex>>,
        /// The bits of `starts` that count. The default is all.
        mask: Option<Hex>,
        /// A frame is dropped if an equal one passed within this time.
        once_within: Option<Seconds>,
    }
}

impl BlockSpec for Select {
    const TYPE: &str = "select";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), PlanError> {
        filter_frames(plan, Selection { rules: self.clone(), passed: vec![(0, f64::NAN); MEMORY].into() })
    }
}

#[derive(Clone)]
struct Selection {
    rules: Select,
    /// Hashes and times.
    passed: VecDeque<(u64, f64)>,
}

impl FrameFilter for Selection {
    fn take(&mut self, frame: &mut Event, _: &Context) -> Result<bool, Failure> {
        let Select { starts, mask, once_within } = &self.rules;
        let counts = |index: usize| mask.as_ref().is_none_or(|mask| mask.0.get(index) != Some(&false));
        let bit = |index: usize| frame.bytes.get(index / 8).map(|byte| byte << (index % 8) >= 0x80);
        let fits = |start: &Hex| {
            (0..).zip(&start.0).all(|(index, &wanted)| !counts(index) || bit(index) == Some(wanted))
        };
        let mut hasher = DefaultHasher::new();
        hasher.write(&frame.bytes);
        let hash = hasher.finish();
        let is_repeat = once_within.is_some_and(|Seconds(window)| {
            self.passed.iter().any(|&(other, time)| other == hash && (frame.time - time).abs() <= window)
        });
        let passes = !is_repeat && starts.as_ref().is_none_or(|starts| starts.iter().any(fits));
        if passes {
            self.passed.pop_front();
            self.passed.push_back((hash, frame.time));
        }
        Ok(passes)
    }
}
