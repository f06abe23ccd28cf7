//! Samples between processes, over loopback.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream, UdpSocket};

use serde_json::json;

use crate::rig::{Rig, Running, events, frames, free_port, graph, numbers, random_bytes, wait_until};
use crate::signals::*;

/// Starts a run, and waits until it listens.
fn listening(rig: &Rig, arguments: &str) -> Running {
    let running = rig.start(&mut rig.command(arguments));
    wait_until("it listens", || {
        assert!(!rig.text("stderr").contains("error"), "{}", rig.text("stderr"));
        rig.text("stderr").contains("listening on")
    });
    running
}

/// A rig whose graph copies `cs16` samples.
fn copier(from: &str, to: &str) -> Rig {
    let rig = Rig::new();
    let (source, sink) = (
        format!("source: from = '{from}', format = 'cs16', rate = '1M'"),
        format!("sink: to = '{to}', format = 'cs16'"),
    );
    rig.write("graph.toml", graph(&[&source, &sink]));
    rig
}

#[test]
fn every_protocol_carries_a_file_whole_whichever_end_listens() {
    for (scheme, length, receiver_listens, both) in [
        ("tcp", 20_000_000, true, ""),
        ("tcp", 4, false, ""),
        ("zmq", 3_000_000, false, ""),
        ("zmq", 3_000_000, true, "pattern=push-pull"),
        ("udp", 40_000, true, "sequence=true"),
        ("udp", 40_000, true, ""),
    ] {
        let (address, bytes) = (format!("{scheme}://localhost:{}", free_port()), random_bytes(length));
        let (sender, receiver) = (copier("in", &address), copier(&address, "out"));
        sender.write("in", &bytes);
        let run = |block: &str, listens: bool| {
            let both = if both.is_empty() { String::new() } else { format!("{block}.{both}") };
            format!("run graph.toml {block}.listen={listens} {both}")
        };
        let mut ends = [(&receiver, "source"), (&sender, "sink")];
        ends.rotate_left(usize::from(!receiver_listens));
        let mut first = listening(ends[0].0, &run(ends[0].1, true));
        ends[1].0.expect(0, &run(ends[1].1, false));
        assert_eq!(first.exit_code(), Some(0));
        assert!(receiver.read("out") == bytes, "{scheme} {both}");
    }
}

#[test]
fn numbered_datagrams_count_what_is_lost_and_drop_what_is_late() {
    let (rig, port) = (Rig::new(), free_port());
    let source = format!("source: from = 'udp://:{port}', format = 's8', rate = 10, sequence = true");
    rig.write(
        "graph.toml",
        graph(&[&source, "sink: to = 'out.s8'", "tags: input = 'source'", "sink: to = '-'"]),
    );
    let (mut running, socket) =
        (listening(&rig, "run graph.toml --report report.json"), UdpSocket::bind("127.0.0.1:0").unwrap());
    for number in [5u64, 6, 9, 8, 9, 10] {
        socket
            .send_to(&[&number.to_le_bytes()[..], &[number as u8; 2]].concat(), ("127.0.0.1", port))
            .unwrap();
    }
    socket.send_to(&[], ("127.0.0.1", port)).unwrap();
    assert_eq!((running.exit_code(), rig.read("out.s8")), (Some(0), vec![5, 5, 6, 6, 9, 9, 10, 10]));
    let found = events(&rig.text("stdout"));
    let datetime = found[0]["datetime"].as_str().unwrap();
    assert_eq!(
        found,
        [json!({"type": "gap", "time": 0.4, "samples": 4, "duration": 0.4, "datetime": datetime})]
    );
    assert_eq!(rig.json("report.json")["lost_samples"], 4);
}

#[test]
fn a_stalled_or_vanished_peer_never_holds_up_a_live_graph() {
    let (rig, port) = (Rig::new(), free_port());
    let sink = format!("sink: input = 'source', to = 'tcp://:{port}', format = 'cf64'");
    rig.write(
        "graph.toml",
        graph(&[
            "source: from = 'tone:1k', iq = true, rate = '1M', pace = true",
            "sink: to = 'out.cs8'",
            &sink,
        ]),
    );
    let mut running = listening(&rig, "run graph.toml --report report.json");
    #[cfg(target_os = "linux")]
    {
        let sockets = std::fs::read_to_string("/proc/net/tcp").unwrap();
        assert!(
            sockets.contains(&format!(" 0100007F:{port:04X} 00000000:0000 0A")),
            "it must listen on loopback alone"
        );
    }
    let stalled = TcpStream::connect(("127.0.0.1", port)).unwrap();
    wait_until("it drops", || rig.text("stderr").contains("too slow"));
    let goes_on = || {
        let size = rig.size("out.cs8");
        wait_until("it goes on", || rig.size("out.cs8") > size + 400_000);
    };
    goes_on();
    drop(stalled);
    goes_on();
    let mut sample = [0; 16];
    TcpStream::connect(("127.0.0.1", port)).unwrap().read_exact(&mut sample).unwrap();
    let [re, im] = [0, 8].map(|at| f64::from_le_bytes(sample[at..at + 8].try_into().unwrap()));
    assert!((re.hypot(im) - 0.5).abs() < 1e-6);
    running.signal("TERM");
    assert!(running.exit_code() == Some(0) && rig.json("report.json")["lost_samples"].as_u64() > Some(0));
}

#[test]
fn a_peer_that_leaves_a_file_unfinished_is_a_failure() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let rig = copier("/dev/zero", &format!("tcp://{}", server.local_addr().unwrap()));
    let mut running = rig.start(&mut rig.command("run graph.toml"));
    server.accept().unwrap().0.read_exact(&mut [0; 4]).unwrap();
    assert!(running.exit_code() == Some(1) && rig.text("stderr").contains("left before the end"));
}

#[test]
fn a_source_that_reconnects_stays_in_step() {
    let port = free_port();
    let rig = copier(&format!("tcp://:{port}"), "out");
    let mut running = listening(&rig, "run graph.toml source.reconnect=true");
    for bytes in [&[1; 6][..], &[2; 4]] {
        TcpStream::connect(("127.0.0.1", port)).unwrap().write_all(bytes).unwrap();
    }
    wait_until("both are through", || rig.size("out") == 12);
    running.signal("TERM");
    assert_eq!((running.exit_code(), rig.read("out")), (Some(0), vec![1, 1, 1, 1, 1, 1, 0, 0, 2, 2, 2, 2]));
}

#[test]
#[ignore = "needs the pyzmq Python package"]
fn libzmq_talks_to_us_in_both_directions() {
    let echo = "import sys, zmq\ncontext = zmq.Context()\ntake, give = [context.socket(getattr(zmq, name)) for name in sys.argv[1:3]]\n\
        give.bind(sys.argv[4])\nif sys.argv[1] == 'SUB':\n    give.recv()\n    take.subscribe(b'')\ntake.connect(sys.argv[3])\n\
        while True:\n    message = take.recv()\n    give.send_multipart([b'key', message[:100]])\n    give.send(message[100:])";
    for (pattern, sockets) in [("pub-sub", "SUB XPUB"), ("push-pull", "PULL PUSH")] {
        let ([there, back], bytes, python) =
            ([free_port(), free_port()], random_bytes(1_000_000), Rig::new());
        let (sender, receiver) =
            (copier("in", &format!("zmq://:{there}")), copier(&format!("zmq://:{back}"), "out"));
        sender.write("in", &bytes);
        let _echo = python.start(
            &mut python.python(echo, &format!("{sockets} tcp://127.0.0.1:{there} tcp://127.0.0.1:{back}")),
        );
        let arguments =
            format!("run graph.toml source.pattern={pattern} source.duration=0.25 source.reconnect=true");
        let mut receiving = receiver.start(&mut receiver.command(&arguments));
        sender.expect(0, &format!("run graph.toml sink.pattern={pattern}"));
        assert!(receiving.exit_code() == Some(0) && receiver.read("out") == bytes, "{pattern}");
        let other = if pattern == "pub-sub" { "push-pull" } else { "pub-sub" };
        assert!(
            receiver.expect(1, &format!("run graph.toml source.pattern={other}")).contains("check `pattern`")
        );
    }
}

#[test]
#[ignore = "needs the pyzmq Python package"]
fn a_peer_with_heartbeats_keeps_its_link_through_a_pause() {
    let prelude = "import sys, time, zmq\ncontext = zmq.Context()\nsocket = context.socket(getattr(zmq, sys.argv[1]))\n\
        socket.heartbeat_ivl, socket.heartbeat_timeout, socket.reconnect_ivl = 100, 1200, -1\n";
    let bytes = random_bytes(8000);

    let (python, port) = (Rig::new(), free_port());
    python.write("in", &bytes);
    let send = "socket.bind(sys.argv[2])\ndata = open('in', 'rb').read()\nsocket.sndtimeo = 20000\n\
        socket.send(data[:4000])\ntime.sleep(2)\nsocket.send(data[4000:])\nsocket.close()\ncontext.term()";
    let _sender =
        python.start(&mut python.python(&[prelude, send].concat(), &format!("PUSH tcp://127.0.0.1:{port}")));
    let receiver = copier(&format!("zmq://:{port}"), "out");
    receiver.expect(0, "run graph.toml source.pattern=push-pull");
    assert!(receiver.read("out") == bytes);

    let (python, port) = (Rig::new(), free_port());
    let sender = copier("-", &format!("zmq://:{port}"));
    let mut sending = sender.start(sender.command("run graph.toml").stdin(std::process::Stdio::piped()));
    wait_until("it listens", || sender.text("stderr").contains("listening on"));
    let take = "socket.subscribe(b'')\nsocket.connect(sys.argv[2])\nout = open('out', 'wb', 0)\n\
        while True:\n    out.write(socket.recv())";
    let _taker =
        python.start(&mut python.python(&[prelude, take].concat(), &format!("SUB tcp://127.0.0.1:{port}")));
    let mut pipe = sending.0.stdin.take().unwrap();
    pipe.write_all(&bytes[..4000]).unwrap();
    wait_until("the first half is through", || python.size("out") == 4000);
    std::thread::sleep(std::time::Duration::from_secs(2));
    pipe.write_all(&bytes[4000..]).unwrap();
    // A subscriber that may not reconnect drops what it has not read when the link closes.
    wait_until("all is through", || python.read("out") == bytes);
    drop(pipe);
    assert_eq!(sending.exit_code(), Some(0));
}

#[test]
fn the_shipped_pair_splits_a_receiver() {
    let (sender, receiver, port) = (Rig::new(), Rig::new(), free_port());
    let phase = |n: usize| {
        std::f64::consts::TAU * n as f64 / 12.0 + 37.5 * (std::f64::consts::TAU * n as f64 / 1200.0).sin()
    };
    sender.save("in.cf32", &(0..300_000).map(|n| num_complex::Complex64::cis(phase(n))).collect::<Signal>());
    let mut sending = listening(
        &sender,
        &format!("run channel-send input=in.cf32 source.rate=1.2M offset=100k output=tcp://:{port}"),
    );
    receiver
        .expect(0, &format!("run channel-receive input=tcp://localhost:{port} output=out.f32 radio.tau=0"));
    let (gain, sinad) = fit_tone(&receiver.load("out.f32"), 1000.0, 48e3);
    assert!(
        sending.exit_code() == Some(0) && (gain.norm() - 0.5).abs() < 0.01 && sinad > 50.0,
        "{gain} {sinad}"
    );
}

#[test]
#[ignore = "needs GNU parallel"]
fn pieces_of_an_archive_give_the_events_of_the_whole() {
    let (rig, mut phase) = (Rig::new(), 0.0);
    let bits = nrz(&(0..70).map(|n| format!("5555aaaa2dd4{n:02x}ffee00")).collect::<String>(), 10.0);
    let turn = |level: &num_complex::Complex64| {
        phase += 0.3 * level.re;
        num_complex::Complex64::cis(phase)
    };
    rig.save("in.cf32", &bits.iter().map(turn).collect::<Signal>());
    let job =
        "run fsk input=in.cf32 source.rate=8k bandwidth=3k baud=800 sync=aaaa2dd4 bytes=3 threshold=0.9";
    let whole = events(&rig.expect(0, job));
    let program = env!("CARGO_BIN_EXE_wavegraph");
    // The borders fall inside frames, and on their starts.
    let pieces = "source.start={} source.duration=1.51 source.margin=0.2 ::: 0 1.51 3.02 4.53 6.04";
    let joined = events(&rig.tool("parallel", &format!("--will-cite -k {program} {job} {pieces}")));
    assert_eq!((whole.len(), frames(&joined)), (70, frames(&whole)));
    assert!(numbers(&joined, "time").iter().zip(numbers(&whole, "time")).all(|(a, b)| (a - b).abs() < 1e-6));
}

#[test]
#[ignore = "needs the pyzmq Python package"]
fn a_heartbeat_that_comes_after_the_last_sample_loses_none() {
    let (python, port) = (Rig::new(), free_port());
    let sender = copier("in", &format!("zmq://:{port}"));
    let bytes = random_bytes(1_600_000);
    sender.write("in", &bytes);
    let mut sending = listening(&sender, "run graph.toml sink.pattern=push-pull");
    let take = "import sys, time, zmq\nsocket = zmq.Context().socket(zmq.PULL)\n\
        socket.heartbeat_ivl, socket.heartbeat_timeout, socket.rcvhwm = 700, 60000, 2\n\
        socket.connect(sys.argv[1])\ntime.sleep(2)\nout = open('out', 'wb', 0)\n\
        while True:\n    out.write(socket.recv())";
    let _taker = python.start(&mut python.python(take, &format!("tcp://127.0.0.1:{port}")));
    assert_eq!(sending.exit_code(), Some(0));
    wait_until("all is through", || python.size("out") == bytes.len() as u64 && python.read("out") == bytes);
}
