//! Every shipped receiver through one set of impairments. `docs/receivers.md` publishes the results, and
//! these tests hold each receiver to its row there.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::air::*;
use crate::rig::{Rig, events, frames, graph};
use crate::signals::*;

/// The magnitude of the wanted signal.
const LEVEL: f64 = 0.1;

/// Seconds of each tone, and the part of them that is judged.
const SECONDS: f64 = 1.5;
const JUDGED: (f64, f64) = (0.5, 1.45);

/// The count of frames that each decoder is sent.
const FRAMES: u64 = 20;

#[derive(Clone, Copy, PartialEq)]
enum Impairment {
    None,
    Neighbour,
    Spike,
    Imbalance,
    Crystal,
    Clipping,
    Clicks,
    Fading,
    Noise,
}

/// In the order of the table's columns.
const IMPAIRMENTS: [Impairment; 9] = [
    Impairment::None,
    Impairment::Neighbour,
    Impairment::Spike,
    Impairment::Imbalance,
    Impairment::Crystal,
    Impairment::Clipping,
    Impairment::Clicks,
    Impairment::Fading,
    Impairment::Noise,
];

/// A station, and how a radio takes it in.
#[derive(Clone, Copy)]
struct Scene {
    frequency: f64,
    rate: f64,
    /// Hertz from the radio's centre to the station.
    offset: f64,
    /// Hertz from one channel to the next. The noise is stated in this width.
    spacing: f64,
}

const BROADCAST: Scene = Scene { frequency: 94.1e6, rate: 1.2e6, offset: -300e3, spacing: 200e3 };
const TWO_METRES: Scene = Scene { frequency: 144.8e6, rate: 240e3, offset: -60e3, spacing: 12.5e3 };

impl Scene {
    fn error(&self, impairment: Impairment) -> f64 {
        if impairment == Impairment::Crystal { 50e-6 * self.frequency } else { 0.0 }
    }

    /// What the radio gives for the `wanted` signal. `other` is a station of the same kind.
    fn band(&self, impairment: Impairment, wanted: &[Complex64], other: &[Complex64]) -> Signal {
        let mut band = moved(wanted, self.offset + self.error(impairment), self.rate);
        let mut add_station = |offset: f64, magnitude: f64| {
            for (x, other) in band.iter_mut().zip(moved(other, offset, self.rate)) {
                *x += magnitude * other;
            }
        };
        match impairment {
            // A signal that fills the band has no neighbour and no mirror image within it.
            Impairment::Neighbour if self.offset != 0.0 => add_station(self.offset + self.spacing, 2.0),
            Impairment::Imbalance if self.offset != 0.0 => add_station(-self.offset, 1.0),
            _ => {}
        }
        let length = band.len() as f64;
        let impair = |(n, x): (usize, &Complex64)| match impairment {
            Impairment::Spike => x + Complex64::cis(0.5),
            Impairment::Imbalance => {
                Complex64::new(x.re, 10f64.powf(0.5 / 20.0) * (x * Complex64::cis(3f64.to_radians())).im)
            }
            Impairment::Clipping => Complex64::new(x.re.clamp(-0.5, 0.5), x.im.clamp(-0.5, 0.5)),
            Impairment::Clicks if (n as f64 / self.rate + 0.05) % 0.1 < 10e-6 => x + 10.0,
            Impairment::Fading => x * (0.55 + 0.45 * Complex64::cis(TAU * 3.0 * n as f64 / length)),
            _ => *x,
        };
        let band: Signal = band.iter().enumerate().map(impair).collect();
        let snr = match impairment {
            Impairment::Noise => 15.0,
            Impairment::Fading => 35.0,
            _ => 60.0,
        };
        scaled(&with_hiss(&band, db(self.rate / self.spacing) / 2.0 - snr), LEVEL)
    }

    fn arguments(&self) -> String {
        format!("frequency={} source.frequency={}", self.frequency, self.frequency - self.offset)
    }
}

/// Compares the figures with the row of that name in the docs.
#[track_caller]
fn assert_published(row: &str, figures: [f64; 9], tolerance: f64) {
    let cells: Vec<String> = figures.iter().map(|figure| format!("{:.0}", figure.max(0.0))).collect();
    let measured = format!("| `{row}` | {} |", cells.join(" | "));
    println!("{measured}");
    let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/receivers.md")).unwrap();
    let numbers =
        |line: &str| line.split('|').filter_map(|cell| cell.trim().parse().ok()).collect::<Vec<f64>>();
    let is_row =
        |line: &&str| line.starts_with(&format!("| `{row}` |")) && numbers(line).len() == figures.len();
    let line = page.lines().find(is_row).expect(&measured);
    let published = numbers(line);
    for (figure, published) in figures.iter().zip(published) {
        assert!(
            (figure.max(0.0) - published).abs() <= tolerance,
            "measured\n{measured}\nbut published\n{line}"
        );
    }
}

/// `station` gives the signal that carries a tone of some frequency, at some time.
#[track_caller]
fn judge_audio(row: &str, scene: Scene, station: fn(f64, f64) -> Complex64) {
    let rig = Rig::new();
    let [wanted, other] = [1000.0, 1700.0].map(|tone| sampled(scene.rate, SECONDS, |t| station(tone, t)));
    let figures = IMPAIRMENTS.map(|impairment| {
        let band = scene.band(impairment, &wanted, &other);
        let more = if row == "channels" { "channels=1 rate=48k" } else { "" };
        let audio = listen(&rig, &format!("{row} {} {more}", scene.arguments()), &band, scene.rate);
        assert!(!rig.text("stderr").contains("warning"), "{}", rig.text("stderr"));
        let audio = if row == "wbfm-stereo" { channel(&audio, 0) } else { audio };
        // SSB has no carrier to go by, so an error in frequency is one in pitch.
        let pitch = 1000.0 + if row == "ssb" { scene.error(impairment) } else { 0.0 };
        running_sinad(during(&audio, JUDGED.0, JUDGED.1), pitch, AUDIO)
    });
    assert_published(row, figures, 2.0);
}

/// `send` gives a transmission for a seed, and the frames in it.
#[track_caller]
fn judge_frames(row: &str, arguments: &str, scene: Scene, send: impl Fn(u64) -> (Signal, Vec<Vec<u8>>)) {
    let traffic = |first_seed: u64| {
        let mut signal = Signal::new();
        let mut sent = Vec::new();
        for seed in first_seed.. {
            let (burst, carried) = send(seed);
            // The pauses differ, so that two stations overlap in every way.
            signal.resize(signal.len() + burst.len() * (2 + seed as usize % 7) / 10, Complex64::ZERO);
            signal.extend(burst.iter().map(|x| x * Complex64::cis(seed as f64)));
            sent.extend(carried.iter().map(hex::encode));
            if sent.len() as u64 >= FRAMES {
                signal.resize(signal.len() + burst.len(), Complex64::ZERO);
                break;
            }
        }
        (signal, sent)
    };
    let (wanted, sent) = traffic(0);
    let (other, _) = traffic(103);
    let rig = Rig::new();
    let radio =
        "graph: name = 'radio', file = 'nbfm', frequency = '${frequency}', bandwidth = '20k', afc = true";
    let blocks = ["source: from = '${input}'", radio, "graph: file = 'ax25-9600'", "sink: to = '-'"];
    rig.write("nbfm-9600.toml", graph(&blocks) + "[vars]\ninput = ''\nfrequency = ''");
    let figures = IMPAIRMENTS.map(|impairment| {
        rig.save("in.cf32", &scene.band(impairment, &wanted, &other));
        let command =
            format!("run {arguments} {} input=in.cf32 source.rate={}", scene.arguments(), scene.rate);
        let found = events(&rig.expect(0, &command));
        let found = frames(&found);
        let is_sent = |frame: &&&str| sent.iter().any(|sent| sent == *frame);
        found.iter().filter(is_sent).count() as f64
    });
    assert_published(row, figures, 1.0);
}

fn narrow_fm(tone: f64, t: f64) -> Complex64 {
    Complex64::cis(swing(2500.0, tone, 0.0, t))
}

#[test]
fn wbfm() {
    judge_audio("wbfm", BROADCAST, |tone, t| left_only(tone, 7500.0, t));
}

#[test]
fn wbfm_stereo() {
    judge_audio("wbfm-stereo", BROADCAST, |tone, t| left_only(tone, 7500.0, t));
}

#[test]
fn nbfm() {
    judge_audio("nbfm", TWO_METRES, narrow_fm);
}

#[test]
fn nbfm_with_correction() {
    judge_audio("nbfm afc=true", TWO_METRES, narrow_fm);
}

#[test]
fn channels() {
    judge_audio("channels", TWO_METRES, |tone, t| Complex64::cis(swing(2000.0, tone, 0.0, t)));
}

const AIR_BAND: Scene = Scene { frequency: 118.1e6, spacing: 25e3 / 3.0, ..TWO_METRES };

fn amplitude_modulated(tone: f64, t: f64) -> Complex64 {
    (1.0 + 0.6 * (TAU * tone * t).cos()).into()
}

#[test]
fn am() {
    judge_audio("am", AIR_BAND, amplitude_modulated);
}

#[test]
fn am_with_correction() {
    judge_audio("am afc=true", AIR_BAND, amplitude_modulated);
}

#[test]
fn ssb() {
    judge_audio("ssb", Scene { frequency: 14.2e6, spacing: 3e3, ..TWO_METRES }, |tone, t| {
        Complex64::cis(TAU * tone * t)
    });
}

#[test]
fn aprs() {
    judge_frames("aprs", "aprs", TWO_METRES, |seed| {
        let data = payload(20, seed);
        (fm(afsk(&data, TWO_METRES.rate).iter().map(|x| 3e3 * x), TWO_METRES.rate), vec![data; 2])
    });
}

#[test]
fn ax25_9600() {
    let scene = Scene { frequency: 437.5e6, spacing: 25e3, ..TWO_METRES };
    judge_frames("ax25-9600", "nbfm-9600.toml", scene, |seed| {
        let data = payload(60, seed);
        (fsk(&g3ruh(&data), 9600.0, 3e3, scene.rate), vec![data; 2])
    });
}

#[test]
fn fsk_packets() {
    let scene = Scene { frequency: 868.3e6, rate: 1e6, offset: 250e3, spacing: 100e3 };
    judge_frames("fsk", "fsk bandwidth=80k baud=10k sync=aaaa2dd4 bytes=8", scene, |seed| {
        let data = payload(8, seed);
        let bytes = [&[0xaa; 6][..], &[0x2d, 0xd4], &data, &[0x55]].concat();
        (fsk(&bits_of(&bytes), 10e3, 25e3, scene.rate), vec![data])
    });
}

#[test]
fn adsb() {
    let scene = Scene { frequency: 1090e6, rate: 2.4e6, offset: 0.0, spacing: 2e6 };
    judge_frames("adsb", "adsb", scene, |seed| {
        let frame = squitter(seed);
        ([pulses(&frame), vec![Complex64::ZERO; 12_000]].concat(), vec![frame])
    });
}
