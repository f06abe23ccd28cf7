//! The analogue receivers, and the blocks that they are made of.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rand::RngExt;

use crate::rig::Rig;
use crate::signals::*;

const RATE: f64 = 1.2e6;

/// Runs a shipped graph on one second of `baseband`, which is 100 kHz off centre.
fn receive(arguments: &str, baseband: impl Fn(f64) -> Complex64) -> Signal {
    let rig = Rig::new();
    rig.save(
        "in.cf32",
        &tone(0.1, 100e3, RATE, RATE as usize)
            .iter()
            .zip(0..)
            .map(|(carrier, n)| carrier * baseband(f64::from(n) / RATE))
            .collect::<Signal>(),
    );
    rig.expect(0, &format!("run {arguments} input=in.cf32 source.rate={RATE} offset=100k output=out.f32"));
    rig.load("out.f32")
}

/// The phase that a frequency of deviation · sin(2π · frequency · t + phase) gives.
fn swing(deviation: f64, frequency: f64, phase: f64, t: f64) -> f64 {
    -deviation / frequency * (TAU * frequency * t + phase).cos()
}

#[test]
fn stereo_parts_the_channels_and_is_mono_with_no_pilot() {
    let channels = |audio: f64, pilot: f64| {
        let sidebands =
            |t| swing(16_875.0, 38_004.0 + audio, 1.4, t) + swing(16_875.0, 38_004.0 - audio, 1.4, t);
        let y = receive("wbfm-stereo", |t| {
            Complex64::cis(
                swing(33_750.0, audio, TAU / 4.0, t) + sidebands(t) + swing(pilot, 19_002.0, 0.7, t),
            )
        });
        [0, 1].map(|channel| {
            y.iter().skip(2 * 12_000 + channel).step_by(2).take(36_000).copied().collect::<Signal>()
        })
    };
    for (audio, least_sinad) in [(1e3, 55.0), (10e3, 50.0)] {
        let [(left, sinad), (right, _)] = channels(audio, 6750.0).map(|y| fit_tone(&y, audio, 48e3));
        println!("{audio} Hz: separation {:.1} dB, SINAD {sinad:.1} dB", db(left.norm() / right.norm()));
        assert!(db(left.norm() / right.norm()) > 45.0 && sinad > least_sinad);
    }
    let [left, right] = channels(1e3, 0.0);
    assert!(left == right && rms(&left) > 0.1);
}

#[test]
fn voice_receivers_are_clean() {
    let fm = receive("nbfm", |t| Complex64::cis(swing(2500.0, 1e3, 0.0, t)));
    let am = receive("am", |t| (1.0 + 0.6 * (TAU * 1e3 * t).cos()).into());
    let ssb = receive("ssb", |t| Complex64::cis(TAU * 1e3 * t));
    for (name, audio) in [("nbfm", fm), ("am", am), ("ssb", ssb)] {
        let (gain, sinad) = fit_tone(&audio, 1e3, 48e3);
        println!("{name}: SINAD {sinad:.1} dB");
        assert!(sinad > 45.0 && (0.1..1.0).contains(&gain.norm()), "{name}: {gain}");
    }
}

#[test]
fn ssb_takes_one_sideband() {
    for (side, heard, other) in [("upper", 1000.0, 1700.0), ("lower", 1700.0, 1000.0)] {
        let y = receive(&format!("ssb sideband={side}"), |t| {
            Complex64::cis(TAU * 1000.0 * t) + Complex64::cis(-TAU * 1700.0 * t)
        });
        let rejection =
            db(fit_tone(&y[..48_000], heard, 48e3).0.norm() / fit_tone(&y[..48_000], other, 48e3).0.norm());
        println!("{side}: the other sideband is {rejection:.1} dB down");
        assert!(rejection > 60.0);
    }
    let analytic =
        Rig::new().process(&real(&tone(0.5, 700.0, 8e3, 8000)), 8e3, &["sideband: side = 'upper'"], "cf32");
    let (gain, purity) = fit_tone(&analytic, 700.0, 8e3);
    assert!(db(gain.norm() / 0.5).abs() < 0.05 && purity > 80.0);
}

fn bursts(levels: &[f64], length: usize) -> Signal {
    levels.iter().flat_map(|&level| tone(level, 100.0, 8e3, length)).collect()
}

#[test]
fn agc_never_overshoots_and_recovers_at_its_stated_pace() {
    let y =
        Rig::new().process(&bursts(&[1e-3, 10.0, 1e-2], 8000), 8e3, &["agc: level = 0, decay = 0.1"], "cf32");
    assert!(
        y.iter().all(|y| y.norm() < 1.0 + 1e-6)
            && [100, 8000, 23_999].iter().all(|&n| (y[n].norm() - 1.0).abs() < 1e-6)
    );
    assert!((db(y[16_799].norm()) + 60.0 - 8.686).abs() < 0.01);
}

#[test]
fn squelch_gives_zeros_and_has_hysteresis() {
    let x = bursts(&[0.085, 0.2, 0.085, 0.05], 1000);
    let y = Rig::new().process(&x, 8e3, &["squelch: threshold = -20"], "cf32");
    assert!(y.len() == x.len() && y[..1000].iter().chain(&y[3200..]).all(|&y| y == Complex64::ZERO));
    assert!(error_db(&y[1100..3000], &x[1100..3000]) < -130.0);
}

#[test]
fn a_loop_stops_a_carrier_and_a_constellation_from_turning() {
    for phases in [1, 2, 4] {
        let mut random = random(0);
        let x: Signal = tone(1e-3, 31.0, 8e3, 8000)
            .iter()
            .map(|carrier| {
                carrier
                    * Complex64::cis(
                        1.0 + TAU * f64::from(random.random_range(0..phases)) / f64::from(phases),
                    )
            })
            .collect();
        let y = Rig::new().process(&x, 8e3, &[&format!("pll: bandwidth = 100, phases = {phases}")], "cf32");
        assert!(y[4000..].iter().all(|y| ((y * 1e3).powu(phases) - 1.0).norm() < 1e-4), "{phases} phases");
    }
}

#[test]
fn each_of_32_channels_gets_its_own_file() {
    let rig = Rig::new();
    for (rate, offset) in [(2.4e6, -200e3), (1.024e6, -31.3e3)] {
        let station = |channel: f64, t: f64| {
            Complex64::from_polar(
                0.1,
                TAU * (offset + 12.5e3 * channel) * t + swing(1500.0, 500.0 + 50.0 * channel, 0.0, t),
            )
        };
        let sample =
            |n: usize| [0.0, 7.0, 8.0, 31.0].iter().map(|&channel| station(channel, n as f64 / rate)).sum();
        rig.save("in.cf32", &(0..rate as usize / 4).map(sample).collect::<Signal>());
        rig.expect(0, &format!("run channels input=in.cf32 source.rate={rate} offset={offset} output={{channel}}.f32 squelch=-30"));
        for channel in [0, 7, 8, 31] {
            let (gain, sinad) =
                fit_tone(&rig.load(&format!("{channel:02}.f32")), 500.0 + 50.0 * f64::from(channel), 12.5e3);
            assert!((gain.norm() - 0.6).abs() < 0.01 && sinad > 45.0, "{channel}: {gain} {sinad}");
        }
        assert!(["03.f32", "20.f32"].iter().all(|name| rig.size(name) > 0 && rms(&rig.load(name)) == 0.0));
    }
}

#[test]
#[ignore = "needs multimon-ng"]
fn standard_output_feeds_multimon_ng() {
    let (rig, keys) = (Rig::new(), [(697.0, 1209.0), (770.0, 1336.0), (852.0, 1477.0)]);
    let sample = |n: usize| {
        let ((low, high), t) = (keys[n / 14_400], n as f64 / 48e3);
        Complex64::cis(if n % 14_400 < 9600 {
            swing(1500.0, low, 0.0, t) + swing(1500.0, high, 0.0, t)
        } else {
            0.0
        })
    };
    rig.save("in.cf32", &(0..43_200).map(sample).collect::<Signal>());
    let mut command =
        rig.command("run nbfm input=in.cf32 source.rate=48k rate=22050 output=- sink.format=s16");
    let mut receiver = rig.start(command.stdout(std::process::Stdio::piped()));
    rig.finish(rig.program("multimon-ng", "-q -a DTMF -t raw -").stdin(receiver.0.stdout.take().unwrap()));
    assert_eq!(rig.text("stdout"), "DTMF: 1\nDTMF: 5\nDTMF: 9\n");
}
