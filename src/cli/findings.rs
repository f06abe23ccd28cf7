//! How far a run's decoders got, so that one which found nothing does not look like a success.

use crate::{Plan, Report};

/// A line for each decoder, such as "3 sync words, 3 frames, 2 passed the CRC".
pub fn findings(plan: &Plan, report: &Report) -> Vec<String> {
    // For each block, the chain of blocks up to it, along first inputs, that count what they find.
    let mut chains: Vec<Vec<usize>> = Vec::new();
    for (index, block) in plan.blocks.iter().enumerate() {
        let mut chain = block.inputs.first().map_or(Vec::new(), |&input| chains[input].clone());
        if report.blocks[index].found.is_some() {
            chain.push(index);
        }
        chains.push(chain);
    }
    chains.retain(|chain| !chain.is_empty());
    chains.sort();
    chains.dedup();
    // A decoder is a chain that no longer chain continues, and that no other takes in.
    let is_prefix =
        |chain: &[usize]| chains.iter().any(|other| other.len() > chain.len() && other.starts_with(chain));
    let is_joined = |last: &usize| {
        let mut counting =
            plan.blocks.iter().zip(&report.blocks).filter(|(_, report)| report.found.is_some());
        counting.any(|(block, _)| block.inputs.contains(last))
    };
    let decoders: Vec<&Vec<usize>> =
        chains.iter().filter(|chain| !is_prefix(chain) && !chain.last().is_some_and(is_joined)).collect();

    let line = |chain: &&Vec<usize>| {
        let last = &report.blocks[chain[chain.len() - 1]];
        let name = if decoders.len() > 1 { format!("{}: ", last.name) } else { String::new() };
        let verdict = if last.found == Some(0) { "nothing was found: " } else { "" };
        let counts: Vec<String> = chain.iter().filter_map(|&block| count(plan, report, block)).collect();
        format!("{name}{verdict}{}", counts.join(", "))
    };
    decoders.iter().map(line).collect()
}

/// A block's count with its noun, such as "3 frames".
fn count(plan: &Plan, report: &Report, block: usize) -> Option<String> {
    let tally = plan.stages.iter().filter(|stage| stage.block == block).find_map(|stage| stage.tally)?;
    let found = report.blocks[block].found?;
    Some(format!("{found} {}", if found == 1 { tally.singular } else { tally.plural }))
}
