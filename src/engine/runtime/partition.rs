//! Assigns the stages to threads.

use crate::engine::api::Stage;

/// Rough CPU cycles to pass one sample of one plane to another core.
const LINK_COST: f64 = 1.5;

/// Unless the user set the count of threads, a split's links must cost less than this share of the total
/// load.
const MAX_OVERHEAD: f64 = 0.12;

/// CPU cycles per second of signal that one thread easily sustains in real time.
const EASY_LOAD: f64 = 1e9;

/// One way to split a thread's stages in two. The loads are in CPU cycles per second of signal.
struct Split {
    /// The first stage of the second thread.
    cut: usize,
    /// The load of the busier of the two threads.
    busiest: f64,
    /// The load of passing streams across the cut.
    link: f64,
}

impl Split {
    fn cost(&self) -> f64 {
        self.busiest + self.link
    }
}

/// CPU cycles per second of signal to pass on the streams that cross from before stage `cut` to the rest.
fn link_load(stages: &[Stage], cut: usize) -> f64 {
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

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// The thread of each stage. Threads take runs of consecutive stages, so samples flow only to later threads.
///
/// The busiest thread is split repeatedly, until there are `asked` threads, or with no such count for as long
/// as a split pays. An isolated stage has a thread to itself, unless a single thread is asked for.
pub fn partition(stages: &[Stage], asked: Option<usize>) -> Vec<usize> {
    let load = |from: usize, to: usize| stages[from..to].iter().map(|stage| stage.load).sum::<f64>();
    let total = load(0, stages.len());
    let max_threads = match asked {
        Some(threads) => threads,
        None if total < EASY_LOAD && stages.iter().any(|stage| stage.stream.is_live()) => 1,
        None => cores(),
    };
    let isolated = (0..stages.len()).filter(|&stage| stages[stage].is_isolated && asked != Some(1));
    let around_isolated = isolated.flat_map(|stage| [stage, stage + 1]);
    let mut cuts: Vec<usize> = [0].into_iter().chain(around_isolated).chain([stages.len()]).collect();
    cuts.dedup();
    while cuts.len() <= max_threads {
        let runs = cuts.windows(2).map(|ends| (ends[0], ends[1])).filter(|(from, to)| to - from > 1);
        let busiest_run =
            runs.max_by(|&(a_from, a_to), &(b_from, b_to)| load(a_from, a_to).total_cmp(&load(b_from, b_to)));
        let Some((from, to)) = busiest_run else { break };
        let splits = (from + 1..to).map(|cut| Split {
            cut,
            busiest: load(from, cut).max(load(cut, to)),
            link: link_load(stages, cut),
        });
        let pays = |split: &Split| {
            asked.is_some() || (split.link < MAX_OVERHEAD * total && split.cost() < 0.75 * load(from, to))
        };
        let Some(Split { cut, .. }) = splits.filter(pays).min_by(|a, b| a.cost().total_cmp(&b.cost())) else {
            break;
        };
        cuts.insert(cuts.partition_point(|&other| other < cut), cut);
    }
    (0..stages.len()).map(|stage| cuts.partition_point(|&cut| cut <= stage) - 1).collect()
}
