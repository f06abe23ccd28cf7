//! FLAC and SigMF, against the programs that define them.

use serde_json::json;

use crate::rig::{Rig, events, graph, numbers, random_bytes};
use crate::signals::*;

const RAW: &str = "-s -f --force-raw-format --endian=little --sign=signed";

#[test]
#[ignore = "needs flac"]
fn flac_is_read_from_any_place_and_written_without_loss() {
    let rig = Rig::new();
    for (bits, channels) in [(8, 1), (16, 2), (24, 3), (32, 1)] {
        let (frame, name) = (bits / 8 * channels, format!("s{bits}"));
        let mut bytes = random_bytes(100_001 * frame);
        // A float holds 24 bits.
        bytes.iter_mut().step_by(4).filter(|_| bits == 32).for_each(|byte| *byte = 0);
        rig.write("in.raw", &bytes);
        rig.tool(
            "flac",
            &format!("{RAW} --channels={channels} --bps={bits} --sample-rate=10000 in.raw -o in.flac"),
        );
        rig.run(&["source: from = 'in.flac'", &format!("sink: to = 'out.flac', format = '{name}'")]);
        rig.tool("flac", &format!("{RAW} -d out.flac -o out.raw"));
        assert!(rig.read("out.raw") == bytes, "{name}");
        rig.run(&[
            "source: from = 'out.flac', start = 7.0003, duration = 1",
            &format!("sink: to = 'cut', format = '{name}'"),
        ]);
        assert!(rig.read("cut") == bytes[70_003 * frame..80_003 * frame], "{name}");
    }
}

#[test]
fn flac_that_is_cut_short_or_damaged_says_so() {
    let (rig, bytes) = (Rig::new(), random_bytes(400_000));
    rig.write("in.s16", &bytes);
    rig.run(&["source: from = 'in.s16', rate = '48k'", "sink: to = 'whole.flac'"]);
    let mut file = rig.read("whole.flac");
    rig.write("short.flac", &file[..300_000]);
    rig.run(&["source: from = 'short.flac'", "sink: to = 'out.s16'"]);
    assert!(rig.text("stderr").contains("the header states 200000 samples"));
    assert!(rig.size("out.s16") > 280_000 && bytes.starts_with(&rig.read("out.s16")));
    file[50_000] ^= 1;
    rig.write("short.flac", file);
    assert!(rig.expect(1, "run graph.toml").contains("damaged at sample"));
    // What is skipped is not read.
    rig.expect(0, "run graph.toml source.start=2");
    assert!(rig.read("out.s16") == bytes[192_000..]);
}

#[test]
#[cfg(feature = "codecs")]
fn flac_with_whole_frames_zeroed_dropped_or_repeated_says_so() {
    let rig = Rig::new();
    rig.write("in.s16", random_bytes(400_000));
    rig.run(&["source: from = 'in.s16', rate = '48k'", "sink: to = 'test.flac'"]);
    rig.run(&["source: from = 'test.flac'", "sink: to = 'out.s16'"]);
    let file = rig.read("test.flac");
    // A frame starts with a sync code, two bytes that describe it, and its number.
    let is_frame = |bytes: &[u8], number: u8| bytes[..2] == [0xff, 0xf8] && bytes[4] == number;
    let [from, to] = [3, 5].map(|number| file.windows(5).position(|bytes| is_frame(bytes, number)).unwrap());
    for middle in [vec![0; to - from], Vec::new(), file[from..to].repeat(2)] {
        rig.write("test.flac", [&file[..from], &middle, &file[to..]].concat());
        assert!(rig.expect(1, "run graph.toml").contains("frames are missing or repeated"));
    }
}

#[test]
fn every_sigmf_datatype_is_read() {
    let rig = Rig::new();
    let halves: [(&str, &[u8]); 8] = [
        ("f64", &0.5f64.to_be_bytes()),
        ("f32", &0.5f32.to_be_bytes()),
        ("i32", &[0x40, 0, 0, 0]),
        ("u32", &[0xc0, 0, 0, 0]),
        ("i16", &[0x40, 0]),
        ("u16", &[0xc0, 0]),
        ("i8", &[0x40]),
        ("u8", &[0xc0]),
    ];
    for ((name, half), kind) in halves.into_iter().flat_map(|half| [(half, "r"), (half, "c")]) {
        for order in if half.len() == 1 { &[""][..] } else { &["_be", "_le"] } {
            let value: Vec<u8> =
                if *order == "_le" { half.iter().rev().copied().collect() } else { half.into() };
            let global = json!({"core:datatype": format!("{kind}{name}{order}"), "core:sample_rate": 1, "core:num_channels": 2});
            rig.write("r.sigmf-meta", json!({ "global": global }).to_string());
            rig.write("r.sigmf-data", value.repeat(4));
            rig.run(&["source: from = 'r.sigmf-meta'", "sink: to = 'out.wav'"]);
            let got: Vec<i16> =
                hound::WavReader::open(rig.path("out.wav")).unwrap().into_samples().flatten().collect();
            assert_eq!(
                got,
                [if (kind, name) == ("c", "u8") { 16_512 } else { 16_384 }; 4],
                "{kind}{name}{order}"
            );
        }
    }
}

const HOSTILE: &str = "\"}]\n<b>\\é";

/// Two captures after headers of 3 bytes, and an annotation.
fn save_marked(rig: &Rig) {
    let meta = json!({
        "global": {"core:datatype": "ri8", "core:sample_rate": 100},
        "captures": [
            {"core:sample_start": 0, "core:header_bytes": 3, "core:frequency": 1e6},
            {"core:sample_start": 200, "core:header_bytes": 3, "core:frequency": 2e6, "core:datetime": "2024-01-31T12:00:00Z"},
        ],
        "annotations": [{"core:sample_start": 250, "core:sample_count": 20, "core:label": HOSTILE}],
    });
    rig.write("r/r.sigmf-meta", meta.to_string());
    rig.write("r/r.sigmf-data", [&[9; 3][..], &[1; 200], &[9; 3], &[2; 100]].concat());
}

#[test]
fn captures_and_annotations_become_tags_also_from_an_archive() {
    let rig = Rig::new();
    save_marked(&rig);
    rig.tool("tar", "cf r.sigmf r");
    for name in ["r/r.sigmf-meta", "r.sigmf"] {
        let source = format!("source: from = '{name}', start = 1");
        let found = events(&rig.run(&[
            &source,
            "sink: to = 'out.s8'",
            "resample: input = 'source', rate = 70",
            "tags",
            "sink: to = '-'",
        ]));
        assert_eq!(rig.read("out.s8"), [[1; 100], [2; 100]].concat());
        let want = [
            json!({"type": "capture", "time": 2.0, "datetime": "2024-01-31T12:00:00Z", "frequency": 2e6}),
            json!({"type": "annotation", "time": 2.5, "label": HOSTILE, "duration": 0.2, "datetime": "2024-01-31T12:00:00.500000Z"}),
        ];
        assert_eq!(found, want);
    }
    rig.write("r.sigmf.gz", "");
    assert!(rig.expect(1, "info r.sigmf.gz").contains("unpack"));
}

#[test]
fn a_copy_keeps_its_marks_through_rotation() {
    let rig = Rig::new();
    save_marked(&rig);
    rig.run(&["source: from = 'r/r.sigmf-meta'", "sink: to = 'c.sigmf-meta', rotate = '2.2 s'"]);
    let (first, second) = (rig.json("c-0001.sigmf-meta"), rig.json("c-0002.sigmf-meta"));
    assert_eq!(
        (&first["captures"][1]["core:sample_start"], &first["annotations"]),
        (&json!(200), &json!([]))
    );
    let capture = json!({"core:sample_start": 0, "core:global_index": 220, "core:frequency": 2e6, "core:datetime": "2024-01-31T12:00:00.200000Z"});
    assert_eq!(second["captures"], json!([capture]));
    assert_eq!(
        second["annotations"],
        json!([{"core:sample_start": 30, "core:sample_count": 20, "core:label": HOSTILE}])
    );
}

/// Words at 0.01 s and every 0.08 s after, and a graph that annotates a copy with them.
fn annotate_words(rig: &Rig) {
    rig.save("in.f32", &nrz(&"00aaaa2dd4c0ffee".repeat(5), 10.0));
    let blocks = [
        "source: from = 'in.f32', rate = 8000",
        "lowpass: pass = 900, stop = 2000",
        "sync: word = 'aaaa2dd4', baud = 800, threshold = 0.9",
        "frame: bytes = 3",
        "sink: input = ['source', 'sync', 'frame'], to = 'r.sigmf-meta'",
    ];
    rig.run(&blocks);
}

#[test]
fn detections_become_annotations() {
    let rig = Rig::new();
    annotate_words(&rig);
    let meta = rig.json("r.sigmf-meta");
    let all = meta["annotations"].as_array().unwrap();
    let frames: Vec<_> =
        all.iter().filter(|annotation| annotation["core:label"] == "frame").cloned().collect();
    assert_eq!(
        (all.len(), numbers(&frames, "core:sample_start")),
        (10, vec![80.0, 720.0, 1360.0, 2000.0, 2640.0])
    );
    assert_eq!(frames[0]["core:comment"], r#"{"hex":"c0ffee"}"#);
}

#[test]
#[ignore = "needs the sigmf Python package"]
fn what_we_write_passes_the_sigmf_validator() {
    let rig = Rig::new();
    annotate_words(&rig);
    save_marked(&rig);
    rig.run(&["source: from = 'r/r.sigmf-meta'", "sink: to = 'c.sigmf-meta', rotate = 2.2, format = 's16'"]);
    let live = [
        "source: from = 'tone:5', iq = true, duration = 0.1, pace = true",
        "merge: input = ['source', 'source']",
        "sink: to = 'two.sigmf-data', format = 'cu8'",
    ];
    rig.write("graph.toml", graph(&live));
    rig.expect(0, "run graph.toml");
    let script = "import sys, warnings, sigmf\nwarnings.simplefilter('error', UserWarning)\nfor name in sys.argv[1:]:\n    \
        file = sigmf.fromfile(name + '.sigmf-meta')\n    file.validate()\n    print(file.sample_count, end=' ')";
    rig.finish(&mut rig.python(script, "r c-0001 c-0002 two"));
    assert_eq!(rig.text("stdout"), "3200 220 80 4800 ", "{}", rig.text("stderr"));
}
