//! Sync words, frames, and the times of events.

use num_complex::Complex64;

use crate::rig::{Rig, events, frames, numbers};
use crate::signals::*;

fn plant(x: &mut [Complex64], at: usize, gain: Complex64, word: &[Complex64]) {
    x[at..].iter_mut().zip(word).for_each(|(x, word)| *x += gain * word);
}

#[test]
fn sync_gives_position_gain_and_phase_around_a_burst_140_db_louder() {
    let (rig, word) = (Rig::new(), noise(0.7, 128, 1));
    rig.save("word.cf32", &word);
    let mut x = [noise(1e-5, 20_000, 2), vec![Complex64::ZERO; 5000]].concat();
    plant(&mut x, 6000, 1e4.into(), &noise(0.7, 3000, 3));
    let planted = [
        (0, Complex64::new(0.0, 0.5)),
        (5870, 1e-3.into()),
        (9002, (-1e-3).into()),
        (24_872, Complex64::from_polar(30.0, 1.0)),
    ];
    planted.iter().for_each(|&(at, gain)| plant(&mut x, at, gain, &word));
    let found = rig.observe(&x, 1e3, &["sync: reference = 'word.cf32', threshold = 0.6"]);
    assert_eq!(found.len(), planted.len());
    for (event, (at, gain)) in found.iter().zip(planted) {
        let field = |name: &str| event[name].as_f64().unwrap();
        assert!((1e3 * field("time") - at as f64).abs() < 0.1 && field("score") > 0.999);
        assert!((Complex64::from_polar(field("gain"), field("phase")) / gain - 1.0).norm() < 0.01);
    }
}

#[test]
fn sync_finds_nothing_in_silence_or_a_constant() {
    for level in [0.0, 0.3] {
        assert!(
            Rig::new()
                .observe(
                    &tone(level, 0.0, 1.0, 9000),
                    48e3,
                    &["sync: word = 'ff0f', baud = 4800, threshold = 0.01"]
                )
                .is_empty()
        );
    }
}

/// A smooth pulse whose reference starts `start` samples in.
fn pulse(start: f64, length: usize) -> Signal {
    (0..length)
        .map(|n| (n as f64 - start - 100.0) / 25.0)
        .map(|t| ((3.0 * t).sin() * (-t * t).exp()).into())
        .collect()
}

#[test]
fn times_are_finer_than_a_sample_and_exclude_delay_and_include_start() {
    let rig = Rig::new();
    rig.save("word.f32", &pulse(0.0, 200));
    rig.save("in.f32", &pulse(5000.3, 9000));
    let found = events(&rig.run(&[
        "source: from = 'in.f32', rate = '48k', start = '50 ms'",
        "resample: rate = '20k'",
        "lowpass: pass = '4k', stop = '5k'",
        "spline: rate = '48k'",
        "sync: reference = 'word.f32', threshold = 0.99",
        "sink: to = '-'",
    ]));
    assert!(found.len() == 1 && (numbers(&found, "time")[0] * 48e3 - 5000.3).abs() < 0.02, "{found:?}");
}

#[test]
fn tags_keep_their_place_through_rate_changes() {
    let (rig, payloads) = (Rig::new(), ["c0ffee", "000000", "ffffff"]);
    let x = nrz(&payloads.map(|payload| format!("55aaaa2dd4{payload}")).concat(), 20.0);
    let chain = [
        "sync: word = 'aaaa2dd4', baud = 2400",
        "resample: input = 'sync.tagged', rate = 44101",
        "delay: by = '0.3 s'",
        "cic: decimate = 3",
        "spline: factor = '7/5'",
        "frame: bytes = 3",
    ];
    let found = rig.observe(&x, 48e3, &chain);
    assert_eq!(frames(&found), payloads);
    assert!(
        numbers(&found, "time")
            .iter()
            .zip([8.0, 72.0, 136.0])
            .all(|(time, bits)| (time * 2400.0 - bits).abs() < 0.02)
    );
}

#[test]
fn frames_take_level_offset_and_clock_from_the_signal() {
    let (rig, payload) = (Rig::new(), "00ff1234abcd80017f55".repeat(4));
    for (period, gain, offset, clock) in
        [(1.0, 1.0, 0.0, 1.0), (2.5, 1e-3, 0.5, 1.0), (7.3, -2.0, -5.0, 1.01), (50.75, 1.0, 3.0, 0.985)]
    {
        let x: Signal = nrz(&format!("00aaaa2dd4{payload}00"), period * clock)
            .iter()
            .map(|x| x * gain + offset)
            .collect();
        let x = sum(&x, &real(&noise(0.1 * gain, x.len(), 0)));
        let found = rig.observe(
            &x,
            1000.0 * period,
            &["sync: word = 'aaaa2dd4', baud = 1000, threshold = 0.7", "frame: bytes = 40"],
        );
        assert_eq!(frames(&found), [&payload], "{period} samples per bit");
    }
}

#[test]
fn a_frame_is_not_completed_from_a_filter_tail() {
    let (rig, x) = (Rig::new(), nrz("00aaaa2dd4c0ffee", 10.0));
    let chain =
        ["lowpass: pass = '6k', stop = '6.2k'", "sync: word = 'aaaa2dd4', baud = 4800", "frame: bytes = 3"];
    assert_eq!(frames(&rig.observe(&x, 48e3, &chain)), ["c0ffee"]);
    assert!(rig.observe(&x[..x.len() - 12], 48e3, &chain).is_empty());
}

#[test]
fn one_sink_takes_events_of_unequal_rates_and_a_flood_of_them() {
    let found = events(&Rig::new().run(&[
        "bits: pattern = 'e2', baud = '8k', duration = 2",
        "nrz: name = 'slow', rate = '16k'",
        "sync: word = 'e2', baud = '8k', polarity = 'normal'",
        "frame: bytes = 2",
        "nrz: name = 'fast', input = 'bits', rate = '40k'",
        "sync: name = 'other', word = 'e2', baud = '8k', polarity = 'normal'",
        "sink: input = ['frame', 'other'], to = '-'",
    ]));
    assert_eq!((frames(&found), found.len()), (vec!["e2e2"; 1998], 1998 + 2000));
}

#[test]
fn a_search_finds_the_carrier_offset() {
    let (rig, word) = (Rig::new(), noise(1.0, 200, 7));
    rig.save("word.cf32", &word);
    let mut x = noise(0.05, 9000, 8);
    for (start, offset) in [(1000, 733.0), (4000, -912.5), (7000, 0.0)] {
        let turned = word.iter().zip(tone(0.5, offset, 48e3, 200)).map(|(word, carrier)| word * carrier);
        x[start..].iter_mut().zip(turned).for_each(|(x, word)| *x += word);
    }
    assert_eq!(rig.observe(&x, 48e3, &["sync: reference = 'word.cf32'"]).len(), 1);
    let found = rig.observe(&x, 48e3, &["sync: reference = 'word.cf32', search = '1k'"]);
    let near = |field: &str, want: [f64; 3], within: f64| {
        assert!(
            found.len() == 3
                && numbers(&found, field).iter().zip(want).all(|(got, want)| (got - want).abs() < within),
            "{found:?}"
        );
    };
    near("offset", [733.0, -912.5, 0.0], 3.0);
    near("time", [1000.0 / 48e3, 4000.0 / 48e3, 7000.0 / 48e3], 2e-6);
    near("phase", [0.0; 3], 0.05);
}

#[test]
fn a_lock_follows_a_slow_clock_through_weak_and_missed_words() {
    let (rig, word) = (Rig::new(), nrz("1acffc1d", 8.0));
    let mut x = real(&noise(1.0, 30_000, 3));
    let strengths = [4.0, 4.0, 1.0, 0.0, 1.0, 4.0, 0.0, 0.0, 1.0, 1.0];
    let starts = (0..10).map(|index| 500 + 2002 * index).zip(strengths).chain([(11_400, 4.0), (29_000, 1.0)]);
    for (start, strength) in starts {
        x[start..].iter_mut().zip(&word).for_each(|(x, word)| *x += strength * word);
    }
    let found = rig.observe(&x, 8e3, &["sync: word = '1acffc1d', baud = 1000, period = 0.25, hold = 0.55"]);
    assert_eq!(numbers(&found, "index"), [0.0, 1.0, 2.0, 4.0, 5.0, 8.0, 9.0]);
}

#[test]
fn check_foretells_the_false_alarms() {
    let rig = Rig::new();
    rig.save("word.cf32", &noise(1.0, 24, 0));
    rig.save("word.f32", &noise(1.0, 24, 0));
    let white = noise(1.0, 360_000, 1);
    for (x, sync) in [
        (real(&white), "reference = 'word.f32', threshold = 0.63"),
        (white, "reference = 'word.cf32', threshold = 0.52"),
    ] {
        let count = rig.observe(&x, 100.0, &[&format!("sync: {sync}")]).len() as f64;
        let report = rig.expect(0, "check graph.toml");
        let foretold: f64 =
            report.split("per hour: ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
        assert!(count > 100.0 && (count / foretold - 1.0).abs() < 0.2, "{count} of {foretold}");
    }
}
