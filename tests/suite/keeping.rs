//! No recording is lost or overwritten.
#![cfg(unix)]

use std::fs::File;
use std::io::Write;
use std::process::Stdio;

use crate::rig::{Rig, graph, random_bytes, wait_until};

#[test]
#[ignore = "needs flac"]
fn a_killed_run_leaves_files_that_other_programs_open() {
    let (rig, bytes) = (Rig::new(), random_bytes(2 * 20_000));
    let sinks = ["wav", "flac", "sigmf-meta"]
        .map(|name| format!("sink: input = 'source', to = 'out.{name}', format = 's16'"));
    let blocks =
        ["source: from = '-', format = 's16', rate = 4000, live = true", &sinks[0], &sinks[1], &sinks[2]];
    rig.write("graph.toml", graph(&blocks));
    let mut running = rig.start(rig.command("run graph.toml").stdin(Stdio::piped()));
    running.0.stdin.as_ref().unwrap().write_all(&bytes).unwrap();
    let wav_length = || hound::WavReader::open(rig.path("out.wav")).map_or(0, |file| file.len());
    wait_until("all is written", || {
        wav_length() == 20_000 && rig.size("out.sigmf-data") == 40_000 && rig.size("out.flac") > 40_000
    });
    running.signal("KILL");
    assert_eq!(running.exit_code(), None);
    assert_eq!(rig.json("out.sigmf-meta")["global"]["core:datatype"], "ri16_le");
    rig.tool("flac", "-s -d out.flac -o flac.wav");
    for name in ["out.wav", "flac.wav", "out.flac", "out.sigmf-meta"] {
        rig.run(&[&format!("source: from = '{name}'"), "sink: to = 'copy.s16'"]);
        assert!(rig.size("copy.s16") >= 2 * 16_000 && bytes.starts_with(&rig.read("copy.s16")), "{name}");
    }
}

#[test]
fn rotation_drops_no_sample_and_overwrites_no_part() {
    let (rig, bytes) = (Rig::new(), random_bytes(1_000_000));
    rig.write("in.cs16", &bytes);
    rig.write("part-0007.wav", "kept");
    let source = "source: from = 'in.cs16', rate = '100k'";
    rig.run(&[
        source,
        "sink: to = 'part.wav', rotate = '300 kB'",
        "sink: input = 'source', to = '{part}.cs16', rotate = '0.5 s'",
    ]);
    let parts: Vec<String> = (8..12).map(|number| format!("part-{number:04}.wav")).collect();
    let samples =
        parts.iter().flat_map(|name| hound::WavReader::open(rig.path(name)).unwrap().into_samples::<i16>());
    assert!(samples.flat_map(|sample| sample.unwrap().to_le_bytes()).eq(bytes.iter().copied()));
    assert!(parts[..3].iter().all(|name| (299_990..=300_000).contains(&rig.size(name))));
    assert!((1..=5).map(|number| rig.read(&format!("{number:04}.cs16"))).eq(bytes.chunks(200_000)));
    assert!(rig.text("part-0007.wav") == "kept" && !rig.path("0006.cs16").exists());
}

#[test]
fn no_path_link_or_redirection_lets_an_output_replace_an_input() {
    let rig = Rig::new();
    rig.write("in.s8", [1, 2, 3]);
    std::fs::hard_link(rig.path("in.s8"), rig.path("hard")).unwrap();
    std::os::unix::fs::symlink("new", rig.path("dangling")).unwrap();
    let blocks = [
        "source: from = 'in.s8', format = 's8', rate = 1",
        "sink: name = 'a', to = 'new'",
        "sink: name = 'b', input = 'source', to = 'null:'",
    ];
    rig.write("graph.toml", graph(&blocks));
    std::fs::hard_link(rig.path("graph.toml"), rig.path("same")).unwrap();
    for (arguments, cause) in [
        ("a.to=hard", "is an input of"),
        ("a.to=same", "the graph itself"),
        ("b.to=dangling", "also written by"),
        ("b.to=new a.rotate=1 b.rotate=1", "also written by"),
        ("source.from=- a.to=in.s8", "is an input of"),
        ("a.to=-", "is an input of"),
    ] {
        let mut command = rig.command(&format!("run graph.toml {arguments}"));
        command.stdin(File::open(rig.path("in.s8")).unwrap());
        command.stdout(File::options().append(true).open(rig.path("in.s8")).unwrap());
        assert_eq!(rig.finish(&mut command).status.code(), Some(2), "{arguments}");
        assert!(
            rig.text("stderr").contains(cause) && rig.read("in.s8") == [1, 2, 3],
            "{}",
            rig.text("stderr")
        );
    }
}

#[test]
fn a_write_that_fails_ends_the_run_with_status_1_in_every_container() {
    let rig = Rig::new();
    for name in ["out.wav", "out.flac", "out.sigmf-meta"] {
        rig.write("graph.toml", graph(&["noise: rate = '48k'", &format!("sink: to = '{name}'")]));
        rig.write("run.sh", "trap '' XFSZ; ulimit -f 1000; exec \"$1\" run graph.toml");
        let status = rig.finish(rig.program("sh", "run.sh").arg(env!("CARGO_BIN_EXE_wavegraph"))).status;
        assert!(
            status.code() == Some(1) && rig.text("stderr").contains("cannot write"),
            "{}",
            rig.text("stderr")
        );
        rig.expect(0, &format!("info {name} --json"));
        assert!(rig.json("stdout")["samples"].as_u64() > Some(100_000), "{name}");
    }
}
