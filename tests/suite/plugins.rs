//! Plugins in Rust and in C, built here and loaded by the program; and LADSPA.
#![cfg(target_os = "linux")]

use std::process::Command;
use std::sync::LazyLock;

use num_complex::Complex64;

use crate::repeatability::outputs;
use crate::rig::{Rig, graph};
use crate::signals::*;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The folder of the Rust plugins. It is not the one of this build, which cargo may have locked.
static BUILT: LazyLock<String> = LazyLock::new(|| {
    let target = concat!(env!("CARGO_TARGET_TMPDIR"), "/plugins");
    let arguments =
        ["build", "--quiet", "-p", "noise-blanker", "-p", "faulty-plugin", "--target-dir", target];
    assert!(Command::new(env!("CARGO")).args(arguments).current_dir(ROOT).status().unwrap().success());
    format!("{target}/debug")
});

/// Builds `lib/libiq_balance.so` against a header of that version.
fn build_in_c(rig: &Rig, version: u32) {
    let header = include_str!("../../plugins/wavegraph.h")
        .replace("WG_INTERFACE 2", &format!("WG_INTERFACE {version}"));
    rig.write("lib/wavegraph.h", header);
    rig.write("lib/plugin.c", include_str!("../../plugins/iq-balance/iq_balance.c"));
    rig.tool("cc", "-std=c99 -Wall -Wextra -Wpedantic -Werror -O2 -shared -fPIC lib/plugin.c -o lib/libiq_balance.so -lm");
}

fn write_graph(rig: &Rig, plugin: &str, block: &str, extension: &str) {
    let blocks = [
        &format!("source: from = 'in.{extension}', rate = '48k'"),
        block,
        &format!("sink: to = 'out.{extension}'"),
    ];
    rig.write("graph.toml", format!("plugins = ['{plugin}']\n{}", graph(&blocks)));
}

#[test]
fn the_noise_blanker_removes_clicks_and_leaves_the_signal() {
    let (rig, clean) = (Rig::new(), tone(0.01, 1000.0, 48e3, 20_000));
    let mut x = clean.clone();
    x.iter_mut().skip(500).step_by(1000).for_each(|x| *x += 5.0);
    rig.save("in.cf32", &x);
    write_graph(&rig, &format!("{}/noise_blanker", *BUILT), "noise_blanker: hold = 0", "cf32");
    outputs(&rig, &["out.cf32"]);
    let want: Signal = (0..).zip(&clean).map(|(n, x)| x * f64::from(n % 1000 != 500)).collect();
    assert!(error_db(&rig.load("out.cf32"), &want) < -130.0);
    assert!(
        rig.expect(0, &format!("blocks noise_blanker --plugin {}/libnoise_blanker.so", *BUILT))
            .contains("12 dB")
    );
    assert!(rig.expect(2, "check graph.toml noise_blanker.treshold=9").contains("did you mean `threshold`"));
    assert!(rig.expect(2, "check graph.toml noise_blanker.threshold=99").contains("give 3 to 60"));
}

#[test]
fn the_plugin_in_c_removes_the_mirror_image() {
    let rig = Rig::new();
    build_in_c(&rig, 1);
    let skew = |z: &Complex64| Complex64::new(z.re + 0.1, 1.1 * z.im + 0.08 * z.re);
    rig.save("in.cf32", &tone(0.3, 3100.0, 48e3, 48_000).iter().map(skew).collect::<Signal>());
    write_graph(&rig, "lib/iq_balance", "iq_balance", "cf32");
    outputs(&rig, &["out.cf32"]);
    let image = |name: &str| db(fit_tone(&rig.load(name), -3100.0, 48e3).0.norm() / 0.3);
    assert!(image("in.cf32") > -30.0 && image("out.cf32") < -65.0, "{}", image("out.cf32"));
    let message = rig.expect(2, "check graph.toml iq_balance.averaging=1ms");
    assert!(message.contains("under 100 samples") && message.contains("^^^"), "{message}");
}

#[test]
fn a_plugin_that_cannot_be_used_is_explained_and_none_is_loaded_unasked() {
    let rig = Rig::new();
    build_in_c(&rig, 3);
    rig.write("in.cf32", [0; 8]);
    for (plugin, cause) in [
        ("lib/iq_balance", "version 3 of the interface"),
        ("iq_balance", "does not exist"),
        ("in.cf32", "cannot use the plugin"),
    ] {
        write_graph(&rig, plugin, "iq_balance", "cf32");
        let message = rig.expect(2, "run graph.toml");
        assert!(
            message.contains(cause) && message.contains("graph.toml:1:") && !rig.path("out.cf32").exists(),
            "{message}"
        );
    }
    build_in_c(&rig, 1);
    std::fs::copy(rig.path("lib/libiq_balance.so"), rig.path("libiq_balance.so")).unwrap();
    rig.write("graph.toml", graph(&["noise: rate = 8", "iq_balance", "sink: to = 'null:'"]));
    assert!(rig.expect(2, "check graph.toml").contains("no block type `iq_balance`"));
}

#[test]
fn a_plugin_that_fails_ends_the_run_with_its_files_finished() {
    let rig = Rig::new();
    rig.write("in.f32", [0; 40_000]);
    write_graph(&rig, &format!("{}/faulty_plugin", *BUILT), "faulty", "f32");
    for (fault, cause) in [
        ("panic", "it panicked: out of cheese"),
        ("error", "worn out; rest it"),
        ("silence", "declares 1 for every 1"),
    ] {
        let message =
            rig.expect(1, &format!("run graph.toml --chunk 100 faulty.fault={fault} sink.to=out.wav"));
        assert!(message.contains("block `faulty` failed") && message.contains(cause), "{message}");
        assert_eq!(hound::WavReader::open(rig.path("out.wav")).unwrap().len(), 1000);
    }
    assert!(rig.expect(2, "check graph.toml faulty.fault=early").contains("it panicked: too soon"));
}

#[test]
#[ignore = "needs ladspa-sdk and swh-plugins"]
fn ladspa_plugins_do_what_their_own_host_makes_them_do() {
    let rig = Rig::new();
    rig.run(&["noise: rate = '48k', duration = 0.1", "gain: db = -20", "sink: to = 'in.wav'"]);
    for (library, label, controls, values) in [
        ("amp", "amp_mono", "{ gain = 0.5 }", "0.5"),
        ("filter.so", "lpf", "['1k']", "1000"),
        ("delay", "delay_5s", "'Dry/Wet=0.25,delay=0.01'", "0.01 0.25"),
        ("amp_1181", "amp", "-6", "-6"),
    ] {
        let block = format!("ladspa: library = '{library}', label = '{label}', controls = {controls}");
        rig.write(
            "graph.toml",
            graph(&[
                "source: from = 'in.wav'",
                "merge: input = ['source', 'source']",
                &block,
                "mono",
                "sink: to = 'out.f32'",
            ]),
        );
        outputs(&rig, &["out.f32"]);
        let file = format!("/usr/lib/ladspa/{}.so", library.trim_end_matches(".so"));
        rig.tool("applyplugin", &format!("{} theirs.wav {file} {label} {values}", plain_wav(&rig)));
        let theirs = hound::WavReader::open(rig.path("theirs.wav")).unwrap().into_samples::<i16>();
        let theirs: Signal = theirs.map(|sample| (f64::from(sample.unwrap()) / 32_768.0).into()).collect();
        let ours = rig.load("out.f32");
        assert!(
            ours.len() == 4800 && ours.iter().zip(&theirs).all(|(a, b)| (a - b).norm() < 1e-4),
            "{label}"
        );
    }
    for (arguments, cause) in [
        ("ladspa.label=amp_mono", "did you mean `amp`"),
        ("ladspa.controls=[1,2]", "too many controls"),
        ("ladspa.controls=volume=1", "the controls are: Amps gain (dB)"),
        ("ladspa.controls=1000", "give -70 to 70"),
        ("ladspa.library=in.wav", "no LADSPA library `in.wav`"),
    ] {
        let message = rig.expect(2, &format!("check graph.toml {arguments}"));
        assert!(message.contains(cause), "{message}");
    }
    rig.write("own/mine.so", std::fs::read("/usr/lib/ladspa/fast_lookahead_limiter_1913.so").unwrap());
    rig.write(
        "graph.toml",
        graph(&[
            "source: from = 'in.wav'",
            "merge: input = ['source', 'source']",
            "ladspa: library = 'mine'",
            "sink: to = 'null:'",
        ]),
    );
    rig.finish(rig.command("check graph.toml --json").env("LADSPA_PATH", rig.path("own")));
    assert_eq!(rig.json("stdout")["latency"], 0.005);
}

/// `applyplugin` reads only the shortest header.
fn plain_wav(rig: &Rig) -> String {
    let reader = hound::WavReader::open(rig.path("in.wav")).unwrap();
    let mut writer = hound::WavWriter::create(rig.path("plain.wav"), reader.spec()).unwrap();
    reader.into_samples::<i16>().for_each(|sample| writer.write_sample(sample.unwrap()).unwrap());
    "plain.wav".into()
}

#[test]
fn decoders_in_c_and_in_rust_pass_every_type_of_field() {
    let rig = Rig::new();
    rig.write("wavegraph.h", include_str!("../../plugins/wavegraph.h"));
    rig.write("beacon.c", include_str!("../../plugins/beacon/beacon.c"));
    rig.tool("cc", "-std=c99 -Wall -Wextra -Wpedantic -Werror -O2 -shared -fPIC beacon.c -o libbeacon.so");
    rig.write("in", b"\x2d\xd4N0CAL\xff\x83\x00\x0e");
    let blocks = graph(&[
        "source: from = 'in', format = 'bytes', rate = 100",
        "frame: word = '2dd4', bytes = 9",
        "beacon: step = 0.25",
        "echo:",
        "sink: to = 'out'",
    ]);
    rig.write("graph.toml", format!("plugins = ['beacon', '{}/faulty_plugin']\n{blocks}", *BUILT));
    let want = r#"{"type":"echo","time":0.0,"from":"beacon","both":["N0CAL�","moving"],"calm":false,"half":1.75,"less":-1}
{"type":"echo","time":0.0,"hex":"ab"}
"#;
    assert_eq!(String::from_utf8_lossy(&outputs(&rig, &["out"])[0]), want);
}

#[test]
fn a_decoder_of_samples_gives_times_on_the_axis_of_the_source() {
    let rig = Rig::new();
    rig.save(
        "in.cf32",
        &(0..9000).map(|n| Complex64::new(1.0, f64::from(n % 4800 == 480))).collect::<Signal>(),
    );
    let blocks =
        ["source: from = 'in.cf32', rate = '48k'", "fir: taps = [0.1, 1, 0.1]", "peaks:", "sink: to = 'out'"];
    rig.write("graph.toml", format!("plugins = ['{}/faulty_plugin']\n{}", *BUILT, graph(&blocks)));
    assert_eq!(
        outputs(&rig, &["out"])[0],
        b"{\"type\":\"peak\",\"time\":0.01}\n{\"type\":\"peak\",\"time\":0.11}\n"
    );
}
