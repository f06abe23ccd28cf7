//! Joins of streams on two clocks.

use std::io::Write;
use std::process::Stdio;
use std::time::{Duration, Instant};

use crate::rig::{Rig, graph};

#[test]
fn a_live_pipe_is_steered_to_the_clock_of_the_other_input() {
    let rig = Rig::new();
    let blocks = [
        "source: name = 'own', from = 'tone:0', rate = '8k', pace = true, duration = 2",
        "source: name = 'other', from = '-', format = 's8', rate = '8k', live = true",
        "add: input = ['own', 'other']",
        "sink: to = 'out.f32'",
    ];
    rig.write("graph.toml", graph(&blocks));
    let mut running = rig.start(rig.command("run graph.toml --report report.json").stdin(Stdio::piped()));
    let (mut pipe, started) = (running.0.stdin.take().unwrap(), Instant::now());
    // The pipe never ends, so the run must end with the first input.
    for burst in (1..12_000).take_while(|_| pipe.write_all(&[32; 80]).is_ok()) {
        std::thread::sleep((burst * Duration::from_millis(10)).saturating_sub(started.elapsed()));
    }
    assert_eq!(running.exit_code(), Some(0));
    let y = rig.load("out.f32");
    assert!(y.len() == 16_000 && y.iter().filter(|y| (y.re - 0.75).abs() < 1e-3).count() > 4000);
    assert!(rig.json("report.json")["drift_ppm"].is_number());
}
