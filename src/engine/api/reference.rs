//! The reference of blocks and design methods, as data.

use serde::Serialize;

use super::{Page, ParamInfo, Registry};

/// What the reference says of a block type or a design method.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Reference {
    /// The name by which a graph or a command calls it.
    pub name: String,
    /// What it does, on one line.
    pub summary: String,
    /// The summary, and the paragraphs of Markdown after it.
    pub description: String,
    /// Its parameters.
    pub parameters: Vec<Parameter>,
}

/// What the reference says of a parameter.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Parameter {
    /// The name by which it is set.
    pub name: String,
    /// What it means.
    pub description: String,
    /// Its type in words, such as "frequency".
    #[serde(rename = "type")]
    pub type_name: String,
    /// The words that it takes, if it is a choice among a few.
    pub choices: Vec<String>,
    /// Its value if none is given, as a graph would write it.
    pub default: Option<String>,
    /// Whether it must be given.
    pub is_required: bool,
}

impl Reference {
    pub(crate) fn new(name: &str, page: Page, params: Vec<ParamInfo>) -> Self {
        let parameter = |param: ParamInfo| Parameter {
            name: param.name.into(),
            description: param.doc.into(),
            type_name: param.type_name,
            choices: param.choices.iter().map(|&choice| choice.into()).collect(),
            default: param.default.map(Into::into),
            is_required: param.required,
        };
        Self {
            name: name.into(),
            summary: page.summary(),
            description: page.description(),
            parameters: params.into_iter().map(parameter).collect(),
        }
    }
}

impl Registry {
    /// The block types, in the order of the reference.
    pub fn blocks(&self) -> Vec<Reference> {
        self.blocks
            .iter()
            .map(|block| Reference::new(block.type_name, block.page, (block.params)()))
            .collect()
    }
}
