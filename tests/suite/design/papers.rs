//! The published tables; `docs/design.md` sets them beside ours.

use std::f64::consts::TAU;

use wavegraph::design::*;

use super::{assert_close, at, finding, peak};

fn cubic_error(taps: &[f64]) -> f64 {
    let (taps, phi) = (
        taps.iter().map(Complex64::from).collect::<Vec<_>>(),
        [1.0, 4.0, 1.0].map(|value| Complex64::from(value / 6.0)),
    );
    peak(0.0, 0.5, |f| (Complex64::cis(-3.0 * TAU * f) - at(&taps, f) * at(&phi, f)).norm())
}

#[test]
fn the_cubic_prefilter_is_the_closed_form() {
    let design = spline_iir(3, 3).unwrap();
    assert_close(&design.coefficients.real(), &[0.115_427_3, -0.430_780_6, 1.607_695_2], 1e-7);
    assert_close(&design.coefficients.a, &[1.0, 2.0 - 3f64.sqrt()], 1e-12);
    assert_close(&[design.error], &[0.019_238], 1e-6);
}

#[test]
fn higher_degrees_reach_the_pick_bound_and_a_long_fir_comes_close() {
    for (degree, delay, norm) in
        [(5, 4, 0.087_052), (5, 6, 0.016_140), (5, 8, 0.002_992_3), (7, 8, 0.028_859), (7, 12, 0.002_369_3)]
    {
        assert_close(&[spline_iir(degree, delay).unwrap().error / norm], &[1.0], 5e-5);
    }
    let excess = spline_fir(9, 12, 48, &[]).unwrap().error / spline_iir(9, 12).unwrap().error;
    assert!((0.9999..1.001).contains(&excess), "{excess}");
}

#[test]
fn five_taps_beat_the_table() {
    let table = [
        ([0.115_235_9, -0.461_495_4, 1.730_747_5], 0.038_597),
        ([0.099_156_1, -0.459_915_6, 1.721_519], 0.053_446),
        ([0.060_495_27, -0.377_390_71, 1.633_790_87], 0.163_48),
    ];
    let best = spline_fir(3, 3, 5, &[]).unwrap();
    for ([a, b, c], norm) in table {
        assert!((cubic_error(&[a, b, c, b, a]) / norm - 1.0).abs() < 5e-3 && best.error < norm);
    }
    assert_close(&best.coefficients.real(), &[3.0, -12.0, 45.0, -12.0, 3.0].map(|tap| tap / 26.0), 1e-4);
    assert_close(&[best.error, finding(&best, "least_squares_error")], &[1.0 / 26.0, 0.053_446], 2e-6);
    let exact = spline_fir(3, 3, 5, &[0.0]).unwrap();
    assert_close(
        &[cubic_error(&exact.coefficients.real()), exact.coefficients.real().iter().sum()],
        &[0.043_305, 1.0],
        3e-6,
    );
}

#[test]
fn inverse_sinc_is_the_published_one() {
    let half = [1.166_240, -0.106_996, 0.034_475, -0.016_454, 0.009_530, -0.006_189];
    assert_close(&inverse_sinc(11, 0.5).unwrap().coefficients.real()[5..], &half, 5e-6);
}

fn signal_model() -> Model {
    Model::new(&[1.0], &[10.0 / 3.0, 31.0 / 3.0, 1.0], 1.0).unwrap()
}

#[test]
fn the_wavelet_prefilter_beats_the_crime() {
    for (name, delay, norms) in
        [("db2", 3, [0.021_83, 0.129_98, 0.036_96]), ("bspline4", 6, [0.021_83, 0.2719, 0.022_66])]
    {
        let design = wavelet_prefilter(name.parse().unwrap(), &[signal_model()], delay, 8, 8).unwrap();
        assert_close(
            &[design.error, finding(&design, "crime_error"), finding(&design, "best_crime_error")],
            &norms,
            1e-5,
        );
    }
}

#[test]
fn a_periodic_model_gets_a_periodic_filter() {
    let design = |models: &[Model]| wavelet_prefilter("db2".parse().unwrap(), models, 3, 5, 4).unwrap();
    let (plain, twice) = (design(&[signal_model()]), design(&[signal_model(), signal_model()]));
    assert_close(&[twice.error / plain.error], &[1.0], 1e-3);
    assert_close(&twice.coefficients.real(), &plain.coefficients.real().repeat(2), 0.02);

    // Starting the period one sample later swaps the rows.
    let [slow, fast] = [10.0, 1.0].map(|tau| Model::new(&[1.0], &[tau, 1.0], 1.0).unwrap());
    let (first, second) = (design(&[slow.clone(), fast.clone()]), design(&[fast, slow]));
    let (rows, swapped) = (first.coefficients.real(), second.coefficients.real());
    assert_close(&rows, &[&swapped[5..], &swapped[..5]].concat(), 0.02);
    assert!(
        (0..5).any(|k| (rows[k] - rows[5 + k]).abs() > 0.1)
            && first.error < 0.9 * finding(&first, "best_crime_error")
    );
}
