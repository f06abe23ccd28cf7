//! Designs a lowpass and decimates with it, with no graph.

use std::f32::consts::TAU;

use wavegraph::design::{Band, DesignError, Symmetry, remez};
use wavegraph::kernels::Fir;

fn main() -> Result<(), DesignError> {
    let lowpass =
        remez(63, Symmetry::Even, &[Band::flat(0.0, 0.08, 1.0, 1.0), Band::flat(0.125, 0.5, 0.0, 10.0)])?;
    let taps: Vec<f64> = lowpass.coefficients.b.iter().map(|tap| tap.re).collect();
    for frequency in [0.05, 0.1, 0.2] {
        let (tone, mut output): (Vec<f32>, _) =
            ((0..4000).map(|n| (TAU * frequency * n as f32).cos()).collect(), Vec::new());
        Fir::new(&taps, 1, 4)?.process(&tone, &mut output);
        println!(
            "{frequency} cycles per sample: {:.1} dB",
            20.0 * output[100..].iter().copied().fold(0.0, f32::max).log10()
        );
    }
    Ok(())
}
