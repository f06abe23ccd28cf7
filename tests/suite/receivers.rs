//! The analogue receivers, and the blocks that they are made of.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rand::RngExt;

use crate::air::*;
use crate::rig::{Rig, events, frames};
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

#[test]
fn stereo_parts_the_channels_and_is_mono_with_no_pilot() {
    let channels = |audio: f64, pilot: f64| {
        let y = receive("wbfm-stereo", |t| left_only(audio, pilot, t));
        [0, 1].map(|channel| {
            y.iter().skip(2 * 12_000 + channel).step_by(2).take(36_000).copied().collect::<Signal>()
        })
    };
    for (audio, least_sinad) in [(1e3, 55.0), (10e3, 50.0)] {
        let [(left, sinad), (right, _)] = channels(audio, 6750.0).map(|y| fit_tone(&y, audio, 48e3));
        println!("{audio} Hz: separation {:.1} dB, SINAD {sinad:.1} dB", db(left.norm() / right.norm()));
        assert!(db(left.norm() / right.norm()) > 55.0 && sinad > least_sinad);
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
fn the_limiter_holds_the_peaks_between_samples_and_leaves_the_rest_alone() {
    // At a quarter of the rate and 45°, every sample is 3 dB under the true peak.
    let wave = |n: usize| (TAU * (n as f64 / 4.0 + 0.125)).cos();
    let level = |n: usize| 0.5 + 2.0 * (TAU * (n.clamp(9600, 19_200) - 9600) as f64 / 19_200.0).sin().powi(2);
    let x: Signal = (0..48_000).map(|n| (level(n) * wave(n)).into()).collect();
    for (true_peak, highest) in [(true, -4.01), (false, -1.0)] {
        let y = Rig::new().process(&x, AUDIO, &[&format!("limiter: true_peak = {true_peak}")], "f32");
        assert!((db(peak(&y)) - highest).abs() < 0.05, "{}", db(peak(&y)));
        assert!(y.len() == x.len() && error_db(&y[..9600], &x[..9600]) < -140.0);
        assert!(error_db(&y[40_000..47_000], &x[40_000..47_000]) < -140.0);
    }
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
        rig.save("in.cf32", &(0..rate as usize * 2 / 5).map(sample).collect::<Signal>());
        rig.expect(0, &format!("run channels input=in.cf32 source.rate={rate} offset={offset} output={{channel}}.f32 squelch=-30"));
        for channel in [0, 7, 8, 31] {
            // The filters' start leaves an offset, which takes longer than this run to decay.
            let audio = rig.load(&format!("{channel:02}.f32"));
            let offset = middle(&audio).iter().sum::<Complex64>() / middle(&audio).len() as f64;
            let audio: Signal = audio.iter().map(|x| x - offset).collect();
            let (gain, sinad) = fit_tone(&audio, 500.0 + 50.0 * f64::from(channel), 12.5e3);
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

/// The SINAD of a tone in the left channel, and the separation.
fn stereo_quality(rig: &Rig, band: &[Complex64], rate: f64) -> (f64, f64) {
    let audio = listen(rig, "wbfm-stereo", band, rate);
    let [(left, sinad), (right, _)] =
        [0, 1].map(|side| heard(during(&channel(&audio, side), 0.3, 0.75), 1e3));
    (sinad, left - right)
}

#[test]
fn stereo_narrows_for_a_stronger_neighbour_on_either_side() {
    for (rate, distance) in [(1.024e6, 200e3), (2.4e6, -200e3)] {
        let [ours, theirs] =
            [1e3, 1.7e3].map(|tone| sampled(rate, 0.8, |t| 0.1 * left_only(tone, 7500.0, t)));
        let (sinad, separation) =
            stereo_quality(&Rig::new(), &sum(&ours, &scaled(&moved(&theirs, distance, rate), 2.0)), rate);
        assert!(sinad > 42.0 && separation > 33.0, "{sinad} {separation}");
    }
}

#[test]
fn stereo_works_from_narrow_recordings() {
    let rig = Rig::new();
    let wide = sampled(1.92e6, 0.8, |t| 0.1 * left_only(1e3, 7500.0, t));
    for rate in [192e3, 225e3, 288e3, 320e3] {
        let narrow = rig.process(&wide, 1.92e6, &[&format!("resample: rate = {rate}")], "cf32");
        let (sinad, separation) = stereo_quality(&rig, &narrow, rate);
        assert!(sinad > 40.0 && separation > 28.0, "{rate}: {sinad} {separation}");
        assert_eq!(rig.text("stderr").matches("warning").count(), 0);
    }
}

#[test]
fn a_fading_station_blends_to_mono_and_back_and_says_so() {
    let rig = Rig::new();
    let station = |t: f64| if (1.0..3.0).contains(&t) { 0.003 } else { 0.3 } * left_only(1e3, 7500.0, t);
    let band = with_hiss(&sampled(400e3, 5.0, station), -62.0);
    let mono = listen(&rig, "wbfm", &band, 400e3);
    let audio = listen(&rig, "wbfm-stereo", &band, 400e3);
    let [left, right] = [0, 1].map(|side| channel(&audio, side));
    for (start, end) in [(0.3, 0.95), (3.6, 4.95)] {
        assert!(heard(during(&left, start, end), 1e3).0 - heard(during(&right, start, end), 1e3).0 > 45.0);
    }
    assert!(heard(during(&left, 1.5, 2.95), 1e3).1 > heard(during(&mono, 1.5, 2.95), 1e3).1 - 3.0);
    let said = rig.text("stderr");
    let said: Vec<&str> = said.lines().filter_map(|line| line.strip_prefix("stereo: ")).collect();
    assert_eq!(said, ["in stereo", "in mono, because the station is too weak", "in stereo"]);
}

#[test]
fn a_mistuned_broadcast_has_no_dc_and_keeps_its_bass() {
    let station = |t: f64| Complex64::cis(swing(20e3, 30.0, 0.0, t) + swing(20e3, 200.0, 0.0, t));
    let band = moved(&sampled(480e3, 1.6, station), -8e3, 480e3);
    for name in ["wbfm", "wbfm-stereo"] {
        let audio = listen(&Rig::new(), name, &band, 480e3);
        let audio = if name == "wbfm" { audio } else { channel(&audio, 1) };
        let audio = during(&audio, 0.5, 1.5);
        assert!(audio.iter().sum::<Complex64>().norm() / AUDIO < 1e-4);
        assert!((heard(audio, 30.0).0 - heard(audio, 200.0).0).abs() < 0.1);
    }
}

#[test]
fn the_audio_of_nbfm_follows_its_bandwidth_and_its_tau() {
    let level = |arguments: &str, tone: f64| {
        let band = sampled(96e3, 0.5, |t| Complex64::cis(swing(500.0, tone, 0.0, t)));
        heard(during(&listen(&Rig::new(), arguments, &band, 96e3), 0.1, 0.45), tone).0 + 20.0
    };
    assert!(level("nbfm", 3.4e3).abs() < 0.5 && level("nbfm", 5e3) < -70.0);
    assert!(level("nbfm bandwidth=20k", 7e3).abs() < 0.5 && level("nbfm bandwidth=6.25k", 2.5e3).abs() < 0.5);
    assert!(level("nbfm", 20.0).abs() < 0.1);
    let analogue = -db((TAU * 2e3 * 750e-6).hypot(1.0));
    assert!((level("nbfm tau=750us", 2e3) - analogue).abs() < 0.2);
}

#[test]
fn no_receiver_clips_on_a_clean_signal_or_on_noise() {
    let rig = Rig::new();
    type Station = fn(f64) -> Complex64;
    let stations: [(&str, Station); 5] = [
        ("wbfm", |t| Complex64::cis(swing(75e3, 1e3, 0.0, t))),
        ("wbfm-stereo", |t| left_only(1e3, 7500.0, t)),
        ("nbfm", |t| Complex64::cis(swing(5e3, 400.0, 0.0, t))),
        ("am", |t| (1.0 + (TAU * 1e3 * t).cos()).into()),
        ("ssb", |t| Complex64::cis(TAU * 1e3 * t)),
    ];
    for (name, station) in stations {
        for band in [scaled(&sampled(960e3, 0.3, station), 0.3), noise(0.1, 288_000, 0)] {
            rig.save("in.cf32", &band);
            rig.expect(0, &format!("run {name} input=in.cf32 source.rate=960k output=out.wav"));
            assert!(!rig.text("stderr").contains("clip"), "{name}: {}", rig.text("stderr"));
        }
    }
}

#[test]
fn am_is_as_loud_from_far_as_from_near_and_neither_thumps_nor_whistles() {
    let station = |t: f64| {
        let carrier = match t {
            0.2..0.7 => 0.5,
            0.8..1.3 => 0.001,
            _ => 0.0,
        };
        Complex64::from(carrier * (1.0 + 0.3 * (TAU * 1030.0 * t).sin()))
    };
    let audio = listen(&Rig::new(), "am squelch=-70", &with_hiss(&sampled(48e3, 1.5, station), -110.0), 48e3);
    for start in [0.25, 0.85] {
        let (level, sinad) = heard(during(&audio, start, start + 0.4), 1030.0);
        assert!((level - db(0.15)).abs() < 0.2 && sinad > 38.0, "{level} {sinad}");
    }
    assert!(peak(&audio) < 1.2 * 0.15, "{}", peak(&audio));

    // Two transmitters of one service carry the same speech on carriers 5 kHz apart.
    let pair = |t: f64| (1.0 + 0.5 * (TAU * 400.0 * t).sin()) * (Complex64::cis(TAU * 5e3 * t) + 3.0) / 10.0;
    let audio = listen(&Rig::new(), "am bandwidth=25k", &sampled(96e3, 0.5, pair), 96e3);
    assert!(heard(during(&audio, 0.1, 0.45), 400.0).1 > 45.0);
}

#[test]
fn ssb_ignores_a_click_hangs_through_a_pause_and_then_recovers() {
    for filter in ["", "low=900 high=1100"] {
        let station = |t: f64| match t {
            0.5..0.5001 => Complex64::ONE,
            1.0..1.3 | 1.6.. => Complex64::from_polar(1e-4, TAU * 1e3 * t),
            _ => Complex64::from_polar(1e-3, TAU * 1e3 * t),
        };
        let audio = listen(&Rig::new(), &format!("ssb {filter}"), &sampled(96e3, 3.5, station), 96e3);
        let level = |start: f64| heard(during(&audio, start, start + 0.1), 1e3).0 + 6.0;
        assert!(
            [0.3, 0.7, 1.45, 3.3].iter().all(|&start| level(start).abs() < 1.0),
            "{filter}: {:?}",
            [0.3, 0.7, 1.45, 3.3].map(level)
        );
        assert!((level(1.12) + 20.0).abs() < 1.0 && peak(&audio) < 0.55, "{filter}");
    }
}

#[test]
fn the_filters_of_ssb_follow_its_band() {
    let rig = Rig::new();
    let relative = |arguments: &str, wanted: f64, other: f64| {
        let band = sum(&tone(0.1, wanted, 240e3, 120_000), &tone(0.1, other, 240e3, 120_000));
        let audio = listen(&rig, arguments, &band, 240e3);
        heard(during(&audio, 0.25, 0.45), other).0 - heard(during(&audio, 0.25, 0.45), wanted).0
    };
    assert!(relative("ssb high=9k", 1000.0, 8900.0).abs() < 0.5);
    assert!(relative("ssb low=600 high=800", 700.0, 850.0) < -60.0);
    assert!(relative("ssb high=9k tune.bandwidth=10k", 1000.0, 8900.0) < -60.0);
    assert!(rig.text("stderr").contains("an earlier filter passes only 5 kHz"));
}

#[test]
fn each_channel_of_packet_audio_is_decoded_and_a_packet_is_given_once() {
    let rig = Rig::new();
    let [first, second] = [0, 1].map(|seed| payload(30, seed));
    let sound = |baud: u32, data: &[u8]| match baud {
        1200 => afsk(data, AUDIO),
        _ => held(&g3ruh(data), 9600.0, AUDIO).iter().map(|&bit| f64::from(bit) - 0.5).collect(),
    };
    for baud in [1200, 9600] {
        let left = sound(baud, &first);
        let inverted: Vec<f64> = left.iter().map(|x| -x).collect();
        for (right, expected) in
            [(inverted, vec![&first; 2]), (sound(baud, &second), vec![&first, &first, &second, &second])]
        {
            let mut pairs = vec![Complex64::ZERO; left.len().max(right.len()) + 480];
            for (n, pair) in pairs.iter_mut().enumerate() {
                *pair = Complex64::new(*left.get(n).unwrap_or(&0.0), *right.get(n).unwrap_or(&0.0));
            }
            rig.save("in.cf32", &pairs);
            let settings = "input=in.cf32 source.format=f32 source.channels=2 source.rate=48k";
            let found = events(&rig.expect(0, &format!("run ax25-{baud} {settings}")));
            let mut found = frames(&found);
            let mut expected: Vec<String> = expected.into_iter().map(hex::encode).collect();
            found.sort_unstable();
            expected.sort_unstable();
            assert_eq!(found, expected, "{baud}");
        }
    }
}

#[test]
fn a_converter_that_clips_is_reported_with_the_share() {
    let rig = Rig::new();
    for (name, full_scale) in [("in.cs8", 127.0), ("in.cs16", 32_767.0)] {
        for (loud_share, warning) in [(0.0, None), (0.25, Some("clipped about 25."))] {
            let level = |n: usize| if (n as f64) < loud_share * 480_000.0 { 2.0 } else { 0.95 };
            let band = tone(1.0, 50e3, 240e3, 480_000).into_iter().enumerate().map(|(n, x)| level(n) * x);
            let codes = band.flat_map(|z| [z.re, z.im]).map(|x| (full_scale * x.clamp(-1.0, 1.0)) as i16);
            let width = if name == "in.cs8" { 1 } else { 2 };
            rig.write(
                name,
                codes.flat_map(|code| code.to_le_bytes().into_iter().take(width)).collect::<Vec<u8>>(),
            );
            rig.expect(0, &format!("run am input={name} source.rate=240k offset=50k output=null:"));
            let said = rig.text("stderr");
            assert!(warning.map_or(!said.contains("clip"), |warning| said.contains(warning)), "{said}");
        }
    }
}

#[test]
fn i_and_q_can_be_swapped() {
    let rig = Rig::new();
    let x = noise(0.1, 100, 0);
    rig.save("in.cf32", &x);
    rig.run(&["source: from = 'in.cf32', rate = 100, swap_iq = true", "sink: to = 'out.cf32'"]);
    assert!(
        error_db(&rig.load("out.cf32"), &x.iter().map(|z| Complex64::I * z.conj()).collect::<Signal>())
            < -140.0
    );
    assert!(rig.expect(2, "run graph.toml source.format=f32").contains("not I and Q"));
}

#[test]
#[ignore = "needs direwolf"]
fn direwolf_reads_the_packets_that_nbfm_writes() {
    let rig = Rig::new();
    for (baud, bandwidth) in [(1200, "12.5k"), (9600, "16k")] {
        rig.tool("gen_packets", &format!("-B {baud} -r 96000 -a 100 -o sent.wav"));
        rig.run(&["source: from = 'sent.wav'", "fm_mod: deviation = '6k'", "sink: to = 'in.cf32'"]);
        rig.expect(
            0,
            &format!("run nbfm input=in.cf32 source.rate=96k bandwidth={bandwidth} output=heard.wav"),
        );
        assert!(rig.tool("atest", &format!("-B {baud} heard.wav")).contains("4 packets decoded"), "{baud}");
    }
}

#[test]
fn the_long_runs_of_slow_data_keep_their_level_through_nbfm() {
    let bits = bits_of(&[0xaa, 0xaa, 0xff, 0xff, 0xff, 0xf0, 0, 0, 0, 0xaa, 0xaa]);
    let audio = listen(&Rig::new(), "nbfm", &fsk(&bits, 512.0, 4.5e3, AUDIO), AUDIO);
    let last_of_each_run = [43.0, 71.0].map(|bit: f64| audio[(bit / 512.0 * AUDIO) as usize].re);
    assert!(last_of_each_run[0] > 0.6 && last_of_each_run[1] < -0.6, "{last_of_each_run:?}");
}

#[test]
fn adsb_is_read_at_any_rate_and_in_its_earlier_form() {
    let rig = Rig::new();
    let sent: Vec<Vec<u8>> = (0..40).map(squitter).collect();
    // The last frame ends with the recording. The gaps put the others at every place of a block.
    let burst =
        |(index, frame): (usize, &Vec<u8>)| [vec![Complex64::ZERO; 30 + 197 * index], pulses(frame)].concat();
    let signal = with_hiss(&sent.iter().enumerate().flat_map(burst).collect::<Signal>(), -30.0);
    let sent: Vec<String> = sent.iter().map(hex::encode).collect();
    let mut times: Vec<Vec<f64>> = Vec::new();
    for (rate, more) in
        [("2.4M", ""), ("2.56M", ""), ("3.2M", ""), ("6M", ""), ("20M", ""), ("2.4M", "sync.threshold=0.5")]
    {
        rig.save("air.cf32", &signal);
        let resample = format!("resample: rate = '{rate}', attenuation = 60");
        rig.run(&[
            "source: from = 'air.cf32', rate = '2.4M'",
            &resample,
            "sink: to = 'in.cf32', align = true",
        ]);
        let found = events(&rig.expect(0, &format!("run adsb input=in.cf32 source.rate={rate} {more}")));
        assert_eq!(frames(&found), sent, "{rate}");
        assert_eq!(rig.text("stderr").contains("earlier form"), !more.is_empty());
        times.push(crate::rig::numbers(&found, "time"));
    }
    assert!(times.iter().all(|other| other.iter().zip(&times[0]).all(|(a, b)| (a - b).abs() < 0.3e-6)));
    assert!(rig.expect(2, "run adsb input=in.cf32 source.rate=1M").contains("give it 2 MHz or more"));

    // A graph that includes `adsb` keeps its overrides too.
    rig.write(
        "mine.toml",
        crate::rig::graph(&[
            "source: from = 'in.cf32', rate = '2.4M'",
            "graph: file = 'adsb'",
            "sink: to = '-'",
        ]),
    );
    assert_eq!(frames(&events(&rig.expect(0, "run mine.toml graph.gain=3 frame.errors=8"))), sent);
}
