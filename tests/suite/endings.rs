//! Every way in which a run ends finishes its files.
#![cfg(unix)]

use std::io::{Read, Write};
use std::process::Stdio;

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
