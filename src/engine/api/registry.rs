//! The block types that a graph may use.

use std::sync::Arc;

use super::{Error, Kind, Page, ParamInfo, Parameters, Planner, Value};

/// How many inputs a block takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inputs {
    None,
    One,
    OneOrMore,
}

/// A block type. Its parameters' doc comment is its page in the reference, and holds an example in TOML.
pub trait BlockSpec: Parameters {
    const TYPE: &str;
    const INPUTS: Inputs = Inputs::One;

    /// Returns advice (the error's mend) if input of this kind shows a known mistake. The error is reported
    /// before any parameter is read.
    fn refuse(_kind: Kind) -> Option<&'static str> {
        None
    }

    /// Checks the parameters against the input, designs what is needed, and adds the stages.
    /// It may read files, but opens no device and no output.
    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error>;
}

/// Reads a block's parameters from their names and values, and plans the block.
type PlanFn = Arc<dyn Fn(&[(String, Value)], &mut Planner<'_>) -> Result<(), Error> + Send + Sync>;

/// A block type's entry in the registry, whether the block is built in or comes from a plugin.
#[derive(Clone)]
pub struct BlockInfo {
    pub type_name: &'static str,
    /// The group of blocks under which the reference lists the type.
    pub family: &'static str,
    pub inputs: Inputs,
    pub page: Page,
    pub params: Arc<dyn Fn() -> Vec<ParamInfo> + Send + Sync>,
    pub plan: PlanFn,
}

impl BlockInfo {
    pub fn of<B: BlockSpec>(family: &'static str) -> Self {
        let plan: PlanFn = Arc::new(|values, planner| {
            for kind in planner.inputs(Kind::ALL)?.iter().map(|input| input.stream.kind) {
                if let Some(mend) = B::refuse(kind) {
                    return Err(Error::at(
                        "input",
                        format!("`{}` does not take {kind} input", B::TYPE),
                        mend,
                    ));
                }
            }
            B::read(B::TYPE, values)?.plan(planner)
        });
        Self {
            type_name: B::TYPE,
            family,
            inputs: B::INPUTS,
            page: Page(B::DOC),
            params: Arc::new(|| B::describe()),
            plan,
        }
    }
}

/// The block types that a graph may use.
#[derive(Clone)]
pub struct Registry {
    pub(crate) blocks: Vec<BlockInfo>,
}

impl Registry {
    pub(crate) fn find(&self, type_name: &str) -> Option<&BlockInfo> {
        self.blocks.iter().find(|block| block.type_name == type_name)
    }

    pub(crate) fn names(&self) -> Vec<&str> {
        self.blocks.iter().map(|block| block.type_name).collect()
    }
}
