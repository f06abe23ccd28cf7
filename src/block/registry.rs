//! The block types that a graph may use.

use super::{Kind, ParamInfo, Parameters, PlanError, Planner, Value};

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

    /// The mend for a kind of input that shows a known mistake. It is reported before any parameter is read.
    fn refuse(_kind: Kind) -> Option<&'static str> {
        None
    }

    /// Checks the parameters against the input, designs what is needed, and adds the stages.
    /// It may read files, but opens no device and no output.
    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), PlanError>;
}

type PlanFn = fn(&[(String, Value)], &mut Planner<'_>) -> Result<(), PlanError>;

#[derive(Clone)]
pub struct BlockInfo {
    pub type_name: &'static str,
    pub family: &'static str,
    pub inputs: Inputs,
    doc: &'static str,
    pub params: fn() -> Vec<ParamInfo>,
    pub plan: PlanFn,
}

impl BlockInfo {
    pub fn of<B: BlockSpec>(family: &'static str) -> Self {
        let plan: PlanFn = |values, planner| {
            for kind in planner.inputs(Kind::ALL)?.iter().map(|input| input.stream.kind) {
                if let Some(mend) = B::refuse(kind) {
                    return Err(PlanError::at(
                        "input",
                        format!("`{}` does not take {kind} input", B::TYPE),
                        mend,
                    ));
                }
            }
            B::read(B::TYPE, values)?.plan(planner)
        };
        Self { type_name: B::TYPE, family, inputs: B::INPUTS, doc: B::DOC, params: B::describe, plan }
    }

    fn doc(&self) -> String {
        self.doc.lines().flat_map(|line| [line.strip_prefix(' ').unwrap_or(line), "\n"]).collect()
    }

    /// The first paragraph of the description, on one line.
    pub fn summary(&self) -> String {
        self.doc().split("\n\n").next().unwrap_or_default().trim().replace('\n', " ")
    }

    /// Markdown, up to the example.
    pub fn description(&self) -> String {
        self.doc().split("```toml").next().unwrap_or_default().trim().to_owned()
    }

    pub fn example(&self) -> String {
        self.doc().split("```").nth(1).unwrap_or_default().trim_start_matches("toml").trim().to_owned()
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
