//! Wrong graphs get the place, the cause and the mend.

use rand::RngExt;
use wavegraph::{Graph, Registry};

use crate::rig::{Rig, graph};
use crate::signals::random;

#[test]
fn a_wrong_block_is_located_and_explained_and_spares_the_output() {
    let rig = Rig::new();
    rig.write("in.f32", [0; 40]);
    rig.write("out.f32", "kept");
    let cases = [
        ("lowpas", "did you mean `lowpass`"),
        ("gain: dB = 3", "did you mean `db`"),
        ("gain", "`db` is missing"),
        ("gain: db = 3 dB", "quotes"),
        ("gain: db = '3 Hz'", "not decibels"),
        ("gain: db = '${level}'", "no variable `level`"),
        ("gain: db = 3, input = 'sorce'", "did you mean `source`"),
        ("gain: db = 3, input = 'source.left'", "no port `left`"),
        ("add: input = ['source', 'add']", "cycle: add → add"),
        ("add: input = ['source', 'tone']", "unequal rates: 48 kHz and 8 kHz"),
        ("fm_demod: deviation = '5k'", "takes complex input, not real"),
        ("lowpass: pass = '20k', stop = '30k'", "24 kHz or less"),
        ("lowpass: pass = '1k', stop = 1000.001", "taps, and the limit is"),
        ("biquad: sections = [[1, 0, 0, 1, -2, 1]]", "unstable"),
        ("cic: decimate = 2.5", "not a whole number"),
        ("frame: bytes = 2", "`sync` block"),
        ("sink: to = './in.f32'", "is an input of `source`"),
    ];
    for (block, mention) in cases {
        let blocks = [
            "tone: frequency = 1, rate = '8k'",
            "source: from = 'in.f32', rate = '48k'",
            block,
            "sink: input = 'source', to = 'out.f32'",
        ];
        rig.write("g.toml", graph(&blocks));
        let message = rig.expect(2, "run g.toml");
        assert!(message.contains(mention) && message.contains("g.toml:4:"), "{message}");
        assert_eq!((rig.text("out.f32").as_str(), rig.size("in.f32")), ("kept", 40));
    }
}

#[test]
fn wrong_command_lines_are_explained() {
    let rig = Rig::new();
    rig.write("in.cu8", [0; 40]);
    rig.write("new.toml", "version = 2\nfuture = true");
    rig.write(
        "demod.toml",
        graph(&["source: from = 'in.cu8', rate = 9", "quadrature_demod: gain = 1", "sink: to = '-'"]),
    );
    let cases = [
        (2, "run wbmf", "did you mean `wbfm`"),
        (2, "check wbfm", "source.frequency=94.1M"),
        (2, "run fsk input=in.cu8 source.rate=1M", "add bandwidth=VALUE"),
        (2, "run wbfm input=in.cu8", "source.rate="),
        (2, "run wbfm input=in.cu8 ofset=1", "did you mean `offset`"),
        (2, "run wbfm input=in.cu8 source.rate=1M offset=2M", "`offset` is 2M, from the command line"),
        (2, "run wbfm input=in.cu8 source.rate=1M --report in.cu8", "would overwrite"),
        (2, "run demo fm_mod.deviation=1", "broadcast_mod, packet_mod"),
        (2, "run new.toml", "update wavegraph"),
        (2, "run demod.toml", "use `fm_demod`"),
        (2, "run demo --chunk 0", "--chunk"),
        (1, "run wbfm input=absent.cu8 source.rate=1M", "cannot read `absent.cu8`"),
        (1, "run demo output=absent/out.wav", "block `sink` failed"),
    ];
    for (status, arguments, mention) in cases {
        let message = rig.expect(status, arguments);
        assert!(message.contains(mention), "{message}");
    }
}

#[test]
fn variables_nest_but_not_without_end() {
    let plan = |vars: &str| {
        let text = graph(&["tone: frequency = 1, rate = 8, duration = '${a}'", "sink: to = 'null:'"])
            + "[vars]\n"
            + vars;
        Graph::parse("g", &text).unwrap().plan(&Registry::builtin())
    };
    assert_eq!(plan("a = '${b} ${unit}'\nb = 250\nunit = 'ms'").unwrap().duration(), Some(0.25));
    assert!(plan("a = '${b}'\nb = '${a}'").err().unwrap().cause().contains("a → b → a"));
}

#[test]
fn absurd_values_never_cause_a_panic() {
    let rig = Rig::new();
    let values = [
        "0",
        "-1",
        "1",
        "3",
        "1e-9",
        "1e-300",
        "1e12",
        "1e18",
        "1e300",
        "nan",
        "[]",
        "[[1]]",
        "[1,2]",
        "é",
        "true",
        "23999.999",
    ];
    let reference = rig.expect(0, "blocks --markdown");
    let (mut random, mut refused) = (random(0), 0);
    for page in reference.split("\n### ").skip(1) {
        let example = page.split("```").nth(1).unwrap().trim_start_matches("toml");
        let params: Vec<&str> =
            page.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next()).collect();
        for (param, value) in params.iter().flat_map(|param| values.map(|value| (param, value))) {
            let first = ["type = 'noise'\nrate = '48k'", "type = 'noise'\nrate = '48k'\ncomplex = true"]
                [random.random_range(0..2)];
            let text =
                format!("[[block]]\n{first}\n{example}name = 'it'\n[[block]]\ntype = 'sink'\nto = 'null:'\n");
            let mut graph = Graph::parse("g", &text).unwrap();
            let planned =
                graph.set(&format!("it.{param}"), value).and_then(|()| graph.plan(&Registry::builtin()));
            refused += usize::from(planned.is_err_and(|error| !error.mend().is_empty()));
        }
    }
    assert!(refused > 500);
}
