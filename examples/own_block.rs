//! Registers a block, runs it on a live tone, changes its parameter, and stops.

use std::thread;

use wavegraph::plugin::{Block, Error, Info, Param, Setup, Unit};
use wavegraph::{Graph, Options, Pipeline, Registry};

struct Overdrive(f32);

impl Block for Overdrive {
    const INFO: Info = Info::new("overdrive", "Saturates softly: y = tanh(drive · x).")
        .params(&[Param::new("drive", Unit::Number, "The gain of a weak signal.").or("1").live()]);

    fn new(setup: &mut Setup<'_>) -> Result<Self, Error> {
        Ok(Self(setup.number("drive") as f32))
    }

    fn process(&mut self, input: &[&[f32]], output: &mut [&mut [f32]]) -> Result<usize, Error> {
        output[0].iter_mut().zip(input[0]).for_each(|(y, x)| *y = (self.0 * x).tanh());
        Ok(input[0].len())
    }

    fn set(&mut self, _: &str, drive: f64) {
        self.0 = drive as f32;
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut registry = Registry::builtin();
    registry.register::<Overdrive>()?;
    let source = Graph::builder().block("source").param("from", "tone:440").param("pace", true);
    let graph = source.block("overdrive").block("sink").param("to", "app:").build()?;
    let mut pipeline = Pipeline::open(&graph.plan(&registry)?, &Options::default())?;
    let (handle, mut outlet) = (pipeline.handle(), pipeline.outlet::<f32>("sink")?);

    let (run, mut samples) = (thread::spawn(|| pipeline.run()), [0.0; 4800]);
    for drive in ["1", "2", "4"] {
        handle.set("overdrive.drive", drive)?;
        outlet.pull(&mut samples);
        println!("drive {drive}: peak {:.3}", samples.into_iter().fold(0.0, f32::max));
    }
    handle.stop();
    while outlet.pull(&mut samples) > 0 {}
    println!("{:.1} s of signal", run.join().map_err(|_| "the run panicked")??.duration);
    Ok(())
}
