//! Transmitting, with the driver in `transceiver.cpp`, and with the real SoapyHackRF module over an imaginary HackRF.

use std::io::Write;
use std::process::Stdio;
use std::time::Duration;

use num_complex::Complex64;

use crate::devices::{add_hackrf, add_replay_driver, add_transceiver};
use crate::rig::{Rig, Running, graph, random_bytes, wait_until};
use crate::signals::{fit_tone, real, tone};

const RADIO: &str = "soapy:driver=transceiver";

/// What the log ends with when the carrier has been switched off.
const SWITCHED_OFF: &str = "gain -12\noff\n";

fn with_transceiver() -> Rig {
    let rig = Rig::new();
    add_transceiver(&rig);
    rig.write("log", "");
    rig
}

/// Writes a graph that sends `source` on the radio, whose further arguments are `radio`.
fn sending(rig: &Rig, source: &str, radio: &str) {
    let sink = format!("sink: to = '{RADIO},{radio}', frequency = '433.92M', gain = 20");
    rig.write("graph.toml", graph(&[source, &sink]));
}

const ENDLESS_TONE: &str = "source: from = 'tone:1000', iq = true, rate = '100k'";

fn start_sending(rig: &Rig, radio: &str) -> Running {
    sending(rig, ENDLESS_TONE, radio);
    let running = rig.start(&mut rig.command("run graph.toml"));
    wait_until("the carrier is on", || rig.size("air.cf32") > 0);
    running
}

fn underruns(rig: &Rig) -> u64 {
    rig.json("report.json")["underruns"].as_u64().unwrap()
}

#[test]
fn every_sample_goes_on_the_air_once_though_writes_are_partial() {
    let rig = with_transceiver();
    let sent: Vec<Complex64> =
        (1..=100_000).map(|n| Complex64::new(f64::from(n) / 131_072.0, -0.5)).collect();
    rig.save("in.cf32", &sent);
    sending(&rig, "source: from = 'in.cf32', rate = '100k'", "");
    rig.expect(0, "run graph.toml --report report.json");
    let air = rig.load("air.cf32");
    let signal: Vec<Complex64> = air.into_iter().filter(|z| *z != Complex64::ZERO).collect();
    assert!(signal == sent);
    assert!(
        rig.text("log").ends_with(&format!("end of burst\ngain -12\n{SWITCHED_OFF}")),
        "{}",
        rig.text("log")
    );
}

#[test]
fn a_file_crosses_as_qpsk_at_the_lowest_gain() {
    let rig = with_transceiver();
    let file = random_bytes(300);
    rig.write("file", &file);
    let settings = "sink.antenna=band2 sink.settings=mode=1 ppm=10";
    rig.expect(0, &format!("run qpsk-send input=file output={RADIO} frequency=433.92M {settings}"));
    let log = rig.text("log");
    assert!(log.lines().filter(|line| line.starts_with("gain")).all(|line| line == "gain -12"), "{log}");
    // 105.6 kHz is the lowest multiple of the stream's rate that the radio has.
    for line in ["antenna BAND2", "mode 1", "frequency 433915661", "on at 105600"] {
        assert!(log.lines().any(|logged| logged == line), "{line}: {log}");
    }
    rig.expect(0, "run qpsk-receive input=air.cf32 source.rate=105600 output=received");
    assert!(rig.read("received") == file);
}

/// Checks that `heard.f32` has the tone of `tone.f32`, clean and for as long as that lasts.
fn check_heard_tone(rig: &Rig) {
    let heard = rig.load("heard.f32");
    let is_tone = |window: &&[Complex64]| {
        let (amplitude, sinad_db) = fit_tone(window, 1000.0, 48_000.0);
        (amplitude.norm() - 0.5).abs() < 0.03 && sinad_db > 30.0
    };
    // The tone lasts for 50 windows, of which those at its two ends are cut.
    let count = heard.chunks_exact(960).filter(is_tone).count();
    assert!((47..=50).contains(&count), "{count}");
}

fn save_tone(rig: &Rig) {
    rig.save("tone.f32", &real(&tone(0.5, 1000.0, 16_000.0, 16_000)));
}

const SEND_TONE: &str = "run nbfm-send input=tone.f32 source.rate=16k frequency=145.5M";
const HEAR_TONE: &str = "run nbfm deviation=2.5k squelch=-40dB output=heard.f32";

#[test]
fn a_tone_crosses_as_narrow_fm_from_a_file_and_from_a_live_source() {
    for pace in [false, true] {
        let rig = with_transceiver();
        save_tone(&rig);
        rig.expect(0, &format!("{SEND_TONE} output={RADIO} source.pace={pace} sink.latency=1s"));
        rig.expect(0, &format!("{HEAR_TONE} input=air.cf32 source.rate=144k"));
        check_heard_tone(&rig);
    }
}

#[test]
fn the_real_hackrf_module_sends_a_whole_burst_and_stops() {
    let mut rig = Rig::new();
    add_hackrf(&mut rig);
    let file = random_bytes(200);
    rig.write("file", &file);
    rig.expect(0, "run qpsk-send input=file output=soapy:hackrf frequency=433.92M gain=10");
    rig.expect(0, "run qpsk-receive input=air.cs8 source.rate=2M wide=true output=received");
    assert!(rig.read("received") == file);

    let calls = rig.text("calls");
    let (before, after) = calls.split_once("start_tx\n").unwrap();
    let last =
        |calls: &str, name: &str| calls.lines().rfind(|line| line.starts_with(name)).map(str::to_owned);
    assert_eq!(last(before, "txvga").unwrap(), "txvga 10");
    assert_eq!(last(before, "frequency").unwrap(), "frequency 433920000");
    assert_eq!(last(after, "txvga").unwrap(), "txvga 0");
    assert!(after.contains("stop_tx") && !after.contains("start_tx") && !calls.contains("amp 1"), "{calls}");

    rig.write(
        "graph.toml",
        graph(&[
            "source: from = 'soapy:hackrf', frequency = '100M', rate = '2M'",
            "sink: to = 'soapy:hackrf', frequency = '101M'",
        ]),
    );
    assert!(rig.expect(1, "run graph.toml").contains("cannot receive and transmit at once"));
}

#[test]
fn a_wrong_setting_is_refused_with_the_carrier_off() {
    let rig = with_transceiver();
    add_replay_driver(&rig);
    save_tone(&rig);
    rig.save("in.cf32", &[Complex64::ONE; 100]);
    let send = format!("run nbfm-send input=tone.f32 source.rate=16k output={RADIO}");
    for (status, settings, words) in [
        (2, "", "frequency=VALUE"),
        (2, "source.frequency=145M", "frequency=VALUE"),
        (2, "frequency=0", "above 0 Hz"),
        (2, "frequency=145M gain=auto", "no automatic gain"),
        (1, "frequency=145", "cannot tune"),
        (1, "frequency=145M gain=41", "-12 to 40 dB"),
        (1, "frequency=145M sink.antenna=x", "BAND1, BAND2"),
        (1, "frequency=145M rate=1.2M", "1 MHz at most"),
        (1, "frequency=145M output=soapy:driver=replay,file=in.cf32", "cannot transmit"),
    ] {
        let error = rig.expect(status, &format!("{send} {settings}"));
        assert!(error.contains(words), "{settings}: {error}");
    }
    sending(&rig, "source: from = 'tone:440'", "");
    assert!(rig.expect(2, "run graph.toml").contains("one complex channel"));
    rig.write("in.cf32", "");
    sending(&rig, "source: from = 'in.cf32', rate = '100k'", "");
    rig.expect(0, "run graph.toml");
    assert!(!rig.text("log").contains("on at"));
}

#[test]
fn every_signal_that_can_be_caught_switches_the_carrier_off() {
    for signal in ["INT", "TERM", "HUP", "QUIT"] {
        let rig = with_transceiver();
        let mut running = start_sending(&rig, "");
        running.signal(signal);
        running.exit_code();
        assert!(rig.text("log").ends_with(SWITCHED_OFF), "{signal}: {}", rig.text("log"));
    }
}

#[test]
fn a_radio_that_fails_is_switched_off() {
    for (fault, words) in [("error", "StreamError"), ("timeout", "silent for"), ("hang", "hangs")] {
        let rig = with_transceiver();
        sending(&rig, ENDLESS_TONE, &format!("fault={fault},at=40000"));
        assert!(rig.expect(1, "run graph.toml").contains(words), "{fault}");
        assert!(rig.text("log").ends_with(SWITCHED_OFF), "{fault}: {}", rig.text("log"));
    }
}

#[test]
fn a_second_interrupt_switches_off_a_radio_whose_driver_hangs() {
    let rig = with_transceiver();
    let mut running = start_sending(&rig, "fault=hang,at=40000");
    wait_until("the driver hangs", || rig.text("log").contains("hanging"));
    running.signal("INT");
    std::thread::sleep(Duration::from_millis(300));
    running.signal("INT");
    running.exit_code();
    assert!(rig.text("log").ends_with(SWITCHED_OFF), "{}", rig.text("log"));
}

#[test]
fn a_failure_of_another_block_switches_the_carrier_off() {
    let rig = with_transceiver();
    let sink = format!("sink: name = 'radio', to = '{RADIO}', frequency = '145M'");
    rig.write("graph.toml", graph(&[ENDLESS_TONE, &sink, "sink: name = 'pipe', input = 'source', to = '-'"]));
    let mut running = rig.start(rig.command("run graph.toml").stdout(Stdio::piped()));
    let mut pipe = running.0.stdout.take().unwrap();
    while rig.size("air.cf32") == 0 {
        assert!(std::io::Read::read(&mut pipe, &mut [0; 8192]).unwrap() > 0);
    }
    drop(pipe);
    running.exit_code();
    assert!(rig.text("log").ends_with(SWITCHED_OFF), "{}", rig.text("log"));
}

#[test]
fn underruns_are_counted_whether_or_not_the_driver_reports_them() {
    let source = "source: from = 'tone:1000', iq = true, rate = '100k', duration = 1.5";
    for status in ["reported", "none"] {
        let rig = with_transceiver();
        sending(&rig, source, &format!("status={status},stall=0.6,at=50000"));
        rig.expect(0, "run graph.toml --report report.json");
        assert!(underruns(&rig) >= 1, "{status}");
    }
}

#[test]
fn a_pipe_that_pauses_is_bridged_with_silence_and_loses_nothing() {
    let rig = with_transceiver();
    sending(&rig, "source: from = '-', format = 'cs8', rate = '100k'", "");
    let mut running = rig.start(rig.command("run graph.toml --report report.json").stdin(Stdio::piped()));
    let mut pipe = running.0.stdin.take().unwrap();
    pipe.write_all(&[64; 2000]).unwrap();
    wait_until("the pause is on the air", || rig.size("air.cf32") > 8 * 60_000);
    pipe.write_all(&[64; 80_000]).unwrap();
    drop(pipe);
    assert_eq!(running.exit_code(), Some(0));
    assert_eq!(rig.load("air.cf32").iter().filter(|z| z.re == 0.5).count(), 41_000);
    assert!(underruns(&rig) >= 1);
}

#[test]
fn a_full_duplex_radio_hears_itself_in_one_graph() {
    let rig = with_transceiver();
    save_tone(&rig);
    let blocks = |radio: &str| {
        graph(&[
            "source: name = 'voice', from = 'tone.f32', rate = '16k'",
            "graph: name = 'send', file = 'nbfm-send'",
            &format!("sink: name = 'out', to = '{radio}', frequency = '145.5M'"),
            &format!(
                "source: name = 'in', from = '{radio}', frequency = '145.5M', rate = '240k', duration = 3"
            ),
            "graph: name = 'hear', file = 'nbfm', deviation = '2.5k', squelch = '-40 dB'",
            "sink: to = 'heard.f32'",
        ])
    };
    rig.write("graph.toml", blocks(RADIO));
    rig.expect(0, "run graph.toml");
    assert!(rig.text("log").contains("on at 240000"));
    check_heard_tone(&rig);

    assert!(rig.expect(1, "run graph.toml out.device_rate=480k").contains("one rate for both directions"));
    rig.write("graph.toml", blocks(&format!("{RADIO},duplex=half")));
    assert!(rig.expect(1, "run graph.toml").contains("cannot receive and transmit at once"));
}
