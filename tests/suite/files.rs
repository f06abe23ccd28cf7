//! Sample formats and containers.

use std::fs::File;

use num_complex::Complex64;
use serde_json::json;

use crate::rig::{Rig, graph};
use crate::signals::*;

#[test]
fn integer_formats_have_the_stated_scale() {
    let rig = Rig::new();
    rig.write("in.cu8", [0, 255]);
    rig.write("in.s16", [0, 0x80, 0, 0x40]);
    rig.run(&[
        "source: from = 'in.cu8', rate = 1",
        "sink: to = 'a.cf32'",
        "source: from = 'in.s16', rate = 1",
        "sink: to = 'b.f32'",
    ]);
    assert_eq!(rig.load("a.cf32"), [Complex64::new(-127.5 / 128.0, 127.5 / 128.0)]);
    assert_eq!(rig.load("b.f32"), [-1.0, 0.5].map(Complex64::from));
}

#[test]
fn damage_is_mended_and_counted() {
    let rig = Rig::new();
    rig.save("in.f32", &[0.5, 3.0, f64::NAN, -3.0].map(Complex64::from));
    rig.write("in.f32", [rig.read("in.f32"), vec![7]].concat());
    rig.write("graph.toml", graph(&["source: from = 'in.f32', rate = 4", "sink: to = 'out.s8'"]));
    rig.expect(0, "run graph.toml --report report.json");
    let report = rig.json("report.json");
    assert_eq!(
        (rig.read("out.s8"), &report["clipped"], &report["non_finite"]),
        (vec![64, 127, 0, 128], &json!(2), &json!(1))
    );
    assert!(
        rig.text("stderr").contains("1 byte(s) at the end")
            && rig.text("stderr").contains("2 values clipped")
    );
}

#[test]
fn wav_from_another_program_passes_through_a_pipe_and_back() {
    let rig = Rig::new();
    let spec = hound::WavSpec {
        channels: 3,
        sample_rate: 22_050,
        bits_per_sample: 24,
        sample_format: hound::SampleFormat::Int,
    };
    let values: Vec<i32> = (0..30_000).map(|n| n * 557 - 8_388_608).collect();
    let mut writer = hound::WavWriter::create(rig.path("in.wav"), spec).unwrap();
    values.iter().for_each(|&value| writer.write_sample(value).unwrap());
    writer.finalize().unwrap();
    rig.write(
        "graph.toml",
        graph(&["source: from = '-', format = 'wav'", "sink: to = 'out.wav', format = 's24'"]),
    );
    assert!(
        rig.finish(rig.command("run graph.toml").stdin(File::open(rig.path("in.wav")).unwrap()))
            .status
            .success()
    );
    let reader = hound::WavReader::open(rig.path("out.wav")).unwrap();
    assert_eq!(reader.spec(), spec);
    assert_eq!(reader.into_samples().map(Result::unwrap).collect::<Vec<i32>>(), values);
}

#[test]
fn sigmf_carries_rate_and_centre_frequency() {
    let (rig, x) = (Rig::new(), noise(0.1, 1000, 0));
    rig.save("in.cf32", &x);
    rig.run(&[
        "source: from = 'in.cf32', rate = '250k', frequency = '433.92M'",
        "shift: by = '20k'",
        "sink: to = 'r.sigmf-meta', format = 'cs16'",
    ]);
    let meta = rig.json("r.sigmf-meta");
    assert_eq!(
        (&meta["global"]["core:datatype"], &meta["captures"][0]["core:frequency"]),
        (&json!("ci16_le"), &json!(433.9e6))
    );
    rig.run(&[
        "source: from = 'r.sigmf-data'",
        "tune: frequency = '433.92M', bandwidth = '200k'",
        "sink: to = 'out.cf32'",
    ]);
    assert!(error_db(&rig.load("out.cf32"), &x) < -70.0);
    rig.expect(0, "info r.sigmf-meta --json");
    let info = rig.json("stdout");
    assert_eq!(
        (&info["rate"], &info["samples"], &info["origins"]["rate"]),
        (&json!(250e3), &json!(1000), &json!("header"))
    );
}

#[test]
fn start_duration_and_repeat_choose_the_samples() {
    let rig = Rig::new();
    rig.write("in.s8", [0, 1, 2, 3, 4, 5, 6]);
    rig.run(&[
        "source: from = 'in.s8', rate = 1, start = 2, duration = 3, repeat = true",
        "tone: frequency = 0, amplitude = 0, rate = 1, duration = 7",
        "add: input = ['source', 'tone']",
        "sink: to = 'out.s8'",
    ]);
    assert_eq!(rig.read("out.s8"), [2, 3, 4, 2, 3, 4, 2]);
}

#[test]
fn coefficient_files_are_found_beside_the_graph_and_overrides_from_here() {
    let rig = Rig::new();
    rig.write("in.s8", [10]);
    rig.write("sub/taps.txt", "1\n2\n");
    rig.write("taps.txt", "3");
    rig.write(
        "sub/g.toml",
        graph(&[
            "source: from = 'in.s8', rate = 1",
            "fir: taps = 'taps.txt'",
            "sink: to = '-', format = 's8'",
        ]),
    );
    for (arguments, want) in
        [("", &[10, 20][..]), ("fir.taps=taps.txt", &[30]), ("fir.taps=[4,5]", &[40, 50])]
    {
        assert_eq!(rig.expect(0, &format!("run sub/g.toml {arguments}")).as_bytes(), want);
    }
}
