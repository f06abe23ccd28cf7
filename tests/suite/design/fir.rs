//! FIR methods, and the integer CIC.

use std::f64::consts::{PI, TAU};

use num_bigint::BigInt;
use rand::RngExt;
use wavegraph::design::*;

use super::{at, finding, peak};
use crate::signals::{db, random, upfirdn};

#[test]
fn the_shortest_filter_meets_its_specification_and_no_shorter_one_does() {
    let bands = |weight| [Band::flat(0.0, 0.1, 1.0, 1.0), Band::flat(0.14, 0.5, 0.0, weight)];
    let (taps, allowed) = (
        shortest_remez(Symmetry::Even, &bands(1.0), 0.2, 70.0).unwrap().coefficients.b,
        (0.2 / db(std::f64::consts::E) / 2.0).tanh(),
    );
    assert!(
        peak(0.0, 0.1, |f| (at(&taps, f).norm() - 1.0).abs()) <= allowed
            && db(peak(0.14, 0.5, |f| at(&taps, f).norm())) <= -70.0
    );
    for fewer in 1..=2 {
        assert!(
            remez(taps.len() - fewer, Symmetry::Even, &bands(allowed * 10f64.powf(3.5))).unwrap().error
                > allowed
        );
    }
}

#[test]
fn odd_filters_turn_the_phase_by_a_quarter() {
    let centred = |design: &Design, f: f64| {
        at(&design.coefficients.b, f) * Complex64::cis(PI * f * (design.coefficients.b.len() - 1) as f64)
    };
    for taps in [61, 63, 64] {
        let design = hilbert(taps, 0.05).unwrap();
        assert!(
            peak(0.05, 0.45, |f| (centred(&design, f) + Complex64::I).norm()) <= 1.01 * design.error
                && design.error < 1e-4
        );
    }
    let differentiator = remez(32, Symmetry::Odd, &[Band::sloped(0.0, 0.4, (0.0, 0.4 * TAU), 1.0)]).unwrap();
    assert!(peak(0.0, 0.4, |f| (centred(&differentiator, f) - Complex64::new(0.0, TAU * f)).norm()) < 1e-5);
}

fn table(from: f64, response: impl Fn(f64) -> Complex64) -> Vec<Point> {
    (0..=800)
        .map(|k| from + (0.5 - from) * f64::from(k) / 800.0)
        .map(|f| Point::new(f, response(f), 2.0 + (TAU * f).cos()))
        .collect()
}

#[test]
fn every_norm_finds_a_filter_that_fits_exactly() {
    for (from, imaginary) in [(0.0, 0.0), (-0.5, 1.0)] {
        let truth = [(0.3, 0.1), (1.0, -0.4), (-0.2, 0.0), (0.05, 0.7), (0.4, 0.2)]
            .map(|(re, im)| Complex64::new(re, imaginary * im));
        for (norm, tolerance) in [(Norm::LeastSquares, 1e-10), (Norm::Minimax, 1e-10), (Norm::Remez, 1e-3)] {
            let found =
                fit(&table(from, |f| at(&truth, f)), 5, imaginary > 0.0, norm).unwrap().coefficients.b;
            assert!(found.iter().zip(truth).all(|(a, b)| (a - b).norm() < tolerance), "{norm:?} {found:?}");
        }
    }
}

#[test]
fn minimax_reaches_the_known_optimum_of_an_inverse() {
    // The best polynomial of n terms for 1/(1 − az) misses by aⁿ/(1 − a²) all round the circle.
    let pole = Complex64::from_polar(0.6, 1.0);
    let points: Vec<Point> = table(-0.5, |f| (1.0 - pole * Complex64::cis(-TAU * f)).inv())
        .iter()
        .map(|point| Point::new(point.frequency, point.response, 1.0))
        .collect();
    let error = |norm| fit(&points, 9, true, norm).unwrap().error / (0.6f64.powi(9) / 0.64);
    assert!(
        (error(Norm::Minimax) - 1.0).abs() < 1e-3
            && error(Norm::LeastSquares) > 1.5
            && (1.0..4.0).contains(&error(Norm::Remez))
    );
    let equaliser =
        fit(&points.iter().map(|point| point.inverse()).collect::<Vec<_>>(), 2, true, Norm::LeastSquares)
            .unwrap();
    assert!((equaliser.coefficients.b[1] + pole).norm() < 1e-9);
}

#[test]
fn a_fractional_delay_delays() {
    let design = fractional_delay(24, 11.3, 0.4).unwrap();
    assert!(
        peak(0.0, 0.4, |f| (at(&design.coefficients.b, f) - Complex64::cis(-TAU * f * 11.3)).norm())
            <= 1.01 * design.error
            && design.error < 2e-4
    );
}

#[test]
fn pulses_have_their_defining_properties() {
    let interference = |pulse: &[Complex64]| {
        pulse.iter().step_by(8).map(|tap| tap.norm()).sum::<f64>() / pulse[pulse.len() / 2].re - 1.0
    };
    assert!(interference(&raised_cosine(8.0, 0.25, 12.0).unwrap().coefficients.b) < 1e-12);
    let root = root_raised_cosine(8.0, 0.25, 40.0).unwrap().coefficients.b;
    assert!(interference(&upfirdn(&root, &root, 1, 1)) < 0.005);
    assert!(
        (at(&gaussian(8.0, 0.3, 6.0).unwrap().coefficients.b, 0.3 / 8.0).norm() - 0.5f64.sqrt()).abs() < 1e-6
    );
}

#[test]
fn a_compensator_flattens_the_cic_and_can_halve_the_rate() {
    let droop = |f: f64| ((PI * f).sin() / (25.0 * (PI * f / 25.0).sin())).powi(4);
    for (taps, pass, stop, flatness) in
        [(21, 0.31, None, 1e-6), (41, 0.05, None, 1e-7), (63, 0.2, Some((0.3, 10.0)), 1e-4)]
    {
        let design =
            cic_compensator(Cic::new(25, 4, 1).unwrap(), Direction::Decimate, 16, taps, pass, stop).unwrap();
        let gain = |f| at(&design.coefficients.b, f).norm();
        assert!(
            design.coefficients.b.len() == taps
                && peak(1e-6, pass, |f| (gain(f) * droop(f) - 1.0).abs()) < flatness
        );
        assert!(stop.is_none() || db(peak(0.3, 0.5, gain)) < -95.0);
        assert!(
            finding(&design, "output_bits") == 35.0
                && (finding(&design, "alias_rejection") - db(droop(pass) / droop(1.0 - pass))).abs() < 1e-6
        );
    }
}

#[test]
fn the_integer_cic_is_exact_at_its_stated_widths() {
    for (ratio, stages, delay, bits) in
        [(8, 3, 1, 16), (25, 4, 1, 12), (5, 5, 2, 8), (1, 2, 1, 4), (64, 10, 1, 64)]
    {
        let (cic, mut random) = (Cic::new(ratio, stages, delay).unwrap(), random(ratio));
        let (low, high) = (i64::MIN >> (64 - bits), i64::MAX >> (64 - bits));
        // Full scale for long, alternating, and at random: the worst for every stage.
        let extremes =
            (0..2400).map(|n| if [true, false, n / delay % 2 == 0][(n / 800) as usize] { low } else { high });
        let x: Vec<i64> = extremes.chain((0..400).map(|_| [low, high][random.random_range(0..2)])).collect();
        for (direction, up, down) in
            [(Direction::Decimate, 1, ratio as usize), (Direction::Interpolate, ratio as usize, 1)]
        {
            let mut exact: Vec<BigInt> = x
                .iter()
                .flat_map(|&x| (0..up).map(move |phase| BigInt::from(if phase == 0 { x } else { 0 })))
                .collect();
            for _ in 0..stages {
                let (span, mut sum) = ((ratio * delay) as usize, BigInt::ZERO);
                let boxcar = |n: usize| {
                    sum += &exact[n] - n.checked_sub(span).map_or(&BigInt::ZERO, |old| &exact[old]);
                    sum.clone()
                };
                exact = (0..exact.len()).map(boxcar).collect();
            }
            let got = IntegerCic::new(cic, direction, bits).unwrap().process(&x);
            assert!(
                got.iter().map(|&y| BigInt::from(y)).eq(exact.into_iter().step_by(down)),
                "{cic:?} {direction:?}"
            );
            let width = *cic.register_widths(direction, bits).unwrap().last().unwrap();
            assert!(got.iter().any(|&y| y < -(1 << (width - 2))), "{cic:?} {direction:?} has a bit to spare");
        }
    }
    assert_eq!(
        Cic::new(8, 3, 1).unwrap().register_widths(Direction::Interpolate, 16).unwrap(),
        [17, 18, 19, 18, 20, 22]
    );
}

#[test]
fn remez_has_the_defaults_that_it_states() {
    let rig = crate::rig::Rig::new();
    let job = "design remez rate=48k bands=[0,3k,4k,24k] gains=[1,0] --json";
    let taps = |more: &str| {
        rig.expect(0, &format!("{job} {more}")).parse::<serde_json::Value>().unwrap()["b"].take()
    };
    assert_eq!(taps(""), taps("ripple=0.1 attenuation=80"));
    assert!(rig.expect(2, &format!("{job} weights=[1,2]")).contains("`weights` needs `taps`"));
}
