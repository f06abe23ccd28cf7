//! Finds which block reads which, and an order in which each block comes after its inputs.

use super::{Entry, Graph, GraphError, Place};
use crate::engine::api::{BlockInfo, Inputs, MAX_INPUTS, Param, Value};

/// One input of a block.
pub(super) struct Link {
    pub block: usize,
    pub port: Option<String>,
    pub at: Place,
}

/// The inputs of block `index`: those that its `input` names, or else the block above it.
pub(super) fn links(
    graph: &Graph,
    index: usize,
    info: &BlockInfo,
    input: Option<(&Value, &Entry)>,
) -> Result<Vec<Link>, GraphError> {
    let block = &graph.blocks[index];
    let type_name = info.type_name;
    let Some((value, Entry { at, scope, .. })) = input.filter(|(value, _)| !value.is_unset()) else {
        return match index.checked_sub(1) {
            _ if info.inputs == Inputs::None => Ok(Vec::new()),
            Some(above) => Ok(vec![Link { block: above, port: None, at: block.at.clone() }]),
            None => Err(block.at.error(
                format!("`{type_name}` needs an input, and no block is above it"),
                "put a `source` first, or set `input`",
            )),
        };
    };
    let names = Vec::<String>::read(value)
        .map_err(|cause| at.error(cause, "give \"name\", \"name.port\" or a list of them"))?;
    match (info.inputs, names.len()) {
        (Inputs::None, _) => {
            return Err(at.error(
                format!("`{type_name}` takes no input"),
                "remove `input`; a source's location is `from`",
            ));
        }
        (Inputs::One, 1) | (Inputs::OneOrMore, 1..=MAX_INPUTS) => {}
        (Inputs::One, count) => {
            return Err(at.error(
                format!("`{type_name}` takes one input, not {count}"),
                "join streams with `add`, `multiply` or `merge`",
            ));
        }
        (_, count) => {
            return Err(
                at.error(format!("`{type_name}` has {count} inputs"), format!("give 1 to {MAX_INPUTS}"))
            );
        }
    }
    let link = |name: &String| {
        let (block, port) = match name.split_once('.') {
            Some((block, port)) => (block, Some(port.to_owned())),
            None => (name.as_str(), None),
        };
        Ok(Link { block: graph.block_named(&format!("{scope}{block}"), at)?, port, at: at.clone() })
    };
    names.iter().map(link).collect()
}

/// Sorts the blocks, depth first, so that each comes after its inputs. The written order is kept where it can
/// be, and a cycle is an error.
pub(super) fn order(graph: &Graph, links: &[Vec<Link>]) -> Result<Vec<usize>, GraphError> {
    let mut order = Vec::new();
    let mut placed = vec![false; links.len()];
    for first in 0..links.len() {
        let mut path = if placed[first] { Vec::new() } else { vec![first] };
        while let Some(&block) = path.last() {
            let Some(link) = links[block].iter().find(|link| !placed[link.block]) else {
                placed[block] = true;
                order.extend(path.pop());
                continue;
            };
            if let Some(start) = path.iter().position(|&earlier| earlier == link.block) {
                let names: Vec<&str> = [&link.block]
                    .into_iter()
                    .chain(path[start..].iter().rev())
                    .map(|&block| graph.blocks[block].name.as_str())
                    .collect();
                return Err(link.at.error(
                    format!("the blocks form a cycle: {}", names.join(" → ")),
                    "change one `input`; a graph has no feedback",
                ));
            }
            path.push(link.block);
        }
    }
    Ok(order)
}
