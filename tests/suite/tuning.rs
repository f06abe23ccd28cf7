//! Tuning by frequency, frequency correction, and the help on a graph's variables.

use std::f64::consts::TAU;

use num_complex::Complex64;
use serde_json::json;
use wavegraph::{Graph, Options, Pipeline, Registry};

use crate::air::*;
use crate::rig::{Rig, events, frames};
use crate::signals::*;

const FSK: &str = "fsk bandwidth=80k baud=10k sync=2dd4 bytes=4";

/// `check` opens no radio, so this address is never reached.
const RADIO: &str = "input=rtl_tcp://127.0.0.1:1";

#[test]
fn every_receiver_places_a_radio_beside_its_frequency() {
    let rig = Rig::new();
    for name in
        ["wbfm", "wbfm-stereo", "nbfm", "am", "ssb", "aprs", "channel-send", FSK, "channels channels=1"]
    {
        let plan = rig.expect(0, &format!("check {name} {RADIO} frequency=145M output=null:"));
        assert!(plan.contains("centred on 145.6 MHz, clear of"), "{plan}");
        let slip = rig.expect(2, &format!("check {name} {RADIO} frequency=94.1 output=null:"));
        assert!(slip.contains("did you mean 94.1M?") && slip.contains("frequency=94.1\n"), "{slip}");
        assert!(rig.expect(2, &format!("check {name} {RADIO}")).contains("add frequency=VALUE"));
    }
    rig.expect(0, &format!("check adsb {RADIO}"));
    for name in ["adsb", "record"] {
        assert!(
            rig.expect(2, &format!("check {name} {RADIO} frequency=1090")).contains("did you mean 1090M?")
        );
    }
}

#[test]
fn a_frequency_outside_a_recording_gets_the_likely_prefix_or_the_range() {
    let rig = Rig::new();
    rig.write("in.cu8", [128; 100]);
    let refusal = |more: &str| rig.expect(2, &format!("check ssb input=in.cu8 source.rate=240k {more}"));
    assert!(refusal("source.frequency=7.1M frequency=7150").contains("did you mean 7150k?"));
    assert!(refusal("source.frequency=7.1M frequency=7.15").contains("did you mean 7.15M?"));
    assert!(refusal("source.frequency=7.1M frequency=14M").contains("use 6.98 MHz to 7.22 MHz"));
    assert!(refusal("frequency=7.15M").contains("centre frequency is not known"));
}

#[test]
fn a_channel_stays_on_its_station_through_the_retunes_of_a_recording() {
    let rig = Rig::new();
    let centres = [145.0e6, 145.07e6, 146e6, 144.99e6];
    let part = |centre: &f64| match 145.02e6 - centre {
        offset @ -1e5..1e5 => {
            sampled(240e3, 0.25, |t| Complex64::cis(TAU * offset * t + swing(2e3, 1e3, 0.0, t)))
        }
        _ => noise(0.1, 60_000, 0),
    };
    rig.save("in.cf32", &centres.iter().flat_map(part).collect::<Signal>());
    rig.write("in.sigmf-data", rig.read("in.cf32"));
    let capture =
        |(centre, k): (f64, u32)| json!({"core:sample_start": 60_000 * k, "core:frequency": centre});
    let captures: Vec<_> = centres.into_iter().zip(0..).map(capture).collect();
    let global = json!({"core:datatype": "cf32_le", "core:sample_rate": 240e3, "core:version": "1.0.0"});
    rig.write(
        "in.sigmf-meta",
        json!({"global": global, "captures": captures, "annotations": []}).to_string(),
    );

    rig.expect(0, "run nbfm input=in.sigmf-meta frequency=145.02M output=out.f32");
    let audio = rig.load("out.f32");
    for start in [0.02, 0.27, 0.77] {
        assert!(running_sinad(during(&audio, start, start + 0.22), 1e3, AUDIO) > 20.0, "{start}");
    }
    assert!(peak(during(&audio, 0.52, 0.74)) < 1e-6);
    rig.expect(0, "run nbfm input=in.sigmf-meta frequency=145.02M output=again.f32 --chunk 37 --threads 3");
    assert!(rig.read("again.f32") == rig.read("out.f32"));
}

#[test]
fn a_variable_is_live_if_only_live_parameters_use_it() {
    let mut graph = Graph::load("nbfm").unwrap();
    for (name, value) in [("input", "tone:1k"), ("output", "null:"), ("source.frequency", "145M")] {
        graph.set(name, value).unwrap();
    }
    let pipeline = Pipeline::open(&graph.plan(&Registry::builtin()).unwrap(), &Options::default()).unwrap();
    let handle = pipeline.handle();
    assert_eq!(handle.live_variables(), ["frequency", "offset", "volume", "squelch"]);
    handle.set("frequency", "145.01M").unwrap();
    assert!(handle.set("frequency", "146M").unwrap_err().cause().contains("outside the stream's band"));
    assert!(handle.set("bandwidth", "8k").is_err());
}

#[test]
fn help_describes_every_variable_of_every_shipped_graph() {
    let rig = Rig::new();
    for name in rig.expect(0, "graphs").lines().filter_map(|line| line.split(' ').next()) {
        let help = rig.expect(0, &format!("run {name} --help"));
        for variable in Graph::load(name).unwrap().variables(&Registry::builtin()) {
            let line = help.lines().find(|line| line.starts_with(&format!("  {} ", variable.name))).unwrap();
            assert!(
                !variable.description.is_empty() && line.ends_with(&variable.description),
                "{name}: {line}"
            );
        }
    }
    assert!(rig.expect(0, "run --help").contains("--threads"));
}

#[test]
fn descriptions_are_comments_after_or_above_and_all_missing_variables_are_named_at_once() {
    let rig = Rig::new();
    let text = "[vars]\n# The file,\n# of any kind\ninput = ''\nlevel = ''  # In dB\ntitle = 'a # b'\n\
        [[block]]\ntype = 'source'\nfrom = '${input}'\n[[block]]\ntype = 'gain'\ndb = '${level}'\n";
    rig.write("mine.toml", text.replace('\n', "\r\n"));
    let rows = "  input  (required)  The file, of any kind\n  level  (required)  In dB\n  title  a # b\n";
    assert!(rig.expect(0, "check -h mine.toml").contains(rows), "{}", rig.text("stdout"));
    assert!(rig.expect(2, "run mine.toml").contains("add input=VALUE level=VALUE to"));
    let all = "add frequency=VALUE bandwidth=VALUE baud=VALUE sync=VALUE bytes=VALUE to";
    assert!(rig.expect(2, &format!("check fsk {RADIO}")).contains(all));
}

/// Transmissions of APRS, each with the seed of its data, at some hertz from the channel, and of some level.
fn packets(transmissions: &[(u64, f64, f64)]) -> Signal {
    let burst = |&(seed, offset, level): &(u64, f64, f64)| {
        let frequencies = afsk(&payload(20, seed), 192e3).into_iter().map(|x| offset + 3e3 * x);
        [vec![Complex64::ZERO; 40_000], scaled(&fm(frequencies, 192e3), level), vec![Complex64::ZERO; 2000]]
            .concat()
    };
    transmissions.iter().flat_map(burst).collect()
}

/// The seeds of the packets that `aprs` finds, once for each transmission.
fn seeds_heard(rig: &Rig, band: &[Complex64], more: &str) -> Vec<u64> {
    rig.save("in.cf32", &with_hiss(band, -30.0));
    let found = events(&rig.expect(0, &format!("run aprs input=in.cf32 source.rate=192k {more}")));
    let seed =
        |pair: &[&str]| (0..9).find(|&seed| pair == [hex::encode(payload(20, seed)).as_str(); 2]).unwrap();
    frames(&found).chunks(2).map(seed).collect()
}

#[test]
fn correction_pulls_in_each_packet_wherever_it_lies_and_says_how_far() {
    let rig = Rig::new();
    let band = packets(&[(0, 7.3e3, 0.1), (1, -9e3, 1.0), (2, 0.0, 0.05), (3, -7.24e3, 0.1)]);
    assert_eq!(seeds_heard(&rig, &band, "source.frequency=144.8M"), [0, 1, 2, 3]);
    assert_eq!(
        seeds_heard(&rig, &packets(&[(0, -7.24e3, 0.1), (1, 9e3, 0.1)]), "source.frequency=144.8M"),
        [0, 1]
    );
    let said = rig.text("stderr");
    let ppm: f64 = said.split_once("add ").unwrap().1.split(' ').next().unwrap().parse().unwrap();
    assert!((ppm - 50.0).abs() < 3.0, "{said}");
    assert!(!seeds_heard(&rig, &band, "afc=false").contains(&1));
}

#[test]
fn correction_is_drawn_neither_by_the_centre_spike_nor_by_a_stronger_neighbour() {
    let rig = Rig::new();
    let spiked: Signal = packets(&[(0, 21.6e3, 0.1), (1, 21.6e3, 0.1)]).iter().map(|x| x + 0.3).collect();
    assert_eq!(seeds_heard(&rig, &spiked, "source.frequency=432.5M"), [0, 1]);

    let ours = packets(&[(0, 0.0, 0.05), (1, 0.0, 0.05)]);
    let neighbour = sampled(192e3, 2.0, |t| Complex64::cis(TAU * 25e3 * t + swing(2500.0, 700.0, 0.0, t)));
    assert_eq!(seeds_heard(&rig, &sum(&ours, &neighbour), "source.frequency=432.5M"), [0, 1]);
}

#[test]
fn a_neighbour_in_the_skirt_of_a_probe_is_not_taken_for_the_signal() {
    let rig = Rig::new();
    for (error, level) in [(2e3, 0.2), (1.5e3, 0.5), (1e3, 0.3)] {
        let ours = packets(&[(0, error, 0.1), (1, error, 0.1)]);
        let speech = |t: f64| swing(1200.0, 400.0, 0.0, t) + swing(600.0, 1100.0, 1.0, t);
        let neighbour =
            sampled(192e3, 2.0, |t| Complex64::from_polar(level, TAU * (error - 12.5e3) * t + speech(t)));
        assert_eq!(seeds_heard(&rig, &sum(&ours, &neighbour), "source.frequency=144.8M"), [0, 1], "{error}");
    }
}

#[test]
fn correction_leaves_a_signal_within_the_channel_where_it_is() {
    // Long runs of one tone put the mean frequency far from the middle.
    let bits = bits_of(&[[0xff; 40], [0xaa; 40], [0x00; 40]].concat());
    let band = with_hiss(&moved(&fsk(&bits, 4800.0, 4e3, 96e3), 1e3, 96e3), -30.0);
    let rig = Rig::new();
    let corrected = rig.process(&band, 96e3, &["tune: bandwidth = '16k', rate = '32k', afc = true"], "cf32");
    let turns =
        |x: &[Complex64]| x.windows(2).map(|pair| (pair[1] * pair[0].conj()).arg()).sum::<f64>() / TAU;
    assert!(
        (turns(&corrected) - turns(&band)).abs() < 30.0 && !rig.text("stderr").contains("nearest signal")
    );
}
