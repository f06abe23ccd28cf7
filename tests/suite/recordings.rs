//! Real recordings, from the folder that `WAVEGRAPH_RECORDINGS` names. Its manifest holds the truth.

use std::path::PathBuf;

use serde_json::Value;

use crate::rig::{Rig, events, frames};
use crate::signals::{fit_tone, noise};

fn entries(prefix: &str) -> Vec<(PathBuf, Value)> {
    let folder =
        std::path::absolute(std::env::var_os("WAVEGRAPH_RECORDINGS").expect("set WAVEGRAPH_RECORDINGS"))
            .unwrap();
    let manifest: Vec<Value> =
        serde_json::from_slice(&std::fs::read(folder.join("manifest.json")).unwrap()).unwrap();
    let chosen = manifest.into_iter().filter(|entry| entry["file"].as_str().unwrap().starts_with(prefix));
    let chosen: Vec<_> = chosen.map(|entry| (folder.join(entry["file"].as_str().unwrap()), entry)).collect();
    assert!(!chosen.is_empty());
    chosen
}

fn listed<'a>(entry: &'a Value, key: &str) -> Vec<&'a str> {
    entry["truth"][key].as_array().unwrap().iter().map(|hex| hex.as_str().unwrap()).collect()
}

/// The frames in `in.cu8`, sorted, with the baud rate `error` times what it should be.
fn fsk_frames(rig: &Rig, entry: &Value, error: f64) -> Vec<String> {
    let run = |settings: &Value| {
        let vars: String = settings
            .as_object()
            .unwrap()
            .iter()
            .map(|(name, value)| format!(" {name}={value}").replace('"', ""))
            .collect();
        let (rate, baud) = (&entry["sample_rate"], settings["baud"].as_f64().unwrap() * error);
        events(&rig.expect(0, &format!("run fsk input=in.cu8 source.rate={rate}{vars} baud={baud}")))
    };
    let found: Vec<Value> = entry["fsk"].as_array().unwrap().iter().flat_map(run).collect();
    let mut found: Vec<String> = frames(&found).into_iter().map(String::from).collect();
    found.sort_unstable();
    found
}

#[test]
#[ignore = "needs WAVEGRAPH_RECORDINGS"]
fn fsk_finds_the_packets_that_rtl_433_finds() {
    let rig = Rig::new();
    for (path, entry) in entries("fsk_") {
        rig.write("in.cu8", std::fs::read(&path).unwrap());
        for error in [1.0, 0.98, 1.02] {
            assert_eq!(fsk_frames(&rig, &entry, error), listed(&entry, "frames"), "{path:?} {error}");
        }
    }
}

/// Both get the same bytes. rtl_433 has no decoder for one of the sensors, so that capture is left out.
#[test]
#[ignore = "needs WAVEGRAPH_RECORDINGS and rtl_433"]
fn fsk_bears_3_db_more_noise_than_rtl_433() {
    let (rig, mut captures) = (Rig::new(), entries("fsk_"));
    captures.retain(|(_, entry)| entry["note"].is_null());
    let all: usize = captures.iter().map(|(_, entry)| listed(entry, "frames").len()).sum();
    let decoded = |level: i32, decode: &dyn Fn(&Value) -> usize| {
        let capture = |((path, entry), seed): (&(PathBuf, Value), u64)| {
            let (clean, deviation) =
                (std::fs::read(path).unwrap(), 128.0 * 10f64.powf(f64::from(level) / 20.0) / 2f64.sqrt());
            let added = noise(deviation, clean.len() / 2, seed).into_iter().flat_map(|z| [z.re, z.im]);
            // Both are scaled down, so that the noise does not clip.
            let scale = 128.0 / (128.0 + 2.0 * deviation);
            let noisy = clean
                .iter()
                .zip(added)
                .map(|(&x, noise)| ((f64::from(x) - 127.5 + noise) * scale + 128.0) as u8);
            rig.write("in.cu8", noisy.collect::<Vec<_>>());
            decode(entry)
        };
        2 * captures.iter().zip(0..).map(capture).sum::<usize>() >= all
    };
    let ours = |entry: &Value| {
        let found = fsk_frames(&rig, entry, 1.0);
        listed(entry, "frames").iter().filter(|&&hex| found.iter().any(|other| other == hex)).count()
    };
    let theirs = |entry: &Value| {
        let count = |detector: &str| {
            rig.finish(&mut rig.program(
                "rtl_433",
                &format!("-c 0 -s {} -Y {detector} -r in.cu8 -F json", entry["sample_rate"]),
            ));
            rig.text("stdout").lines().count().min(listed(entry, "frames").len())
        };
        count("classic").max(count("minmax"))
    };
    let levels: Vec<i32> = (-30..15).collect();
    let most = |decode: &dyn Fn(&Value) -> usize| {
        levels[levels.partition_point(|&level| decoded(level, decode)) - 1]
    };
    let (ours, theirs) = (most(&ours), most(&theirs));
    println!("half are decoded with noise at {ours} dBFS; by rtl_433 at {theirs} dBFS");
    assert!(ours >= theirs + 3);
}

#[test]
#[ignore = "needs WAVEGRAPH_RECORDINGS"]
fn adsb_finds_what_dump1090_finds_and_more() {
    let (rig, (path, entry)) = (Rig::new(), entries("adsb/").remove(0));
    rig.write("in.cu8", std::fs::read(path).unwrap());
    rig.run(&[
        "source: from = 'in.cu8', rate = '2M'",
        "resample: rate = '2.4M', pass = '0.95M', stop = '1.05M'",
        "sink: to = 'fast.cf32'",
    ]);
    for (input, least) in [("in.cu8 source.rate=2M", 290), ("fast.cf32 source.rate=2.4M", 250)] {
        let found = events(&rig.expect(0, &format!("run adsb input={input}")));
        let missed = listed(&entry, "frames").into_iter().filter(|hex| !frames(&found).contains(hex)).count();
        println!("{input}: {} frames, {missed} of dump1090's missed", found.len());
        assert!(found.len() >= least && missed <= 3);
    }
}

#[test]
#[ignore = "needs WAVEGRAPH_RECORDINGS"]
fn whitened_satellite_frames_pass_their_crc() {
    let rig = Rig::new();
    let layouts = [
        "bytes = 37, whitening = 'si446x'",
        "bytes = 258, whitening = 'pn9', length_field = [0, 8], length_base = 3",
    ];
    for ((path, entry), layout) in entries("sat_syncword").into_iter().zip(layouts) {
        rig.write("in.wav", std::fs::read(&path).unwrap());
        let found = events(&rig.run(&[
            "source: from = 'in.wav'",
            &format!(
                "sync: word = {}, baud = {}, threshold = 0.7",
                entry["signal"]["sync"], entry["signal"]["baud"]
            ),
            &format!("frame: {layout}"),
            "crc: model = 'CRC-16/CMS'",
            "sink: to = '-'",
        ]));
        assert!(
            listed(&entry, "crc_valid_frames").iter().all(|hex| frames(&found).contains(hex)),
            "{path:?}"
        );
    }
}

#[test]
#[ignore = "needs WAVEGRAPH_RECORDINGS"]
fn a_broadcast_has_its_stereo_pilot() {
    let rig = Rig::new();
    rig.write("in.cf32", std::fs::read(&entries("fm_broadcast/downsample")[0].0).unwrap());
    let tune = "tune: offset = '-5k', bandwidth = '60k', stop = '40k', rate = '240k'";
    rig.run(&[
        "source: from = 'in.cf32', rate = '240k'",
        tune,
        "fm_demod: deviation = '75k'",
        "sink: to = 'out.f32'",
    ]);
    let y = rig.load("out.f32");
    let level = |frequency: f64| fit_tone(&y, frequency, 240e3).0.norm();
    let strongest = (18_950..19_050)
        .map(|hertz| (level(hertz.into()), hertz))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .unwrap();
    assert!((18_997..=18_999).contains(&strongest.1), "{strongest:?}");
}

#[test]
#[ignore = "needs WAVEGRAPH_RECORDINGS"]
fn ax25_finds_the_frames_that_direwolf_finds() {
    let rig = Rig::new();
    for (path, entry) in [entries("ax25_"), entries("sat_ax25_")].concat() {
        rig.write("in.wav", std::fs::read(&path).unwrap());
        let found = events(&rig.expect(0, &format!("run ax25-{} input=in.wav", entry["signal"]["baud"])));
        assert!(listed(&entry, "frames").iter().all(|hex| frames(&found).contains(hex)), "{path:?}");
    }
}
