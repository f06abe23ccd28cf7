use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hasher};

use wavegraph_units::Seconds;

use super::prefixes::Prefixes;
use crate::blocks::common::{FrameFilter, filter_frames};
use crate::engine::api::{BlockSpec, Context, Error, Event, Hex, Planner, parameters};

/// How many of the latest frames are remembered, to find repeats.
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

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let prefixes = Prefixes::new(self.starts.as_deref(), self.mask.as_ref());
        let passed = vec![(0, f64::NAN); MEMORY].into();
        filter_frames(plan, Selection { prefixes, once_within: self.once_within, passed })
    }
}

#[derive(Clone)]
struct Selection {
    prefixes: Prefixes,
    once_within: Option<Seconds>,
    /// The hash and the time of each of the last `MEMORY` frames that passed. An unused entry's time is NaN.
    passed: VecDeque<(u64, f64)>,
}

impl FrameFilter for Selection {
    const PASSED: Option<&str> = Some("selected");

    fn take(&mut self, frame: &mut Event, _: &Context) -> Result<bool, Error> {
        let mut hasher = DefaultHasher::new();
        hasher.write(&frame.bytes);
        let hash = hasher.finish();
        let is_repeat = self.once_within.is_some_and(|Seconds(window)| {
            self.passed.iter().any(|&(other, time)| other == hash && (frame.time - time).abs() <= window)
        });
        let passes = !is_repeat && self.prefixes.admit(&frame.bytes, true);
        if passes {
            self.passed.pop_front();
            self.passed.push_back((hash, frame.time));
        }
        Ok(passes)
    }
}
