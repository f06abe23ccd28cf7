//! AX.25, and the blocks for bits.

use std::f64::consts::TAU;

use crate::rig::{Rig, events, frames};
use crate::signals::*;

/// The check sequence of `123456789` is 0x906e in the catalogue of CRCs.
const CHECKED: &[u8] = b"123456789\x6e\x90";

/// Flags, two frames with their bits stuffed, and flags again.
pub fn hdlc_bits(frame: &[u8]) -> Vec<bool> {
    let bits = |bytes: &[u8]| {
        bytes.iter().flat_map(|byte| (0..8).map(move |k| byte >> k & 1 == 1)).collect::<Vec<bool>>()
    };
    let mut stuffed = Vec::new();
    for bit in bits(frame) {
        stuffed.push(bit);
        if stuffed.ends_with(&[true; 5]) {
            stuffed.push(false);
        }
    }
    [bits(&[0x7e; 24]), stuffed.clone(), bits(&[0x7e]), stuffed, bits(&[0x7e; 4])].concat()
}

pub fn with_check(data: &[u8]) -> Vec<u8> {
    let shift = |sum: u16, _| sum >> 1 ^ if sum & 1 == 1 { 0x8408 } else { 0 };
    let sum = data.iter().fold(0xffff, |sum, &byte| (0..8).fold(sum ^ u16::from(byte), shift));
    [data, &(!sum).to_le_bytes()].concat()
}

#[test]
fn hdlc_gives_only_frames_whose_check_is_right() {
    let rig = Rig::new();
    assert_eq!(with_check(b"123456789"), CHECKED);
    let ones = with_check(&[0xff, 0x7e, 0xff, 0x3e]);
    rig.write(
        "in.bits",
        [CHECKED, b"123456780\x6e\x90", &ones]
            .into_iter()
            .flat_map(hdlc_bits)
            .map(u8::from)
            .collect::<Vec<_>>(),
    );
    let coded = [
        "nrzi: encode = true",
        "scrambler: taps = [12, 17], encode = true",
        "scrambler: taps = [12, 17]",
        "nrzi",
    ];
    let found = events(&rig.run(
        &[&["source: from = 'in.bits', rate = 1200"], &coded[..], &["hdlc", "sink: to = '-'"]].concat(),
    ));
    assert_eq!(frames(&found), ["313233343536373839", "313233343536373839", "ff7eff3e", "ff7eff3e"]);
}

#[test]
fn a_slicer_follows_a_fast_clock_and_a_sink_gets_only_its_bits() {
    let (rig, pattern) = (Rig::new(), "aaaaaaaa2dd4c0ffee".repeat(30));
    rig.save("in.f32", &nrz(&pattern, 9.97));
    rig.run(&["source: from = 'in.f32', rate = 1000", "slicer: baud = 100", "sink: to = 'out.bits'"]);
    assert_eq!(
        rig.read("out.bits"),
        nrz(&pattern, 1.0).iter().map(|level| u8::from(level.re > 0.0)).collect::<Vec<_>>()
    );
}

#[test]
fn ax25_is_decoded_at_both_speeds_and_not_from_noise() {
    let (rig, data) = (Rig::new(), b"a frame with \xff\xff in it");
    let mut level = false;
    let changes: Vec<bool> = hdlc_bits(&with_check(data))
        .iter()
        .map(|bit| {
            level ^= !bit;
            level
        })
        .collect();
    let mut scrambled = vec![false; 17];
    changes.iter().for_each(|bit| {
        scrambled.push(bit ^ scrambled[scrambled.len() - 12] ^ scrambled[scrambled.len() - 17])
    });
    let held = |bits: &[bool], baud: f64| {
        (0..(bits.len() as f64 * 44_100.0 / baud) as usize)
            .map(|n| bits[(n as f64 * baud / 44_100.0) as usize])
            .collect::<Vec<_>>()
    };
    let mut phase = 0.0;
    let mut tone = |mark: bool| {
        phase += TAU * if mark { 1200.0 } else { 2200.0 } / 44_100.0;
        if mark { 0.5 * phase.sin() } else { 0.2 * phase.sin() }
    };
    let afsk: Signal = held(&changes, 1201.0).into_iter().map(|mark| tone(mark).into()).collect();
    let g3ruh: Signal =
        held(&scrambled, 9605.0).into_iter().map(|bit| (f64::from(bit) - 0.5).into()).collect();
    for (name, x) in [("ax25-1200", afsk), ("ax25-9600", g3ruh)] {
        rig.save("in.f32", &[sum(&x, &noise(0.05, x.len(), 0)), noise(0.3, 200_000, 1)].concat());
        assert_eq!(
            frames(&events(&rig.expect(0, &format!("run {name} input=in.f32 source.rate=44.1k")))),
            [&hex::encode(data); 2],
            "{name}"
        );
    }
}

/// The frames that `blocks` find in the bits of `hex`.
fn frames_in(hex: &str, blocks: &[&str]) -> Vec<String> {
    let rig = Rig::new();
    rig.write("in.bits", nrz(hex, 1.0).iter().map(|level| u8::from(level.re > 0.0)).collect::<Vec<_>>());
    let found = rig.run(&[&["source: from = 'in.bits', rate = 1000"], blocks, &["sink: to = '-'"]].concat());
    frames(&events(&found)).into_iter().map(String::from).collect()
}

#[test]
fn a_frame_may_state_its_length_and_be_whitened() {
    let frame = "frame: word = '2dd4', bytes = 4, length_field = [0, 8]";
    assert_eq!(frames_in("2dd402abcd002dd404000000002dd400", &[frame]), ["02abcd", "00"]);
    assert_eq!(frames_in("2dd4fd4ad0", &[&format!("{frame}, whitening = 'pn9'")]), ["02abcd"]);
    assert_eq!(frames_in("2dd540d5b3", &[&format!("{frame}, lsb_first = true, errors = 1")]), ["02abcd"]);
}

#[test]
fn a_crc_is_named_or_spelled_out() {
    let check = |sum: &str, crc: &str| {
        let frame = format!("frame: word = '2dd431', bytes = {}", 8 + sum.len() / 2);
        frames_in(
            &format!("2dd4313233343536373839{sum}2dd4313233343536373830{sum}"),
            &[&frame, &format!("crc: prefix = '31', {crc}")],
        )
    };
    assert_eq!(check("374b", "model = 'crc-16/modbus'"), ["3233343536373839374b"]);
    assert_eq!(check("29b1", "polynomial = '1021', init = 'ffff', keep = false"), ["3233343536373839"]);
    assert_eq!(check("cbf43926", "model = 'CRC32', little_endian = false").len(), 1);
    assert_eq!(check("00", "model = ''").len(), 2);
}

#[test]
fn select_takes_frames_by_their_start_and_only_once() {
    let select = "select: starts = ['a0', '50'], mask = 'f0', once_within = 0.05";
    let found = frames_in("2dd4a12dd4a12dd4b12dd45f2dd4a1", &["frame: word = '2dd4', bytes = 1", select]);
    assert_eq!(found, ["a1", "5f", "a1"]);
}

#[test]
fn manchester_finds_where_its_pairs_start() {
    let frame = "frame: word = '2d', bytes = 1";
    assert_eq!(
        frames_in("00a99aa6", &["manchester: encode = true", "frame: word = '9996', bytes = 1"]),
        ["96"]
    );
    // 2d d4 is 59a6 a665, here one bit late.
    assert_eq!(frames_in("002cd3533280", &["manchester", frame]), ["d4"]);
}

#[test]
fn adsb_takes_squitters_at_any_rate_and_nothing_else() {
    // A published identification, an all-call reply, a wrong bit, and a reply that is no squitter.
    let sent =
        ["8d4840d6202cc371c32ce0576098", "5d4d20237a55a6", "8d4840d6202cc371c32ce0576099", "00000000000000"];
    let pulses = |hex: &&str| {
        let data = nrz(hex, 1.0).into_iter().flat_map(|bit| [bit.re > 0.0, bit.re < 0.0]);
        nrz("00000000a140", 1.0)
            .into_iter()
            .map(|level| level.re > 0.0)
            .chain(data)
            .chain([false; 100])
            .collect::<Vec<_>>()
    };
    let (rig, chips) = (Rig::new(), sent.iter().flat_map(pulses).collect::<Vec<_>>());
    for rate in [2.0, 2.4, 3.2, 10.0] {
        let sample = |n: usize| {
            let chip = |k: usize| {
                chips.get(((n as f64 + k as f64 / 16.0 + 0.17) * 2.0 / rate) as usize) == Some(&true)
            };
            num_complex::Complex64::from_polar(
                (0..16).filter(|&k| chip(k)).count() as f64 / 40.0,
                0.3 * n as f64,
            )
        };
        let x: Signal = (0..(chips.len() as f64 * rate / 2.0) as usize).map(sample).collect();
        rig.save("in.cf32", &sum(&x, &noise(0.01, x.len(), 0)));
        assert_eq!(
            frames(&events(&rig.expect(0, &format!("run adsb input=in.cf32 source.rate={rate}M")))),
            sent[..2],
            "{rate}"
        );
    }
}
