//! Polynomials held by their values, which stays accurate at degrees in the thousands.

use super::Target;

pub struct Interpolant {
    nodes: Vec<f64>,
    weights: Vec<f64>,
    values: Vec<f64>,
}

impl Interpolant {
    /// The polynomial of a degree two under the count of nodes whose weighted error on them is level and
    /// alternates, and the size of that error.
    pub fn levelled(nodes: Vec<f64>, targets: &[Target]) -> (Self, f64) {
        let weights = weights(&nodes);
        let misses =
            || targets.iter().zip([1.0, -1.0].iter().cycle()).map(|(target, sign)| sign / target.weight);
        let level = targets.iter().zip(&weights).map(|(target, weight)| weight * target.gain).sum::<f64>()
            / misses().zip(&weights).map(|(miss, weight)| weight * miss).sum::<f64>();
        let values = targets.iter().zip(misses()).map(|(target, miss)| target.gain - level * miss).collect();
        (Self { nodes, weights, values }, level.abs())
    }

    pub fn at(&self, x: f64) -> f64 {
        let (mut above, mut below) = (0.0, 0.0);
        for ((node, weight), value) in self.nodes.iter().zip(&self.weights).zip(&self.values) {
            if x == *node {
                return *value;
            }
            let share = weight / (x - node);
            above += share * value;
            below += share;
        }
        above / below
    }
}

/// 1 / Π (node − other), up to one factor. The products leave the range of `f64`, so they carry a logarithm.
fn weights(nodes: &[f64]) -> Vec<f64> {
    let product = |(own, node): (usize, &f64)| {
        let (mut product, mut logarithm) = (1.0f64, 0);
        for other in nodes[..own].iter().chain(&nodes[own + 1..]) {
            product *= 2.0 * (node - other);
            if !(1e-100..1e100).contains(&product.abs()) && product.is_normal() {
                let exponent = product.abs().log2() as i32;
                product *= 0.5f64.powi(exponent);
                logarithm += exponent;
            }
        }
        (product, logarithm)
    };
    let products: Vec<_> = nodes.iter().enumerate().map(product).collect();
    let least = products.iter().map(|&(_, logarithm)| logarithm).min().unwrap_or(0);
    products.iter().map(|&(product, logarithm)| 0.5f64.powi(logarithm - least) / product).collect()
}
