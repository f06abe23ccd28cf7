//! How far a run's decoders got, so that one which found nothing does not look like a success.

use crate::{Plan, Report};

/// A line for each decoder, such as "3 sync words, 3 frames, 2 passed the CRC".
pub fn findings(plan: &Plan, report: &Report) -> Vec<String> {
    // For each block, the chain of blocks up to it, along first inputs, that count what they find.
    let mut chains: Vec<Vec<usize>> = Vec::new();
    for (index, block) in plan.blocks.iter().enumerate() {
        let mut chain: Vec<usize> = block.inputs.iter().flat_map(|&input| chains[input].clone()).collect();
        chain.sort_unstable();
        chain.dedup();
        if report.blocks[index].found.is_some() {
            chain.push(index);
        }
        chains.push(chain);
    }
    chains.retain(|chain| !chain.is_empty());
    chains.sort();
    chains.dedup();
    // A decoder is a chain that no longer chain takes in.
    let is_part = |chain: &[usize]| {
        chains
            .iter()
            .any(|other| other.len() > chain.len() && chain.iter().all(|block| other.contains(block)))
    };
    let decoders: Vec<&Vec<usize>> = chains.iter().filter(|chain| !is_part(chain)).collect();

    let line = |chain: &&Vec<usize>| {
        let last = &report.blocks[chain[chain.len() - 1]];
        let name = if decoders.len() > 1 { format!("{}: ", last.name) } else { String::new() };
        let verdict = if last.found == Some(0) { "nothing was found: " } else { "" };
        format!("{name}{verdict}{}", counts(plan, report, chain))
    };
    decoders.iter().map(line).collect()
}

/// The counts of a chain with their nouns, such as "3 frames". Those of parallel branches are added up.
fn counts(plan: &Plan, report: &Report, chain: &[usize]) -> String {
    let mut totals: Vec<(u64, &str, &str)> = Vec::new();
    for &block in chain {
        let tally = plan.stages.iter().filter(|stage| stage.block == block).find_map(|stage| stage.tally);
        let Some((tally, found)) = tally.zip(report.blocks[block].found) else { continue };
        match totals.iter_mut().find(|(.., plural)| *plural == tally.plural) {
            Some((total, ..)) => *total += found,
            None => totals.push((found, tally.singular, tally.plural)),
        }
    }
    let with_noun = |&(total, singular, plural): &(u64, &str, &str)| {
        format!("{total} {}", if total == 1 { singular } else { plural })
    };
    totals.iter().map(with_noun).collect::<Vec<_>>().join(", ")
}
