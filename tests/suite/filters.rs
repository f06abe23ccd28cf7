//! Filters and changes of rate, against their formulas and specifications.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::rig::Rig;
use crate::signals::*;

fn impulse(length: usize) -> Signal {
    (0..length).map(|n| f64::from(n == 0).into()).collect()
}

fn gain_db(response: &[Complex64], frequency: f64) -> f64 {
    db(response
        .iter()
        .zip(tone(1.0, -frequency, 48e3, response.len()))
        .map(|(h, turn)| h * turn)
        .sum::<Complex64>()
        .norm())
}

#[test]
fn fir_is_upfirdn() {
    let rig = Rig::new();
    for (length, up, down) in
        [(1, 1, 1), (31, 1, 1), (700, 1, 1), (97, 1, 5), (200, 1, 40), (48, 4, 1), (91, 3, 7), (500, 23, 17)]
    {
        for (x, taps) in [
            (real(&noise(1.0, 3001, 0)), real(&noise(1.0, length, 1))),
            (noise(1.0, 3001, 0), noise(1.0, length, 1)),
        ] {
            let list: Vec<[f64; 2]> = taps.iter().map(|tap| [tap.re, tap.im]).collect();
            let block = format!("fir: taps = {list:?}, interpolate = {up}, decimate = {down}");
            let y = rig.process(&x, 48e3, &[&block], if x[0].im == 0.0 { "f32" } else { "cf32" });
            assert!(error_db(&y, &upfirdn(&taps, &x, up, down)) < -115.0, "{length} {up}/{down}");
        }
    }
}

#[test]
fn band_filters_meet_their_masks() {
    let rig = Rig::new();
    type Bands = &'static [(i32, i32)];
    let cases: [(&str, Bands, Bands); 5] = [
        ("lowpass: pass = '3k', stop = '4k'", &[(0, 3000)], &[(4000, 24_000)]),
        ("lowpass: pass = 500, stop = 550", &[(0, 500)], &[(550, 24_000)]),
        ("highpass: pass = '3k', stop = '2k'", &[(3000, 24_000)], &[(0, 2000)]),
        (
            "bandpass: pass = ['2k', '4k'], stop = ['1.5k', '7k']",
            &[(2000, 4000)],
            &[(0, 1500), (7000, 24_000)],
        ),
        ("bandstop: pass = ['1k', '5k'], stop = ['2k', '4k']", &[(0, 1000), (5000, 24_000)], &[(2000, 4000)]),
    ];
    for (block, passes, stops) in cases {
        let response = rig.process(&impulse(1), 48e3, &[block], "f32");
        let gains = |bands: &[(i32, i32)]| {
            let grid = bands.iter().flat_map(|&(from, to)| {
                (0..=200).map(move |k| f64::from(from) + f64::from((to - from) * k) / 200.0)
            });
            grid.map(|frequency| gain_db(&response, frequency)).collect::<Vec<_>>()
        };
        assert!(gains(passes).iter().all(|gain| gain.abs() <= 0.0505), "{block}");
        assert!(gains(stops).iter().all(|&gain| gain <= -80.0), "{block}");
    }
}

#[test]
fn recursive_filters_follow_their_prototypes() {
    let rig = Rig::new();
    let gain = |block, frequency| gain_db(&rig.process(&impulse(20_000), 48e3, &[block], "f32"), frequency);
    assert!((gain("biquad: shape = 'peak', frequency = '2k', gain = 5", 2000.0) - 5.0).abs() < 0.01);
    assert!((gain("biquad: shape = 'lowpass', frequency = '2k'", 2000.0) + 3.01).abs() < 0.01);
    assert!(
        (gain("biquad: sections = [[1, 0, 0, 1, -0.5, 0], [3, 0, 0, 2, 0, 0]]", 0.0) - db(3.0)).abs() < 0.01
    );
    assert!(
        (gain("dc_block: cutoff = 20", 20.0) + 3.01).abs() < 0.01
            && gain("dc_block: cutoff = 20", 0.0) < -100.0
    );
    for frequency in [100.0, 2122.0, 15e3] {
        let analogue = db((TAU * frequency * 75e-6).hypot(1.0));
        assert!((gain("deemphasis: tau = '75 us'", frequency) + analogue).abs() < 0.1);
        assert!((gain("preemphasis: tau = '75 us'", frequency) - analogue).abs() < 0.1);
    }
}

#[test]
fn cic_is_cascaded_boxcars_far_beyond_full_scale() {
    let (rig, x) = (Rig::new(), sum(&noise(1e6, 20_000, 0), &tone(1e7, 0.0, 1.0, 20_000)));
    for (up, down, delay) in [(1, 8, 1), (1, 600, 2), (6, 1, 1)] {
        let boxcar = vec![Complex64::from(1.0 / (up * down * delay) as f64); up * down * delay];
        let taps = (0..3).fold(vec![(up as f64).into()], |taps, _| upfirdn(&boxcar, &taps, 1, 1));
        let ratio = if up > 1 { format!("interpolate = {up}") } else { format!("decimate = {down}") };
        let y = rig.process(
            &x,
            48e3,
            &[&format!("cic: {ratio}, stages = 3, differential_delay = {delay}, compensate = false")],
            "cf32",
        );
        assert!(error_db(&y, &upfirdn(&taps, &x, up, down)) < -110.0, "{ratio}");
    }
}

/// The gain, less the delay that `check` states, and the SINAD of a tone after one block.
fn pass_tone(rig: &Rig, block: &str, frequency: f64, (from, to): (f64, f64)) -> (Complex64, f64) {
    let y = rig.process(&tone(0.5, frequency, from, (from / 8.0) as usize), from, &[block], "cf32");
    rig.expect(0, "check graph.toml --json");
    let (delay, (gain, sinad)) =
        (rig.json("stdout")["latency"].as_f64().unwrap(), fit_tone(&y, frequency, to));
    (2.0 * gain * Complex64::cis(TAU * frequency * delay), sinad)
}

#[test]
fn rate_changes_are_flat_clean_and_as_late_as_they_say() {
    let rig = Rig::new();
    let cases = [
        ("resample: rate = '48k'", (44_100.0, 48e3), 19_800.0, 0.01, 115.0),
        ("resample: rate = 47999", (250e3, 47_999.0), 15e3, 0.01, 115.0),
        ("resample: rate = '1M'", (8e3, 1e6), 3e3, 0.01, 115.0),
        ("cic: decimate = 50, pass = '15k'", (2.4e6, 48e3), 15e3, 0.05, 115.0),
        ("cic: interpolate = 10, pass = '1k'", (48e3, 480e3), 1e3, 0.05, 100.0),
        ("spline: rate = '48k'", (44_100.0, 48e3), 1e3, 0.001, 100.0),
        ("tune: bandwidth = '12k', rate = '24k'", (2.4e6, 24e3), 6e3, 0.1, 80.0),
    ];
    for (block, rates, edge, flatness, least_sinad) in cases {
        for frequency in [edge, -0.31 * edge] {
            let (gain, sinad) = pass_tone(&rig, block, frequency, rates);
            assert!(
                db(gain.norm()).abs() <= flatness && gain.arg().abs() < 1e-4 && sinad > least_sinad,
                "{block}: {gain} {sinad}"
            );
        }
    }
}

#[test]
fn tune_rejects_its_neighbours() {
    let rig = Rig::new();
    for offset in [18e3, -31e3, 74e3, -86e3, 160e3, 801e3] {
        let y = rig.process(
            &tone(1.0, 250e3 + offset, 2.4e6, 60_000),
            2.4e6,
            &["tune: offset = '250k', bandwidth = '12k', rate = '24k'"],
            "cf32",
        );
        assert!(db(rms(middle(&y))) < -80.0, "{offset}");
    }
}

#[test]
fn spline_meets_its_samples_with_the_optimal_error() {
    let (rig, x) = (Rig::new(), real(&noise(1.0, 3000, 0)));
    for delay in [2, 5] {
        let y = rig.process(&x, 8e3, &[&format!("spline: factor = 3, delay = {delay}")], "f32");
        let on_samples: Signal = y.into_iter().step_by(3).skip(delay + 1).take(x.len()).collect();
        assert!((error_db(&on_samples, &x) + delay as f64 * db(2.0 + 3f64.sqrt())).abs() < 0.1);
    }
}
