//! The squelch: by level, by noise and by tone.

use num_complex::Complex64;

use crate::air::*;
use crate::rig::Rig;
use crate::signals::*;

const RATE: f64 = 96e3;

/// A transmission of speech and a sub-audible tone from 0.3 s to 1.3 s, 30 dB above the noise in its channel.
fn transmission(level: f64, subtone: f64, speech: f64) -> Signal {
    let station = |t: f64| match t {
        0.3..1.3 => Complex64::cis(
            swing(2e3, speech, 0.0, t) + if subtone > 0.0 { swing(500.0, subtone, 0.0, t) } else { 0.0 },
        ),
        _ => Complex64::ZERO,
    };
    scaled(&with_hiss(&sampled(RATE, 1.6, station), -21.0), level)
}

/// Asserts that nothing but the speech is heard, and that it is whole from `start` to just before its end.
#[track_caller]
fn assert_only_speech(audio: &[Complex64], start: f64) {
    let (level, sinad) = heard(during(audio, start, 1.28), 1e3);
    assert!((level - db(0.4)).abs() < 0.5 && sinad > 25.0, "{level} {sinad}");
    assert!(peak(audio) < 0.55, "{}", peak(audio));
    assert!(peak(during(audio, 0.0, 0.3)) < 1e-6 && peak(during(audio, 1.4, 1.6)) < 1e-3);
}

#[test]
fn it_gives_zeros_and_has_hysteresis() {
    let x: Signal =
        [0.085, 0.2, 0.085, 0.05].iter().flat_map(|&level| tone(level, 100.0, 8e3, 1000)).collect();
    let y = Rig::new().process(&x, 8e3, &["squelch: threshold = -20"], "cf32");
    assert!(y.len() == x.len() && y[..992].iter().chain(&y[3040..]).all(|&y| y == Complex64::ZERO));
    assert!(error_db(&y[1016..2976], &x[1016..2976]) < -130.0);
}

#[test]
fn with_no_guard_a_short_burst_passes_whole_and_little_else() {
    let burst = 4801..4950;
    let x: Signal =
        (0..9600).map(|n| Complex64::new(if burst.contains(&n) { 1.0 } else { 1e-3 }, 1e-3)).collect();
    let y = Rig::new().process(&x, 48e3, &["squelch: threshold = -40"], "cf32");
    assert!(error_db(&y[burst.clone()], &x[burst]) < -130.0);
    assert_eq!(peak(&y[..4752]) + peak(&y[5040..]), 0.0);
}

#[test]
fn it_closes_before_the_noise_however_strong_the_signal_was() {
    for threshold in [-20, -10, -3] {
        assert_only_speech(
            &listen(&Rig::new(), &format!("nbfm squelch={threshold}"), &transmission(1.0, 0.0, 1e3), RATE),
            0.32,
        );
    }
}

#[test]
fn it_opens_on_a_mistuned_carrier_with_no_thump() {
    for (test, offset) in [("squelch=-10", 2e3), ("snr=6", -1.5e3)] {
        let band = moved(&transmission(1.0, 0.0, 1e3), offset, RATE);
        assert_only_speech(&listen(&Rig::new(), &format!("nbfm {test}"), &band, RATE), 0.34);
    }
}

#[test]
fn the_noise_squelch_needs_no_level() {
    for level in [1e-6, 1.0] {
        assert_only_speech(&listen(&Rig::new(), "nbfm snr=6", &transmission(level, 0.0, 1e3), RATE), 0.34);
    }
    let rig = Rig::new();
    assert_eq!(peak(&listen(&rig, "nbfm snr=6", &noise(0.1, 20 * 48_000, 0), 48e3)), 0.0);
    assert!(rig.text("stderr").contains("no signal was clear enough of the noise"));
}

#[test]
fn a_tone_opens_it_and_is_not_heard() {
    for (tone, sent) in [(67.0, 67.0), (100.0, 100.5), (254.1, 253.0)] {
        let audio = listen(&Rig::new(), &format!("nbfm ctcss={tone}"), &transmission(0.1, sent, 1e3), RATE);
        assert_only_speech(&audio, 0.75);
        assert!(heard(during(&audio, 0.75, 1.28), sent).0 < -60.0);
    }
}

#[test]
fn neither_the_next_tone_nor_speech_opens_it() {
    let rig = Rig::new();
    let cases = [
        (67.0, 69.3, 1e3),
        (162.2, 159.8, 1e3),
        (199.5, 196.6, 1e3),
        (250.3, 254.1, 1e3),
        (100.0, 0.0, 900.0),
        (100.0, 0.0, 300.0),
    ];
    for (tone, sent, speech) in cases {
        assert_eq!(
            peak(&listen(&rig, &format!("nbfm ctcss={tone}"), &transmission(0.1, sent, speech), RATE)),
            0.0,
            "{tone} {sent}"
        );
        assert!(rig.text("stderr").contains("a carrier, but not with that tone"));
    }
}
