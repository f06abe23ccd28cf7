//! A running graph allocates nothing, on any thread that handles its samples.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread;
use std::time::Duration;

use wavegraph::{Graph, Handle, Options, Pipeline, Registry, Reloader};

static ALLOCATIONS: AtomicU64 = AtomicU64::new(0);

thread_local! {
    static IS_OBSERVER: Cell<bool> = const { Cell::new(false) };
}

/// Whether this is a thread that closes a replaced graph. It handles no samples, and may allocate.
#[cfg(target_os = "linux")]
fn closes_cores() -> bool {
    const PR_GET_NAME: std::ffi::c_int = 16;
    unsafe extern "C" {
        fn prctl(option: std::ffi::c_int, ...) -> std::ffi::c_int;
    }
    let mut name = [0u8; 16];
    // SAFETY: the call writes the thread's name, which has 16 bytes at most.
    unsafe { prctl(PR_GET_NAME, name.as_mut_ptr()) };
    name.starts_with(b"core\0")
}

#[cfg(not(target_os = "linux"))]
fn closes_cores() -> bool {
    false
}

struct Counting;

// SAFETY: every call goes to the system allocator unchanged; `realloc` defaults to these two.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.fetch_add(u64::from(!IS_OBSERVER.get() && !closes_cores()), Ordering::Relaxed);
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

const AUDIO: &str = r#"block = [
    { type = "source", from = "tone:440", pace = true },
    { type = "matrix", gains = [[1], [0.5]] },
    { type = "equalizer", bands = [["peak", "1k", 3, 1]] },
    { type = "biquad", shape = "peak", frequency = 200 },
    { type = "lowpass", pass = "5k", stop = "5.05k" },
    { type = "crossover", frequencies = ["2k"] },
    { type = "compressor" },
    { type = "limiter" },
    { type = "meter" },
    { type = "sink", to = "null:" },
    { type = "loudness", input = "meter" },
    { type = "sink", name = "figures", to = "null:" },
]"#;

/// It runs without the test harness, whose own threads allocate.
fn main() {
    IS_OBSERVER.set(true);
    receivers();
    decoders();
    if cfg!(all(feature = "loudness", target_os = "linux")) {
        audio_and_its_reloads();
    }
    println!("no allocation while running: ok");
}

/// Each decoder on a signal that it reads, or in which it finds candidates.
fn decoders() {
    // The pulses of a remote, and the frames of CCSDS with no valid parity.
    let remote = "pattern = '8e88ee8e888eee88e8e8888e 80000000', baud = 2500";
    let frames = "pattern = '1acffc1d 930b51de 000000 7cd215d8 ccccfe 7e01234567', baud = 9600";
    for (bits, low, decoder) in [
        (remote, 0, "file = 'sensors'"),
        (frames, -1, "file = 'ccsds', modulation = 'bpsk', convolutional = 'none'"),
        (frames, -1, "file = 'ccsds', modulation = 'bpsk'"),
        (frames, -1, "file = 'ax100'"),
        (frames, -1, "file = 'rds'"),
    ] {
        let text = format!(
            "block = [
                {{ type = 'bits', {bits} }},
                {{ type = 'nrz', rate = '300k', low = {low} }},
                {{ type = 'complex' }},
                {{ type = 'noise', rate = '300k', complex = true }},
                {{ type = 'add', input = ['complex', 'noise'] }},
                {{ type = 'shift', by = 500 }},
                {{ type = 'graph', {decoder} }},
                {{ type = 'sink', to = 'null:' }},
            ]"
        );
        let plan = Graph::parse("decoder", &text).unwrap().plan(&Registry::builtin()).unwrap();
        let pipeline = Pipeline::open(&plan, &Options::default()).unwrap();
        let (handle, run) = (pipeline.handle(), thread::spawn(|| pipeline.run()));
        let before = count_after(&handle, 5.0);
        assert_eq!(count_after(&handle, 5.0), before, "allocations with {decoder}");
        handle.stop();
        run.join().unwrap().unwrap();
    }
}

fn count_after(handle: &Handle, seconds: f64) -> u64 {
    let end = handle.report().duration + seconds;
    while handle.report().duration < end {
        thread::sleep(Duration::from_millis(1));
    }
    ALLOCATIONS.load(Ordering::Relaxed)
}

/// A new core's threads allocate as they start, so the count begins with its first samples. Its fade comes a second later.
fn audio_and_its_reloads() {
    let plan = Graph::parse("audio", AUDIO).unwrap().plan(&Registry::builtin()).unwrap();
    let (pipeline, reloader) = Reloader::open(&plan, &Options::default()).unwrap();
    let run = thread::spawn(|| pipeline.run());
    for _ in 0..2 {
        let handle = reloader.handle();
        while handle.report().blocks[8].samples == 0 {
            thread::sleep(Duration::from_millis(1));
        }
        let before = ALLOCATIONS.load(Ordering::Relaxed);
        for (name, value) in [
            ("matrix.gains", "[[0.5], [1]]"),
            ("equalizer.bands", "[[peak, 100, 3, 1], [lowshelf, 200, -3], [notch, 50]]"),
            ("equalizer.preamp", "-3"),
            ("biquad.gain", "6"),
            ("crossover.frequencies", "3k"),
            ("compressor.threshold", "-40"),
        ] {
            handle.set(name, value).unwrap();
        }
        assert_eq!(count_after(&handle, 1.5), before, "allocations in a handover or a live change");
        reloader.reload(&plan).unwrap();
    }
    reloader.handle().stop();
    run.join().unwrap().unwrap();
}

fn receivers() {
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
}
