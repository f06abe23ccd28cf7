//! ESPRIT, recovery beyond the bandwidth, and measurement.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use rand::RngExt;
use wavegraph::analysis::{Experiment, Order, esprit, recover};

use crate::rig::{Rig, events, graph, numbers};
use crate::signals::*;

fn bessel(order: f64, x: f64) -> f64 {
    (0..400)
        .map(|k| PI * (f64::from(k) + 0.5) / 400.0)
        .map(|angle| (order * angle - x * angle.sin()).cos())
        .sum::<f64>()
        / 400.0
}

#[test]
fn the_bessel_sum_takes_seven_terms() {
    let times = || (0..200).map(|n| f64::from(n) / 3.98);
    let x: Signal = times()
        .map(|t| Complex64::new(bessel(0.0, t) + bessel(2.0, t), -bessel(1.0, t) - bessel(3.0, t)))
        .collect();
    let fit = &Rig::new().observe(&x, 3.98, &["esprit: window = 200, tolerance = 1e-3"])[0];
    let term = |term: &serde_json::Value, t: f64| {
        let field = |name: &str| term[name].as_f64().unwrap();
        field("amplitude")
            * Complex64::new(-field("damping") * t, field("phase") + TAU * field("frequency") * t).exp()
    };
    let model =
        times().map(|t| fit["terms"].as_array().unwrap().iter().map(|each| term(each, t)).sum::<Complex64>());
    let worst = model.zip(&x).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max);
    assert!(
        fit["order"] == 7 && worst < 6.2e-4 && (fit["max_error"].as_f64().unwrap() - worst).abs() < 1e-6,
        "{worst}"
    );
}

#[test]
fn a_frequency_is_within_3_db_of_the_cramer_rao_bound() {
    for (length, snr) in [(32, 10.0), (256, 10.0), (64, 1e4f64)] {
        let miss = |seed| {
            esprit(
                &sum(&tone(1.0, 0.123, 1.0, length), &noise((0.5 / snr).sqrt(), length, seed)),
                Order::Given(1),
            )
            .unwrap()
            .terms[0]
                .frequency
                - 0.123
        };
        let variance = (0..300).map(|seed| miss(seed).powi(2)).sum::<f64>() / 300.0;
        let excess = db(variance / (6.0 / (TAU * TAU * snr * (length * (length * length - 1)) as f64))) / 2.0;
        println!("{length} samples at an SNR of {snr}: {excess:.1} dB");
        assert!((-1.0..3.0).contains(&excess));
    }
}

#[test]
fn equally_spaced_tones_silence_and_impulses_are_fitted() {
    for period in [2, 8, 16, 40] {
        let fit = esprit(
            &(0..200).map(|n| f64::from(n % period == 0).into()).collect::<Signal>(),
            Order::Tolerance(1e-6),
        )
        .unwrap();
        assert!(fit.terms.len() == period && fit.max_error < 1e-9, "{period}");
    }
    assert!(esprit(&[Complex64::ZERO; 64], Order::Given(3)).unwrap().terms.is_empty());
    for at in [0, 5, 63] {
        let fit =
            esprit(&(0..64).map(|n| f64::from(n == at).into()).collect::<Signal>(), Order::Tolerance(1e-3))
                .unwrap();
        assert!(
            fit.max_error.is_finite()
                && fit.terms.iter().all(|term| term.weight.is_finite() && term.damping.is_finite())
        );
    }
}

#[test]
fn a_file_gets_every_window_and_a_live_stream_skips_some() {
    let rig = Rig::new();
    let found =
        rig.observe(&real(&tone(0.5, 70.0, 1e3, 1000)), 1e3, &["esprit: window = 100, hop = 30, order = 2"]);
    assert_eq!(numbers(&found, "time"), (0..=30).map(|k| f64::from(30 * k) / 1e3).collect::<Vec<_>>());
    assert!(found.iter().all(|fit| (fit["terms"][1]["frequency"].as_f64().unwrap() - 70.0).abs() < 1e-5));

    rig.write(
        "graph.toml",
        graph(&[
            "source: from = 'tone:1k', pace = true, duration = 0.5",
            "esprit: window = 4001, hop = 1, order = 2",
            "sink: to = '-'",
        ]),
    );
    let solved = events(&rig.expect(0, "run graph.toml --report report.json")).len() as u64;
    let skipped = rig.json("report.json")["skipped_windows"].as_u64().unwrap();
    assert!(solved > 0 && skipped > 0 && solved + skipped == 20_000);
    assert!(rig.expect(1, "run graph.toml source.duration=0.01").contains("needs 4001"));
}

#[test]
fn a_hundred_thousand_short_windows_all_come_out_in_order() {
    let rig = Rig::new();
    for threads in [1, 3] {
        let found = events(
            &rig.expect(0, &format!("run esprit input=tone:1000 window=2 duration=5 --threads {threads}")),
        );
        let windows = numbers(&found, "time").into_iter().map(|time| (time * 24e3).round() as u32);
        assert!(windows.eq(0..120_000));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_stop_ends_the_solver_too() {
    use wavegraph::{Graph, Options, Pipeline, Registry};

    let solvers = || {
        let tasks = std::fs::read_dir("/proc/self/task").unwrap().flatten();
        tasks
            .filter(|task| std::fs::read(task.path().join("comm")).is_ok_and(|name| name == b"solver\n"))
            .count()
    };
    // It would take many minutes over this noise.
    let blocks = [
        "noise: rate = '48k'",
        "recover: step = [0, 0.01, 0.1, 0.5, 1], length = 20000, repeats = 10, seed = 1",
        "sink: to = 'null:'",
    ];
    let plan = Graph::parse("g", &graph(&blocks)).unwrap().plan(&Registry::builtin()).unwrap();
    let pipeline = Pipeline::open(&plan, &Options::default()).unwrap();
    let (handle, run) = (pipeline.handle(), std::thread::spawn(|| pipeline.run()));
    crate::rig::wait_until("it has windows to solve", || handle.report().blocks[0].samples > 400_000);
    assert_eq!(solvers(), 1);
    handle.stop();
    run.join().unwrap().unwrap();
    std::thread::sleep(std::time::Duration::from_millis(100));
    assert_eq!(solvers(), 0);
}

#[test]
fn esprit_reads_all_of_a_file_and_measure_each_channel() {
    let rig = Rig::new();
    let x = tone(1.0, 997.0, 48e3, 5120);
    rig.save("one.f32", &x);
    assert_eq!(events(&rig.expect(0, "run esprit input=one.f32 source.rate=48k")).len(), 10);
    assert_eq!(events(&rig.expect(0, "run esprit input=tone:1k")).len(), 3);

    rig.save("three.f32", &x.iter().flat_map(|x| [0.9 * x, 0.0 * x, -0.3 * x]).collect::<Signal>());
    let found = events(&rig.expect(0, "run measure input=three.f32 source.rate=48k source.channels=3"));
    let amplitudes: Vec<f64> =
        numbers(&found, "amplitude").iter().map(|amplitude| (1e4 * amplitude).round()).collect();
    assert_eq!((numbers(&found, "channel"), amplitudes), (vec![0.0, 2.0], vec![9000.0, 3000.0]));
    assert!(rig.text("stderr").contains("channel 1 was not measured"));
}

#[test]
fn the_shipped_graphs_need_no_input() {
    let rig = Rig::new();
    let fit = &events(&rig.expect(0, "run esprit"))[0];
    assert!(
        numbers(&fit["terms"].as_array().unwrap()[2..], "frequency")
            .iter()
            .zip([1000.0, 1030.0])
            .all(|(a, b)| (a - b).abs() < 0.01)
    );
    assert!((numbers(&events(&rig.expect(0, "run measure")), "frequency")[0] - 997.0).abs() < 1e-3);
    let found = events(&rig.expect(0, "run recover"));
    let error =
        |label: &str| found.iter().find(|event| event["label"] == label).unwrap()["error"].as_f64().unwrap();
    assert!(found[0]["converged"] == true && error("recovered") < 0.02 && error("plain") > 0.9, "{found:?}");
}

#[test]
fn a_triangle_is_recovered_from_ten_times_the_bandwidth() {
    let (length, mut random) = (400, random(1));
    let x: Vec<f64> = (0..length).map(|n| 0.2 + 3.2 * ((0.03 * n as f64).fract() - 0.5).abs()).collect();
    let step: Vec<f64> =
        (0..length).map(|n| TAU * 0.003 * n as f64).map(|t| 1.0 - (-t).exp() * (1.0 + t)).collect();
    let codes: Vec<f64> = (0..51 * length).map(|_| f64::from(random.random::<bool>())).collect();
    let response = |at: usize| {
        (1..=at % length).map(|k| (step[k] - step[k - 1]) * codes[at - k] * x[(at - k) % length]).sum::<f64>()
    };
    let y: Vec<f64> =
        noise(1e-3, codes.len(), 2).iter().enumerate().map(|(at, noise)| response(at) + noise.re).collect();
    let error = |lambda| {
        let found = recover(&Experiment::new(&step, &codes, length), &y, lambda).unwrap();
        assert!(found.converged);
        ((0..360).map(|n| (found.signal[n] - x[n]).powi(2)).sum::<f64>() / 360.0 / (0.64 / 3.0)).sqrt()
    };
    assert!(error(None) < 0.03 && error(Some(10.0)) > 0.1, "{}", error(None));
}

#[test]
fn wrong_experiments_are_explained() {
    let rig = Rig::new();
    rig.write("in.f32", [0; 40]);
    rig.write("nan.f32", f32::NAN.to_le_bytes());
    rig.write(
        "graph.toml",
        graph(&[
            "source: from = 'in.f32', rate = 1",
            "recover: step = [1], codes = [1, 0, 0, 1], length = 2, repeats = 2",
            "sink: to = 'null:'",
        ]),
    );
    for (change, mention) in [
        ("length=3", "= 6"),
        ("step=absent.txt", "cannot read"),
        ("step=nan.f32", "not finite"),
        ("step=[0]", "is zero"),
        ("repeats=1", "too few"),
    ] {
        assert!(rig.expect(2, &format!("run graph.toml recover.{change}")).contains(mention), "{change}");
    }
    rig.expect(0, "run graph.toml");
    assert!(rig.text("stderr").contains("the last 2 samples"));
}

#[test]
fn measure_tells_noise_from_distortion() {
    let (rig, length) = (Rig::new(), 100_000);
    let measured = |x: &Signal, name| numbers(&rig.observe(x, 48e3, &["measure"]), name)[0];
    for bits in [8, 16] {
        let scale = f64::from(1 << (bits - 1));
        let converted =
            tone(scale - 1.0, 997.3, 48e3, length).iter().map(|z| (z.re.round() / scale).into()).collect();
        assert!((measured(&converted, "enob") - f64::from(bits)).abs() < 0.05);
    }
    // The third harmonic of 9,001 Hz folds to 20,997 Hz.
    let x = real(
        &[
            tone(0.5, 9001.0, 48e3, length),
            tone(0.005, 27_003.0, 48e3, length),
            noise(0.5e-3 / 2f64.sqrt(), length, 0),
            tone(0.3, 0.0, 1.0, length),
        ]
        .into_iter()
        .reduce(|a, b| sum(&a, &b))
        .unwrap(),
    );
    for (name, want, tolerance) in [
        ("frequency", 9001.0, 1e-3),
        ("amplitude", 0.5, 1e-4),
        ("snr_db", 60.0, 0.2),
        ("sinad_db", 39.96, 0.05),
        ("sfdr_db", 40.0, 0.05),
    ] {
        assert!((measured(&x, name) - want).abs() < tolerance, "{name}: {}", measured(&x, name));
    }
    assert!(
        (measured(&sum(&tone(0.5, -5e3, 48e3, length), &noise(1e-3, length, 0)), "frequency") + 5e3).abs()
            < 1e-3
    );
}

#[test]
fn dropped_phase_bits_put_spurs_where_the_theory_says() {
    let rig = Rig::new();
    rig.run(&["tone: frequency = 1, rate = 256, duration = 1, amplitude = 1, complex = true, phase_bits = 8, dropped_bits = 2", "sink: to = 'out.cf32'"]);
    let y = rig.load("out.cf32");
    for bin in (0..256).map(f64::from) {
        let level =
            y.iter().zip(tone(1.0, -bin, 256.0, 256)).map(|(y, turn)| y * turn).sum::<Complex64>().norm()
                / 256.0;
        let want = if bin % 64.0 == 1.0 {
            ((PI * bin / 64.0).sin() / (4.0 * (PI * bin / 256.0).sin())).abs()
        } else {
            0.0
        };
        assert!((level - want).abs() < 1e-6, "bin {bin}");
    }
}
