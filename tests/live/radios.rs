//! SoapySDR, with the driver in `replay.cpp`.

use std::io::Write;
use std::process::Stdio;

use num_complex::Complex64;
use serde_json::json;

use crate::devices::add_replay_driver;
use crate::listening::in_real_time;
use crate::rig::{Rig, events, graph, numbers, wait_until};
use crate::signals::nrz;

const RADIO: &str = "soapy:driver=replay,file=air.cf32";

/// A rig whose only radio replays `samples`.
fn with_radio(samples: &[Complex64]) -> Rig {
    let rig = Rig::new();
    add_replay_driver(&rig);
    rig.save("air.cf32", samples);
    rig
}

/// Each sample holds its own index.
fn counting() -> Rig {
    with_radio(&(0..1 << 20).map(|n| f64::from(n).into()).collect::<Vec<_>>())
}

fn record(radio: &str, more: &str) -> String {
    format!(
        "run record input={RADIO},{radio} frequency=100M rate=250k format=cf32 output=r.sigmf-meta --report report.json {more}"
    )
}

fn indices(rig: &Rig) -> Vec<usize> {
    rig.write("copy.cf32", rig.read("r.sigmf-data"));
    rig.load("copy.cf32").iter().map(|z| z.re as usize).collect()
}

#[test]
fn native_integers_are_taken_only_where_their_scale_is_certain() {
    let sent = Complex64::new(0.3, -0.7);
    let rig = with_radio(&[sent]);
    let truncated = |scale: f64| Complex64::new((sent.re * scale).trunc(), (sent.im * scale).trunc()) / scale;
    for (native, expected) in [
        ("native=CS8,scale=128", truncated(128.0)),
        ("native=CS16,scale=32768", truncated(32_768.0)),
        ("native=CS16,scale=2048", sent),
    ] {
        rig.expect(0, &record(native, "duration=0.01 output=r.cf32"));
        assert!(rig.load("r.cf32").iter().all(|z| (z - expected).norm() < 1e-7), "{native}");
    }
}

#[test]
fn a_radio_is_listed_set_up_and_read_at_the_rate_that_it_grants() {
    let rig = counting();
    assert!(rig.expect(0, "devices").contains("soapy:driver=replay  A replayed file"));
    let settings = "gain=lna=12,VGA=7 source.ppm=-31 source.antenna=b source.bandwidth=200k source.settings=biastee=1,notch=On,mode=1";
    rig.expect(0, &record("log=log,rate=300000.5", &format!("duration=0.2 {settings}")));
    assert!(
        rig.text("log").ends_with(
            "biastee true\nnotch true\nmode 1\nantenna B\nbandwidth 200000\nCORR -31\nRF 100000000\nautomatic 0\nLNA 12\nVGA 7\n"
        ),
        "{}",
        rig.text("log")
    );
    assert_eq!(indices(&rig), (0..60_000).collect::<Vec<_>>());
    let meta = rig.json("r.sigmf-meta");
    assert_eq!(
        (&meta["global"]["core:sample_rate"], &meta["captures"][0]["core:frequency"]),
        (&json!(300_000.5), &json!(1e8))
    );
    let started = humantime::parse_rfc3339(meta["captures"][0]["core:datetime"].as_str().unwrap()).unwrap();
    assert!(started.elapsed().unwrap().as_secs() < 600);
}

#[test]
fn what_a_radio_cannot_do_is_refused() {
    let rig = counting();
    for (setting, mention) in [
        ("gain=IF=3", "LNA, VGA"),
        ("gain=60", "0 to 50 dB"),
        ("frequency=1M", "cannot tune to 1 MHz"),
        ("source.antenna=C", "A, B"),
        ("source.settings=notch=2", "true or false"),
    ] {
        let message = rig.expect(1, &record("", setting));
        assert!(message.contains(mention) && !rig.path("r.sigmf-data").exists(), "{message}");
    }
}

#[test]
fn an_overflow_is_counted_and_recorded() {
    let rig = counting();
    rig.expect(0, &record("fault=overflow,at=30000,lose=12345", "duration=0.2"));
    assert_eq!(indices(&rig), (0..30_000).chain(42_345..62_345).collect::<Vec<_>>());
    assert_eq!(rig.json("report.json")["lost_samples"], 12_345);
    let capture = &rig.json("r.sigmf-meta")["captures"][1];
    assert_eq!(
        (&capture["core:sample_start"], &capture["core:global_index"]),
        (&json!(30_000), &json!(42_345))
    );
}

#[test]
fn time_stamps_that_disagree_with_the_samples_are_not_believed() {
    in_real_time(|| {
        let rig = counting();
        rig.expect(0, &record("stamps=2,fault=overflow,at=55000,lose=110000", "duration=0.4"));
        let lost = rig.json("report.json")["lost_samples"].as_f64().unwrap();
        assert!((lost - 110_000.0).abs() < 10_000.0, "{lost}");
    });
}

#[test]
fn the_drivers_log_is_shown_at_a_limited_rate() {
    let rig = counting();
    rig.expect(0, &record("chatter=1", "duration=1"));
    assert_eq!(
        rig.text("stderr").matches("the driver says `grumble at").count(),
        4,
        "{}",
        rig.text("stderr")
    );
}

#[test]
fn a_microphone_is_no_radio_and_auto_gives_every_radio_some_gain() {
    let mut rig = counting();
    rig.variables.push(("REPLAY_DRIVERS", "audio,hackrf,other".into()));
    let job = "run record frequency=100M rate=250k duration=0.01 output=null:";
    for (input, settings, said) in [
        (
            "soapy:",
            "LNA 24\nVGA 20\n",
            "soapy:driver=hackrf, tuned to 100 MHz, 250 kHz wide, gain 44 dB (LNA=24,VGA=20)",
        ),
        ("soapy:other", "LNA 25\nVGA 0\n", "soapy:driver=other, tuned to 100 MHz, 250 kHz wide, gain 25 dB"),
    ] {
        rig.expect(0, &format!("{job} input={input}"));
        assert!(
            rig.text("log").ends_with(settings) && rig.text("stderr").contains(said),
            "{}",
            rig.text("stderr")
        );
    }
    rig.variables.push(("REPLAY_DRIVERS", "airspy".into()));
    rig.expect(0, job);
    assert!(
        rig.text("log").ends_with("automatic 1\nVGA 8\n")
            && rig.text("stderr").contains("automatic gain (VGA=8)")
    );
    rig.variables.push(("REPLAY_DRIVERS", "audio".into()));
    assert!(rig.expect(1, job).contains("no radio matches"));
    rig.expect(0, &format!("{job} input=soapy:audio"));
}

#[test]
#[cfg(feature = "audio")]
fn the_default_latency_follows_bursts_that_nobody_announced() {
    use std::f64::consts::TAU;

    let station = |n: i32| Complex64::from_polar(0.5, 37.5 * (TAU * f64::from(n) / 250.0).sin());
    in_real_time(|| {
        let rig = with_radio(&(0..250).map(station).collect::<Vec<_>>());
        crate::devices::add_card(&rig, "");
        let radio = format!("input={RADIO},burst=0.4,ppm=100 source.rate=250k source.frequency=94.1M");
        rig.expect(0, &format!("run wbfm {radio} source.duration=3 tau=0 --report report.json"));
        crate::listening::assert_unbroken_tone(&crate::devices::played(&rig), 48e3, 0.5, 3.0);
        assert!((0.5..0.7).contains(&rig.json("report.json")["latency"].as_f64().unwrap()));
    });
}

#[test]
fn events_after_an_overflow_keep_their_true_times() {
    // A packet every 0.1 s, whose word starts 10 ms in.
    let mut phase = 0.0;
    let mut turn = |level: &Complex64| {
        phase += 0.3 * level.re;
        Complex64::cis(phase)
    };
    let rig = with_radio(&nrz("55aa2dd4c0ffee555555", 312.5).iter().map(&mut turn).collect::<Vec<_>>());
    let tuning = "source.frequency=100M source.rate=250k source.duration=0.5 bandwidth=40k baud=800 sync=aa2dd4 bytes=3";
    let found =
        events(&rig.expect(0, &format!("run fsk input={RADIO},fault=overflow,at=45000,lose=53000 {tuning}")));
    assert_eq!(
        (&found[2]["type"], &found[2]["time"], &found[2]["duration"]),
        (&json!("gap"), &json!(0.18), &json!(0.212))
    );
    let milliseconds: Vec<f64> =
        numbers(&found, "time").iter().map(|time| (1e4 * time).round() / 10.0).collect();
    assert_eq!(milliseconds, [10.0, 110.0, 180.0, 410.0, 510.0, 610.0]);
}

#[test]
fn a_radio_that_fails_ends_the_run_with_its_recording_whole() {
    std::thread::scope(|scope| {
        for (fault, more, mention) in [
            ("silence", "", "silent for 3 s"),
            ("error", "", "StreamError"),
            ("hang", "", "hangs"),
            ("hang", "source.reconnect=true", "hangs"),
        ] {
            scope.spawn(move || {
                let rig = counting();
                let message = rig.expect(1, &record(&format!("fault={fault},at=20000"), more));
                assert!(message.contains("block `source` failed") && message.contains(mention), "{message}");
                assert_eq!(indices(&rig).len(), 20_000);
            });
        }
    });
}

#[test]
fn ctrl_c_ends_a_run_whose_driver_hangs() {
    let rig = counting();
    let mut running = rig.start(&mut rig.command(&record("fault=hang,at=100", "source.reconnect=true")));
    wait_until("it hangs", || rig.size("r.sigmf-data") == 800);
    running.signal("INT");
    assert_eq!(running.exit_code(), Some(0));
}

#[test]
fn with_reconnect_the_run_waits_for_the_radio() {
    let rig = counting();
    rig.write("plug", "");
    let mut running = rig.start(&mut rig.command(&record("plug=plug", "source.reconnect=true")));
    wait_until("it records", || rig.size("r.sigmf-data") > 0);
    std::fs::remove_file(rig.path("plug")).unwrap();
    wait_until("it notices", || rig.text("stderr").contains("waiting for it"));
    let before = rig.size("r.sigmf-data");
    rig.write("plug", "");
    wait_until("it goes on", || rig.size("r.sigmf-data") > before);
    running.signal("TERM");
    assert_eq!(running.exit_code(), Some(0));
    assert_eq!(rig.json("r.sigmf-meta")["captures"][1]["core:sample_start"], before / 8);
    assert!(rig.json("report.json")["lost_samples"].as_u64().unwrap() > 2 * 250_000);
}

#[test]
fn a_stalled_output_costs_samples_but_never_blocks_the_radio() {
    let rig = counting();
    let source = format!("source: from = '{RADIO}', frequency = '100M', rate = '2M'");
    rig.write("graph.toml", graph(&[&source, "sink: to = '-', format = 'cs8'"]));
    let mut running = rig.start(rig.command("run graph.toml --report report.json").stdout(Stdio::piped()));
    wait_until("the queues are full", || rig.text("stderr").contains("samples are being lost"));
    let mut pipe = running.0.stdout.take().unwrap();
    running.signal("INT");
    std::io::copy(&mut pipe, &mut std::io::sink()).unwrap();
    assert_eq!(running.exit_code(), Some(0));
    assert!(rig.json("report.json")["lost_samples"].as_u64().unwrap() > 0);
}

#[test]
fn lines_typed_on_a_terminal_retune_the_radio() {
    let rig = counting();
    let line = format!("exec '{}' {}", env!("CARGO_BIN_EXE_wavegraph"), record("log=log", "source.ppm=5"));
    let mut running = rig.start(rig.program("script", "-qef /dev/null -c").arg(line).stdin(Stdio::piped()));
    let mut keys = running.0.stdin.take().unwrap();
    wait_until("the status shows", || rig.text("stdout").contains("load") && rig.size("r.sigmf-data") > 0);
    keys.write_all(b"source.gain=loud\nsource.frequency=1M\nsource.frequency=101M\n").unwrap();
    wait_until("it is retuned", || rig.text("r.sigmf-meta").contains("101000000"));
    wait_until("the bad values are refused", || {
        ["`loud` is not a number", "cannot tune to 1 MHz"]
            .iter()
            .all(|text| rig.text("stdout").contains(text))
    });
    keys.write_all(b"\x03").unwrap();
    assert_eq!(running.exit_code(), Some(0));
    assert!(
        rig.text("log").ends_with("CORR 5\nRF 100000000\nautomatic 1\nRF 101000000\n"),
        "{}",
        rig.text("log")
    );
}
