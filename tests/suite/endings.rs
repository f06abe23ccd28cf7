//! Every way in which a run ends finishes its files.
#![cfg(unix)]

use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;
use std::time::Duration;

use crate::rig::{Rig, graph, wait_until};

/// Checks the header against the file's size, and returns the count of samples.
fn wav_samples(rig: &Rig) -> u64 {
    let samples = u64::from(hound::WavReader::open(rig.path("out.wav")).unwrap().len());
    assert_eq!(80 + 2 * samples, rig.size("out.wav"));
    samples
}

#[test]
fn signals_drain_the_graph() {
    for signal in ["INT", "TERM"] {
        let rig = Rig::new();
        rig.write(
            "graph.toml",
            graph(&[
                "source: from = 'tone:440', pace = true",
                "delay: samples = 12345",
                "sink: to = 'out.wav'",
            ]),
        );
        let mut running = rig.start(&mut rig.command("run graph.toml --report report.json --threads 2"));
        wait_until("it writes", || rig.size("out.wav") > 1000);
        running.signal(signal);
        assert_eq!(running.exit_code(), Some(0));
        assert_eq!(
            wav_samples(&rig),
            rig.json("report.json")["blocks"][0]["samples"].as_u64().unwrap() + 12_345
        );
    }
}

/// A run that takes 2 s to end after a stop, because nobody reads its standard output.
fn stalled_run(rig: &Rig) -> crate::rig::Running {
    let blocks = [
        "source: from = 'tone:440', pace = true",
        "sink: to = 'out.wav'",
        "tone: frequency = 1, rate = 8",
        "sink: to = '-'",
    ];
    rig.write("graph.toml", graph(&blocks));
    let running = rig.start(rig.command("run graph.toml").stdout(Stdio::piped()));
    wait_until("it writes", || rig.size("out.wav") > 1000);
    running
}

#[test]
fn two_signals_in_a_moment_are_one_and_a_later_one_ends_the_program() {
    for (name, number) in [("INT", 2), ("TERM", 15)] {
        let rig = Rig::new();
        let mut running = stalled_run(&rig);
        // Signals that are still pending merge, so there is a pause between the two.
        let twice = format!("kill -{name} {0}; sleep 0.01; kill -{name} {0}", running.0.id());
        assert!(std::process::Command::new("sh").args(["-c", &twice]).status().unwrap().success());
        assert_eq!(running.exit_code(), Some(0));
        wav_samples(&rig);

        let rig = Rig::new();
        let mut running = stalled_run(&rig);
        running.signal(name);
        std::thread::sleep(Duration::from_millis(800));
        running.signal(name);
        assert_eq!(running.0.wait().unwrap().signal(), Some(number));
    }
}

#[test]
fn a_branch_that_has_ended_finishes_its_outputs_while_another_goes_on() {
    let rig = Rig::new();
    rig.tool("mkfifo", "fifo events");
    let blocks = [
        "tone: name = 'short', frequency = 440, rate = '8k', duration = 1",
        "sink: to = '-'",
        "sink: input = 'short', to = 'fifo'",
        "plot: input = 'short', to = 'out.png'",
        "measure: input = 'short'",
        "sink: to = 'events'",
        "source: from = 'tone:440', pace = true",
        "sink: to = 'null:'",
    ];
    rig.write("graph.toml", graph(&blocks));
    let mut running = rig.start(rig.command("run graph.toml --threads 1").stdout(Stdio::piped()));
    assert!(rig.tool("cat", "events").contains("measure"));
    rig.tool("cat", "fifo");
    let mut piped = Vec::new();
    running.0.stdout.take().unwrap().read_to_end(&mut piped).unwrap();
    assert!(piped.len() == 32_000 && piped == rig.read("stdout"));
    wait_until("the picture is drawn", || rig.size("out.png") > 0);
    assert!(running.0.try_wait().unwrap().is_none());
}

#[test]
fn a_live_pipe_is_written_in_whole_samples() {
    let rig = Rig::new();
    rig.write("in.s16", b"\n\x01\x01\x01".repeat(2000));
    rig.write(
        "graph.toml",
        graph(&["source: from = 'in.s16', rate = '16k', pace = true", "sink: to = '-', format = 's16'"]),
    );
    // Each write arrives as one datagram.
    let (reader, writer) = std::os::unix::net::UnixDatagram::pair().unwrap();
    let _running = rig.start(rig.command("run graph.toml").stdout(std::os::fd::OwnedFd::from(writer)));
    let mut total = 0;
    while total < 8000 {
        let size = reader.recv(&mut [0; 8000]).unwrap();
        assert_eq!(size % 2, 0);
        total += size;
    }
}

#[test]
fn a_closed_pipe_ends_an_endless_run() {
    let rig = Rig::new();
    rig.write(
        "graph.toml",
        graph(&[
            "tone: frequency = 440, rate = '48k'",
            "sink: to = '-'",
            "sink: input = 'tone', to = 'out.wav'",
        ]),
    );
    let mut running = rig.start(rig.command("run graph.toml").stdout(Stdio::piped()));
    running.0.stdout.take().unwrap().read_exact(&mut [0; 4000]).unwrap();
    assert_eq!(running.exit_code(), Some(0));
    assert!(wav_samples(&rig) >= 1000);
    assert!(rig.text("stderr").contains("reader has left"));
}

#[test]
fn a_report_may_follow_the_events_on_standard_output() {
    let rig = Rig::new();
    let mut command = rig.command("run measure duration=0.5 --report /dev/stdout");
    let mut running = rig.start(command.stdout(Stdio::piped()));
    let mut printed = String::new();
    running.0.stdout.take().unwrap().read_to_string(&mut printed).unwrap();
    let (event, report) = printed.split_once('\n').unwrap();
    assert!(event.contains("\"type\"") && report.contains("\"blocks\""), "{printed}");
}

#[test]
fn ctrl_c_ends_a_run_between_a_silent_pipe_and_a_stalled_one() {
    let rig = Rig::new();
    let blocks = [
        "source: from = '-', format = 's16', rate = '8k'",
        "sink: to = 'out.wav'",
        "tone: frequency = 1, rate = 8",
        "sink: to = '-'",
    ];
    rig.write("graph.toml", graph(&blocks));
    let mut running = rig.start(rig.command("run graph.toml").stdin(Stdio::piped()).stdout(Stdio::piped()));
    running.0.stdin.as_ref().unwrap().write_all(&[1; 21]).unwrap();
    wait_until("the samples are through", || rig.size("out.wav") == 100);
    running.signal("INT");
    assert_eq!((running.exit_code(), wav_samples(&rig)), (Some(0), 10));
}

#[test]
#[cfg(target_os = "linux")]
fn a_failing_block_is_named_and_the_other_files_are_finished() {
    let rig = Rig::new();
    let blocks = [
        "tone: frequency = 440, rate = '48k'",
        "sink: to = 'out.wav'",
        "sink: name = 'disk', input = 'tone', to = '/dev/full'",
    ];
    rig.write("graph.toml", graph(&blocks));
    let message = rig.expect(1, "run graph.toml");
    assert!(message.contains("block `disk` failed") && message.contains("No space"), "{message}");
    wav_samples(&rig);
}

#[test]
fn an_empty_input_gives_an_empty_output() {
    let rig = Rig::new();
    rig.write("in.cu8", []);
    rig.expect(0, "run wbfm input=in.cu8 source.rate=2.4M output=out.wav");
    assert_eq!(wav_samples(&rig), 0);
}

#[test]
#[cfg(target_os = "linux")]
fn wbfm_stays_under_30_mb_however_long_it_runs() {
    let rig = Rig::new();
    rig.write("in.cu8", (0..4_000_000u64).map(|n| ((n * n) >> 7) as u8).collect::<Vec<_>>());
    let running = rig
        .start(&mut rig.command("run wbfm input=in.cu8 source.rate=2.4M source.repeat=true output=out.wav"));
    let peak_after = |bytes| {
        wait_until("it has run a while", || rig.size("out.wav") > bytes);
        let status = std::fs::read_to_string(format!("/proc/{}/status", running.0.id())).unwrap();
        status.split("VmHWM:").nth(1).unwrap().split_whitespace().next().unwrap().parse::<u64>().unwrap()
    };
    let (early, late) = (peak_after(1_200_000), peak_after(3_600_000));
    assert!(late < 30_000 && late < early + 500, "{early} kB, then {late} kB");
}
