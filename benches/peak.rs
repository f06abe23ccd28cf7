//! The direct FIR kernel as a share of the core's multiply-add peak, both measured in this run.

use std::hint::black_box;
use std::time::Instant;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use wavegraph::kernels::Fir;

const SUMS: usize = 12;
const ROUNDS: usize = 200_000;
const SAMPLES: usize = 2048;

/// Returns the count of multiply-adds, none of which waits for memory or for another.
#[inline(always)]
fn spin<S: Simd>(simd: S) -> usize {
    let factor = S::f32s::splat(simd, black_box(1e-3));
    let mut sums = black_box([factor; SUMS]);
    for _ in 0..ROUNDS {
        for sum in &mut sums {
            *sum = factor.mul_add(factor, *sum);
        }
    }
    black_box(sums);
    ROUNDS * SUMS * S::f32s::LEN
}

/// Multiply-adds per second, in the best of many short tries.
fn speed(mut work: impl FnMut() -> usize) -> f64 {
    let attempt = |_| {
        let started = Instant::now();
        work() as f64 / started.elapsed().as_secs_f64()
    };
    (0..2000).map(attempt).fold(0.0, f64::max)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let peak = speed(|| dispatch!(Level::new(), simd => spin(simd)));
    println!("peak: {:.1} G multiply-adds per second", peak / 1e9);
    let (x, mut y) = (vec![0.5f32; SAMPLES], Vec::new());
    for taps in [64, 256, 1024] {
        let mut filter = Fir::new(&vec![0.1; taps], 1, 1)?;
        let reached = speed(|| {
            for _ in 0..20 {
                y.clear();
                filter.process(black_box(&x), &mut y);
            }
            20 * taps * SAMPLES
        });
        println!("{taps:4} taps: {:.0} % of the peak", 100.0 * reached / peak);
    }
    Ok(())
}
