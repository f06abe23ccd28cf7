//! The commands that describe graphs and blocks.

use std::fs;

use serde_json::json;

use crate::rig::Rig;

#[test]
fn check_infers_the_streams_and_writes_nothing() {
    let rig = Rig::new();
    rig.write("g1_94.1M_2400k.cu8", [0; 4800]);
    rig.expect(0, "check wbfm input=g1_94.1M_2400k.cu8 offset=200k output=wbfm.wav --json");
    let plan = rig.json("stdout");
    let column = |name: &str| {
        plan["blocks"].as_array().unwrap().iter().map(|block| block[name].clone()).collect::<Vec<_>>()
    };
    assert_eq!(column("rate"), [2.4e6, 240e3, 240e3, 48e3, 48e3, 48e3]);
    assert_eq!(column("kind"), ["complex", "complex", "real", "real", "real", "real"]);
    assert_eq!(
        (&column("frequency")[1], &column("delay")[5], &plan["duration"]),
        (&json!(94.3e6), &plan["latency"], &json!(0.001))
    );
    assert!(
        rig.expect(0, "check demo").contains("half-band")
            && rig.expect(0, "check demo --dot").contains("\"air\" -> \"channel\"")
    );
    assert!(!rig.path("wbfm.wav").exists() && !rig.path("wavegraph-demo.wav").exists());
}

#[test]
fn every_graph_in_the_folder_is_shipped() {
    let rig = Rig::new();
    for path in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/graphs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        let name = path.file_stem().unwrap().to_str().unwrap();
        assert_eq!(rig.expect(0, &format!("graphs {name}")), fs::read_to_string(&path).unwrap());
        assert!(rig.expect(0, "graphs").contains(name));
    }
}

#[test]
fn the_references_are_current() {
    let pages = [
        ("blocks", "blocks", include_str!("../../docs/blocks.md")),
        ("design", "methods", include_str!("../../docs/methods.md")),
    ];
    for (command, name, page) in pages {
        assert!(
            Rig::new().expect(0, &format!("{command} --markdown")) == page,
            "run: cargo run -- {command} --markdown > docs/{name}.md"
        );
    }
}

#[test]
fn a_block_page_has_units_defaults_and_an_example() {
    let page = Rig::new().expect(0, "blocks lowpass");
    assert!(["frequency", "80 dB", "type = \"lowpass\""].iter().all(|part| page.contains(part)), "{page}");
}
