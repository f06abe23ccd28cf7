//! Stations as they are on the air, at baseband and with a magnitude of about 1.

use std::f64::consts::TAU;

use crc::{Algorithm, Crc};
use num_complex::Complex64;
use rand::RngExt;

use crate::packets::{hdlc_bits, with_check};
use crate::rig::Rig;
use crate::signals::*;

pub const AUDIO: f64 = 48e3;

pub fn sampled(rate: f64, seconds: f64, signal: impl Fn(f64) -> Complex64) -> Signal {
    (0..(rate * seconds) as usize).map(|n| signal(n as f64 / rate)).collect()
}

pub fn moved(x: &[Complex64], hertz: f64, rate: f64) -> Signal {
    x.iter().zip(tone(1.0, hertz, rate, x.len())).map(|(x, turn)| x * turn).collect()
}

pub fn scaled(x: &[Complex64], factor: f64) -> Signal {
    x.iter().map(|x| factor * x).collect()
}

/// Adds white noise with an RMS magnitude of `level` dB.
pub fn with_hiss(x: &[Complex64], level: f64) -> Signal {
    sum(x, &noise(10f64.powf(level / 20.0) / 2f64.sqrt(), x.len(), 7))
}

/// The phase that a frequency of deviation · sin(2π · frequency · t + phase) gives.
pub fn swing(deviation: f64, frequency: f64, phase: f64, t: f64) -> f64 {
    -deviation / frequency * (TAU * frequency * t + phase).cos()
}

/// A stereo broadcast of a tone in the left channel, at full deviation.
pub fn left_only(audio: f64, pilot_deviation: f64, t: f64) -> Complex64 {
    let sidebands = swing(16_875.0, 38_004.0 + audio, 1.4, t) + swing(16_875.0, 38_004.0 - audio, 1.4, t);
    Complex64::cis(
        swing(33_750.0, audio, TAU / 4.0, t) + sidebands + swing(pilot_deviation, 19_002.0, 0.7, t),
    )
}

/// A carrier whose frequency at each sample is given, in hertz.
pub fn fm(frequencies: impl IntoIterator<Item = f64>, rate: f64) -> Signal {
    let advance = |phase: &mut f64, hertz: f64| {
        *phase += TAU * hertz / rate;
        Some(Complex64::cis(*phase))
    };
    frequencies.into_iter().scan(0.0, advance).collect()
}

/// Each bit for as many samples as it lasts.
pub fn held(bits: &[bool], baud: f64, rate: f64) -> Vec<bool> {
    (0..(bits.len() as f64 * rate / baud) as usize).map(|n| bits[(n as f64 * baud / rate) as usize]).collect()
}

/// Two-level FSK whose steps are smoothed over one bit.
pub fn fsk(bits: &[bool], baud: f64, deviation: f64, rate: f64) -> Signal {
    let levels: Vec<f64> =
        held(bits, baud, rate).iter().map(|&bit| if bit { deviation } else { -deviation }).collect();
    let span = (rate / baud) as usize;
    fm(levels.windows(span).map(|window| window.iter().sum::<f64>() / span as f64), rate)
}

pub fn bits_of(bytes: &[u8]) -> Vec<bool> {
    bytes.iter().flat_map(|byte| (0..8).rev().map(move |place| byte >> place & 1 == 1)).collect()
}

pub fn payload(length: usize, seed: u64) -> Vec<u8> {
    let mut random = random(seed);
    (0..length).map(|_| random.random()).collect()
}

/// One transmission of AX.25 that carries `data` twice, in NRZI.
fn ax25(data: &[u8], more_flags: usize) -> Vec<bool> {
    let flags = bits_of(&[0x7e]).repeat(more_flags);
    let toggle = |level: &mut bool, bit: bool| {
        *level ^= !bit;
        Some(*level)
    };
    flags.into_iter().chain(hdlc_bits(&with_check(data))).scan(false, toggle).collect()
}

/// The audio of AX.25 at 1200 baud.
pub fn afsk(data: &[u8], rate: f64) -> Vec<f64> {
    let tones = held(&ax25(data, 0), 1200.0, rate).into_iter().map(|mark| if mark { 1200.0 } else { 2200.0 });
    fm(tones, rate).iter().map(|z| z.im).collect()
}

/// The scrambled bits of AX.25 at 9600 baud.
pub fn g3ruh(data: &[u8]) -> Vec<bool> {
    let scramble = |register: &mut u32, bit: bool| {
        let sent = bit ^ (*register >> 11 & 1 == 1) ^ (*register >> 16 & 1 == 1);
        *register = *register << 1 | u32::from(sent);
        Some(sent)
    };
    ax25(data, 100).into_iter().scan(0, scramble).collect()
}

/// An ADS-B frame with random contents.
pub fn squitter(seed: u64) -> Vec<u8> {
    const MODE_S: Algorithm<u32> = Algorithm {
        width: 24,
        poly: 0xfff409,
        init: 0,
        refin: false,
        refout: false,
        xorout: 0,
        check: 0,
        residue: 0,
    };
    let body = [vec![0x8d], payload(10, seed)].concat();
    [&body, &Crc::<u32>::new(&MODE_S).checksum(&body).to_be_bytes()[1..]].concat()
}

/// The pulses of a Mode S frame at 2.4 MS/s.
pub fn pulses(frame: &[u8]) -> Signal {
    let chips = bits_of(frame).into_iter().flat_map(|bit| [bit, !bit]);
    let fine = held(&bits_of(&[0xa1, 0x40]).into_iter().chain(chips).collect::<Vec<_>>(), 2e6, 12e6);
    fine.chunks(5).map(|chunk| (chunk.iter().filter(|&&on| on).count() as f64 / 5.0).into()).collect()
}

/// Runs a shipped graph on `x`, and returns its audio. The rig keeps what it said.
#[track_caller]
pub fn listen(rig: &Rig, arguments: &str, x: &[Complex64], rate: f64) -> Signal {
    rig.save("in.cf32", x);
    rig.expect(0, &format!("run {arguments} input=in.cf32 source.rate={rate} output=out.f32"));
    rig.load("out.f32")
}

pub fn channel(stereo: &[Complex64], index: usize) -> Signal {
    stereo.iter().skip(index).step_by(2).copied().collect()
}

/// The audio from one time to another, in seconds.
pub fn during(audio: &[Complex64], start: f64, end: f64) -> &[Complex64] {
    &audio[(start * AUDIO) as usize..(end * AUDIO) as usize]
}

/// The level of a tone in dB, and its SINAD, over all of `audio`.
pub fn heard(audio: &[Complex64], frequency: f64) -> (f64, f64) {
    let (gain, sinad) = fit_carrier(audio, &tone(1.0, frequency, AUDIO, audio.len()));
    (db(gain.norm()), sinad)
}

/// The SINAD of a tone over all of `audio`. Its level and phase are fitted anew for each 20 ms.
pub fn running_sinad(audio: &[Complex64], frequency: f64, rate: f64) -> f64 {
    let carrier = tone(1.0, frequency, rate, (0.02 * rate) as usize);
    let mut wanted = 0.0;
    let mut rest = 0.0;
    for piece in audio.chunks_exact(carrier.len()) {
        let (gain, sinad) = fit_carrier(piece, &carrier);
        wanted += gain.norm_sqr();
        rest += gain.norm_sqr() / 10f64.powf(sinad / 10.0);
    }
    10.0 * (wanted / rest).log10()
}

pub fn peak(x: &[Complex64]) -> f64 {
    x.iter().map(|z| z.norm()).fold(0.0, f64::max)
}
