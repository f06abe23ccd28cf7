//! Opens a plan, after planning it again with what surveys measure and devices grant.

use std::borrow::Cow;
use std::sync::{Arc, Mutex, PoisonError};

use wavegraph_dsp::Isa;

use super::{Options, Pipeline, RunError};
use crate::engine::api::{Gauge, Opening};
use crate::engine::graph::{GraphError, Plan};

/// Overrides that devices have asked for, each a name and a value.
pub(super) type Amendments = Vec<(String, String)>;

/// Makes the measurements that blocks ask for, one pass each, and returns the plan that has their results.
pub(super) fn surveyed(plan: &Plan) -> Result<Cow<'_, Plan>, RunError> {
    let mut plan = Cow::Borrowed(plan);
    for block in 0..plan.blocks.len() {
        let Some(survey) = plan.blocks[block].planned.survey.clone() else { continue };
        let result = Arc::<Gauge>::default();
        let gauge = result.clone();
        let mut pass = Plan::clone(&plan);
        let sink = pass.add_sink(block, &survey.input, move |_| (survey.open)(gauge.clone()));
        pass.keep_only([sink]);
        Pipeline::open_as_planned(&pass, &Options::default(), &Arc::default())?.run()?;
        let name = format!("{}.{}", plan.blocks[block].name, survey.param);
        let value = result.get().ok_or(RunError::Ended)?.to_string();
        plan = Cow::Owned(plan.amended(&[(name, value)]).map_err(RunError::Graph)?);
    }
    Ok(plan)
}

impl Pipeline {
    /// Opens every block. An output that exists keeps its contents until the run starts.
    ///
    /// If a device grants another rate than was asked, the graph is planned again with that rate. If a block must
    /// know its whole input, as `normalize` must, that input is read once here.
    pub fn open(plan: &Plan, options: &Options) -> Result<Self, RunError> {
        Self::open_part(plan, options, |plan| Cow::Borrowed(plan)).map(|(pipeline, _)| pipeline)
    }

    /// Opens the `part` of a plan. That is asked for again each time that the plan is amended.
    pub(super) fn open_part(
        plan: &Plan,
        options: &Options,
        mut part: impl FnMut(&Plan) -> Cow<'_, Plan>,
    ) -> Result<(Self, Amendments), RunError> {
        Isa::requested().map_err(RunError::System)?;
        let mut plan = surveyed(plan)?;
        let mut made = Amendments::new();
        loop {
            let opening = Arc::<Mutex<Opening>>::default();
            let outcome = Self::open_as_planned(&part(&plan), options, &opening);
            let asked =
                std::mem::take(&mut opening.lock().unwrap_or_else(PoisonError::into_inner).amendments);
            // Each device may amend the plan once, because one that asks again would never settle on a rate.
            if asked.iter().all(|(name, _)| made.iter().any(|(known, _)| known == name)) {
                return outcome.map(|pipeline| (pipeline, made));
            }
            let unfit = |error: GraphError| {
                let (name, value) = &asked[0];
                RunError::Graph(error.note(format!("the device set {name}={value}")))
            };
            plan = Cow::Owned(plan.amended(&asked).map_err(unfit)?);
            made.extend(asked);
        }
    }
}
