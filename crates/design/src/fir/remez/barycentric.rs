//! Barycentric Lagrange interpolation, which stays accurate at degrees in the thousands.

use super::Target;

const LANES: usize = 4;

pub struct Interpolant {
    nodes: Vec<f64>,
    weights: Vec<f64>,
    values: Vec<f64>,
}

impl Interpolant {
    /// The polynomial of degree `nodes.len() − 2` whose weighted error has the same size at every node and
    /// alternates in sign. Returns the polynomial and that size, the level.
    pub fn levelled(nodes: Vec<f64>, targets: &[Target]) -> (Self, f64) {
        let weights = weights(&nodes);
        let unit_errors =
            || targets.iter().zip([1.0, -1.0].iter().cycle()).map(|(target, sign)| sign / target.weight);
        let level = targets.iter().zip(&weights).map(|(target, weight)| weight * target.gain).sum::<f64>()
            / unit_errors().zip(&weights).map(|(error, weight)| weight * error).sum::<f64>();
        let values =
            targets.iter().zip(unit_errors()).map(|(target, error)| target.gain - level * error).collect();
        (Self { nodes, weights, values }, level.abs())
    }

    pub fn at(&self, x: f64) -> f64 {
        // Separate sums let the divisions run side by side.
        let mut numerator = [0.0; LANES];
        let mut denominator = [0.0; LANES];
        let mut add = |lane: usize, node: f64, weight: f64, value: f64| {
            let term = weight / (x - node);
            numerator[lane] += term * value;
            denominator[lane] += term;
        };
        let [(nodes, last_nodes), (weights, last_weights), (values, last_values)] =
            [&self.nodes, &self.weights, &self.values].map(|all| all.as_chunks::<LANES>());
        for ((nodes, weights), values) in nodes.iter().zip(weights).zip(values) {
            (0..LANES).for_each(|lane| add(lane, nodes[lane], weights[lane], values[lane]));
        }
        (0..last_nodes.len())
            .for_each(|lane| add(lane, last_nodes[lane], last_weights[lane], last_values[lane]));
        match numerator.iter().sum::<f64>() / denominator.iter().sum::<f64>() {
            // Exactly on a node, the formula divides by zero.
            value if value.is_nan() => {
                self.nodes.iter().position(|&node| node == x).map_or(value, |on| self.values[on])
            }
            value => value,
        }
    }
}

/// The barycentric weights 1 / Π (node − other), up to a common factor. The products would leave the range of
/// `f64`, so each carries a separate base-2 logarithm.
fn weights(nodes: &[f64]) -> Vec<f64> {
    let product = |(own, node): (usize, &f64)| {
        let mut product = 1.0f64;
        let mut logarithm = 0;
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
