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
    assert_eq!(column("rate"), [&[2.4e6, 240e3, 240e3][..], &[48e3; 6]].concat());
    assert_eq!(column("kind"), [&["complex"; 2][..], &["real"; 7]].concat());
    assert_eq!(
        (&column("frequency")[1], &column("delay")[8], &plan["duration"]),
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

#[test]
#[ignore = "needs the jsonschema Python package"]
fn the_schema_takes_every_shipped_graph_and_refuses_slips() {
    let rig = Rig::new();
    rig.write("schema.json", rig.expect(0, "schema"));
    let script = "import glob, json, sys, tomllib, jsonschema\nschema = json.load(open('schema.json'))\n\
        jsonschema.Draft7Validator.check_schema(schema)\nvalidator = jsonschema.Draft7Validator(schema)\n\
        print({validator.is_valid(tomllib.load(open(name, 'rb'))) for name in glob.glob(sys.argv[1] + '/graphs/*')})\n\
        print([validator.is_valid({'block': [block]}) for block in ({'type': 'gian'}, {'type': 'gain', 'bd': 1})])";
    rig.finish(rig.python(script, "").arg(env!("CARGO_MANIFEST_DIR")));
    assert_eq!(rig.text("stdout"), "{True}\n[False, False]\n", "{}", rig.text("stderr"));
}

#[test]
#[cfg(unix)]
fn bash_completes_commands_and_blocks_and_the_manual_has_every_option() {
    let rig = Rig::new();
    let trial = "\nCOMP_WORDS=(wavegraph blocks lowp); COMP_CWORD=2; _wavegraph wavegraph lowp blocks; echo ${COMPREPLY[@]}";
    rig.write("trial.sh", rig.expect(0, "completions bash") + trial);
    assert_eq!(rig.tool("bash", "trial.sh"), "lowpass\n");
    let page = rig.expect(0, "man");
    assert!(
        [".TH wavegraph 1", "WAVEGRAPH RUN", "\\-\\-threads", "\\-\\-dot"]
            .iter()
            .all(|part| page.contains(part)),
        "{page}"
    );
}
