//! Graphs as blocks of other graphs.

use crate::rig::{Rig, graph};
use crate::signals::*;

const SOURCE: &str = "source: from = 'in.f32', rate = 1000";

fn rig_with_parts() -> Rig {
    let rig = Rig::new();
    rig.save("in.f32", &[1.0.into()]);
    rig.write("parts/taps.txt", "2");
    let twice = graph(&[
        "source: from = 'nowhere.wav'",
        "fir: taps = 'taps.txt'",
        "gain: db = '${db}'",
        "add: input = ['source', 'gain']",
        "sink: to = '-'",
    ]);
    rig.write("parts/inner.toml", twice + "[vars]\ndb = 0");
    rig.write(
        "parts/middle.toml",
        graph(&["graph: name = 'deep', file = 'inner.toml', db = '${level}'"])
            + "[vars]\nlevel = 20\ndb = 99",
    );
    rig
}

#[test]
fn each_use_has_its_own_variables_names_and_folder() {
    let rig = rig_with_parts();
    let blocks = [
        SOURCE,
        "graph: name = 'a', file = 'parts/middle.toml'",
        "graph: name = 'b', file = 'parts/middle.toml', level = '${db}', input = 'source'",
        "merge: input = ['a', 'b']",
        "sink: to = 'out.f32'",
    ];
    rig.write("graph.toml", graph(&blocks) + "[vars]\ndb = 40");
    for (overrides, want) in [
        ("", [21.0, 201.0]),
        ("db=0 a.level=-20", [1.2, 3.0]),
        ("b/deep/gain.db=20 a/deep.db=0", [3.0, 21.0]),
    ] {
        rig.expect(0, &format!("run graph.toml {overrides}"));
        assert!(error_db(&rig.load("out.f32"), &want.map(Into::into)) < -120.0, "{overrides}");
    }
    std::fs::hard_link(rig.path("parts/inner.toml"), rig.path("same")).unwrap();
    assert!(rig.expect(2, "run graph.toml sink.to=same").contains("is the graph itself"));
}

#[test]
fn mistakes_name_their_place() {
    let rig = rig_with_parts();
    rig.write("loop.toml", graph(&["graph: file = 'loop.toml'", "graph: file = 'loop.toml'"]));
    for (block, message, place) in [
        ("graph: file = 'parts/middle.toml', levle = 1", "did you mean `level`?", "graph.toml:3"),
        (
            "graph: file = 'parts/inner.toml', db = 'loud'",
            "`graph/db` is 'loud', from graph.toml:3",
            "inner.toml:4",
        ),
        ("graph: file = 'nbfn'", "did you mean `nbfm`?", "graph.toml:3"),
        ("graph: file = 'loop.toml'", "more than 8 deep", "loop.toml:2"),
        ("graph", "`file` is missing", "graph.toml:3"),
    ] {
        rig.write("graph.toml", graph(&[SOURCE, block, "sink: to = 'null:'"]));
        let error = rig.expect(2, "check graph.toml");
        assert!(error.contains(message) && error.contains(place), "{error}");
    }
}
