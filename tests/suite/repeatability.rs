//! The output does not depend on the chunk size or the threads.

use rand::RngExt;

use crate::packets::{hdlc_bits, with_check};
use crate::rig::{Rig, graph};
use crate::signals::{noise, nrz, random, sum};

const SCHEDULES: [&str; 4] = [
    "--chunk 1 --threads 1",
    "--chunk 37 --threads 3",
    "--chunk 1000 --threads 2",
    "--chunk 100000 --threads 64",
];

/// Runs `graph.toml` in several ways, and returns the files that all of them wrote.
pub fn outputs(rig: &Rig, files: &[&str]) -> Vec<Vec<u8>> {
    let run = |flags: &str| {
        rig.expect(0, &format!("run graph.toml {flags}"));
        files.iter().map(|file| rig.read(file)).collect::<Vec<_>>()
    };
    let usual = run("");
    for flags in SCHEDULES {
        assert!(run(flags) == usual, "{flags} changes the output of\n{}", rig.text("graph.toml"));
    }
    usual
}

fn save_packets(rig: &Rig) {
    let packets = nrz(&"0000aaaa2dd4c0ffee00".repeat(12), 10.0);
    let packets = sum(&packets, &noise(0.1, packets.len(), 0));
    rig.save("in.cf32", &packets);
    rig.save("in.f32", &packets);
    rig.write("in.bits", hdlc_bits(&with_check(&[0xf1; 300])).into_iter().map(u8::from).collect::<Vec<_>>());
    rig.write("capture.cu8", rig.read("in.f32"));
}

/// The shared jig: each block's documented example, on every kind of input that it takes.
#[test]
fn every_block_repeats_itself() {
    let rig = Rig::new();
    save_packets(&rig);
    let inputs = [
        "type = 'source'\nfrom = 'in.f32'\nrate = '48k'",
        "type = 'source'\nfrom = 'in.cf32'\nrate = '48k'",
        "type = 'source'\nfrom = 'in.cf32'\nrate = '48k'\nchannels = 3",
        "type = 'source'\nfrom = 'in.f32'\nrate = '48k'\n[[block]]\ntype = 'wavelet_analysis'\nwavelet = 'db4'\nlevels = 4",
        "type = 'source'\nfrom = 'in.f32'\nrate = '192k'",
        "type = 'source'\nfrom = 'in.bits'\nrate = '48k'",
        "type = 'source'\nfrom = 'in.bits'\nrate = '48k'\n[[block]]\ntype = 'packet'\nword = '2dd4'\nbytes = 200\ncrc = 'CRC-16/MODBUS'\n[[block]]\ntype = 'frame'\nword = '2dd4'\nbytes = 208",
        "type = 'bits'\nbaud = '48k'\nduration = 0.1",
        "type = 'source'\nname = 'raw'\nfrom = 'in.f32'\nrate = '48k'\n[[block]]\ntype = 'sync'\nname = 'finder'\nword = 'aaaa2dd4'\nbaud = 4800\n[[block]]\ntype = 'delay'\nsamples = 3\ninput = 'finder.tagged'",
    ];
    let reference = rig.expect(0, "blocks --markdown");
    let examples: Vec<&str> =
        reference.split("```toml").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    assert_eq!(examples.len(), rig.expect(0, "blocks").lines().filter(|line| line.starts_with("  ")).count());
    // `plugins.rs` has `ladspa`, which needs a library. `normalize` is a `gain`, but needs a longer input than these.
    // The rest need real messages, and `tests/formats` tries their schedules.
    let others = [
        "ladspa",
        "normalize",
        "pocsag",
        "ais",
        "rds",
        "pulses",
        "fields",
        "reed_solomon",
        "bch",
        "golay",
        "viterbi",
        "bursts",
    ]
    .map(|name| format!("\"{name}\""));
    let fits_jig = |example: &&str| !others.iter().any(|name| example.contains(name));
    for example in examples.into_iter().filter(fits_jig) {
        let second = "[[block]]\ntype = 'noise'\nname = 'second'\nrate = '48k'\nduration = 0.05\n";
        let (sink, file) = if example.contains("\"sink\"") {
            ("", "audio.wav")
        } else if example.contains("\"plot\"") {
            ("", "signal.png")
        } else {
            ("[[block]]\ntype = 'sink'\nto = 'out'\n", "out")
        };
        let mut gave_output = false;
        for input in inputs {
            rig.write("graph.toml", format!("{second}[[block]]\n{input}\nname = 'first'\n{example}{sink}"));
            if rig.finish(&mut rig.command("check graph.toml")).status.success() {
                gave_output |= outputs(&rig, &[file])[0].iter().any(|&byte| byte != 0);
            }
        }
        assert!(gave_output, "no input gives any output from{example}");
    }
}

/// Chains that keep a real stream real and at 48 kHz, with very unequal delays and batches.
fn random_chain(random: &mut impl RngExt) -> Vec<String> {
    let size = random.random_range(2..40);
    let other = ["8k", "44.1k", "47999", "96k", "250k"][size % 5];
    match random.random_range(0..10) {
        0 => vec![format!("gain: db = -{size}")],
        1 => vec![format!("delay: samples = {}", size * size * size)],
        2 => vec![format!("lowpass: pass = '5k', stop = {}", 5000 + 150 * size)],
        3 => vec![
            format!("resample: rate = '{other}', attenuation = 50"),
            "resample: rate = '48k', attenuation = 50".into(),
        ],
        4 => vec![format!("cic: decimate = {size}"), format!("cic: interpolate = {size}")],
        5 => vec![format!("spline: rate = '{other}'"), "spline: rate = '48k'".into()],
        6 => vec![
            "fm_mod: deviation = '3k'".into(),
            format!("shift: by = {size}"),
            "fm_demod: deviation = '3k'".into(),
        ],
        7 => vec!["dc_block:".into(), format!("wavelet_denoise: threshold = -20, levels = {}", 1 + size % 7)],
        8 => vec![
            format!("fir: taps = [1, 2], decimate = {}", size * size),
            format!("fir: taps = [0.5], interpolate = {}", size * size),
        ],
        _ => vec!["sync: word = 'aaaa2dd4', baud = 4800, threshold = 0.5".into()],
    }
}

#[test]
fn random_graphs_repeat_themselves_and_never_stall() {
    let rig = Rig::new();
    save_packets(&rig);
    for seed in 0..40 {
        let mut random = random(seed);
        let mut blocks = vec![
            "source: name = 'file', from = 'in.f32', rate = '48k'".to_owned(),
            format!("noise: name = 'other', rate = '48k', duration = 0.{}", random.random_range(0..4)),
            "tone: name = 'endless', rate = '48k', frequency = 700".into(),
        ];
        let mut outs = vec!["file".to_owned(), "other".into()];
        for _ in 0..random.random_range(2..9) {
            let mut pick = || outs[random.random_range(0..outs.len())].clone();
            let (mut input, partner) = (pick(), pick());
            let chain = match random.random_range(0..8) {
                0 => vec![format!("multiply: input = ['endless', '{input}']")],
                1 | 2 => vec![format!("add: input = ['{input}', '{partner}']")],
                _ => random_chain(&mut random),
            };
            for block in chain {
                let (name, (kind, params)) = (format!("b{}", blocks.len()), block.split_once(':').unwrap());
                let wired =
                    if params.contains("input") { String::new() } else { format!("input = '{input}',") };
                blocks.push(format!("{kind}: name = '{name}', {wired}{params}"));
                input = if kind == "sync" { name + ".tagged" } else { name };
            }
            outs.push(input);
        }
        blocks.push(format!("merge: input = {outs:?}"));
        blocks.push(format!("sink: to = 'samples', align = {}", seed % 2 == 0));
        blocks.extend(["tags: input = 'merge'".into(), "sink: to = 'events'".into()]);
        rig.write("graph.toml", graph(&blocks.iter().map(String::as_str).collect::<Vec<_>>()));
        assert!(!outputs(&rig, &["samples", "events"])[0].is_empty());
    }
}
