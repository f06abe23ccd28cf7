//! The command, its files, and designs in graphs.

use std::process::Command;

use num_complex::Complex64;
use wavegraph::design::{Passband, butterworth};

use crate::rig::{Rig, graph};
use crate::signals::*;

const LOWPASS: &str = "design remez rate=48k taps=31 bands=[0,6k,10k,24k] gains=[1,0]";

fn taps(rig: &Rig, arguments: &str) -> Vec<f64> {
    rig.expect(0, &format!("{arguments} --json"));
    serde_json::from_value(rig.json("stdout")["b"].clone()).unwrap()
}

#[test]
fn every_file_and_a_design_in_place_give_the_same_filter() {
    let rig = Rig::new();
    let want: Signal = taps(&rig, LOWPASS).iter().map(Complex64::from).collect();
    ["h.toml", "h.json", "h.csv"]
        .iter()
        .for_each(|name| drop(rig.expect(0, &format!("{LOWPASS} --output {name}"))));
    for source in [
        "'h.toml'",
        "'h.json'",
        "'h.csv'",
        "{ method = 'remez', taps = 31, bands = [0, '6k', '10k', '24k'], gains = [1, 0] }",
    ] {
        assert!(
            error_db(&rig.process(&[1.0.into()], 48e3, &[&format!("fir: taps = {source}")], "f32"), &want)
                < -140.0,
            "{source}"
        );
    }
    rig.write(
        "graph.toml",
        graph(&["source: from = 'in.f32', rate = '44.1k'", "fir: taps = 'h.toml'", "sink: to = 'null:'"]),
    );
    assert!(rig.expect(2, "run graph.toml").contains("is for a rate of 48 kHz"));
    rig.write("h.toml", rig.text("h.toml").replace("version = 1", "version = 2"));
    assert!(rig.expect(2, "run graph.toml source.rate=48k").contains("update wavegraph"));
}

/// Files of version 1 must open in every later release.
#[test]
fn a_stored_file_of_version_1_opens() {
    let rig = Rig::new();
    rig.write("h.toml", "format = 'wavegraph-coefficients'\nversion = 1\nmethod = 'fit'\nrate = 8.0\nb = [[1.0, 2.0], [3.0, 0.0]]\na = [1.0]\nerror = 0.1\n[parameters]\ntaps = '2'");
    assert_eq!(
        rig.process(&[1.0.into()], 8.0, &["fir: taps = 'h.toml'"], "cf32"),
        [Complex64::new(1.0, 2.0), 3.0.into()]
    );
}

#[test]
fn recursive_and_spline_designs_load_in_their_blocks() {
    let (rig, x) = (Rig::new(), real(&noise(1.0, 2000, 0)));
    rig.expect(0, "design butterworth rate=8k order=5 frequency=1k --output iir.toml");
    let want = upfirdn(&butterworth(5, Passband::Low(0.125)).unwrap().coefficients.impulse(2000), &x, 1, 1);
    assert!(
        error_db(&rig.process(&x, 8e3, &["biquad: sections = 'iir.toml'"], "f32"), &want[..2000]) < -120.0
    );
    rig.expect(0, "design spline degree=7 delay=14 taps=30 --output psi.toml");
    for (prefilter, delay, error) in [
        ("prefilter = 'psi.toml'", 14, -60.0),
        ("degree = 5, delay = 8", 8, -50.0),
        ("degree = 9, delay = 24", 24, -85.0),
    ] {
        let y = rig.process(&x, 8e3, &[&format!("spline: factor = 2, {prefilter}")], "f32");
        assert!(
            error_db(&y.into_iter().step_by(2).skip(delay + 1).take(2000).collect::<Signal>(), &x) < error,
            "{prefilter}"
        );
    }
}

#[test]
#[cfg(unix)]
fn a_header_compiles_and_holds_what_the_coe_file_does() {
    let rig = Rig::new();
    let exact = taps(&rig, LOWPASS);
    let rounded = taps(&rig, &format!("{LOWPASS} --bits 8 --output low-pass.h"));
    assert!(
        rig.json("stdout")["error"].as_f64().unwrap()
            > 1.5 * rig.json("stdout")["error_before_rounding"].as_f64().unwrap()
    );
    rig.expect(0, &format!("{LOWPASS} --bits 8 --output h.coe"));
    let integers: Vec<f64> = rig
        .text("h.coe")
        .split_once("coefdata=")
        .unwrap()
        .1
        .split(',')
        .map(|value| value.trim().trim_end_matches(';').parse().unwrap())
        .collect();
    assert_eq!(integers, exact.iter().map(|tap| (256.0 * tap).round()).collect::<Vec<_>>());
    assert_eq!(integers, rounded.iter().map(|tap| 256.0 * tap).collect::<Vec<_>>());
    rig.write("main.c", "#include \"low-pass.h\"\nint main(void) { return low_pass_taps[LOW_PASS_TAPS_LENGTH / 2] + LOW_PASS_FRACTION_BITS; }");
    assert!(
        Command::new("cc")
            .args(["-Wall", "-Werror", "main.c"])
            .current_dir(rig.path(""))
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(Command::new(rig.path("a.out")).status().unwrap().code(), Some(integers[15] as i32 + 8));
}

fn examples(rig: &Rig) -> Vec<String> {
    let rows = (0..=50).map(|k| (f64::from(k) * 1e4, Complex64::new(1.0, f64::from(k) / 20.0).inv()));
    rig.write(
        "cable.csv",
        "frequency,real,imag\n".to_owned()
            + &rows.map(|(f, h)| format!("{f},{},{}\n", h.re, h.im)).collect::<String>(),
    );
    rig.expect(0, "design --markdown")
        .lines()
        .filter_map(|line| line.strip_prefix("wavegraph "))
        .map(str::to_owned)
        .collect()
}

#[test]
fn every_example_runs_and_draws() {
    let rig = Rig::new();
    for example in examples(&rig) {
        assert!(rig.expect(0, &format!("{example} --plot p.svg")).contains("multiplies"));
        let svg = rig.text("p.svg");
        assert!(
            ["dB", "Group delay", "Impulse response", "polyline"].iter().all(|part| svg.contains(part))
                && svg.contains("Hz") == example.contains("rate="),
            "{example}"
        );
    }
    rig.expect(0, &format!("{LOWPASS} --plot p.png"));
    assert!(rig.read("p.png").starts_with(b"\x89PNG") && rig.size("p.png") > 10_000);
}

#[test]
fn impossible_requests_say_what_to_relax() {
    let rig = Rig::new();
    let cases = [
        ("spline degree=4", "zero at z = −1"),
        ("spline delay=3 taps=3 exact_at=[0,0.1,0.2]", "more taps"),
        ("remez rate=1 taps=32 bands=[0,0.2,0.3,0.5] gains=[0,1]", "one tap more"),
        ("remez rate=1 taps=1001 bands=[0,0.2,0.3,0.5] gains=[1,0]", "fewer taps"),
        ("remez rate=1 attenuation=80 bands=[0,0.2,0.20001,0.5] gains=[1,0]", "widen"),
        ("wavelet scaling=db2 num=[1,1] den=[2,1]", "strictly proper"),
        ("zoh rate=1 num=[1] den=[1,-1]", "unstable"),
        ("remes", "`remez`"),
    ];
    for (arguments, mention) in cases {
        let message = rig.expect(2, &format!("design {arguments}"));
        assert!(message.contains(mention), "{message}");
    }
}

#[test]
fn absurd_values_give_an_error_or_finite_coefficients() {
    let rig = Rig::new();
    for example in
        examples(&rig).iter().map(|example| example.replace("delay=3 num", "delay=3 taps=2 oversample=2 num"))
    {
        let names = example.split(' ').filter_map(|word| word.split_once('=')).map(|(name, _)| name);
        for (name, value) in names.flat_map(|name| {
            ["0", "-1", "1", "1e-300", "1e18", "[]", "[1e300,1]", "[0,0]"].map(|value| (name, value))
        }) {
            let output = rig.finish(&mut rig.command(&format!("{example} {name}={value} --json")));
            assert!(
                matches!(output.status.code(), Some(0 | 2)) && !rig.text("stdout").contains("null"),
                "{example} {name}={value}: {}",
                rig.text("stderr")
            );
        }
    }
}
