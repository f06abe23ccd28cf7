//! cpal and ALSA, on a private PulseAudio server whose null sink paces in real time.

use std::process::{Command, Stdio};

use crate::rig::{Rig, Running, graph, wait_until};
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

fn start_server(rig: &Rig) -> Running {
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
fn listen_to(rig: &Rig, arguments: &str) -> Signal {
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
    rig.load("heard.f32")
}

/// The best SINAD of a 1 kHz tone in any 50 ms, with its amplitude. A busy machine may spoil the rest.
fn best_stretch(x: &[num_complex::Complex64], rate: f64) -> (f64, f64) {
    let fits = x
        .chunks_exact((rate / 20.0) as usize)
        .map(|piece| fit_tone(piece, 1e3, rate))
        .filter(|(gain, _)| gain.norm() > 0.01);
    fits.max_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(gain, sinad)| (gain.norm(), sinad))
        .expect("the tone is heard")
}

#[test]
fn a_file_plays_from_its_first_sample_to_its_last() {
    let rig = Rig::new();
    let _server = start_server(&rig);
    let ramp: Signal = (1..=30_000).map(|n| (f64::from(n) / 32_768.0).into()).collect();
    rig.save("in.f32", &ramp);
    rig.write(
        "graph.toml",
        graph(&["source: from = 'in.f32', rate = '48k'", "sink: to = 'audio:test bench', latency = 0.6"]),
    );
    let mut heard = listen_to(&rig, "run graph.toml");
    heard.retain(|x| x.re != 0.0);
    assert!(heard == ramp, "{} of {} samples", heard.len(), ramp.len());
    assert!(
        rig.text("stderr").contains("audio:bench, 48 kHz, 1 channel(s) of f32"),
        "{}",
        rig.text("stderr")
    );
    assert!(rig.expect(0, "devices").contains("audio:bench"));
    assert!(rig.expect(1, "run graph.toml sink.to=audio:tuba").contains("no sound card matches `tuba`"));
}

#[test]
fn a_card_records_at_another_rate_than_the_graph_has() {
    let rig = Rig::new();
    let _server = start_server(&rig);
    rig.save("tone.f32", &tone(0.5, 1e3, 48e3, 48_000 * 60));
    let _player =
        quiet(&rig, rig.program("pacat", "--raw --format=float32le --rate=48000 --channels=1 tone.f32"));
    rig.run(&["source: from = 'audio:', rate = '10k', duration = 2", "sink: to = 'out.f32', align = true"]);
    let (amplitude, sinad) = best_stretch(&rig.load("out.f32"), 10e3);
    assert!(
        rig.size("out.f32") == 80_000 && (amplitude - 0.5).abs() < 0.001 && sinad > 90.0,
        "{amplitude} {sinad}"
    );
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
        rig.text("stderr").contains("silent for 3 s") && rig.text("stderr").lines().count() < 10,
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
#[cfg(feature = "soapy")]
fn a_radio_plays_on_the_speaker() {
    use std::f64::consts::TAU;

    let station: Signal = (0..2400)
        .map(|n| num_complex::Complex64::from_polar(0.5, 37.5 * (TAU * f64::from(n) / 2400.0).sin()))
        .collect();
    let rig = super::radios::with_radio(&station);
    let _server = start_server(&rig);
    let radio = format!("input={},ppm=100 source.frequency=94.1M source.duration=3", super::radios::RADIO);
    let heard = listen_to(&rig, &format!("run wbfm {radio} tau=0 sink.latency=0.8 --report report.json"));
    let (amplitude, sinad) = best_stretch(&heard, 48e3);
    assert!((amplitude - 0.5).abs() < 0.01 && sinad > 40.0, "{amplitude} {sinad}");
    assert!(heard.iter().filter(|x| x.re != 0.0).count() > 2 * 48_000);
    assert!((rig.json("report.json")["latency"].as_f64().unwrap() - 0.8).abs() < 0.4);
}

#[test]
fn the_modem_sends_a_file_from_one_card_to_another() {
    let (rig, file) = (Rig::new(), crate::links::any_file(300));
    let _server = start_server(&rig);
    rig.write("sent", &file);
    let mut receiver = quiet(&rig, rig.command("run modem-receive output=received"));
    wait_until("the receiver runs", || rig.path("received").exists());
    // A busy machine may drop samples, so it is sent until it arrives.
    wait_until("the last packet has ended the run", || {
        rig.expect(0, "run modem-send input=sent sink.latency=0.8");
        let ended = receiver.0.try_wait().unwrap();
        if ended.is_some_and(|status| !status.success()) {
            receiver = quiet(&rig, rig.command("run modem-receive output=received"));
        }
        ended.is_some_and(|status| status.success())
    });
    assert!(rig.read("received") == file);
}
