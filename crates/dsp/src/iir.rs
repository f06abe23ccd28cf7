//! Recursive filters.

/// The coefficients `[b0, b1, b2, a1, a2]` with a0 = 1, and the section's two state variables.
type Section = ([f64; 5], [f64; 2]);

/// A cascade of second-order sections in transposed direct form II.
///
/// It computes in `f64`: poles close to z = 1, as in a DC blocker, amplify `f32` rounding audibly.
#[derive(Clone)]
pub struct Biquads {
    sections: Vec<Section>,
}

impl Biquads {
    /// Each section is `[b0, b1, b2, a0, a1, a2]`.
    pub fn new(sections: &[[f64; 6]]) -> Self {
        let normalise =
            |&[b0, b1, b2, a0, a1, a2]: &[f64; 6]| ([b0, b1, b2, a1, a2].map(|c| c / a0), [0.0; 2]);
        Self { sections: sections.iter().map(normalise).collect() }
    }

    pub fn process(&mut self, x: &[f32], y: &mut [f32]) {
        // A single section spends its time waiting for its own state, so a local copy keeps the state in
        // registers.
        if let Ok(mut lone) = <[Section; 1]>::try_from(&self.sections[..]) {
            filter(&mut lone, x, y);
            self.sections.copy_from_slice(&lone);
        } else {
            filter(&mut self.sections, x, y);
        }
    }
}

#[inline(always)]
fn filter(sections: &mut [Section], x: &[f32], y: &mut [f32]) {
    for (y, &x) in y.iter_mut().zip(x) {
        // A non-finite input counts as zero, or one overflow upstream would stay in the state for good.
        let mut value = if x.is_finite() { f64::from(x) } else { 0.0 };
        for ([b0, b1, b2, a1, a2], state) in &mut *sections {
            let output = *b0 * value + state[0];
            *state = [*b1 * value + state[1] - *a1 * output, *b2 * value - *a2 * output];
            value = output;
        }
        *y = value as f32;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn resonator_rings_as_its_formula_says() {
        let (radius, angle) = (0.95f64, 0.3f64);
        let mut filter =
            Biquads::new(&[[2.0, 0.0, 0.0, 2.0, -4.0 * radius * angle.cos(), 2.0 * radius * radius]]);
        let (mut x, mut y) = ([0.0; 100], [0.0; 100]);
        (x[0], x[50]) = (1.0, f32::INFINITY);
        filter.process(&x, &mut y);
        for (n, y) in (0..).zip(y) {
            let want = radius.powi(n) * (f64::from(n + 1) * angle).sin() / angle.sin();
            assert!((f64::from(y) - want).abs() < 1e-6);
        }
    }
}
