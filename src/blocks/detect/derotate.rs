use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use crate::engine::api::{BlockSpec, Error, Input, Kind, Output, Planner, Transform, parameters};

parameters! {
    /// From each match of a `sync` block on, takes out the carrier's `offset` and `phase` that it found.
    pub struct Derotate {}
}

impl BlockSpec for Derotate {
    const TYPE: &str = "derotate";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        plan.prefer_port("tagged");
        let input = plan.mono_input(&[Kind::Complex])?;
        let sample_rate = input.stream.rate.hz();
        let transform = Transform::new(move || {
            let mut phasor = Complex64::ONE;
            // The phasor's rotation per sample.
            let mut step = Complex64::ONE;
            move |input: &Input<'_>, output: &mut Output<'_>| {
                let mut matches =
                    input.tags.clone().filter(|tag| tag.event.kind == super::detector::EVENT).peekable();
                let (x_re, x_im) = input.pair(0);
                let (y_re, y_im) = output.pair(0);
                for (n, at) in (0..input.len).zip(input.position..) {
                    while let Some(tag) = matches.next_if(|tag| tag.at == at) {
                        let field = |name: &str| tag.event.field(name).unwrap_or_default();
                        phasor = Complex64::cis(-field("phase"));
                        step = Complex64::cis(-TAU * field("offset") / sample_rate);
                    }
                    let rotated =
                        Complex32::new(x_re[n], x_im[n]) * Complex32::new(phasor.re as f32, phasor.im as f32);
                    y_re[n] = rotated.re;
                    y_im[n] = rotated.im;
                    phasor *= step;
                }
                input.len
            }
        });
        plan.finish(&input, transform.cost(5.0))
    }
}
