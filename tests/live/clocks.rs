//! Joins of streams on two clocks.

use std::io::Write;
use std::process::Stdio;
use std::time::{Duration, Instant};

use crate::listening::in_real_time;
use crate::rig::{Rig, graph};

const RATE: f64 = 8000.0;

/// Adds a paced constant of 0.5 and a live pipe of 0.25, in the order given. The pipe brings `bursts` of 10 ms, and
/// is then closed or falls silent. Returns the runs of equal levels in the sum, as quarters and seconds.
fn sum(order: &str, own_duration: &str, bursts: u32, closes: bool) -> Vec<(i32, f64)> {
    let rig = Rig::new();
    let blocks = [
        &format!(
            "source: name = 'own', from = 'tone:0', rate = '8k', pace = true, duration = '{own_duration}'"
        ),
        "source: name = 'pipe', from = '-', format = 's8', rate = '8k', live = true",
        &format!("add: input = {order}"),
        "sink: to = 'out.f32'",
    ];
    rig.write("graph.toml", graph(&blocks));
    let mut running = rig.start(rig.command("run graph.toml").stdin(Stdio::piped()));
    crate::rig::wait_until("it is open", || rig.path("out.f32").exists());
    let (mut pipe, started) = (running.0.stdin.take().unwrap(), Instant::now());
    for burst in (1..=bursts).take_while(|_| pipe.write_all(&[32; 80]).is_ok()) {
        std::thread::sleep((burst * Duration::from_millis(10)).saturating_sub(started.elapsed()));
    }
    let _open = (!closes).then_some(pipe);
    assert_eq!(running.exit_code(), Some(0));

    let y = rig.load("out.f32");
    // The resampler rings for a few milliseconds at each step, and those samples have no level.
    let quarters: Vec<i32> =
        y.iter()
            .map(|y| {
                if (4.0 * y.re - (4.0 * y.re).round()).abs() < 4e-3 {
                    (4.0 * y.re).round() as i32
                } else {
                    -1
                }
            })
            .collect();
    let runs = quarters.chunk_by(|a, b| a == b).filter(|run| run[0] >= 0 && run.len() > 100);
    let mut runs: Vec<(i32, f64)> = runs.map(|run| (run[0], run.len() as f64 / RATE)).collect();
    let unaccounted = y.len() as f64 / RATE - runs.iter().map(|(_, seconds)| seconds).sum::<f64>();
    assert!(unaccounted < 0.05, "{unaccounted} s are at no level: {runs:?}");
    // A steered input ends with its filters' silent tail, and then with the rest of the other input's burst.
    runs.pop_if(|(_, seconds)| *seconds < 0.025);
    runs
}

#[track_caller]
fn assert_runs(runs: &[(i32, f64)], expected: &[(i32, f64)]) {
    let is_like = |(a, b): (&(i32, f64), &(i32, f64))| a.0 == b.0 && (a.1 - b.1).abs() < 0.06;
    assert!(runs.len() == expected.len() && runs.iter().zip(expected).all(is_like), "{runs:?}");
}

#[test]
fn a_pipe_that_never_ends_stops_with_the_duration_of_the_other_input() {
    in_real_time(|| assert_runs(&sum("['pipe', 'own']", "1", 12_000, false), &[(1, 0.15), (3, 1.0)]));
    in_real_time(|| assert_runs(&sum("['own', 'pipe']", "2", 12_000, false), &[(2, 0.15), (3, 1.85)]));
    in_real_time(|| {
        assert_runs(&sum("['own', 'pipe']", "1.5", 50, false), &[(2, 0.15), (3, 0.5), (2, 0.85)])
    });
}

#[test]
fn an_endless_input_stops_with_the_other_in_either_order() {
    in_real_time(|| assert_runs(&sum("['own', 'pipe']", "", 100, true), &[(2, 0.15), (3, 1.0)]));
    in_real_time(|| assert_runs(&sum("['pipe', 'own']", "", 100, true), &[(1, 0.15), (3, 0.85)]));
}

#[test]
fn an_input_outlasts_the_one_whose_clock_it_follows() {
    in_real_time(|| {
        assert_runs(&sum("['pipe', 'own']", "1.5", 50, true), &[(1, 0.15), (3, 0.35), (2, 1.15)])
    });
}

#[test]
fn the_duration_or_the_limit_of_a_live_pipe_ends_a_join() {
    for key in ["duration", "limit"] {
        let rig = Rig::new();
        crate::devices::add_card(&rig, "");
        let blocks = [
            &format!(
                "source: name = 'pipe', from = '-', format = 's8', rate = '48k', live = true, {key} = 0.5"
            ),
            "source: name = 'card', from = 'audio:bare'",
            "add: input = ['pipe', 'card']",
            "sink: to = 'out.f32'",
        ];
        rig.write("graph.toml", graph(&blocks));
        let mut running = rig.start(rig.command("run graph.toml").stdin(Stdio::piped()));
        let mut pipe = running.0.stdin.take().unwrap();
        pipe.write_all(&[0; 48_000]).unwrap();
        assert_eq!(running.exit_code(), Some(0));
        assert_eq!(rig.load("out.f32").len(), 24_000);
    }
}
