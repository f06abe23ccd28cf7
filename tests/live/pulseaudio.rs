//! ALSA, on a private PulseAudio server whose null sink paces in real time.

use std::process::{Command, Stdio};

use crate::listening::{assert_unbroken_tone, in_real_time};
use crate::rig::{Rig, Running, graph, random_bytes, wait_until};
use crate::signals::*;

fn quiet(rig: &Rig, mut command: Command) -> Running {
    rig.start(
        command
            .env("XDG_RUNTIME_DIR", rig.path(""))
            .env("DBUS_SESSION_BUS_ADDRESS", "disabled:")
            .stdout(Stdio::null())
            .stderr(Stdio::null()),
    )
}

pub fn start_server(rig: &Rig) -> Running {
    rig.write("alsa.conf", "pcm.!default { type pulse }\npcm.bench { type pulse hint { show on description \"The Test Bench\" } }");
    let _ = std::fs::remove_file(rig.path("native"));
    let mut command = rig
        .program("pulseaudio", "-n --daemonize=no --exit-idle-time=-1 --use-pid-file=no --disable-shm=yes");
    command.args(["-L", "module-null-sink sink_name=rig rate=48000 format=float32le norewinds=1", "-L"]);
    command
        .arg(format!("module-native-protocol-unix socket={} auth-anonymous=1", rig.path("native").display()));
    let server = quiet(rig, command);
    wait_until("the server listens", || rig.path("native").exists());
    server
}

/// Runs the program, and returns what another program heard meanwhile.
pub fn listen_to(rig: &Rig, arguments: &str) -> Vec<f64> {
    let _recorder = quiet(
        rig,
        rig.program(
            "parec",
            "-d rig.monitor --raw --format=float32le --rate=48000 --channels=1 --latency-msec=200 heard.f32",
        ),
    );
    wait_until("the recorder runs", || rig.size("heard.f32") > 0);
    rig.expect(0, arguments);
    let size = rig.size("heard.f32");
    wait_until("the recorder has caught up", || rig.size("heard.f32") > size + 100_000);
    rig.load("heard.f32").iter().map(|x| x.re).collect()
}

#[test]
fn a_file_plays_from_its_first_sample_to_its_last() {
    in_real_time(|| {
        let rig = Rig::new();
        let _server = start_server(&rig);
        let ramp: Vec<f64> = (1..=30_000).map(|n| f64::from(n) / 32_768.0).collect();
        rig.save("in.f32", &ramp.iter().map(Into::into).collect::<Signal>());
        rig.write(
            "graph.toml",
            graph(&["source: from = 'in.f32', rate = '48k'", "sink: to = 'audio:test bench'"]),
        );
        let heard = listen_to(&rig, "run graph.toml");
        let first = heard.iter().position(|&x| x != 0.0).unwrap();
        assert!(heard[first..].starts_with(&ramp));
        assert!(
            rig.text("stderr").contains("audio:bench, 48 kHz, 1 channel(s) of f32"),
            "{}",
            rig.text("stderr")
        );
        assert!(rig.expect(0, "devices").contains("audio:bench"));
    });
}

#[test]
fn a_card_records_at_another_rate_than_the_graph_has() {
    in_real_time(|| {
        let rig = Rig::new();
        let _server = start_server(&rig);
        rig.save("tone.f32", &tone(0.5, 1e3, 48e3, 48_000 * 60));
        let _player =
            quiet(&rig, rig.program("pacat", "--raw --format=float32le --rate=48000 --channels=1 tone.f32"));
        wait_until("the tone plays", || !rig.tool("pactl", "list short sink-inputs").is_empty());
        std::thread::sleep(std::time::Duration::from_millis(300));
        rig.run(&[
            "source: from = 'audio:', rate = '10k', duration = 2",
            "sink: to = 'out.f32', align = true",
        ]);
        let recorded = rig.load("out.f32");
        assert!(recorded.len() == 20_000 && fit_tone(&recorded, 1e3, 10e3).1 > 90.0);
        assert_unbroken_tone(&recorded.iter().map(|x| x.re).collect::<Vec<_>>(), 10e3, 0.5, 2.0);
    });
}

#[test]
fn microphone_to_speaker_loses_nothing() {
    in_real_time(|| {
        let rig = Rig::new();
        let _server = start_server(&rig);
        rig.expect(0, "run voice source.duration=4 sink.latency=250ms --report report.json");
        assert!(rig.text("stderr").contains("no losses"), "{}", rig.text("stderr"));
        let latency = rig.json("report.json")["latency"].as_f64().unwrap();
        assert!((latency - 0.25).abs() < 0.05, "{latency}");
    });
}

#[test]
fn an_automatic_latency_stays_low_on_a_sound_server() {
    in_real_time(|| {
        let rig = Rig::new();
        let _server = start_server(&rig);
        rig.expect(0, "run voice source.duration=2 --report report.json");
        let report = rig.json("report.json");
        // A busy machine may cause underruns, and each of them may double the cushion.
        let doublings = report["underruns"].as_u64().unwrap() as i32;
        assert!(report["latency"].as_f64().unwrap() < 0.02 * 2f64.powi(doublings), "{report}");
    });
}

#[test]
fn a_dead_server_ends_the_run_unless_it_may_reconnect() {
    let rig = Rig::new();
    let server = start_server(&rig);
    let mut running = rig.start(&mut rig.command("run voice"));
    wait_until("both ends are open", || rig.text("stderr").matches("audio:default").count() == 2);
    drop(server);
    assert_eq!(running.exit_code(), Some(1));
    assert!(
        rig.text("stderr").contains("set `reconnect = true`") && rig.text("stderr").lines().count() < 10,
        "{}",
        rig.text("stderr")
    );

    let server = start_server(&rig);
    let mut running = rig.start(&mut rig.command("run voice source.reconnect=true sink.reconnect=true"));
    wait_until("both ends are open", || rig.text("stderr").matches("audio:default").count() == 2);
    drop(server);
    wait_until("both have noticed", || rig.text("stderr").matches("waiting for it").count() == 2);
    let _server = start_server(&rig);
    wait_until("both are back", || rig.text("stderr").matches("is back").count() == 2);
    running.signal("INT");
    assert_eq!(running.exit_code(), Some(0));
}

#[test]
fn the_modem_sends_a_file_from_one_card_to_another() {
    in_real_time(|| {
        let rig = Rig::new();
        let _server = start_server(&rig);
        rig.write("sent", random_bytes(300));
        let mut receiver = quiet(&rig, rig.command("run modem-receive output=received source.duration=20"));
        wait_until("the receiver runs", || rig.path("received").exists());
        rig.expect(0, "run modem-send input=sent");
        assert!(receiver.exit_code() == Some(0) && rig.read("received") == rig.read("sent"));
    });
}
