use crate::blocks::common::{FrameFilter, filter_frames};
use crate::engine::api::{BlockSpec, Context, Error, Event, Planner, parameters};

parameters! {
    /// Adds the fields of AX.25 and of APRS to the frames of `hdlc`.
    ///
    /// Every frame goes on, also one that breaks the rules. `docs/messages.md` lists the fields.
    pub struct Ax25 {}
}

impl BlockSpec for Ax25 {
    const TYPE: &str = "ax25";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        filter_frames(plan, Self {})
    }
}

impl FrameFilter for Ax25 {
    const PASSED: Option<&str> = None;

    fn take(&mut self, frame: &mut Event, _: &Context) -> Result<bool, Error> {
        wavegraph_protocols::ax25::describe(&frame.bytes, &mut frame.decoded);
        Ok(true)
    }
}
