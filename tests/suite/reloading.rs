//! Edits of a running graph.

use std::f32::consts::TAU;
use std::io::Write;
use std::process::Stdio;
use std::thread;

use wavegraph::{Graph, Options, Plan, Registry, Reloader};

use crate::rig::{Rig, graph, wait_until};

fn plan(middle: &[&str]) -> Plan {
    let blocks = [&["source: from = 'app:', rate = '48k'"], middle, &["sink: to = 'app:'"]].concat();
    Graph::parse("test", &graph(&blocks)).unwrap().plan(&Registry::builtin()).unwrap()
}

/// Runs `x` through the first graph, and has each of the others take over after one more second.
fn through(graphs: &[&[&str]], x: &[f32]) -> Vec<f32> {
    let (mut pipeline, reloader) = Reloader::open(&plan(graphs[0]), &Options::default()).unwrap();
    let (mut inlet, mut outlet) = (pipeline.inlet("source").unwrap(), pipeline.outlet("sink").unwrap());
    let run = thread::spawn(|| pipeline.run());
    let mut y = vec![0.0; 2 * x.len()];
    let heard = thread::spawn(move || {
        let count = outlet.pull(&mut y);
        y[..count].to_vec()
    });
    for (second, piece) in x.chunks(48_000).enumerate() {
        if let Some(middle) = graphs.get(second).filter(|_| second > 0) {
            wait_until("the input is in", || {
                reloader.handle().report().blocks[0].samples == 48_000 * second as u64
            });
            reloader.reload(&plan(middle)).unwrap();
        }
        inlet.push(piece).unwrap();
    }
    drop(inlet);
    run.join().unwrap().unwrap();
    heard.join().unwrap()
}

fn tone(seconds: usize) -> Vec<f32> {
    (0..48_000 * seconds).map(|n| (TAU * (n % 480) as f32 / 480.0).sin()).collect()
}

#[test]
fn reloading_the_same_filter_leaves_no_trace() {
    let x: Vec<f32> = (0..200_000u64).map(|n| ((n * n % 1009) as f32).sin()).collect();
    let middle: &[&str] = &["resample: rate = '44.1k'", "lowpass: pass = '1k', stop = '1.2k'"];
    let (once, reloaded) = (through(&[middle], &x), through(&[middle; 4], &x));
    assert_eq!(once.len(), reloaded.len());
    assert!(once.iter().zip(reloaded).all(|(once, reloaded)| (once - reloaded).abs() < 1e-5));
}

#[test]
fn each_edit_fades_in_and_no_sample_is_lost() {
    let x = tone(4);
    let y =
        through(&[&[], &["gain: db = -20"], &["matrix: gains = [[-1]]", "limiter: ceiling = 6"], &[]], &x);
    assert_eq!(y.len(), x.len());
    assert!(y[..52_800] == x[..52_800] && y[160_000..] == x[160_000..]);
    assert!(y[56_000..96_000].iter().zip(&x[56_000..]).all(|(y, x)| (y - 0.1 * x).abs() < 1e-6));
    assert!(y.windows(3).all(|y| (y[0] - 2.0 * y[1] + y[2]).abs() < 3e-4));
}

#[test]
fn an_edit_at_the_very_end_loses_nothing() {
    for extra in [1, 4000, 5000, 7200] {
        let x = &tone(2)[..48_000 + extra];
        assert!(through(&[&[], &["gain: db = 0"]], x) == x, "{extra}");
    }
    // The input ends while a long filter warms up, so that filter is never heard.
    let x = &tone(2)[..60_000];
    for _ in 0..5 {
        assert!(through(&[&[], &["lowpass: pass = '20k', stop = '20.01k'"]], x) == x);
    }
}

#[test]
fn an_edit_that_needs_other_devices_says_so() {
    let (_pipeline, reloader) = Reloader::open(&plan(&[]), &Options::default()).unwrap();
    for (middle, cause) in [
        (&["resample: rate = '8k'"][..], "would need real at 8 kHz"),
        (&["matrix: gains = [[1], [1]]"], "would need 2 real channels"),
        (&["sink: name = 'more', to = 'null:'", "gain: input = 'source', db = 0"], "`more` is new"),
        (&["noise: rate = '48k'"], "no sink would get anything"),
    ] {
        let error = reloader.reload(&plan(middle)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_preset_is_watched_and_a_hang_up_reloads_while_a_pipe_stays_open() {
    let rig = Rig::new();
    rig.save("in.f32", &vec![0.5.into(); 480_000]);
    rig.run(&["source: from = 'in.f32', rate = '48k'", "sink: to = 'in.wav'"]);
    rig.write("preset.txt", "Preamp: 0 dB");
    let mut running =
        rig.start(rig.command("run eq file=preset.txt input=- output=out.f32 --watch").stdin(Stdio::piped()));
    let (mut pipe, wav) = (running.0.stdin.take().unwrap(), rig.read("in.wav"));
    let mut pieces = wav.chunks(wav.len() / 4 + 1);
    let mut feed_after = |said: &str, count: usize| {
        wait_until(said, || rig.text("stderr").matches(said).count() == count);
        pipe.write_all(pieces.next().unwrap()).unwrap();
    };
    feed_after("reloaded", 0);
    wait_until("it runs", || rig.size("out.f32") > 0);
    rig.write("preset.txt", "Preamp: loud");
    feed_after("the run goes on", 1);
    rig.write("preset.txt", "Preamp: -20 dB");
    feed_after("reloaded", 1);
    running.signal("HUP");
    feed_after("reloaded", 2);
    drop(pipe);
    assert_eq!(running.exit_code(), Some(0), "{}", rig.text("stderr"));
    let y = rig.load("out.f32");
    assert!(y.len() == 480_000 && y[0].re == 0.5 && (y[479_999].re - 0.05).abs() < 1e-6);
}

#[test]
fn events_keep_their_times_and_come_once() {
    let rig = Rig::new();
    let source = "source: from = 'in.f32', rate = '8k', pace = true";
    let pattern: Vec<_> = (0..64u32).map(|n| f64::from(n * n * n % 67 % 2) - 0.5).collect();
    let x = (0..32_000).map(|n| pattern.get(n % 800).copied().unwrap_or(0.0).into());
    rig.save("in.f32", &x.collect::<Vec<_>>());
    let sync = format!("sync: reference = {pattern:?}, threshold = 0.9");
    rig.write("graph.toml", graph(&[source, &sync, "sink: to = 'events'"]));
    let mut running = rig.start(&mut rig.command("run graph.toml --watch"));
    wait_until("it runs", || rig.size("events") > 0);
    running.signal("HUP");
    assert_eq!(running.exit_code(), Some(0));
    assert!(rig.text("stderr").contains("reloaded"));
    let time =
        |line: &str| serde_json::from_str::<serde_json::Value>(line).unwrap()["time"].as_f64().unwrap();
    let times: Vec<f64> = rig.text("events").lines().map(time).collect();
    assert!(
        times.len() == 40 && times.windows(2).all(|pair| (pair[1] - pair[0] - 0.1).abs() < 1e-6),
        "{times:?}"
    );
}
