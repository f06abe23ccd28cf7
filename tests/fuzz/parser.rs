//! Fuzzes the parser that `PARSER` names. They share one program, since each link takes minutes.
#![no_main]

use std::sync::LazyLock;

use wavegraph::fuzzing::{TARGETS, Target};

static TARGET: LazyLock<Target> = LazyLock::new(|| {
    let wanted = std::env::var("PARSER").unwrap_or_default();
    TARGETS.iter().find(|(name, _)| *name == wanted).expect("PARSER must name a folder of seeds").1
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    TARGET(bytes);
});
