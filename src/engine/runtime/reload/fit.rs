//! Whether an edited graph can take over the sources and sinks that are open.

use super::parts::inlets;
use crate::engine::api::{Value, Wire, ancestry};
use crate::engine::graph::{GraphError, Plan, PlannedBlock};

fn needs_restart(cause: String) -> GraphError {
    GraphError::new(cause, "files and devices stay open during a run; undo that, or start the run again")
}

fn kept<'a>(plan: &'a Plan, name: &str) -> Option<&'a PlannedBlock> {
    plan.blocks.iter().find(|block| block.is_kept() && block.name == name)
}

fn value<'a>(block: &'a PlannedBlock, param: &str) -> Option<&'a Value> {
    block.parameters.iter().find(|(name, _)| name == param).map(|(_, value)| value)
}

/// Checks that both plans have the same sources and sinks, set alike but for what can change while running.
pub fn check_blocks(running: &Plan, edited: &Plan) -> Result<(), GraphError> {
    for block in running.blocks.iter().chain(&edited.blocks).filter(|block| block.is_kept()) {
        let name = &block.name;
        let (old, new) = match (kept(running, name), kept(edited, name)) {
            (Some(old), Some(new)) if old.type_name == new.type_name => (old, new),
            (None, _) => {
                return Err(needs_restart(format!("`{name}` is new, and needs another file or device")));
            }
            _ => return Err(needs_restart(format!("`{name}` is gone, with its file or device"))),
        };
        let is_live = |param: &str| old.live.iter().any(|(live, _)| live.name == param);
        let mut params = block.parameters.iter().map(|(param, _)| param);
        if let Some(param) = params.find(|param| !is_live(param) && value(old, param) != value(new, param)) {
            return Err(needs_restart(format!(
                "`{name}.{param}` has changed, which needs another device, file or rate"
            )));
        }
    }
    Ok(())
}

/// Checks that the same kinds of stream leave the sources and enter the sinks.
pub fn check_streams(running: &Plan, edited: &Plan) -> Result<(), GraphError> {
    let names = |plan: &Plan| {
        plan.outlets().iter().map(|&(block, _)| plan.blocks[block].name.clone()).collect::<Vec<_>>()
    };
    if names(running) != names(edited) {
        return Err(needs_restart("a sink would have another count of inputs".into()));
    }
    let shape = |Wire { stream, .. }: &Wire| (stream.kind, stream.channels, stream.rate, stream.is_sparse);
    let [old, new] = [running, edited].map(|plan| [inlets(plan), plan.outlets()].concat());
    for (&(old_block, old), &(_, new)) in old.iter().zip(&new) {
        let name = &running.blocks[old_block].name;
        if shape(old) != shape(new) {
            let (old, new) = (&old.stream, &new.stream);
            return Err(needs_restart(format!("`{name}` is open for {old}, and would need {new}")));
        }
    }
    let is_heard = ancestry(&edited.stages, edited.outlets().iter().map(|(_, wire)| wire.stage));
    match inlets(edited).iter().find(|(_, wire)| !is_heard[wire.stage]) {
        Some(&(block, _)) => {
            Err(needs_restart(format!("no sink would get anything of `{}`", edited.blocks[block].name)))
        }
        None => Ok(()),
    }
}
