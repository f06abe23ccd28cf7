//! A running graph allocates nothing, on any thread.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread;
use std::time::Duration;

use wavegraph::{Graph, Options, Pipeline, Registry};

static ALLOCATIONS: AtomicU64 = AtomicU64::new(0);

thread_local! {
    static IS_OBSERVER: Cell<bool> = const { Cell::new(false) };
}

struct Counting;

// SAFETY: every call goes to the system allocator unchanged; `realloc` defaults to these two.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.fetch_add(u64::from(!IS_OBSERVER.get()), Ordering::Relaxed);
        // SAFETY: the caller keeps the contract of `GlobalAlloc::alloc`.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `pointer` came from `System` with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// With the demo's blocks, these cover every kind of stage.
const MORE: &str = r#"
    [[block]]
    type = "cic"
    input = "station"
    decimate = 20
    [[block]]
    type = "spline"
    factor = 1.01
    [[block]]
    type = "lowpass"
    pass = 1000
    stop = 1100
    [[block]]
    type = "resample"
    rate = 9999.7
    [[block]]
    type = "gain"
    db = 0
    [[block]]
    type = "delay"
    samples = 100
    [[block]]
    type = "magnitude"
    [[block]]
    type = "sink"
    name = "discard"
    to = "null:"
    [[block]]
    type = "graph"
    name = "hifi"
    file = "wbfm-stereo"
    input = "air"
    offset = "250k"
    [[block]]
    type = "limiter"
    [[block]]
    type = "graph"
    name = "speech"
    file = "nbfm"
    input = "air"
    offset = "-307k"
    afc = true
    ctcss = 100
    [[block]]
    type = "graph"
    name = "airband"
    file = "am"
    input = "station"
    [[block]]
    type = "graph"
    name = "sideband"
    file = "ssb"
    input = "station"
    [[block]]
    type = "merge"
    input = ["limiter", "speech", "airband", "sideband"]
    [[block]]
    type = "remove_dc"
    [[block]]
    type = "sink"
    name = "receivers"
    to = "null:"
"#;

/// It runs without the test harness, whose own threads allocate.
fn main() {
    IS_OBSERVER.set(true);
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).display().to_string();
    std::fs::write(path("in_48k.s8"), (0..20_000).map(|n| n as u8 % 16).collect::<Vec<_>>()).unwrap();
    let mut graph = Graph::parse("demo", &[include_str!("../graphs/demo.toml"), MORE].concat()).unwrap();
    for (name, value) in [
        ("input", path("in_48k.s8")),
        ("output", path("out.wav")),
        ("picture", path("out.png")),
        ("events", path("events")),
        ("source.repeat", "true".into()),
    ] {
        graph.set(name, &value).unwrap();
    }
    let plan = graph.plan(&Registry::builtin()).unwrap();
    for threads in [1, 3] {
        let mut options = Options::default();
        options.threads = threads.try_into().ok();
        let pipeline = Pipeline::open(&plan, &options).unwrap();
        let (handle, run) = (pipeline.handle(), thread::spawn(|| pipeline.run()));
        let count_at = |seconds: f64| {
            while handle.report().duration < seconds && !run.is_finished() {
                thread::sleep(Duration::from_millis(1));
            }
            ALLOCATIONS.load(Ordering::Relaxed)
        };
        // Threads and files are set up by the time that a frame has been written.
        while std::fs::metadata(path("events")).map_or(0, |file| file.len()) == 0
            || std::fs::metadata(path("out.wav")).unwrap().len() < 1000
        {
            count_at(handle.report().duration + 0.1);
        }
        let before = count_at(handle.report().duration + 1.0);
        assert!(before > 0, "the allocator must see the threads start");
        for (name, value) in [
            ("gain.db", "-3"),
            ("station.offset", "251k"),
            ("spline.factor", "1.02"),
            ("sync.threshold", "0.7"),
        ] {
            handle.set(name, value).unwrap();
        }
        assert_eq!(count_at(handle.report().duration + 8.0), before, "allocations on {threads} thread(s)");
        handle.stop();
        assert!(run.join().unwrap().unwrap().duration > 9.0);
        std::fs::remove_file(path("events")).unwrap();
        std::fs::remove_file(path("out.wav")).unwrap();
    }
    println!("no allocation while running: ok");
}
