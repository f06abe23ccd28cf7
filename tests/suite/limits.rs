//! What is too large is refused by name, and what is only long is not read.
#![cfg(unix)]

use std::fs::File;
use std::os::unix::fs::FileExt;

use crate::rig::{Rig, graph};

#[test]
fn each_limit_is_named() {
    let rig = Rig::new();
    let gains = vec!["gain: db = 0"; 1000];
    let delays = vec!["delay: samples = 60_000_000"; 9];
    let cases: [(&[&str], &str); 5] = [
        (&gains, "the limit is 1000"),
        (&delays, "MiB of memory, and the limit is 2048"),
        (&["lowpass: pass = 1000, stop = 1000.001"], "taps, and the limit is 250000"),
        (&["resample: rate = 0.001"], "10000000 times apart"),
        (&["channelizer: spacing = 10, channels = 1025"], "1 to 1024"),
    ];
    for (blocks, limit) in cases {
        rig.write("graph.toml", graph(&[&["noise: rate = '48k'"], blocks, &["sink: to = 'null:'"]].concat()));
        let message = rig.expect(2, "check graph.toml");
        assert!(message.contains(limit), "{message}");
    }
    let doubling: String =
        (0..15).map(|n| format!("v{n} = '{}'\n", format!("${{v{}}}", n + 1).repeat(9))).collect();
    rig.write("graph.toml", format!("{}[vars]\n{doubling}v15 = ''", graph(&["sink: to = '${v0}'"])));
    assert!(rig.expect(2, "check graph.toml").contains("more than 250000 times"));
}

#[test]
fn start_seeks_past_a_terabyte() {
    let rig = Rig::new();
    File::create(rig.path("in.s8")).unwrap().write_all_at(&[1, 2, 3], 1_000_000_000_000).unwrap();
    rig.run(&["source: from = 'in.s8', rate = '1M', start = 1_000_000", "sink: to = 'out.s8'"]);
    assert_eq!(rig.read("out.s8"), [1, 2, 3]);
}

#[test]
fn text_from_a_name_stays_text_in_what_design_writes() {
    let (rig, name) = (Rig::new(), "a*\\\n<b>&\u{1}.csv");
    rig.write(name, "frequency,real,imag\n0,1,0\n100,1,0\n200,0,0\n300,0,0");
    for output in ["f.h", "f.coe"] {
        let mut command = rig.command(&format!("design fit rate=1000 taps=3 --output {output} --plot f.svg"));
        assert!(
            rig.finish(command.arg(format!("response={name}"))).status.success(),
            "{}",
            rig.text("stderr")
        );
        assert!(rig.text(output).lines().next().unwrap().contains("<b>& .csv"));
    }
    assert!(rig.text("f.svg").contains("&lt;b&gt;&amp; .csv"));
}
