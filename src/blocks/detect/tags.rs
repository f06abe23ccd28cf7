use crate::engine::api::{BlockSpec, Error, Kind, Planner, parameters};

parameters! {
    /// The tags that travel with a stream, as events.
    pub struct Tags {}
}

impl BlockSpec for Tags {
    const TYPE: &str = "tags";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        plan.prefer_port("tagged");
        let input = plan.input(Kind::ALL)?;
        plan.output(input.view(0, Kind::Events, 1))
    }
}
