//! Plans each block in turn, and points every error at its place in the text.

use super::plan::LiveVariable;
use super::resolved::Resolved;
use super::variables::Variables;
use super::wiring::{self, Link};
use super::{Graph, GraphError, Place, Plan, PlannedBlock, condition, plugins, resources};
use crate::engine::api::{Blame, Connection, Demand, Kind, Planner, Registry, suggest};

pub(super) fn plan(graph: &Graph, registry: &Registry) -> Result<Plan, GraphError> {
    let mut variables = Variables::new(&graph.vars);
    let mut with_plugins = registry.clone();
    let files = [plugins::load(graph, &mut variables, &mut with_plugins)?, graph.files.clone()].concat();
    let resolved = graph
        .blocks
        .iter()
        .map(|block| Resolved::new(block, &with_plugins, &mut variables))
        .collect::<Result<Vec<_>, _>>()?;
    condition::check_values(&resolved.iter().map(|block| &block.condition).collect::<Vec<_>>())?;
    let links_of = |(index, block): (usize, &Resolved<'_>)| {
        let input = block.find("input").map(|input| (&input.value, input.entry));
        wiring::links(graph, index, block.info, input)
    };
    let links = resolved.iter().enumerate().map(links_of).collect::<Result<Vec<_>, _>>()?;
    let order = wiring::order(graph, &links)?;
    let demands = demands(&resolved, &links, &order)?;
    let resolved: Vec<&Resolved<'_>> = order.iter().map(|&index| &resolved[index]).collect();

    let recipe = (graph.clone(), registry.clone()).into();
    let mut plan = Plan { blocks: Vec::new(), stages: Vec::new(), live_variables: Vec::new(), recipe };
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
        let demand = demands[index].clone();
        let mut planner =
            Planner::new(plan.blocks.len(), block.info.type_name, connections, demand, &mut plan.stages);
        if let Err(error) = block.plan(&mut planner) {
            let mut located = block.locate(&error);
            // The input streams may explain any error but a wrong key.
            if !matches!(error.blame, Blame::Key(_)) {
                for &input in inputs.iter().take(4) {
                    located = located.note(describe(&plan, &resolved, input));
                }
            }
            return Err(located);
        }
        let planned = planner.planned;
        // A sound card's sink oversamples internally, so its stream is reported as that of its input.
        let device_input = inputs
            .first()
            .filter(|_| planned.device_latency.is_some())
            .map(|&input| &plan.blocks[input].stream);
        let stream = planned
            .ports
            .first()
            .map(|(_, wire)| &wire.stream)
            .or(device_input)
            .or(plan.stages.last().map(|stage| &stage.stream))
            .cloned();
        let stream =
            stream.ok_or_else(|| block.declaration.at.error("this block planned nothing", "remove it"))?;
        let mut planned = PlannedBlock {
            name: block.declaration.name.clone(),
            type_name: block.info.type_name,
            inputs,
            stream,
            live: block.live(&planned.controls),
            parameters: Vec::new(),
            planned,
        };
        if planned.is_kept() {
            planned.parameters =
                block.parameters().into_iter().filter(|(_, value)| !value.is_unset()).collect();
            planned.parameters.sort_by(|(one, _), (other, _)| one.cmp(other));
        }
        plan.blocks.push(planned);
    }
    resources::check(&plan, &resolved, &files)?;
    check_ends(&mut plan, graph.blocks.last().map_or(&graph.start, |block| &block.at))?;
    plan.live_variables = live_variables(graph, &plan, &resolved);
    Ok(plan)
}

/// What is demanded of each block's output. It is gathered against the flow of samples.
fn demands(
    resolved: &[Resolved<'_>],
    links: &[Vec<Link>],
    order: &[usize],
) -> Result<Vec<Demand>, GraphError> {
    let mut demands = vec![Demand::default(); resolved.len()];
    for &index in order.iter().rev() {
        let block = &resolved[index];
        let mut own = demands[index].clone();
        if block.condition.holds() {
            own = (block.info.demand)(&block.parameters(), own).map_err(|error| block.locate(&error))?;
        }
        for link in &links[index] {
            demands[link.block].include(&own);
        }
    }
    Ok(demands)
}

/// The variables that are used only as the whole values of live parameters.
fn live_variables(graph: &Graph, plan: &Plan, resolved: &[&Resolved<'_>]) -> Vec<LiveVariable> {
    let as_live = |name: &String| {
        let mut parameters = Vec::new();
        for (block, resolved) in plan.blocks.iter().zip(resolved) {
            if resolved.condition.tests_variable(name) {
                return None;
            }
            for user in
                resolved.values.iter().filter(|value| value.uses.all.iter().any(|var| var.key == *name))
            {
                let is_live = block.live.iter().any(|(param, _)| param.name == user.entry.key);
                if user.uses.is_partial || !is_live {
                    return None;
                }
                parameters.push(format!("{}.{}", block.name, user.entry.key));
            }
        }
        (!parameters.is_empty()).then(|| LiveVariable { name: name.clone(), parameters })
    };
    graph.vars.iter().map(|var| &var.key).filter(|name| !name.contains('/')).filter_map(as_live).collect()
}

/// Finds the port of `from` that `link` reads.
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
    let input_at_same_rate = |&block: &usize| {
        plan.blocks[block]
            .inputs
            .first()
            .copied()
            .filter(|&input| plan.blocks[input].stream.rate == stream.rate)
    };
    let rate_setter = std::iter::successors(Some(block), input_at_same_rate).last();
    match rate_setter.filter(|&setter| setter != block && stream.kind != Kind::Events) {
        Some(setter) => format!(
            "`{name}` gives {stream} (set by `{}`, line {})",
            plan.blocks[setter].name,
            resolved[setter].declaration.at.line()
        ),
        None => format!("`{name}` gives {stream}"),
    }
}

/// Refuses a graph with no sink, and warns of each block whose output nothing reads.
fn check_ends(plan: &mut Plan, last: &Place) -> Result<(), GraphError> {
    if !plan.blocks.iter().any(PlannedBlock::is_sink) {
        return Err(last.error("the graph has no sink", "end it with a `[[block]]` of type \"sink\""));
    }
    let read: Vec<usize> = plan.blocks.iter().flat_map(|block| block.inputs.clone()).collect();
    for (index, block) in plan.blocks.iter_mut().enumerate() {
        if !block.is_sink() && !block.planned.is_off && !read.contains(&index) {
            block.planned.warnings.push("no block reads its output".into());
        }
    }
    Ok(())
}
