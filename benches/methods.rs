//! The design and analysis methods. Compare each with `fft`, one transform of 65,536 points, in the same run.

use std::f64::consts::TAU;

use criterion::Criterion;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use wavegraph::analysis::{Experiment, Order, esprit, recover};
use wavegraph::design::{self, Band, Complex64, DesignError, Model, Symmetry};

fn designs(criterion: &mut Criterion) -> Result<(), DesignError> {
    let bands = [Band::flat(0.0, 0.2, 1.0, 1.0), Band::flat(0.205, 0.5, 0.0, 10.0)];
    criterion.bench_function("remez 1001", |bench| {
        bench.iter(|| design::remez(1001, Symmetry::Even, &bands).expect("a design"))
    });
    criterion.bench_function("inverse-sinc", |bench| {
        bench.iter(|| design::inverse_sinc(11, 0.5).expect("a design"))
    });
    criterion
        .bench_function("spline iir", |bench| bench.iter(|| design::spline_iir(7, 12).expect("a design")));
    criterion.bench_function("spline fir", |bench| {
        bench.iter(|| design::spline_fir(3, 3, 5, &[0.0]).expect("a design"))
    });
    let model = [Model::new(&[1.0], &[10.0 / 3.0, 31.0 / 3.0, 1.0], 1.0)?];
    for (name, delay) in [("db2", 3), ("bspline4", 6)] {
        let scaling = name.parse().expect("a scaling function");
        criterion.bench_function(&format!("wavelet {name}"), |bench| {
            bench.iter(|| design::wavelet_prefilter(scaling, &model, delay, 8, 8).expect("a design"))
        });
    }
    Ok(())
}

fn analyses(criterion: &mut Criterion) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    for (window, order) in [(512, 2), (512, 8), (8192, 8)] {
        let chord = |n: f64| (1..=order).map(|k| Complex64::cis(0.3 * k as f64 * n)).sum::<Complex64>();
        let x: Vec<Complex64> =
            (0..window).map(|n| chord(n.into()) + random.random_range(-0.1..0.1)).collect();
        criterion.bench_function(&format!("esprit {window}, order {order}"), |bench| {
            bench.iter(|| esprit(&x, Order::Given(order)).expect("a fit"))
        });
    }

    const LENGTH: usize = 1000;
    let triangle = |n: usize| 0.2 + 3.2 * ((0.03 * n as f64).fract() - 0.5).abs();
    let step: Vec<f64> =
        (0..LENGTH).map(|n| TAU * 0.003 * n as f64).map(|t| 1.0 - (-t).exp() * (1.0 + t)).collect();
    let codes: Vec<f64> = (0..50 * LENGTH).map(|_| random.random::<bool>().into()).collect();
    let response = |at: usize| {
        (1..=at % LENGTH).map(|k| (step[k] - step[k - 1]) * codes[at - k] * triangle(at - k)).sum::<f64>()
    };
    let measured: Vec<f64> =
        (0..codes.len()).map(|at| response(at) + random.random_range(-0.002..0.002)).collect();
    let solve = |lambda: Option<f64>| {
        recover(&Experiment::new(&step, &codes, LENGTH), &measured, lambda).expect("a signal")
    };
    let lambda = solve(None).lambda;
    criterion.bench_function("recover, cross-validated", |bench| bench.iter(|| solve(None)));
    criterion.bench_function("recover, lambda given", |bench| bench.iter(|| solve(Some(lambda))));
}

fn main() -> Result<(), DesignError> {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let (fft, mut bins) =
        (rustfft::FftPlanner::new().plan_fft_forward(65_536), vec![Complex64::ZERO; 65_536]);
    criterion.bench_function("fft", |bench| bench.iter(|| fft.process(&mut bins)));
    designs(&mut criterion)?;
    analyses(&mut criterion);
    criterion.final_summary();
    Ok(())
}
