//! A block whose variables are filled in, and the places of its errors.

use super::variables::Variables;
use super::{Declaration, Entry, GraphError};
use crate::engine::api::{Blame, BlockInfo, Control, Error, ParamInfo, Registry, Value, nearest};

/// A declaration whose type is known and whose variables are filled in.
pub(super) struct Resolved<'a> {
    pub declaration: &'a Declaration,
    pub info: &'a BlockInfo,
    /// With the entry that each came from, and the variable that it used.
    pub values: Vec<(&'a Entry, Value, Option<&'a Entry>)>,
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
        let values = declaration
            .entries
            .iter()
            .map(|entry| variables.resolve(entry).map(|(value, var)| (entry, value, var)));
        Ok(Self { declaration, info, values: values.collect::<Result<_, _>>()? })
    }

    pub fn find(&self, key: &str) -> Option<&(&'a Entry, Value, Option<&'a Entry>)> {
        self.values.iter().find(|(entry, ..)| entry.key == key)
    }

    pub fn live(&self, controls: &[Control]) -> Vec<(ParamInfo, Option<String>)> {
        let with_value = |param: ParamInfo| {
            let given = self.find(param.name).and_then(|(_, value, _)| value.text().ok());
            let value = given.filter(|text| !text.is_empty()).or(param.default).map(str::to_owned);
            (param, value)
        };
        let is_live = |param: &ParamInfo| controls.iter().any(|control| control.param == param.name);
        (self.info.params)().into_iter().filter(is_live).map(with_value).collect()
    }

    pub fn locate(&self, error: &Error) -> GraphError {
        let (Declaration { name, at: own, .. }, Error { blame, cause, mend, .. }) = (self.declaration, error);
        let found = match blame {
            Blame::Key(key) | Blame::Value(key) => self.find(key),
            Blame::Block => None,
        };
        let at = found.map_or(
            own,
            |(entry, ..)| if matches!(blame, Blame::Key(_)) { &entry.key_at } else { &entry.at },
        );
        let located = match found.filter(|_| !matches!(blame, Blame::Key(_))) {
            Some((_, value, Some(var))) if value.is_unset() => at
                .error(
                    format!("the variable `{}` has no value", var.key),
                    format!(
                        "add {}=VALUE to the command line",
                        var.key
                            .rsplit_once('/')
                            .map_or(var.key.clone(), |(block, name)| format!("{block}.{name}"))
                    ),
                )
                .note(mend),
            Some((_, _, Some(var))) => {
                at.error(cause, mend).note(format!("`{}` is {}, from {}", var.key, var.at.content(), var.at))
            }
            _ => at.error(cause, mend),
        };
        (if at.is_override() { located.note(format!("`{name}` is the block at {own}")) } else { located })
            .of_input(error.is_input_failure)
    }
}
