//! A block's `when`, and values that a variable chooses.

use crate::rig::{Rig, graph};

fn rig_with(blocks: &[&str]) -> Rig {
    let rig = Rig::new();
    rig.write("in.f32", 1f32.to_le_bytes());
    let source = "source: from = 'in.f32', rate = 1";
    let blocks = graph(&[&[source], blocks, &["sink: to = 'out.f32'"]].concat());
    rig.write("graph.toml", format!("vars = {{ mode = 'a', loud = false }}\n{blocks}"));
    rig
}

#[test]
fn a_block_works_only_where_all_of_its_condition_holds() {
    let rig = rig_with(&[
        "fir: taps = [2], when = { mode = 'a' }",
        "fir: taps = [3], when = { mode = ['b', 'c'], loud = true }",
        "fir: taps = [5], when = { input = 'real' }",
        "fm_demod: deviation = 1, when = { input = 'complex' }",
        "fir: name = 'last', taps = '${loud ? [7] : [1]}'",
        "sink: name = 'copy', to = 'copy.f32', when = { mode = 'c' }",
        "gain: input = 'last', db = 0",
    ]);
    for (settings, want) in [("", 10.0), ("mode=b", 5.0), ("mode=B loud=true", 105.0), ("loud=TRUE", 70.0)] {
        rig.expect(0, &format!("run graph.toml {settings}"));
        assert_eq!(rig.read("out.f32"), f32::to_le_bytes(want), "{settings}");
    }
    assert!(!rig.path("copy.f32").exists());
    assert!(rig.expect(2, "check graph.toml mode=d").contains("give a or b or c"));
    assert!(rig.expect(2, "check graph.toml loud=yes").contains("true"));
}

#[test]
fn a_wrong_condition_is_explained() {
    for (block, complaint) in [
        ("gain: db = 1, when = 'loud'", "when = { NAME = VALUE }"),
        ("gain: db = 1, when = { lood = true }", "did you mean `loud`"),
        ("gain: db = 1, when = { input = 'iq' }", "no kind of stream"),
        ("gain: db = '${loud?1:2}'", "with its spaces"),
        ("noise: rate = 1, when = { loud = true }", "no input to pass on"),
        ("graph: file = 'am', when = { loud = true }", "cannot have `when`"),
    ] {
        let message = rig_with(&[block]).expect(2, "check graph.toml");
        assert!(message.contains(complaint), "{message}");
    }
}
