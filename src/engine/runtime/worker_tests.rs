//! Tests of single workers, run by hand.

use std::num::NonZeroUsize;
use std::thread;

use super::{Options, Pipeline};
use crate::{Graph, Registry};

fn open(blocks: &str, threads: usize) -> Pipeline {
    let graph = Graph::parse("test", &format!("block = [{blocks}]")).unwrap();
    let options = Options { threads: NonZeroUsize::new(threads), ..Options::default() };
    Pipeline::open(&graph.plan(&Registry::builtin()).unwrap(), &options).unwrap()
}

const ENDLESS: &str = "{ type = 'tone', frequency = 100, rate = '8k' }, { type = 'gain', db = 1 },
    { type = 'sink', to = 'null:' }";

#[test]
fn a_worker_hands_over_each_stage_as_it_ends() {
    let mut pipeline = open(&ENDLESS.replace("rate =", "duration = 2, rate ="), 1);
    pipeline.workers.remove(0).run();
    let ended: Vec<usize> = pipeline.ended.try_iter().map(|(stage, _)| stage).collect();
    assert_eq!(ended, [0, 1, 2]);
    assert_eq!(pipeline.handle.report().blocks[2].samples, 16_000);
}

#[test]
fn a_worker_ends_when_the_one_on_either_side_never_starts() {
    for lost in 0..2 {
        let mut pipeline = open(ENDLESS, 2);
        let lost = pipeline.workers.remove(lost);
        let worker = pipeline.workers.remove(0);
        let nodes = worker.layout.nodes.len();
        let running = thread::spawn(|| worker.run());
        drop(lost);
        running.join().unwrap();
        assert_eq!(pipeline.ended.len(), nodes);
    }
}

#[test]
fn a_stop_wakes_a_worker_that_waits_for_input() {
    let mut pipeline =
        open("{ type = 'source', from = 'app:', rate = '8k' }, { type = 'sink', to = 'null:' }", 1);
    let _silent = pipeline.inlet::<f32>("source").unwrap();
    let mut worker = pipeline.workers.remove(0);
    for node in &mut worker.layout.nodes {
        node.start().unwrap();
    }
    let running = thread::spawn(|| worker.run());
    // The worker books its busy time just before it sleeps.
    while pipeline.handle.0.busy[0].load(std::sync::atomic::Ordering::Relaxed) == 0 {
        thread::yield_now();
    }
    pipeline.handle.0.stop.request();
    running.join().unwrap();
    assert_eq!(pipeline.ended.len(), 2);
}
