//! Fills in a block's variables, and finds the place in the text of each of its errors.

use super::variables::Variables;
use super::{Declaration, Entry, GraphError};
use crate::engine::api::{Blame, BlockInfo, Control, Error, ParamInfo, Registry, Value, nearest};

/// One entry of a block, with its variables filled in.
pub(super) struct ResolvedEntry<'a> {
    pub entry: &'a Entry,
    pub value: Value,
    /// A variable that the value came from, if any did.
    pub variable: Option<&'a Entry>,
}

/// A declaration whose type is known and whose variables are filled in.
pub(super) struct Resolved<'a> {
    pub declaration: &'a Declaration,
    pub info: &'a BlockInfo,
    pub values: Vec<ResolvedEntry<'a>>,
}

impl<'a> Resolved<'a> {
    pub fn new(
        declaration: &'a Declaration,
        registry: &'a Registry,
        variables: &mut Variables<'a>,
    ) -> Result<Self, GraphError> {
        let type_name = &declaration.type_name;
        let info = registry.find(type_name).ok_or_else(|| {
            let mend = nearest(type_name, &registry.names()).map_or(
                "`wavegraph blocks` lists them; a plugin's block needs its file in `plugins`".into(),
                |name| format!("did you mean `{name}`?"),
            );
            declaration.at.error(format!("there is no block type `{type_name}`"), mend)
        })?;
        let values = declaration.entries.iter().map(|entry| {
            variables.resolve(entry).map(|(value, variable)| ResolvedEntry { entry, value, variable })
        });
        Ok(Self { declaration, info, values: values.collect::<Result<_, _>>()? })
    }

    pub fn find(&self, key: &str) -> Option<&ResolvedEntry<'a>> {
        self.values.iter().find(|resolved| resolved.entry.key == key)
    }

    /// The parameters that `controls` can change while running, each with its first value if it has one.
    pub fn live(&self, controls: &[Control]) -> Vec<(ParamInfo, Option<String>)> {
        let with_value = |param: ParamInfo| {
            let given = self.find(param.name).and_then(|resolved| resolved.value.text().ok());
            let value = given.filter(|text| !text.is_empty()).or(param.default).map(str::to_owned);
            (param, value)
        };
        let is_live = |param: &ParamInfo| controls.iter().any(|control| control.param == param.name);
        (self.info.params)().into_iter().filter(is_live).map(with_value).collect()
    }

    /// Points a block's error at the key, the value or the block that it blames.
    pub fn locate(&self, error: &Error) -> GraphError {
        let Declaration { name, at: block_at, .. } = self.declaration;
        let Error { blame, cause, mend, .. } = error;
        let blames_key = matches!(blame, Blame::Key(_));
        let found = match blame {
            Blame::Key(key) | Blame::Value(key) => self.find(key),
            Blame::Block => None,
        };
        let at = match found {
            Some(found) if blames_key => &found.entry.key_at,
            Some(found) => &found.entry.at,
            None => block_at,
        };
        let mut located = match found.filter(|_| !blames_key) {
            Some(ResolvedEntry { value, variable: Some(var), .. }) if value.is_unset() => {
                // The command line writes an included graph's variable as `block.name`.
                let override_name = match var.key.rsplit_once('/') {
                    Some((block, name)) => format!("{block}.{name}"),
                    None => var.key.clone(),
                };
                at.error(
                    format!("the variable `{}` has no value", var.key),
                    format!("add {override_name}=VALUE to the command line"),
                )
                .note(mend)
            }
            Some(ResolvedEntry { variable: Some(var), .. }) => {
                at.error(cause, mend).note(format!("`{}` is {}, from {}", var.key, var.at.content(), var.at))
            }
            _ => at.error(cause, mend),
        };
        if at.is_override() {
            located = located.note(format!("`{name}` is the block at {block_at}"));
        }
        located.of_input(error.is_input_failure)
    }
}
