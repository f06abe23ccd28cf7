//! The library, as a program embeds it.

use std::thread;
use std::time::Duration;

use wavegraph::kernels::{Complex32, Fir};
use wavegraph::plugin::{Block, Error, Info, Param, Port, Setup, Unit};
use wavegraph::{Graph, Options, Pipeline, Registry, RunError};

use crate::rig::{Rig, graph, wait_until};
use crate::signals::*;

/// Gives every `step`-th sample: the complex input times the real one, and the real one.
struct Pick(usize, usize);

impl Block for Pick {
    const INFO: Info = Info::new("pick", "")
        .ports(&[Port::complex("z"), Port::real("x")], &[Port::complex("product"), Port::real("factor")])
        .params(&[Param::new("step", Unit::Number, "").within(1.0, 9.0).live()]);

    fn new(setup: &mut Setup<'_>) -> Result<Self, Error> {
        setup.ratio(1, setup.number("step") as u32);
        setup.delay(4.0);
        Ok(Self(setup.number("step") as usize, 0))
    }

    fn process(&mut self, x: &[&[f32]], y: &mut [&mut [f32]]) -> Result<usize, Error> {
        let picked = (self.1.next_multiple_of(self.0) - self.1..x[0].len()).step_by(self.0);
        for (k, n) in picked.clone().enumerate() {
            (y[0][k], y[1][k], y[2][k]) = (x[0][n] * x[2][n], x[1][n] * x[2][n], x[2][n]);
        }
        self.1 += x[0].len();
        Ok(picked.len())
    }
}

#[test]
fn an_own_block_has_ports_channels_a_rate_and_a_delay() {
    let mut registry = Registry::builtin();
    registry.register::<Pick>().unwrap();
    let blocks = [
        "source: from = 'app:', rate = 8, format = 'cf32', channels = 2",
        "imag",
        "pick: input = ['source', 'imag'], step = 2",
        "sink: name = 'product', to = 'app:'",
        "sink: name = 'factor', input = 'pick.factor', to = 'app:'",
    ];
    let mut graph = Graph::parse("g", &graph(&blocks)).unwrap();
    let plan = graph.plan(&registry).unwrap();
    assert_eq!(plan.latency(), 0.5);
    let mut pipeline = Pipeline::open(&plan, &Options::default()).unwrap();
    assert!(matches!(pipeline.outlet::<f32>("product"), Err(RunError::End { .. })));
    assert!(pipeline.handle().set("pick.step", "3").unwrap_err().cause().contains("rate or delay"));
    let x: Vec<Complex32> = (0..400_000).map(|n| Complex32::new(n as f32, (n % 7) as f32)).collect();
    let (mut inlet, mut product) = (pipeline.inlet("source").unwrap(), pipeline.outlet("product").unwrap());
    let (mut factor, mut products, mut factors) =
        (pipeline.outlet("factor").unwrap(), x.clone(), vec![0.0f32; x.len()]);
    thread::scope(|scope| {
        let x = &x;
        scope.spawn(move || inlet.push(x).unwrap());
        scope.spawn(|| assert_eq!(product.pull(&mut products), x.len() / 2));
        scope.spawn(|| assert_eq!(factor.pull(&mut factors), x.len() / 2));
        pipeline.run().unwrap();
    });
    let picked = x.chunks(2).step_by(2).flatten();
    assert!(
        picked
            .zip(products.iter().zip(&factors))
            .all(|(z, (product, factor))| *product == z * z.im && *factor == z.im)
    );

    assert!(matches!(Pipeline::open(&plan, &Options::default()).unwrap().run(), Err(RunError::End { .. })));
    graph.set("pick.input", "[imag, source]").unwrap();
    assert!(
        graph.plan(&registry).is_err_and(|error| error.cause() == "`pick` takes `z` (complex), `x` (real)")
    );
}

#[test]
fn events_reach_the_program_until_it_stops_the_run() {
    let builder = Graph::builder().block("bits").param("pattern", "00002dd4beef").param("baud", 480);
    let graph =
        builder.block("frame").param("word", "2dd4").param("bytes", 2).block("sink").param("to", "app:");
    let plan = graph.build().unwrap().plan(&Registry::builtin()).unwrap();
    let mut pipeline = Pipeline::open(&plan, &Options::default()).unwrap();
    let (mut events, handle) = (pipeline.events("sink").unwrap(), pipeline.handle());
    let run = thread::spawn(|| pipeline.run());
    let third = events.nth(2).unwrap();
    assert_eq!(
        (third.kind(), third.bytes(), (third.time() * 480.0).round()),
        ("frame", Some(vec![0xbe, 0xef]), 112.0)
    );
    handle.stop();
    assert!(events.all(|event| event.kind() == "frame") && run.join().unwrap().is_ok());
}

fn open(blocks: &[&str]) -> Pipeline {
    let plan = Graph::parse("g", &graph(blocks)).unwrap().plan(&Registry::builtin()).unwrap();
    Pipeline::open(&plan, &Options::default()).unwrap()
}

#[test]
fn a_pull_with_a_time_limit_returns_what_has_come() {
    let mut pipeline = open(&["source: from = 'app:', rate = 8, channels = 3", "sink: to = 'app:'"]);
    let (mut inlet, mut outlet) = (pipeline.inlet("source").unwrap(), pipeline.outlet("sink").unwrap());
    let (handle, run) = (pipeline.handle(), thread::spawn(|| pipeline.run()));
    let mut pulled = [0.0f32; 10];
    assert_eq!(outlet.pull_timeout(&mut pulled, Duration::from_millis(5)), 0);

    // The fourth value waits for the rest of its sample.
    inlet.push(&[1.0f32, 2.0, 3.0, 4.0]).unwrap();
    wait_until("the sample is through", || outlet.waiting() > 0);
    assert_eq!(outlet.pull_timeout(&mut pulled, Duration::from_millis(5)), 3);
    assert!(pulled[..3] == [1.0, 2.0, 3.0] && !outlet.has_ended());

    drop(inlet);
    assert!(outlet.pull_timeout(&mut pulled, Duration::MAX) == 0 && outlet.has_ended());
    run.join().unwrap().unwrap();
    assert!(handle.notices()[0].contains("1 value(s) at the end"));
}

#[test]
fn a_stepper_gives_the_part_that_the_source_asks_for() {
    let source = "source: from = 'app:', rate = 1000, channels = 3, start = 100, duration = 200";
    let mut pipeline = open(&[source, "sink: to = 'app:'"]);
    let (mut inlet, mut outlet) = (pipeline.inlet("source").unwrap(), pipeline.outlet("sink").unwrap());
    let mut stepper = pipeline.start().unwrap();
    let x: Vec<f32> = (0..3_000_000).map(|n| n as f32).collect();
    let (mut rest, mut y) = (&x[..], Vec::<f32>::new());
    while let Ok(count) = inlet.try_push(&rest[..rest.len().min(1001)]) {
        rest = &rest[count..];
        while stepper.step() {}
        outlet.append_to(&mut y);
    }
    assert!(stepper.has_ended() && y == x[300_000..900_000]);
    assert_eq!(stepper.finish().unwrap().duration, 200.0);
}

#[test]
fn an_output_that_is_dropped_or_never_pulled_does_not_keep_a_run_going() {
    for is_dropped in [true, false] {
        let mut pipeline = open(&["source: from = 'tone:440'", "sink: to = 'app:'"]);
        let outlet = Some(pipeline.outlet::<f32>("sink").unwrap()).filter(|_| !is_dropped);
        let (handle, run) = (pipeline.handle(), thread::spawn(|| pipeline.run()));
        if let Some(mut outlet) = outlet {
            wait_until("the output is full", || outlet.waiting() >= 1 << 18);
            handle.stop();
            wait_until("the run ends", || run.is_finished());
        }
        run.join().unwrap().unwrap();
    }
}

#[test]
fn a_plan_tells_where_its_recording_may_be_cut() {
    let rig = Rig::new();
    rig.write("in.cu8", vec![128; 2_000_000]);
    let source = format!("source: from = '{}', rate = '48k', start = 1", rig.path("in.cu8").display());
    let cutting = |block: &str| {
        let graph = Graph::parse("g", &graph(&[&source, block, "sink: to = 'null:'"])).unwrap();
        graph.plan(&Registry::builtin()).unwrap().cutting()
    };
    let plain = cutting("shift: by = '1k'").unwrap();
    assert_eq!((plain.start, plain.samples, plain.period), (48_000, 952_000, 48));
    assert!(cutting("resample: rate = '44.1k'").unwrap().period.is_multiple_of(160));
    assert_eq!(cutting("esprit: window = 64, hop = 999, order = 1").unwrap().period, 999);
    assert!(!cutting("bursts").unwrap().settles && cutting("measure").is_none());
}

#[test]
fn a_kernel_works_alone() {
    let (x, taps, mut y) = (noise(1.0, 5000, 0), real(&noise(1.0, 31, 1)), Vec::new());
    let mut filter = Fir::new(&taps.iter().map(|tap| tap.re).collect::<Vec<_>>(), 3, 2).unwrap();
    let narrow: Vec<Complex32> = x.iter().map(|z| Complex32::new(z.re as f32, z.im as f32)).collect();
    narrow.chunks(2999).for_each(|piece| filter.process(piece, &mut y));
    let y: Signal = y.iter().map(|z| num_complex::Complex64::new(z.re.into(), z.im.into())).collect();
    assert!(error_db(&y, &upfirdn(&taps, &x, 3, 2)[..7500]) < -120.0);
}
