//! Polynomials held by their values, which stays accurate at degrees in the thousands.

use super::Target;

const LANES: usize = 4;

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
        // Separate sums let the divisions run side by side.
        let (mut above, mut below) = ([0.0; LANES], [0.0; LANES]);
        let mut add = |lane: usize, node: f64, weight: f64, value: f64| {
            let share = weight / (x - node);
            above[lane] += share * value;
            below[lane] += share;
        };
        let [(nodes, last_nodes), (weights, last_weights), (values, last_values)] =
            [&self.nodes, &self.weights, &self.values].map(|all| all.as_chunks::<LANES>());
        for ((nodes, weights), values) in nodes.iter().zip(weights).zip(values) {
            (0..LANES).for_each(|lane| add(lane, nodes[lane], weights[lane], values[lane]));
        }
        (0..last_nodes.len())
            .for_each(|lane| add(lane, last_nodes[lane], last_weights[lane], last_values[lane]));
        match above.iter().sum::<f64>() / below.iter().sum::<f64>() {
            value if value.is_nan() => {
                self.nodes.iter().position(|&node| node == x).map_or(value, |on| self.values[on])
            }
            value => value,
        }
    }
}

/// 1 / Π (node − other), up to one factor. The products leave the range of `f64`, so they carry a logarithm.
fn weights(nodes: &[f64]) -> Vec<f64> {
    let product = |(own, node): (usize, &f64)| {
        let (mut product, mut logarithm) = (1.0f64, 0);
        for others in nodes[..own].chunks(8).chain(nodes[own + 1..].chunks(8)) {
            product *= others.iter().map(|other| 2.0 * (node - other)).product::<f64>();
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
