//! Real recordings, from the folder that `WAVEGRAPH_RECORDINGS` names. Its manifest holds the truth.

use std::path::PathBuf;

use serde_json::Value;

use crate::rig::{Rig, events, frames};
use crate::signals::fit_tone;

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

#[test]
#[ignore = "needs WAVEGRAPH_RECORDINGS"]
fn fsk_finds_the_packets_that_rtl_433_finds() {
    let rig = Rig::new();
    for (path, entry) in entries("fsk_") {
        rig.write("in.cu8", std::fs::read(&path).unwrap());
        let mut found = Vec::new();
        for settings in entry["fsk"].as_array().unwrap() {
            let vars: String = settings
                .as_object()
                .unwrap()
                .iter()
                .map(|(name, value)| format!(" {name}={value}").replace('"', ""))
                .collect();
            found.extend(events(
                &rig.expect(0, &format!("run fsk input=in.cu8 source.rate={}{vars}", entry["sample_rate"])),
            ));
        }
        let (mut found, mut truth) = (
            frames(&found),
            entry["truth"]["frames"]
                .as_array()
                .unwrap()
                .iter()
                .map(|hex| hex.as_str().unwrap())
                .collect::<Vec<_>>(),
        );
        found.sort_unstable();
        truth.sort_unstable();
        assert_eq!(found, truth, "{path:?}");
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
        assert!(
            entry["truth"]["frames"]
                .as_array()
                .unwrap()
                .iter()
                .all(|hex| frames(&found).contains(&hex.as_str().unwrap())),
            "{path:?}"
        );
    }
}
