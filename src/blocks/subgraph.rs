use crate::engine::api::{BlockSpec, Error, Planner, parameters};

parameters! {
    /// Uses another graph as a block. Any other key sets one of that graph's variables.
    ///
    /// If its first block is a `source`, this block's input takes that place. If its last is a `sink`, this block
    /// gives what the sink would get. So every receiver also works as a part of a larger graph.
    ///
    /// ```toml
    /// file = "nbfm"
    /// offset = "12.5k"
    /// ```
    pub struct GraphBlock {
        /// A path, or the name of a shipped graph. It cannot use a variable.
        file: String,
    }
}

/// The other graph's blocks are inserted while the text is read, so only its two ends are left to plan.
impl BlockSpec for GraphBlock {
    const TYPE: &str = "graph";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        plan.note(&self.file);
        plan.pass_through();
        Ok(())
    }
}
