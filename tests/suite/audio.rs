//! Live changes of the audio blocks, and what planning says about audio graphs. `tests/formats/test_sound.py` compares
//! their sound with ffmpeg's.

use std::f32::consts::TAU;
use std::thread;

use wavegraph::{Graph, Options, Pipeline, Plan, Registry};

use crate::rig::{Rig, graph};

fn plan(blocks: &[&str]) -> Plan {
    Graph::parse("test", &graph(blocks)).unwrap().plan(&Registry::builtin()).unwrap()
}

/// A tone of 100 Hz through one block, for a second before a change and a second after it. Returns the first channel.
fn changed(block: &str, channels: usize, change: Option<(&str, &str)>) -> Vec<f32> {
    let plan = plan(&["source: from = 'app:', rate = '48k'", block, "sink: to = 'app:'"]);
    let mut pipeline = Pipeline::open(&plan, &Options::default()).unwrap();
    let (mut inlet, mut outlet) = (pipeline.inlet("source").unwrap(), pipeline.outlet("sink").unwrap());
    let (handle, run) = (pipeline.handle(), thread::spawn(|| pipeline.run()));
    let x: Vec<f32> = (0..1920).map(|n| 0.25 * (TAU * n as f32 / 480.0).cos()).collect();
    let mut y = vec![0.0; 96_000 * channels];
    for (index, piece) in y.chunks_mut(x.len() * channels).enumerate() {
        if let Some((name, value)) = change.filter(|_| index == 25) {
            handle.set(name, value).unwrap();
        }
        inlet.push(&x).unwrap();
        assert_eq!(outlet.pull(piece), piece.len());
    }
    drop(inlet);
    run.join().unwrap().unwrap();
    y.into_iter().step_by(channels).collect()
}

#[test]
fn a_live_change_does_not_click_and_ends_where_the_graph_would_start() {
    for (before, param, value, channels) in [
        ("biquad: shape = 'peak', frequency = 100", "gain", "12", 1),
        ("biquad: shape = 'lowpass', frequency = 5000", "frequency", "50", 1),
        ("biquad: shape = 'highpass', frequency = 120", "q", "3", 1),
        ("equalizer: bands = [['peak', 100, -6]]", "bands", "[['lowshelf', 300, 6], ['peak', 90, 3, 2]]", 1),
        ("equalizer: bands = [['peak', 100, -6], ['notch', 110]]", "bands", "[]", 1),
        ("equalizer: bands = [['peak', 100, -6]]", "preamp", "9", 1),
        ("crossover: frequencies = [400]", "frequencies", "[80]", 2),
        ("matrix: gains = [[1], [1]]", "gains", "[[-1], [0]]", 2),
        ("compressor: threshold = 0", "threshold", "-30", 1),
        ("ladspa: library = 'amp', label = 'amp_mono', controls = [1]", "controls", "[0.5]", 1),
    ] {
        let name = format!("{}.{param}", before.split(':').next().unwrap());
        let y = changed(before, channels, Some((&name, value)));
        let kept = before.split_once(&format!(" {param} =")).map_or(before, |(kept, _)| kept);
        let separator = if kept.ends_with([':', ',']) { "" } else { "," };
        let want = changed(&format!("{kept}{separator} {param} = {value}"), channels, None);
        assert!(y[90_000..].iter().zip(&want[90_000..]).all(|(y, want)| (y - want).abs() < 1e-4), "{name}");
        assert!(
            y[40_000..48_000].iter().zip(&want[40_000..]).any(|(y, want)| (y - want).abs() > 0.05),
            "{name}"
        );
        // A sudden change would give a step of 0.05 or more.
        let roughness = y[24_000..].windows(3).map(|y| (y[0] - 2.0 * y[1] + y[2]).abs()).fold(0.0, f32::max);
        assert!(roughness < 0.005, "{name}: {roughness}");
    }
}

#[test]
fn unequal_branches_get_a_warning_and_align_makes_them_cancel() {
    let blocks = |join: &'static str| {
        [
            "tone: frequency = 440, rate = '48k', duration = 0.5",
            "lowpass: pass = '4k', stop = '6k', ripple = 0.001",
            "matrix: input = 'tone', gains = [[-1]]",
            join,
            "sink: to = 'out.f32', align = true",
        ]
    };
    assert!(plan(&blocks("add: input = ['lowpass', 'matrix']")).warnings()[0].contains("`align`"));
    assert!(plan(&blocks("merge: input = ['lowpass', 'matrix'], align = false")).warnings().is_empty());
    let echo = [
        "tone: frequency = 440, rate = '48k'",
        "delay: by = 0.1",
        "add: input = ['tone', 'delay']",
        "sink: to = 'null:'",
    ];
    assert!(plan(&echo).warnings().is_empty());

    let rig = Rig::new();
    rig.run(&blocks("add: input = ['lowpass', 'matrix'], align = true"));
    assert!(rig.load("out.f32")[1000..23_000].iter().all(|y| y.norm() < 1e-3));
}

#[test]
fn a_room_response_adds_no_latency_to_two_periods() {
    let room: Vec<f64> =
        (0..20_000).map(|n| f64::from(n).powi(2).cos() * (-f64::from(n) / 9000.0).exp()).collect();
    let fir = format!("fir: taps = {room:?}");
    let latency = |sink: &str| 48e3 * plan(&["source: from = 'audio:hw:1,0'", &fir, sink]).latency();
    assert_eq!(latency("sink: to = 'audio:plughw:1', period = 64").round(), 128.0);
    assert_eq!(latency("sink: to = 'audio:', latency = 'auto'").round(), 256.0);
    assert_eq!(latency("sink: to = 'audio:hw:1', latency = '30 ms'").round(), 1440.0);
}

#[test]
fn a_meter_reads_each_channel_and_the_response_is_drawn() {
    let rig = Rig::new();
    rig.write(
        "graph.toml",
        graph(&[
            "source: from = 'tone:1000', duration = 1",
            "matrix: gains = [[1], [0.1]]",
            "meter",
            "sink: to = 'null:'",
        ]),
    );
    rig.expect(0, "run graph.toml --report report.json");
    for (channel, peak) in [(0, -6.02), (1, -26.02)] {
        let level = &rig.json("report.json")["blocks"][2]["levels"][channel];
        let near = |key: &str, want: f64| (level[key].as_f64().unwrap() - want).abs() < 0.01;
        assert!(near("peak_db", peak) && near("highest_db", peak) && near("rms_db", peak - 3.01), "{level}");
    }
    rig.expect(0, "check speakers --plot response.svg");
    assert!(
        ["sink 0, sink 1", "sink 2, sink 3"].iter().all(|label| rig.text("response.svg").contains(label))
    );
    assert!(rig.expect(2, "check adsb --plot response.svg").contains("no response"));
}
