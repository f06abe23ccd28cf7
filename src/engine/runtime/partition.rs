//! Deals the stages out to threads.

use crate::engine::api::Stage;

/// Rough processor cycles to pass one sample of one plane to another core.
const LINK_COST: f64 = 1.5;

/// A split that nobody asked for must cost less than this share of the work.
const MAX_OVERHEAD: f64 = 0.12;

/// Cycles per second of signal that one thread bears with ease in real time.
const EASY_LOAD: f64 = 1e9;

/// The cost of passing on the streams that cross from before stage `cut` to the rest.
fn crossing(stages: &[Stage], cut: usize) -> f64 {
    let mut sources: Vec<usize> = stages[cut..]
        .iter()
        .flat_map(|stage| &stage.inputs)
        .map(|wire| wire.stage)
        .filter(|&stage| stage < cut)
        .collect();
    sources.sort_unstable();
    sources.dedup();
    sources
        .iter()
        .map(|&stage| &stages[stage].stream)
        .map(|stream| LINK_COST * stream.rate.hz() * stream.planes() as f64)
        .sum()
}

/// The thread of each stage. Threads take runs of consecutive stages, so samples flow only to later threads.
///
/// It splits the busiest thread again and again: to the count that was asked for, or while that pays.
pub fn partition(stages: &[Stage], asked: Option<usize>) -> Vec<usize> {
    let load = |from: usize, to: usize| stages[from..to].iter().map(|stage| stage.load).sum::<f64>();
    let total = load(0, stages.len());
    let most = match asked {
        Some(threads) => threads,
        None if total < EASY_LOAD && stages.iter().any(|stage| stage.stream.is_live()) => 1,
        None => std::thread::available_parallelism().map_or(1, usize::from),
    };
    let mut cuts = vec![0, stages.len()];
    while cuts.len() <= most {
        let runs = cuts.windows(2).map(|ends| (ends[0], ends[1])).filter(|(from, to)| to - from > 1);
        let Some((from, to)) = runs.max_by(|a, b| load(a.0, a.1).total_cmp(&load(b.0, b.1))) else { break };
        let options =
            (from + 1..to).map(|cut| (cut, load(from, cut).max(load(cut, to)), crossing(stages, cut)));
        let pays = |&(_, busiest, link): &(usize, f64, f64)| {
            asked.is_some() || (link < MAX_OVERHEAD * total && busiest + link < 0.75 * load(from, to))
        };
        let Some((cut, ..)) = options.filter(pays).min_by(|a, b| (a.1 + a.2).total_cmp(&(b.1 + b.2))) else {
            break;
        };
        cuts.insert(cuts.partition_point(|&other| other < cut), cut);
    }
    (0..stages.len()).map(|stage| cuts.partition_point(|&cut| cut <= stage) - 1).collect()
}
