//! Recursive filters.

use wavegraph::design::*;

use super::assert_close;

#[test]
fn the_classics_are_what_scipy_gives() {
    let cases = [
        (
            butterworth(3, Passband::Low(0.1)),
            vec![0.018098933, 0.054296799, 0.054296799, 0.018098933],
            vec![1.0, -1.76004188, 1.182893262, -0.278059918],
        ),
        (
            butterworth(2, Passband::Between(0.1, 0.3)),
            vec![0.206572084, 0.0, -0.413144168, 0.0, 0.206572084],
            vec![1.0, -0.905078921, 0.597907856, -0.290736792, 0.195815713],
        ),
        (
            chebyshev(4, Passband::High(0.2), 1.0),
            vec![0.110321443, -0.441285771, 0.661928657, -0.441285771, 0.110321443],
            vec![1.0, -0.15098605, 0.804174213, 0.161810538, 0.18717339],
        ),
        (
            chebyshev(1, Passband::Outside(0.1, 0.2), 0.5),
            vec![0.89807064, -1.11007636, 0.89807064],
            vec![1.0, -1.11007636, 0.79614128],
        ),
        (
            inverse_chebyshev(3, Passband::Low(0.2), 40.0),
            vec![0.022849865, 0.014905707, 0.014905707, 0.022849865],
            vec![1.0, -2.045252077, 1.498781708, -0.378018486],
        ),
        (
            bilinear(&Model::new(&[2.0, 1.0], &[1.0, 0.4, 3.0], 2.0).unwrap(), None, 0.25),
            vec![0.436893204, 0.097087379, -0.339805825],
            vec![1.0, -1.262135922, 0.844660194],
        ),
        (
            zero_order_hold(&Model::new(&[2.0, 1.0], &[1.0, 0.4, 3.0], 2.0).unwrap(), 0.25),
            vec![0.0, 0.907324485, -0.694541147],
            vec![1.0, -1.180380738, 0.818730753],
        ),
    ];
    for (design, b, a) in cases {
        let filter = design.unwrap().coefficients;
        assert_close(&filter.real(), &b, 1e-8);
        assert_close(&filter.a, &a, 1e-8);
    }
}

#[test]
fn a_held_system_has_the_analogue_step_response() {
    // 1 / (s + 1)² at 5 samples per second.
    let filter =
        zero_order_hold(&Model::new(&[1.0], &[1.0, 2.0, 1.0], 5.0).unwrap(), 0.25).unwrap().coefficients;
    let impulse = filter.impulse(40);
    let step: Vec<f64> = (1..=40).map(|count| impulse[..count].iter().map(|value| value.re).sum()).collect();
    assert_close(
        &step,
        &(0..40).map(|n| f64::from(n) / 5.0).map(|t| 1.0 - (-t).exp() * (1.0 + t)).collect::<Vec<_>>(),
        1e-9,
    );
}

#[test]
fn prewarping_makes_one_frequency_exact() {
    let model = Model::new(&[1.0, -2.0, 0.0], &[1.0, 0.3, 4.0, 0.5], 1.0).unwrap();
    assert!(
        (bilinear(&model, Some(0.3), 0.25).unwrap().coefficients.response(0.3) - model.response(0.3)).norm()
            < 1e-9
    );
}

#[test]
fn rounding_that_moves_a_pole_out_is_refused() {
    let narrow = butterworth(2, Passband::Low(1e-3)).unwrap();
    assert!(narrow.rounded(8).is_err() && (1e-9..1e-3).contains(&narrow.rounded(32).unwrap().error));
}
