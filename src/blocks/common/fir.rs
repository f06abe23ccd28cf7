//! A FIR stage, computed in the cheapest way.

use num_complex::Complex64;
use wavegraph_design::response;
use wavegraph_dsp::Isa;
use wavegraph_dsp::fir::{Algorithm, ComplexFir, Fir, Shape};

use super::{as_complex, per_pair, per_plane, stateless};
use crate::engine::api::{Error, Input, Kind, Output, Planner, Stream, Transform, Wire, require};

/// The most seconds that a filter on a live stream may wait to fill an FFT frame.
const MAX_LIVE_LATENCY: f64 = 0.005;

/// A shorter response is not taken for that of a room.
const MIN_ROOM_TAPS: usize = 256;

/// A filter that runs at `up` times the input's rate, and keeps one sample in `down`.
pub struct Taps {
    values: Vec<Complex64>,
    up: usize,
    down: usize,
    /// The group delay, in input samples.
    delay: f64,
    /// Where the values came from, which `check` prints.
    origin: &'static str,
    /// Whether the user gave the values, so that they may be the response of a room.
    is_given: bool,
}

impl Taps {
    pub fn new<T: Copy + Into<Complex64>>(
        origin: &'static str,
        values: &[T],
        up: usize,
        down: usize,
    ) -> Self {
        Self {
            origin,
            is_given: false,
            ..Self::given(values.iter().map(|&value| value.into()).collect(), up, down)
        }
    }

    pub fn given(values: Vec<Complex64>, up: usize, down: usize) -> Self {
        Self {
            delay: response::delay(&values) / up as f64,
            values,
            up,
            down,
            origin: "given",
            is_given: true,
        }
    }

    fn shape(&self) -> Shape {
        let Self { ref values, up, down, .. } = *self;
        let nonzero = values.iter().filter(|&&tap| tap != Complex64::ZERO).count();
        Shape { taps: values.len(), nonzero, up, down, complex_taps: values.iter().any(|tap| tap.im != 0.0) }
    }

    fn real_filter(&self, algorithm: Algorithm) -> Fir {
        let real: Vec<f64> = self.values.iter().map(|tap| tap.re).collect();
        Fir::new(Isa::current(), &real, self.up, self.down, algorithm)
    }

    /// The input samples by which the centre of the energy follows the response's first loud tap, if the response
    /// decays as a room's does. A filter of linear phase has none, for its whole delay is heard.
    fn decay(&self) -> f64 {
        if !self.is_given || self.values.len() < MIN_ROOM_TAPS {
            return 0.0;
        }
        let peak = self.values.iter().map(|tap| tap.norm_sqr()).fold(0.0, f64::max);
        let onset = self.values.iter().position(|tap| tap.norm_sqr() >= peak / 4.0).unwrap_or(0);
        let mut mirrored = self.values.iter().zip(self.values.iter().rev());
        let is_symmetric =
            mirrored.all(|(early, late)| (early.norm_sqr() - late.norm_sqr()).abs() <= 1e-6 * peak);
        if is_symmetric { 0.0 } else { (self.delay - onset as f64 / self.up as f64).max(0.0) }
    }

    /// Sets the delay in input samples, for a design that knows it better than the centre of the taps'
    /// energy.
    pub fn with_delay(self, delay: f64) -> Self {
        Self { delay, ..self }
    }
}

/// The cheapest algorithm for a filter on `stream`, whose input has `sample_rate` samples per second.
pub(super) fn algorithm(shape: Shape, stream: &Stream, sample_rate: f64) -> Algorithm {
    let max_wait = stream.max_wait.or(stream.is_live().then_some(MAX_LIVE_LATENCY));
    // The small addition keeps a whole period from being rounded down.
    shape.cheapest(max_wait.map_or(usize::MAX, |seconds| (seconds * sample_rate + 1e-6) as usize))
}

/// Adds a stage that filters `input` with `taps`. Complex taps make a real input complex.
pub fn fir(plan: &mut Planner<'_>, input: &Wire, taps: &Taps) -> Result<Wire, Error> {
    let shape = taps.shape();
    let input = if shape.complex_taps { as_complex(plan, input, 1.0)? } else { input.clone() };
    let algorithm = algorithm(shape, &input.stream, input.stream.rate.hz());
    plan.check_memory(filter_bytes(shape, input.stream.planes()))?;
    let transform = match input.stream.kind {
        Kind::Complex => {
            let filter = ComplexFir::new(Isa::current(), &taps.values, taps.up, taps.down, algorithm);
            per_pair(&input, filter, ComplexFir::process)
        }
        _ => per_plane(&input, taps.real_filter(algorithm), Fir::process),
    };
    let output = add_stage(plan, &input, transform.delay(taps.delay), shape, algorithm, taps.origin)?;
    Ok(with_decay(output, taps.decay() / input.stream.rate.hz()))
}

fn with_decay(mut wire: Wire, seconds: f64) -> Wire {
    wire.stream.decay += seconds;
    wire.stream.own_delay += seconds;
    wire
}

/// Adds a stage with several real filters of one length. Each filters the input channel that its route names, and
/// adds to the output channel that its route names.
pub fn fir_matrix(
    plan: &mut Planner<'_>,
    input: &Wire,
    taps: &[Taps],
    routes: &[(usize, usize)],
) -> Result<Wire, Error> {
    let shapes = taps.iter().map(Taps::shape);
    require!(
        shapes.clone().all(|shape| !shape.complex_taps),
        "taps",
        "`taps` has several complex channels",
        "use `split`, and a `fir` for each"
    );
    // With one algorithm, all filters give their samples in step.
    let shape = Shape { nonzero: taps[0].values.len(), ..taps[0].shape() };
    let algorithm = algorithm(shape, &input.stream, input.stream.rate.hz());
    let parts = input.stream.kind.planes();
    plan.check_memory(filter_bytes(shape, parts * taps.len()))?;
    let mut paths = Vec::new();
    for (taps, &(from, _)) in taps.iter().zip(routes) {
        let filter = taps.real_filter(algorithm);
        paths.extend((0..parts).map(|part| (filter.clone(), parts * from + part)));
    }
    let filter = Transform::new(move || {
        let mut paths = paths.clone();
        move |input: &Input<'_>, output: &mut Output<'_>| {
            let mut written = 0;
            for (plane, (filter, from)) in paths.iter_mut().enumerate() {
                written = filter.process(input.plane(*from), output.plane(plane));
            }
            written
        }
    });
    // A path with no response has no delay either, so the earliest of the others stands for all.
    let audible = taps.iter().filter(|taps| taps.shape().nonzero > 0);
    let earliest = audible.min_by(|a, b| a.delay.total_cmp(&b.delay));
    let (delay, decay) = earliest.map_or((0.0, 0.0), |taps| (taps.delay, taps.decay()));
    let filter = filter.gives(input.stream.kind, routes.len()).delay(delay);
    let output = add_stage(plan, input, filter, shape, algorithm, "given")?;
    let mut output = with_decay(output, decay / input.stream.rate.hz());
    let channels = routes.iter().map(|&(_, to)| to + 1).max().unwrap_or(1);
    if channels < routes.len() {
        let routes = routes.to_vec();
        let sum = stateless(move |input, output| {
            for plane in 0..output.planes {
                output.plane(plane)[..input.len].fill(0.0);
            }
            for plane in 0..input.planes {
                let (_, to) = routes[plane / parts];
                for (y, x) in output.plane(parts * to + plane % parts).iter_mut().zip(input.plane(plane)) {
                    *y += x;
                }
            }
        });
        output = plan.stage(&output, sum.gives(input.stream.kind, channels))?;
    }
    Ok(output)
}

/// About the bytes that a long filter takes on `planes` planes: the taps, their spectra, and those of each input.
fn filter_bytes(shape: Shape, planes: usize) -> f64 {
    let filters = if shape.complex_taps { 2 } else { 1 };
    shape.taps as f64 * (24 + 12 * filters * (1 + planes)) as f64
}

fn add_stage(
    plan: &mut Planner<'_>,
    input: &Wire,
    transform: Transform,
    shape: Shape,
    algorithm: Algorithm,
    origin: &str,
) -> Result<Wire, Error> {
    let Shape { taps, up, down, .. } = shape;
    let transform = transform.ratio(up as u64, down as u64).tail(taps.saturating_sub(up) as u128);
    let transform = match shape.period(algorithm) {
        Some(period) => transform.finite_memory(period as u64, taps.div_ceil(up)),
        None => transform,
    };
    let output =
        plan.stage(input, transform.holdback(shape.holdback(algorithm)).cost(shape.cost(algorithm)))?;
    let algorithm = match algorithm {
        Algorithm::Direct => "direct",
        Algorithm::Polyphase | Algorithm::Banded | Algorithm::Decimator | Algorithm::Matrix => "polyphase",
        Algorithm::Fft(_) => "FFT",
        Algorithm::Partitioned(block) => &format!("partitioned, in blocks of {block}"),
    };
    plan.note(format!("{}{taps} taps, {origin}, {algorithm}", rate_change(input, &output)));
    Ok(output)
}

/// The prefix of a stage's note that names the new rate. It is empty if the rate stays.
pub(super) fn rate_change(input: &Wire, output: &Wire) -> String {
    if input.stream.rate == output.stream.rate {
        String::new()
    } else {
        format!("to {}: ", output.stream.rate)
    }
}
