//! Joins, forks, channels, and changes while running.

use num_complex::Complex64;
use wavegraph::{Graph, Options, Pipeline, Registry};

use crate::rig::{Rig, graph, wait_until};
use crate::signals::*;

#[test]
fn arithmetic_and_conversions_follow_their_formulas() {
    let (rig, x) = (Rig::new(), noise(1.0, 5000, 0));
    type Formula = fn(Complex64) -> Complex64;
    let cases: [(&[&str], &str, Formula); 7] = [
        (&["gain: db = 20"], "cf32", |z| 10.0 * z),
        (&["magnitude"], "f32", |z| z.norm().into()),
        (&["imag", "multiply: input = ['imag', 'source', 'source']"], "cf32", |z| z.im * z * z),
        (&["real", "add: input = ['source', 'real']"], "cf32", |z| z + z.re),
        (&["parts", "mono"], "f32", |z| ((z.re + z.im) / 2.0).into()),
        (&["parts", "split", "complex: input = ['split.1', 'split.0']"], "cf32", |z| {
            Complex64::new(z.im, z.re)
        }),
        (&["merge: input = ['source', 'source']", "real", "complex"], "cf32", |z| Complex64::new(z.re, z.re)),
    ];
    for (blocks, format, formula) in cases {
        assert!(
            error_db(
                &rig.process(&x, 48e3, blocks, format),
                &x.iter().map(|&z| formula(z)).collect::<Signal>()
            ) < -130.0,
            "{blocks:?}"
        );
    }
}

#[test]
fn a_join_pads_the_shorter_input_and_cuts_an_endless_one() {
    let rig = Rig::new();
    rig.run(&[
        "tone: name = 'short', frequency = 0, amplitude = 1, rate = 10, duration = 0.2",
        "tone: name = 'long', frequency = 0, amplitude = 2, rate = 10, duration = 0.4",
        "tone: name = 'endless', frequency = 0, amplitude = 4, rate = 10",
        "add: input = ['endless', 'short', 'long']",
        "sink: to = 'out.f32'",
    ]);
    assert_eq!(rig.load("out.f32"), [7.0, 7.0, 6.0, 6.0].map(Complex64::from));
}

#[test]
fn align_lines_the_output_up_with_the_input() {
    let (rig, x) = (Rig::new(), tone(0.5, 700.0, 48e3, 9601));
    rig.save("in.cf32", &x);
    rig.run(&[
        "source: from = 'in.cf32', rate = '48k'",
        "resample: rate = '8k'",
        "resample: rate = '48k'",
        "sink: to = 'out.cf32', align = true",
    ]);
    let y = rig.load("out.cf32");
    assert!(y.len() == x.len() && error_db(middle(&y), middle(&x)) < -55.0);
}

#[test]
fn parameters_change_while_running_without_a_click() {
    let rig = Rig::new();
    let sink = format!("sink: to = '{}'", rig.path("out.cf32").display());
    let text = graph(&[
        "source: from = 'tone:100', iq = true, pace = true",
        "shift: by = 0",
        "gain: db = 0",
        "spline: factor = 1",
        &sink,
    ]);
    let plan = Graph::parse("live", &text).unwrap().plan(&Registry::builtin()).unwrap();
    let pipeline = Pipeline::open(&plan, &Options::default()).unwrap();
    let (handle, run) = (pipeline.handle(), std::thread::spawn(|| pipeline.run()));
    let let_pass = |seconds| {
        let until = handle.report().duration + seconds;
        wait_until("the signal has moved on", || handle.report().duration > until);
    };
    let_pass(0.05);
    assert!(handle.set("shift.by", "1M").unwrap_err().cause().contains("Nyquist"));
    assert!(handle.set("gain.bd", "1").unwrap_err().mend().contains("gain.db"));
    for (name, value) in [("shift.by", "200"), ("gain.db", "-6.0206"), ("spline.factor", "1.5")] {
        handle.set(name, value).unwrap();
    }
    let_pass(0.3);
    handle.stop();
    run.join().unwrap().unwrap();
    let y = rig.load("out.cf32");
    let y = &y[100..y.len() - 100];
    assert!(y.windows(2).all(|pair| (pair[1] - pair[0]).norm() < 0.02));
    let (gain, sinad) = fit_tone(&y[y.len() - 4000..], 200.0, 48e3);
    assert!((gain.norm() - 0.25).abs() < 1e-4 && sinad > 90.0);
}
