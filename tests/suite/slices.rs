//! Time slices of a recording give the bits of one pass through it.

use serde_json::json;

use crate::rig::{Rig, graph, random_bytes};

/// Runs `graph.toml` in one pass and in slices, and compares its output and what it reports.
#[track_caller]
fn assert_slices_agree(rig: &Rig, files: &[&str]) {
    let run = |flags: &str| {
        rig.expect(0, &format!("run graph.toml {flags} --report report.json"));
        let report = rig.json("report.json");
        let blocks = report["blocks"].as_array().unwrap().iter();
        let counts: Vec<_> =
            blocks.map(|block| (block["samples"].clone(), block["non_finite"].clone())).collect();
        let said = rig.text("stderr");
        let said: Vec<String> =
            said.lines().filter(|line| !line.contains(" of signal in ")).map(Into::into).collect();
        (files.iter().map(|file| rig.read(file)).collect::<Vec<_>>(), counts, said)
    };
    let whole = run("--threads 1");
    for flags in ["--threads 2", "--threads 3 --chunk 777", "--threads 64 --chunk 100000"] {
        let sliced = run(flags);
        assert_eq!((&sliced.1, &sliced.2), (&whole.1, &whole.2), "{flags}: {}", rig.text("graph.toml"));
        assert!(sliced.0 == whole.0, "{flags} changes the output of {}", rig.text("graph.toml"));
    }
}

#[test]
fn every_kind_of_filter_gives_the_same_bits() {
    let rig = Rig::new();
    rig.write("in.cs8", random_bytes(2 * 3_400_013));
    let taps: Vec<f64> = random_bytes(90).iter().map(|&byte| f64::from(byte) / 2e4).collect();
    let long = format!("fir: taps = {taps:?}");
    let chains: [&[&str]; 7] = [
        &[
            "tune: offset = 251234.5, bandwidth = '200k', rate = '240k'",
            "fm_demod: deviation = '75k'",
            "resample: rate = '48k'",
        ],
        &["tune: offset = '-600k', bandwidth = '12k', rate = '24k'"],
        &["gain: db = -3", "shift: by = 1001", "magnitude", "resample: rate = '2.205M', attenuation = 60"],
        &[&long, "shift: by = -77.7"],
        &["real", &long, "fir: taps = [1, 2, 3], interpolate = 2, decimate = 3"],
        &["resample: rate = '1999k', attenuation = 50"],
        &["tune: offset = '7k', bandwidth = '12.5k'", "squelch: threshold = -40"],
    ];
    for chain in chains {
        let source = "source: from = 'in.cs8', rate = '2.4M', start = 0.01";
        rig.write("graph.toml", graph(&[&[source], chain, &["sink: to = 'out'"]].concat()));
        assert_slices_agree(&rig, &["out"]);
    }
}

#[test]
fn a_recording_keeps_its_tags_and_its_count_of_bad_values() {
    let rig = Rig::new();
    let value = |(n, byte): (usize, u8)| if n % 50_021 == 0 { f32::NAN } else { f32::from(byte) / 256.0 };
    rig.write(
        "in.sigmf-data",
        random_bytes(2 * 1_200_000)
            .into_iter()
            .enumerate()
            .flat_map(|pair| value(pair).to_be_bytes())
            .collect::<Vec<u8>>(),
    );
    let global = json!({"core:datatype": "cf32_be", "core:sample_rate": 1e6, "core:version": "1.0.0"});
    let capture =
        json!({"core:sample_start": 0, "core:frequency": 100e6, "core:datetime": "2020-01-02T03:04:05Z"});
    let annotations =
        [0, 131_100, 700_001, 1_199_999].map(|start| json!({"core:sample_start": start, "core:label": "x"}));
    rig.write(
        "in.sigmf-meta",
        json!({"global": global, "captures": [capture], "annotations": annotations}).to_string(),
    );
    let blocks = [
        "source: from = 'in.sigmf-meta'",
        "tune: frequency = '100.1M', bandwidth = '50k'",
        "sink: to = 'out.sigmf-meta'",
        "tags: input = 'tune'",
        "sink: to = 'events'",
    ];
    rig.write("graph.toml", graph(&blocks));
    assert_slices_agree(&rig, &["out.sigmf-data", "out.sigmf-meta", "events"]);
    assert_eq!(rig.text("events").lines().count(), 5);
}

#[test]
fn slices_run_on_more_threads_than_the_graph_has_stages() {
    let rig = Rig::new();
    rig.write("in.cs8", random_bytes(2 * 3_400_000));
    rig.write(
        "graph.toml",
        graph(&["source: from = 'in.cs8', rate = '1M'", "shift: by = 5", "sink: to = 'null:'"]),
    );
    rig.expect(0, "run graph.toml --threads 5 --report report.json");
    assert_eq!(rig.json("report.json")["threads"], 5);
}

#[test]
fn a_reader_that_leaves_ends_the_slices() {
    let rig = Rig::new();
    rig.write("in.cs8", random_bytes(2 * 3_400_000));
    rig.write(
        "graph.toml",
        graph(&["source: from = 'in.cs8', rate = '1M'", "shift: by = 5", "sink: to = '-'"]),
    );
    let mut running =
        rig.start(rig.command("run graph.toml --threads 3").stdout(std::process::Stdio::piped()));
    std::io::Read::read_exact(&mut running.0.stdout.take().unwrap(), &mut [0; 1000]).unwrap();
    assert_eq!(running.exit_code(), Some(0));
}
