use std::io::Write;
use std::net::TcpStream;

use serde_json::json;

use super::{Watched, exchange};
use crate::rig::{Rig, events, graph, random_bytes, wait_until};

const RETUNE: &str = r#"{"name": "tune.offset", "value": "54k"}"#;

#[test]
fn a_script_sees_the_signal_and_tunes_to_it() {
    let mut run = Watched::radio("");
    let tune = &run.get("graph")["blocks"][1];
    assert_eq!((&tune["inputs"], &tune["outputs"][0]["rate"]), (&json!(["source"]), &json!(48_000.0)));
    wait_until("the tone shows", || run.peak("source") == Some((100.06e6, -20.0)));
    assert_eq!(run.get("scope?edge=source")["tuners"][0]["offset"], -30_000.0);

    assert_eq!(run.status("POST /api/set", "", RETUNE), 200);
    let is_tone = |(hertz, level): (f64, f64)| hertz == 100.06e6 && (level + 20.0).abs() < 0.3;
    wait_until("the tone is in the channel", || run.peak("gain").is_some_and(is_tone));
    let status = run.get("status");
    assert_eq!(
        (&status["parameters"]["tune.offset"], &status["blocks"][2]["frequency"]),
        (&json!("54k"), &json!(100.054e6))
    );
    wait_until("blocks are timed", || run.get("status")["blocks"][1]["cpu_time"].as_f64() > Some(0.0));
    let samples = &run.get("scope?edge=gain.out&view=samples&count=10")["samples"];
    assert!((samples[0][9].as_f64().unwrap().hypot(samples[1][9].as_f64().unwrap()) - 0.1).abs() < 0.005);

    wait_until("frames come", || run.get("events")["last"].as_u64() > Some(2));
    let second = run.get("events?after=1")["events"][0].clone();
    run.running.signal("TERM");
    assert_eq!(run.running.exit_code(), Some(0));
    assert_eq!(second, json!({"block": "frame", "event": events(&run.rig.text("frames.jsonl"))[1]}));
}

#[test]
fn only_live_parameters_can_be_set() {
    let run = Watched::radio("");
    let before = run.get("status")["parameters"].clone();
    for body in [
        r#"{"name": "frames.to", "value": "other.jsonl"}"#,
        r#"{"name": "source.from", "value": "in.txt"}"#,
        r#"{"name": "tune.offset", "value": "1M"}"#,
        r#"{"name": "gain.db", "value": [1]}"#,
        "gain.db=3",
    ] {
        assert_eq!(run.status("POST /api/set", "", body), 400, "{body}");
    }
    for (line, status) in [
        ("GET /api/set", 405),
        ("GET /radio.toml", 404),
        ("GET /api/scope?edge=sink", 400),
        ("GET /api/scope?edge=frame", 400),
        ("GET /api/scope?edge=tune&channel=1", 400),
        ("GET /api/events?after=-1", 400),
    ] {
        assert_eq!(run.status(line, "", RETUNE), status, "{line}");
    }
    assert_eq!(run.get("status")["parameters"], before);
}

#[test]
fn strangers_are_refused() {
    let run = Watched::radio("--token open-sesame");
    let key = "Authorization: Bearer open-sesame\r\n";
    for (headers, status) in [
        ("Host: radio.example\r\n", 403),
        ("Host: localhost.example:80\r\n", 403),
        ("Origin: http://radio.example\r\n", 403),
        ("Origin: null\r\n", 403),
        ("Host: localhost:9\r\nOrigin: http://localhost:8\r\n", 403),
        ("Host: localhost:9\r\nOrigin: http://localhost:9\r\n", 200),
    ] {
        assert_eq!(run.status("POST /api/set", &format!("{key}{headers}"), RETUNE), status, "{headers}");
    }
    for (line, status) in
        [("GET /", 401), ("GET /api/status?token=open-sesamE", 401), ("GET /?token=open-sesame", 200)]
    {
        assert_eq!(run.status(line, "", ""), status, "{line}");
    }
    let rig = Rig::new();
    assert!(rig.expect(2, "run demo --listen 0.0.0.0:0").contains("needs a token"));
    assert!(rig.expect(2, "run demo --listen 0 --token abc").contains("8 or more"));
    assert!(rig.expect(1, &format!("run demo --listen {}", run.port)).contains("cannot listen"));
    assert!(!rig.path("wavegraph-demo.wav").exists());
}

#[test]
fn requests_and_connections_are_limited() {
    let run = Watched::radio("");
    let is_refused = |headers: &str, body: &str, status| {
        // A refusal with input unread may reset the connection.
        exchange(run.port, "POST /api/set", headers, body).map_or(true, |answer| answer.0 == status)
    };
    assert!(is_refused("", &format!("{RETUNE}{}", " ".repeat(5000)), 413));
    assert!(is_refused(&format!("Padding: {}\r\n", "x".repeat(40_000)), RETUNE, 431));
    assert_eq!(run.get("status")["parameters"]["tune.offset"], "-30k");

    let idle: Vec<_> = (0..40).map(|_| TcpStream::connect(("127.0.0.1", run.port)).unwrap()).collect();
    assert!(exchange(run.port, "GET /", "", "").is_err());
    wait_until("idle connections are closed", || exchange(run.port, "GET /", "", "").is_ok());
    drop(idle);
}

#[test]
fn viewers_that_watch_or_stall_change_no_bit() {
    let rig = Rig::new();
    rig.write("in.cu8", random_bytes(1_000_000));
    let blocks = [
        "source: from = 'in.cu8', rate = '240k'",
        "tune: offset = '9k', bandwidth = '20k'",
        "sink: to = 'out.cf32'",
    ];
    rig.write("graph.toml", graph(&blocks));
    rig.expect(0, "run graph.toml");
    let unwatched = rig.read("out.cf32");

    let mut run = Watched::start(rig, "graph.toml source.pace=true --threads 2");
    let mut stalled = TcpStream::connect(("127.0.0.1", run.port)).unwrap();
    stalled.set_nonblocking(true).unwrap();
    let request = "GET /api/scope?edge=source&view=samples&count=8192 HTTP/1.1\r\nHost: localhost\r\n\r\n";
    assert!(stalled.write(request.repeat(300).as_bytes()).unwrap() > 10_000);
    let mut frames = 0;
    while let Ok((200, frame)) = exchange(run.port, "GET /api/scope?edge=tune", "", "") {
        frames += usize::from(frame.len() > 2000);
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    assert_eq!(run.running.exit_code(), Some(0));
    assert!(frames > 0, "the stalled viewer kept the other one out");
    assert!(run.rig.read("out.cf32") == unwatched);
}

#[test]
fn no_tuner_is_offered_across_a_channelizer() {
    let rig = Rig::new();
    rig.write("in.cu8", random_bytes(100_000));
    let source = "input=in.cu8 source.rate=250k source.pace=true source.repeat=true";
    let run = Watched::start(rig, &format!("channels {source} channels=4 output=null:"));
    assert_eq!(run.get("scope?edge=source")["tuners"], json!([]));
    assert_eq!(run.get("scope?edge=tune&channel=3")["tuners"][0]["name"], "voice/tune.offset");
}

#[test]
fn zooming_in_resolves_two_carriers_that_were_one() {
    let run = Watched::receiver();
    let peaks = |band: &str| {
        let frame = run.get(&format!("scope?edge=source&{band}"));
        let levels: Vec<f64> =
            frame["levels"].as_array().unwrap().iter().map(|level| level.as_f64().unwrap()).collect();
        levels.chunk_by(|a, b| (*a > -45.0) == (*b > -45.0)).filter(|run| run[0] > -45.0).count()
    };
    wait_until("the carriers are one", || peaks("low=40000&high=120000") == 1);
    wait_until("the carriers part", || peaks("low=79000&high=81000") == 2);
    assert_eq!(run.status("GET /api/scope?edge=source&low=5&high=4", "", ""), 400);
}

#[test]
fn a_recording_is_paced_and_its_page_outlasts_it() {
    let rig = Rig::new();
    rig.save("in.f32", &vec![0.5.into(); 24_000]);
    rig.write("graph.toml", graph(&["source: from = 'in.f32', rate = '48k'", "sink: to = 'out.f32'"]));
    let mut run = Watched::start(rig, "graph.toml");
    wait_until("it ends", || run.rig.text("stderr").contains("Ctrl-C"));
    let status = run.get("status");
    assert!(status["duration"] == 0.5 && status["wall_time"].as_f64().unwrap() > 0.4, "{status}");
    run.running.signal("INT");
    assert_eq!(run.running.exit_code(), Some(0));
}

#[test]
fn a_constant_reads_its_own_level_and_an_equaliser_gives_its_curve() {
    let rig = Rig::new();
    rig.save("in.f32", &vec![0.5.into(); 24_000]);
    rig.write("preset.txt", "Filter 1: ON PK Fc 640 Hz Gain 5 dB Q 2\n");
    let run = Watched::start(
        rig,
        "eq input=in.f32 source.rate=48k source.repeat=true file=preset.txt output=null:",
    );
    wait_until("the constant is at −6 dBFS", || run.get("scope?edge=source")["levels"][0] == -6.0);
    let curve = &run.get("curves")[0];
    assert!((curve["frequencies"][120].as_f64().unwrap() - 640.0).abs() < 1e-6);
    assert!((curve["levels"][0][120].as_f64().unwrap() - 5.0).abs() < 0.01);
}
