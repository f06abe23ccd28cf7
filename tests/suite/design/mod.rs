//! Filter design, against published values, formulas and other programs.

mod files;
mod fir;
mod iir;
mod papers;

use std::f64::consts::TAU;

use wavegraph::design::{Complex64, Design, Finding};

fn at(taps: &[Complex64], frequency: f64) -> Complex64 {
    (0..).zip(taps).map(|(k, tap)| tap * Complex64::cis(-TAU * frequency * f64::from(k))).sum()
}

/// The largest value of `error` in a band.
fn peak(from: f64, to: f64, error: impl Fn(f64) -> f64) -> f64 {
    (0..=4000).map(|k| error(from + (to - from) * f64::from(k) / 4000.0)).fold(0.0, f64::max)
}

fn finding(design: &Design, name: &str) -> f64 {
    match design.findings.iter().find(|(known, _)| *known == name).unwrap().1 {
        Finding::Number(number) => number,
        Finding::Count(count) => count.into(),
        ref other => panic!("{other:?}"),
    }
}

#[track_caller]
fn assert_close(got: &[f64], want: &[f64], tolerance: f64) {
    assert!(
        got.len() == want.len() && got.iter().zip(want).all(|(a, b)| (a - b).abs() <= tolerance),
        "{got:?} is not {want:?}"
    );
}
