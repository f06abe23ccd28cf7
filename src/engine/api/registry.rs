//! The block types that a graph may use.

use std::sync::Arc;

use super::{Demand, Error, Kind, Page, ParamInfo, Parameters, Planner, Value};

/// How many inputs a block takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inputs {
    None,
    One,
    OneOrMore,
}

/// What a block does to the frequency response of a graph.
#[cfg(all(feature = "cli", feature = "plot"))]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Linearity {
    Linear,
    /// What it does depends on the signal, so the response leaves it out.
    LevelDependent,
    /// It makes a new signal, so the response starts after it.
    Other,
}

/// Gives a block's demand on its input, from its parameters and the demand on its output.
pub type DemandFn<B> = fn(&B, Demand) -> Demand;

/// A block type. Its parameters' doc comment is its page in the reference, and holds an example in TOML.
pub trait BlockSpec: Parameters {
    const TYPE: &str;
    const INPUTS: Inputs = Inputs::One;

    /// Pairs (a, b) of parameters, where a is required unless b is given. With these, every missing variable
    /// is named before any block is planned.
    const REQUIRED_UNLESS: &[(&str, &str)] = &[];

    /// A block that does not just pass on what later blocks demand says here what it demands itself.
    const DEMAND: Option<DemandFn<Self>> = None;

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

/// Like [`DemandFn`], from the names and values of the parameters.
type ReadDemandFn = fn(&[(String, Value)], Demand) -> Result<Demand, Error>;

/// A block type's entry in the registry, whether the block is built in or comes from a plugin.
#[derive(Clone)]
pub struct BlockInfo {
    pub type_name: &'static str,
    /// The group of blocks under which the reference lists the type.
    pub family: &'static str,
    pub inputs: Inputs,
    pub page: Page,
    pub params: Arc<dyn Fn() -> Vec<ParamInfo> + Send + Sync>,
    pub required_unless: &'static [(&'static str, &'static str)],
    pub demand: ReadDemandFn,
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
            required_unless: B::REQUIRED_UNLESS,
            demand: |values, later| match B::DEMAND {
                Some(demand) => Ok(demand(&B::read(B::TYPE, values)?, later)),
                None => Ok(later),
            },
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
