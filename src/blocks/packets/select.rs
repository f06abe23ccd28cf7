use wavegraph_protocols::Recent;
use wavegraph_units::Seconds;

use super::prefixes::Prefixes;
use crate::blocks::common::{FrameFilter, filter_frames};
use crate::engine::api::{BlockSpec, Context, Error, Event, Hex, Planner, parameters};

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
        plan.remembers(self.once_within.map_or(0.0, |window| window.0));
        let prefixes = Prefixes::new(self.starts.as_deref(), self.mask.as_ref());
        filter_frames(
            plan,
            Selection { prefixes, passed: self.once_within.map(|window| Recent::new(window.0)) },
        )
    }
}

#[derive(Clone)]
struct Selection {
    prefixes: Prefixes,
    passed: Option<Recent>,
}

impl FrameFilter for Selection {
    const PASSED: Option<&str> = Some("selected");

    fn admits(&self, frame: &Event) -> bool {
        self.prefixes.admit(&frame.bytes, true)
    }

    fn take(&mut self, frame: &mut Event, _: &Context) -> Result<bool, Error> {
        Ok(self.passed.as_mut().is_none_or(|passed| passed.is_new(&frame.bytes, frame.time)))
    }
}
