//! PSK, and files sent over it.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use rand::RngExt;

use crate::rig::Rig;
use crate::signals::*;

/// The root-raised cosine with a roll-off of 0.35, in its textbook form.
fn pulse(t: f64) -> f64 {
    let (a, t) = (0.35, t + 1e-7);
    ((PI * t * (1.0 - a)).sin() + 4.0 * a * t * (PI * t * (1.0 + a)).cos())
        / (PI * t * (1.0 - (4.0 * a * t).powi(2)))
}

/// Of Gray-coded differential QPSK, by Pawula's integral; `ratio` is Eb/N0.
fn error_rate(ratio: f64) -> f64 {
    let term = |k: i32| {
        let rest = 1.0 - 0.5f64.sqrt() * (PI * (f64::from(k) + 0.5) / 1000.0).cos();
        (-2.0 * ratio * rest).exp() / rest
    };
    (0..1000).map(term).sum::<f64>() / 1000.0 / 8f64.sqrt()
}

fn bits_of(hex: &str) -> Vec<u8> {
    nrz(hex, 1.0).iter().map(|level| u8::from(level.re > 0.0)).collect()
}

#[test]
fn pi4_qpsk_is_within_1_db_of_theory_with_carrier_and_clock_off() {
    let (rig, mut random, word) = (Rig::new(), random(0), bits_of("1acffc1d5b9e2a67"));
    let needed = (800..1100)
        .map(|level| f64::from(level) / 100.0)
        .find(|level| error_rate(10f64.powf(level / 10.0)) < 1e-3);
    assert!((needed.unwrap() - 9.2).abs() < 0.05, "{needed:?}");
    let sent: Vec<u8> = word.iter().copied().chain((0..300_000).map(|_| random.random_range(0..2))).collect();
    for (offset, ppm) in [(137.0, 100.0), (-61.0, -100.0)] {
        let period = 4.3 * (1.0 + ppm * 1e-6);
        let (mut x, mut phase) =
            (vec![Complex64::ZERO; (period * (sent.len() / 2 + 200) as f64) as usize], 0.4);
        for (pair, centre) in sent.chunks(2).zip((100..).map(|symbol| f64::from(symbol) * period + 0.3)) {
            phase += PI / 4.0 * [[1.0, 3.0], [-1.0, -3.0]][pair[0] as usize][pair[1] as usize];
            for (n, x) in x.iter_mut().enumerate().skip((centre - 8.0 * period) as usize).take(70) {
                *x += Complex64::from_polar(
                    pulse((n as f64 - centre) / period),
                    phase + TAU * offset * n as f64 / 5160.0,
                );
            }
        }
        // A symbol has the energy `period`, in two bits.
        let ratio = 10f64.powf((needed.unwrap() + 0.5) / 10.0);
        rig.save("in.cf32", &sum(&x, &noise((period / (4.0 * ratio)).sqrt(), x.len(), 1)));
        rig.expect(0, "run qpsk-demod input=in.cf32 source.rate=5160 output=out.bits");
        let got = rig.read("out.bits");
        let errors = |start: usize, count: usize| {
            sent[2..count].iter().zip(&got[start + 2..]).filter(|(a, b)| a != b).count()
        };
        let start = (0..400).min_by_key(|&start| errors(start, 200)).unwrap();
        let rate = errors(start, sent.len()) as f64 / sent.len() as f64;
        let equal = (600..1200)
            .map(|level| f64::from(level) / 100.0)
            .find(|level| error_rate(10f64.powf(level / 10.0)) < rate);
        println!(
            "bit error rate {rate:.2e}: {:.2} dB from theory",
            needed.unwrap() + 0.5 - equal.unwrap_or_default()
        );
        assert!(rate > error_rate(ratio) / 2.0 && rate < error_rate(ratio / 10f64.powf(0.1)), "{rate}");
    }
}

#[test]
fn every_constellation_comes_back_through_a_turned_carrier() {
    let rig = Rig::new();
    for modulation in ["bpsk", "qpsk", "8psk", "dbpsk", "dqpsk", "pi4-qpsk"] {
        let baud = match modulation {
            "8psk" => 400,
            _ if modulation.contains("bpsk") => 1200,
            _ => 600,
        };
        let (word, psk) = ("1acffc1d5b9e2a67d3910be4", format!("modulation = '{modulation}'"));
        let found = crate::rig::events(&rig.run(&[
            &format!("bits: pattern = '000000{word}c0ffee', baud = 1200, duration = 0.38"),
            &format!("psk_mod: {psk}"),
            "pulse: rate = 7000",
            "shift: by = 55",
            &format!("sync: word = '{word}', baud = {baud}, search = 80, threshold = 0.9, {psk}"),
            "derotate",
            &format!("pulse: baud = {baud}"),
            &format!("psk_demod: baud = {baud}, {psk}"),
            &format!("frame: word = '{word}', errors = 3, bytes = 3"),
            "sink: to = '-'",
        ]));
        assert_eq!(crate::rig::frames(&found), ["c0ffee"; 3], "{modulation}");
    }
}

#[test]
fn symbols_have_the_documented_phases() {
    let rig = Rig::new();
    rig.write("in.bits", bits_of("1e"));
    for (modulation, eighths) in [("qpsk", [1, 3, 5, 7]), ("pi4-qpsk", [1, 4, 1, 0]), ("dqpsk", [0, 2, 6, 4])]
    {
        rig.run(&[
            "source: from = 'in.bits', rate = 8",
            &format!("psk_mod: modulation = '{modulation}'"),
            "sink: to = 'out.cf32'",
        ]);
        assert!(
            error_db(&rig.load("out.cf32"), &eighths.map(|k| Complex64::cis(PI / 4.0 * f64::from(k))))
                < -130.0
        );
    }
}

/// It starts as a WAV file does, which must not matter.
pub fn any_file(length: usize) -> Vec<u8> {
    let mut random = random(length as u64);
    b"RIFF\0\0\0\0WAVE"
        .iter()
        .copied()
        .chain(std::iter::repeat_with(|| random.random()))
        .take(length)
        .collect()
}

#[test]
fn a_file_goes_through_sound_whole_or_with_an_error() {
    let rig = Rig::new();
    for length in [0, 1, 240, 1000] {
        rig.write("in.wav", any_file(length));
        rig.expect(0, "run modem-send input=in.wav output=sound.wav");
        rig.expect(0, "run modem-receive input=sound.wav output=out.wav source.rate=48005");
        assert!(rig.read("out.wav") == any_file(length), "{length}");
    }
    let mut sound = rig.read("sound.wav");
    let middle = sound.len() / 2;
    sound[middle..middle + 2000].fill(0);
    rig.write("sound.wav", sound);
    assert!(
        rig.expect(1, "run modem-receive input=sound.wav output=out.wav").contains("packet 4 is missing")
    );
    assert!(rig.read("out.wav") == any_file(1000)[..480]);
}

#[test]
fn error_correction_carries_a_file_through_noise_that_stops_a_plain_one() {
    let rig = Rig::new();
    rig.write("in", any_file(3000));
    for (fec, status) in [(true, 0), (false, 1)] {
        rig.expect(0, &format!("run qpsk-send input=in output=sent.cf32 fec={fec}"));
        let sent = rig.load("sent.cf32");
        let power = sent.iter().map(Complex64::norm_sqr).sum::<f64>() / sent.len() as f64;
        // With eight samples in a symbol, this is an Es/N0 of 11 dB.
        rig.save("in.cf32", &sum(&sent, &noise((power * 8.0 / 12.6 / 2.0).sqrt(), sent.len(), 1)));
        rig.expect(status, "run qpsk-receive input=in.cf32 source.rate=9600 output=out");
        assert_eq!(rig.read("out") == any_file(3000), fec);
    }
    rig.expect(0, "run modem-send input=in output=sound.wav fec=true");
    rig.expect(0, "run modem-receive input=sound.wav output=out");
    assert!(rig.read("out") == any_file(3000));
}
