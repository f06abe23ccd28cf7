//! Generators, modulators and the shipped receivers.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::rig::{Rig, events, frames};
use crate::signals::*;

#[test]
fn generators_follow_their_formulas() {
    let rig = Rig::new();
    rig.run(&[
        "tone: frequency = ['1k', -77.7], rate = '48k', amplitude = 0.25, phase = 1, complex = true, duration = 0.5",
        "sink: to = 'tone.cf32'",
        "noise: level = -6, rate = '48k', complex = true, duration = 2",
        "sink: to = 'noise.cf32'",
        "bits: pattern = 'c5', baud = 8, duration = 2",
        "nrz: rate = 24",
        "sink: to = 'nrz.f32'",
    ]);
    let chord = sum(&tone(0.25, 1000.0, 48e3, 24_000), &tone(0.25, -77.7, 48e3, 24_000));
    assert!(
        error_db(&rig.load("tone.cf32"), &chord.iter().map(|z| z * Complex64::cis(1.0)).collect::<Signal>())
            < -130.0
    );
    assert!((db(rms(&rig.load("noise.cf32"))) + 6.0).abs() < 0.05);
    assert_eq!(rig.load("nrz.f32"), nrz("c5c5", 3.0));
}

#[test]
fn quadrature_demod_keeps_amplitude_and_phase_and_mod_undoes_it() {
    let rig = Rig::new();
    rig.run(&[
        "tone: frequency = '13k', phase = 0.7, rate = '48k', duration = 0.5",
        "quadrature_demod: carrier = '12k', bandwidth = '6k', rate = '12k'",
        "quadrature_mod: carrier = '30k', bandwidth = '6k', rate = '96k'",
        "sink: to = 'up.f32'",
        "sink: input = 'quadrature_demod', to = 'base.cf32', align = true",
    ]);
    let (gain, sinad) = fit_tone(&rig.load("base.cf32"), 1e3, 12e3);
    assert!(db(gain.norm() / 0.5).abs() < 0.1 && (gain.arg() - 0.7).abs() < 1e-3 && sinad > 75.0);
    let (gain, sinad) = fit_tone(&rig.load("up.f32"), 31e3, 96e3);
    assert!(db(gain.norm() / 0.5).abs() < 0.2 && sinad > 75.0);
}

#[test]
fn wbfm_hears_a_station_beside_a_stronger_one_at_every_simd_level() {
    let (rig, length) = (Rig::new(), 400_000);
    let phase = |t: f64| TAU * 250e3 * t + 67.5 * (TAU * 1e3 * t).sin();
    let station: Signal = (0..length).map(|n| Complex64::from_polar(0.05, phase(n as f64 / 2.4e6))).collect();
    rig.save("in.cf32", &sum(&station, &tone(0.5, 490e3, 2.4e6, length)));
    let run = |level| {
        rig.finish(
            rig.command("run wbfm input=in.cf32 source.rate=2.4M offset=250k output=out.f32")
                .env("WAVEGRAPH_SIMD", level),
        )
    };
    let refusal = String::from_utf8(run("abacus").stderr).unwrap();
    for level in refusal.trim().rsplit_once("only ").unwrap().1.split(", ") {
        assert!(String::from_utf8(run(level).stderr).unwrap().contains(level));
        let (gain, sinad) = fit_tone(&rig.load("out.f32"), 1e3, 48e3);
        assert!(db(gain.norm() / 0.9 * (TAU * 0.075f64).hypot(1.0)).abs() < 0.1 && sinad > 60.0, "{level}");
    }
}

#[test]
fn demo_leaves_audio_and_frames() {
    let rig = Rig::new();
    let found = events(&rig.expect(0, "run demo"));
    assert_eq!(frames(&found), vec![hex::encode("wavegraph"); 7]);
    assert!(
        rig.text("stderr").contains("wrote wavegraph-demo.wav") && rig.text("stderr").lines().count() == 2
    );
    let wav = hound::WavReader::open(rig.path("wavegraph-demo.wav")).unwrap();
    assert_eq!((wav.spec().sample_rate, wav.len()), (48_000, 144_000));
    let audio: Signal =
        wav.into_samples::<i16>().map(|x| (f64::from(x.unwrap()) / 32_768.0).into()).collect();
    assert!((fit_tone(&audio, 440.0, 48e3).0.norm() - 0.5 / 3.0).abs() < 0.002);
}
