//! Fills in a block's variables, and finds the place in the text of each of its errors.

use super::condition::{self, Condition};
use super::variables::{Uses, Variables};
use super::{Declaration, Entry, GraphError};
use crate::engine::api::{
    Blame, BlockInfo, Control, Error, Inputs, Kind, ParamInfo, Planner, Registry, Value, nearest,
    refuse_unknown,
};

/// The variable by which receivers are tuned. It reaches a radio through the demand of a later block.
const STATION: &str = "frequency";

/// One entry of a block, with its variables filled in.
pub(super) struct ResolvedEntry<'a> {
    pub entry: &'a Entry,
    pub value: Value,
    pub uses: Uses<'a>,
}

/// A declaration whose type is known and whose variables are filled in.
pub(super) struct Resolved<'a> {
    pub declaration: &'a Declaration,
    pub info: &'a BlockInfo,
    pub values: Vec<ResolvedEntry<'a>>,
    pub condition: Condition<'a>,
    /// The graph's variable [`STATION`], if it has one.
    station: Option<&'a Entry>,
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
        // A plugin's block may have a parameter of the same name, which then wins.
        let is_condition = |entry: &Entry| {
            entry.key == condition::KEY && (info.params)().iter().all(|param| param.name != condition::KEY)
        };
        let mut condition = Condition::default();
        let mut values = Vec::new();
        for entry in &declaration.entries {
            if !is_condition(entry) {
                let (value, uses) = variables.resolve(entry)?;
                values.push(ResolvedEntry { entry, value, uses });
            } else if info.inputs == Inputs::None {
                let cause = format!("`{type_name}` has no input to pass on, so it cannot have `when`");
                return Err(entry.key_at.error(cause, "choose between sources by a variable in `from`"));
            } else {
                condition.add(entry, variables)?;
            }
        }
        Ok(Self { declaration, info, values, condition, station: variables.get(STATION) })
    }

    /// Plans the block, or what stands in for it if its condition fails: its first input goes on, or is discarded.
    pub fn plan(&self, planner: &mut Planner<'_>) -> Result<(), Error> {
        let takes_input =
            planner.inputs(Kind::ALL)?.iter().all(|input| self.condition.takes(input.stream.kind));
        if self.condition.holds() && takes_input {
            return (self.info.plan)(&self.parameters(), planner);
        }
        let known: Vec<&str> = (self.info.params)().iter().map(|param| param.name).collect();
        refuse_unknown(self.info.type_name, &known, &self.parameters())?;
        planner.note("off, by its `when`");
        if self.info.type_name == "sink" {
            return (self.info.plan)(&[("to".into(), Value::from_text("null:"))], planner);
        }
        planner.planned.is_off = true;
        planner.pass_through();
        Ok(())
    }

    pub fn find(&self, key: &str) -> Option<&ResolvedEntry<'a>> {
        self.values.iter().find(|resolved| resolved.entry.key == key)
    }

    /// The names and values of the block's parameters, which are all entries but `input`.
    pub fn parameters(&self) -> Vec<(String, Value)> {
        let params = self.values.iter().filter(|param| param.entry.key != "input");
        params.map(|param| (param.entry.key.clone(), param.value.clone())).collect()
    }

    /// The variables that have no value, and that a required parameter needs.
    pub fn missing_variables(&self) -> Vec<&'a Entry> {
        let is_given = |name: &str| self.find(name).is_some_and(|found| !found.value.is_unset());
        let always = (self.info.params)().into_iter().filter(|param| param.required).map(|param| param.name);
        let here =
            self.info.required_unless.iter().filter(|(_, other)| !is_given(other)).map(|(name, _)| *name);
        let unset =
            always.chain(here).filter_map(|name| self.find(name)).filter(|found| found.value.is_unset());
        unset.filter_map(|found| found.uses.named).filter(|_| self.condition.holds()).collect()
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
        let is_about_station = self.info.inputs == Inputs::None
            && found.is_none()
            && matches!(blame, Blame::Value(key) if key == STATION);
        if let Some(var) = self.station.filter(|_| is_about_station) {
            if !var.value.is_unset() {
                return var.at.error(cause, mend);
            }
            let mend = format!("add {STATION}=VALUE to the command line, as in {STATION}=94.1M; or {mend}");
            return var.key_at.error(cause, mend).with_missing_variable(STATION);
        }
        let at = match found {
            Some(found) if blames_key => &found.entry.key_at,
            Some(found) => &found.entry.at,
            None => block_at,
        };
        let mut located = match found.filter(|_| !blames_key) {
            Some(ResolvedEntry { value, uses: Uses { named: Some(var), .. }, .. }) if value.is_unset() => at
                .error(
                    format!("the variable `{}` has no value", var.key),
                    format!("add {}=VALUE to the command line", var.override_name()),
                )
                .note(mend)
                .with_missing_variable(&var.key),
            Some(ResolvedEntry { uses: Uses { named: Some(var), .. }, .. }) => {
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
