//! Pushes I and Q into the shipped `fsk` receiver, and prints the frames that come out.

use std::error::Error;
use std::thread;

use wavegraph::kernels::Complex32;
use wavegraph::{Graph, Options, Pipeline, Registry};

/// Two-level FSK at 10 samples per bit.
fn transmit(message: &[u8]) -> Vec<Complex32> {
    let bytes = [&[0xaa, 0xaa, 0x2d, 0xd4], message, &[0]].concat();
    let levels = (0..80 * bytes.len()).map(|n| f32::from(bytes[n / 80] >> (7 - n / 10 % 8) & 1) - 0.5);
    let turn = |phase: &mut f32, level: f32| {
        *phase += 0.6 * level;
        Some(Complex32::cis(*phase))
    };
    levels.scan(0.0, turn).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut graph = Graph::load("fsk")?;
    let settings = "input=app: output=app: source.rate=48k bandwidth=15k baud=4800 sync=aaaa2dd4 bytes=5";
    settings
        .split(' ')
        .filter_map(|setting| setting.split_once('='))
        .try_for_each(|(name, value)| graph.set(name, value))?;
    let mut pipeline = Pipeline::open(&graph.plan(&Registry::builtin())?, &Options::default())?;
    let (mut inlet, events) = (pipeline.inlet("source")?, pipeline.events("sink")?);

    let run = thread::spawn(|| pipeline.run());
    thread::spawn(move || {
        [b"hello", b"world"].iter().try_for_each(|message| inlet.push(&transmit(*message)))
    });
    for event in events {
        println!("{:.4} s: {}", event.time(), String::from_utf8_lossy(&event.bytes().unwrap_or_default()));
    }
    run.join().map_err(|_| "the run panicked")??;
    Ok(())
}
