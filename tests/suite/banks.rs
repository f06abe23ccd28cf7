//! `tune` with a list of channels.

use std::f64::consts::TAU;

use num_complex::Complex64;
use wavegraph::{Graph, Options, Pipeline, Registry};

use crate::air::*;
use crate::repeatability::outputs;
use crate::rig::{Rig, graph};
use crate::signals::*;

fn channel_of(y: &[Complex64], index: usize, count: usize) -> Signal {
    y.iter().skip(index).step_by(count).copied().collect()
}

#[test]
fn each_channel_meets_the_mask_and_keeps_its_phase() {
    let rig = Rig::new();
    // The rates divide evenly, do not, need a long filter, and stay as they are.
    for (from, to, bandwidth, stop) in [
        (1.2e6, 25e3, 12.5e3, 18e3),
        (1.024e6, 44.1e3, 15e3, 9e3),
        (960e3, 8e3, 2e3, 1.05e3),
        (48e3, 48e3, 20e3, 12e3),
    ] {
        let offsets = [-0.5 * from, -0.123_456 * from, 0.0, 0.31 * from];
        for (index, offset) in offsets.into_iter().enumerate() {
            let length = (0.4 * from) as usize;
            let wanted = tone(0.1, offset + 0.499 * bandwidth, from, length);
            let x = sum(
                &wanted,
                &sum(&tone(0.1, offset - stop, from, length), &tone(0.1, offset + 0.43 * from, from, length)),
            );
            let settings = format!("bandwidth = {bandwidth}, rate = {to}, stop = {stop}");
            rig.save("in.cf32", &x);
            let source = format!("source: from = 'in.cf32', rate = {from}");
            rig.run(&[
                &source,
                &format!("tune: offset = {offsets:?}, {settings}"),
                "sink: to = 'out.cf32', align = true",
            ]);
            let (gain, purity) =
                fit_tone(&channel_of(&rig.load("out.cf32"), index, 4), 0.499 * bandwidth, to);
            assert!(db(gain.norm() / 0.1).abs() < 0.1, "{from} {offset}: {gain}");
            // `align` works to the nearest sample, and the delay is whole only if the bank does all the filtering.
            let late = if to == 25e3 { 1e-3 } else { 0.501 };
            assert!(gain.arg().abs() < late * TAU * 0.499 * bandwidth / to, "{from} {offset}: {gain}");
            assert!(purity > 77.0, "{from} {offset}: {purity}");
        }
    }
}

#[test]
fn a_bank_repeats_itself() {
    let rig = Rig::new();
    rig.save("in.cf32", &noise(0.1, 30_000, 0));
    let tune = "tune: offset = [-9000, 1234.5], bandwidth = '2k', afc = true";
    rig.write("graph.toml", graph(&["source: from = 'in.cf32', rate = '96k'", tune, "sink: to = 'out'"]));
    assert!(!outputs(&rig, &["out"])[0].is_empty());
}

#[test]
fn a_list_of_1024_stations_gives_a_channel_each() {
    let rig = Rig::new();
    let stations: Vec<f64> = (0..1024).map(|k| 99.2e6 + 1_555.5 * f64::from(k)).collect();
    rig.save("in.cf32", &tone(0.5, stations[1000] - 100e6 + 100.0, 2e6, 400_000));
    let tune = format!("tune: frequency = {stations:?}, bandwidth = '1k', rate = '2k'");
    let source = "source: from = 'in.cf32', rate = '2M', frequency = '100M'";
    rig.run(&[
        source,
        &tune,
        "split",
        "sink: input = 'split.1000', to = 'one.sigmf-meta'",
        "sink: input = 'tune', to = 'all.cf32'",
    ]);
    assert_eq!(rig.json("one.sigmf-meta")["captures"][0]["core:frequency"], stations[1000]);
    let [ours, next] = [1000, 1001].map(|index| rms(middle(&channel_of(&rig.load("all.cf32"), index, 1024))));
    assert!((ours - 0.5).abs() < 0.01 && next < 1e-4, "{ours} {next}");
}

#[test]
fn the_list_is_live() {
    let rig = Rig::new();
    rig.save("in.cf32", &tone(0.5, 10_100.0, 96e3, 48_000));
    let source = format!("source: from = '{}', rate = '96k'", rig.path("in.cf32").display());
    let sink = format!("sink: to = '{}'", rig.path("out.cf32").display());
    let graph = Graph::parse(
        "bank",
        &graph(&[&source, "tune: offset = [0, 10000], bandwidth = '2k', rate = '4k'", &sink]),
    )
    .unwrap();
    let pipeline = Pipeline::open(&graph.plan(&Registry::builtin()).unwrap(), &Options::default()).unwrap();
    for wrong in ["1k", "[1k, 2k, 3k]", "[1k, 50k]"] {
        assert!(pipeline.handle().set("tune.offset", wrong).is_err(), "{wrong}");
    }
    pipeline.handle().set("tune.offset", "[9.7k, -20k]").unwrap();
    pipeline.run().unwrap();
    let y = rig.load("out.cf32");
    assert!(
        fit_tone(&channel_of(&y, 0, 2), 400.0, 4e3).1 > 80.0 && rms(middle(&channel_of(&y, 1, 2))) < 1e-4
    );
}

#[test]
fn channels_takes_a_list_of_frequencies() {
    let rig = Rig::new();
    let station = |offset: f64, pitch: f64| {
        moved(&sampled(1e6, 0.5, |t| Complex64::cis(swing(1500.0, pitch, 0.0, t))), offset, 1e6)
    };
    rig.save("in.cf32", &sum(&station(-301_300.0, 600.0), &station(77_000.0, 900.0)));
    let input = "input=in.cf32 source.rate=1M source.frequency=145.5M";
    rig.expect(0, &format!("run channels {input} frequency=[145.577M,145.1987M] output={{channel}}.f32"));
    for (name, pitch) in [("0.f32", 900.0), ("1.f32", 600.0)] {
        assert!(running_sinad(middle(&rig.load(name)), pitch, 12.5e3) > 35.0, "{name}");
    }
}
