//! The pyramid, the prefilter and the denoiser.

use num_complex::Complex64;
use wavegraph::analysis::decompose;
use wavegraph::design::Scaling;

use crate::rig::{Rig, events, numbers};
use crate::signals::*;

#[test]
fn coefficients_are_those_of_pywavelets() {
    let (rig, x) = (Rig::new(), [3.0, 1.0, 4.0, 1.0, 5.0, 9.0, 2.0, 6.0, 5.0, 3.0, 5.0]);
    // `pywt.wavedec(x, "db3", "zero", 2)`
    let want = [
        vec![0.051936, -0.403844, 1.307324, 6.3419784, 11.2368862, 3.4657194],
        vec![-0.4904742, 1.2559757, 2.8240422, 0.6123204, -0.7239706, 0.366983],
        vec![2.088004, 2.0299849, 0.2316211, -4.9698465, 0.9522618, 2.5628702, -0.2425998, 0.1761315],
    ];
    rig.save("in.f32", &x.map(Complex64::from));
    let sinks = ["approximation", "detail2", "detail1"]
        .map(|port| format!("sink: input = 'wavelet_analysis.{port}', to = '{port}.f32'"));
    rig.run(&[
        "source: from = 'in.f32', rate = 8",
        "wavelet_analysis: wavelet = 'db3', levels = 2",
        &sinks[0],
        &sinks[1],
        &sinks[2],
    ]);
    let pyramid = decompose(&x, "db3".parse().unwrap(), 2).unwrap();
    let bands = [
        ("approximation", &pyramid.approximation),
        ("detail2", &pyramid.details[1]),
        ("detail1", &pyramid.details[0]),
    ];
    for ((port, whole), want) in bands.into_iter().zip(want) {
        let signal = |values: &[f64]| values.iter().map(Complex64::from).collect::<Signal>();
        assert!(
            error_db(&rig.load(&format!("{port}.f32")), &signal(&want)) < -120.0
                && error_db(&signal(whole), &signal(&want)) < -140.0
        );
    }
    assert!(pyramid.reconstruct().iter().zip(x).all(|(a, b)| (a - b).abs() < 1e-12));
    assert!(
        "db10"
            .parse::<Scaling>()
            .unwrap()
            .filter()
            .iter()
            .zip([0.026670057901, 0.188176800078, 0.527201188932])
            .all(|(a, b)| (a - b).abs() < 1e-11)
    );
}

#[test]
fn synthesis_restores_the_input_with_no_delay() {
    let (rig, x) = (Rig::new(), noise(1.0, 5001, 0));
    for order in 1..=10 {
        let blocks = [
            format!("wavelet_analysis: wavelet = 'db{order}', levels = 7"),
            format!("wavelet_synthesis: wavelet = 'db{order}'"),
        ];
        assert!(
            error_db(&rig.process(&x, 48e3, &[&blocks[0], &blocks[1]], "cf32")[..x.len()], &x) < -120.0,
            "db{order}"
        );
        rig.expect(0, "check graph.toml --json");
        assert!(rig.json("stdout")["blocks"][2]["delay"].as_f64().unwrap().abs() < 1e-9);
    }
}

#[test]
fn a_periodic_prefilter_takes_its_rows_in_turn() {
    let (rig, x) = (Rig::new(), real(&noise(1.0, 500, 0)));
    rig.expect(0, "design wavelet scaling=db2 den=[[10,1],[1,1],[3,1]] taps=4 oversample=2 --output k.json");
    let taps: Vec<f64> = serde_json::from_value(rig.json("k.json")["b"].clone()).unwrap();
    let want: Signal =
        (0..500).map(|n: usize| (0..4.min(n + 1)).map(|k| taps[n % 3 * 4 + k] * x[n - k]).sum()).collect();
    assert!(
        error_db(&rig.process(&x, 1e3, &["wavelet_prefilter: filter = 'k.json'"], "f32")[..500], &want)
            < -120.0
    );
}

#[test]
fn a_spline_expansion_follows_a_tone_between_its_samples() {
    let prefilter = "wavelet_prefilter: filter = { method = 'wavelet', scaling = 'bspline4', delay = 6, den = [3.3, 10.3, 1] }";
    let y = Rig::new().process(
        &real(&tone(1.0, 40.0, 1e3, 1000)),
        1e3,
        &[prefilter, "wavelet_expand: scaling = 'bspline4', factor = 5"],
        "f32",
    );
    assert!(error_db(&y[530..4030], &real(&tone(1.0, 40.0, 5e3, 5000))[500..4000]) < -40.0);
}

#[test]
fn the_prefilter_beats_the_crime_on_both_waves() {
    let found = events(&Rig::new().expect(0, "run wavelet-crime"));
    let errors = |label: &str| {
        numbers(&found.iter().filter(|event| event["label"] == label).cloned().collect::<Vec<_>>(), "error")
    };
    for wave in 0..2 {
        assert!(
            errors("prefilter")[wave] < errors("crime, best delay")[wave]
                && errors("crime, best delay")[wave] < errors("crime")[wave],
            "{found:?}"
        );
    }
}

#[test]
fn the_denoiser_takes_hiss_off_a_tone() {
    let (rig, clean) = (Rig::new(), real(&tone(0.5, 440.0, 48e3, 48_000)));
    let noisy = sum(&clean, &real(&noise(0.01, 48_000, 0)));
    for (rule, gain) in [("hard", 5.0), ("soft", 4.0), ("garrote", 8.0)] {
        let y = rig.process(
            &noisy,
            48e3,
            &[&format!("wavelet_denoise: threshold = -32, rule = '{rule}'")],
            "f32",
        );
        assert!(
            error_db(&y[..48_000], &clean) < error_db(&noisy, &clean) - gain,
            "{rule}: {}",
            error_db(&y[..48_000], &clean) - error_db(&noisy, &clean)
        );
    }
    rig.expect(0, "run denoise input=in.f32 source.rate=48k output=out.f32");
    assert_eq!(rig.size("out.f32"), rig.size("in.f32"));
}
