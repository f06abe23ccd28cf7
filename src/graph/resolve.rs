//! Plans each block in turn, and lays every error on its place in the text.

use super::variables::Variables;
use super::wiring::{self, Link};
use super::{Declaration, Entry, Graph, GraphError, Place, Plan, PlannedBlock, plugins, resources};
use crate::block::{
    Blame, BlockInfo, Connection, Control, Kind, ParamInfo, PlanError, Planner, Registry, Value, nearest,
    suggest,
};

/// A declaration whose type is known and whose variables are filled in.
pub(super) struct Resolved<'a> {
    pub declaration: &'a Declaration,
    info: &'a BlockInfo,
    /// With the entry that each came from, and the variable that it used.
    values: Vec<(&'a Entry, Value, Option<&'a Entry>)>,
}

impl<'a> Resolved<'a> {
    fn new(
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

    fn find(&self, key: &str) -> Option<&(&'a Entry, Value, Option<&'a Entry>)> {
        self.values.iter().find(|(entry, ..)| entry.key == key)
    }

    fn live(&self, controls: &[Control]) -> Vec<(ParamInfo, Option<String>)> {
        let with_value = |param: ParamInfo| {
            let given = self.find(param.name).and_then(|(_, value, _)| value.text().ok());
            let value = given.filter(|text| !text.is_empty()).or(param.default).map(str::to_owned);
            (param, value)
        };
        let is_live = |param: &ParamInfo| controls.iter().any(|control| control.param == param.name);
        (self.info.params)().into_iter().filter(is_live).map(with_value).collect()
    }

    pub fn locate(&self, error: &PlanError) -> GraphError {
        let (Declaration { name, at: own, .. }, PlanError { blame, cause, mend, .. }) =
            (self.declaration, error);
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

pub(super) fn plan(graph: &Graph, registry: &Registry) -> Result<Plan, GraphError> {
    let (mut variables, mut extended) = (Variables::new(&graph.vars), registry.clone());
    let files = [plugins::load(graph, &mut variables, &mut extended)?, graph.files.clone()].concat();
    let resolved = graph
        .blocks
        .iter()
        .map(|block| Resolved::new(block, &extended, &mut variables))
        .collect::<Result<Vec<_>, _>>()?;
    let links_of = |(index, block): (usize, &Resolved<'_>)| {
        wiring::links(graph, index, block.info, block.find("input").map(|(entry, value, _)| (value, *entry)))
    };
    let links = resolved.iter().enumerate().map(links_of).collect::<Result<Vec<_>, _>>()?;
    let order = wiring::order(graph, &links)?;
    let resolved: Vec<&Resolved<'_>> = order.iter().map(|&index| &resolved[index]).collect();

    let mut plan =
        Plan { blocks: Vec::new(), stages: Vec::new(), recipe: (graph.clone(), registry.clone()).into() };
    for (&index, block) in order.iter().zip(&resolved) {
        let inputs: Vec<usize> = links[index]
            .iter()
            .filter_map(|link| order.iter().position(|&other| other == link.block))
            .collect();
        let connections = inputs
            .iter()
            .zip(&links[index])
            .map(|(&from, link)| connect(&plan.blocks[from], link))
            .collect::<Result<Vec<_>, _>>()?;
        let values = block.values.iter().filter(|(entry, ..)| entry.key != "input");
        let values: Vec<(String, Value)> =
            values.map(|(entry, value, _)| (entry.key.clone(), value.clone())).collect();
        let mut planner =
            Planner::new(plan.blocks.len(), block.info.type_name, connections, &mut plan.stages);
        if let Err(error) = (block.info.plan)(&values, &mut planner) {
            let explains = |_: &&usize| !matches!(error.blame, Blame::Key(_));
            return Err(inputs
                .iter()
                .filter(explains)
                .take(4)
                .fold(block.locate(&error), |error, &input| error.note(describe(&plan, &resolved, input))));
        }
        let planned = planner.planned;
        // A card's sink oversamples, which is its own business.
        let sunk = inputs
            .first()
            .filter(|_| planned.device_latency.is_some())
            .map(|&input| &plan.blocks[input].stream);
        let stream = planned
            .ports
            .first()
            .map(|(_, wire)| &wire.stream)
            .or(sunk)
            .or(plan.stages.last().map(|stage| &stage.stream))
            .cloned();
        let stream =
            stream.ok_or_else(|| block.declaration.at.error("this block planned nothing", "remove it"))?;
        plan.blocks.push(PlannedBlock {
            name: block.declaration.name.clone(),
            type_name: block.info.type_name,
            inputs,
            stream,
            live: block.live(&planned.controls),
            planned,
        });
    }
    resources::check(&plan, &resolved, &files)?;
    check_ends(&mut plan, graph.blocks.last().map_or(&graph.start, |block| &block.at))?;
    Ok(plan)
}

fn connect(from: &PlannedBlock, link: &Link) -> Result<Connection, GraphError> {
    let ports = &from.planned.ports;
    match (&link.port, ports.first()) {
        (_, None) => Err(link.at.error(
            format!("the input, `{}`, is a sink and gives nothing", from.name),
            "set `input` to the block that this one should read",
        )),
        (None, Some((_, wire))) => Ok(Connection { wire: wire.clone(), alternatives: ports.clone() }),
        (Some(port), _) => match ports.iter().find(|(name, _)| name == port) {
            Some((_, wire)) => Ok(Connection { wire: wire.clone(), alternatives: Vec::new() }),
            None => {
                let names: Vec<&str> = ports.iter().map(|(name, _)| name.as_str()).collect();
                Err(link
                    .at
                    .error(format!("`{}` has no port `{port}`", from.name), suggest(port, "ports", &names)))
            }
        },
    }
}

/// Says what a block gives, and which block set that rate.
fn describe(plan: &Plan, resolved: &[&Resolved<'_>], block: usize) -> String {
    let PlannedBlock { name, stream, .. } = &plan.blocks[block];
    let same_rate = |&block: &usize| {
        plan.blocks[block]
            .inputs
            .first()
            .copied()
            .filter(|&input| plan.blocks[input].stream.rate == stream.rate)
    };
    match std::iter::successors(Some(block), same_rate)
        .last()
        .filter(|&setter| setter != block && stream.kind != Kind::Events)
    {
        Some(setter) => format!(
            "`{name}` gives {stream} (set by `{}`, line {})",
            plan.blocks[setter].name,
            resolved[setter].declaration.at.line()
        ),
        None => format!("`{name}` gives {stream}"),
    }
}

fn check_ends(plan: &mut Plan, last: &Place) -> Result<(), GraphError> {
    if !plan.blocks.iter().any(PlannedBlock::is_sink) {
        return Err(last.error("the graph has no sink", "end it with a `[[block]]` of type \"sink\""));
    }
    let read: Vec<usize> = plan.blocks.iter().flat_map(|block| block.inputs.clone()).collect();
    for (_, block) in
        plan.blocks.iter_mut().enumerate().filter(|(index, block)| !block.is_sink() && !read.contains(index))
    {
        block.planned.warnings.push("no block reads its output".into());
    }
    Ok(())
}
