//! Every public path of the library, with its type. Programs are written against these, so none may go or change.
//!
//! The compiler makes the checks. When a release adds to the library, add to this file; never take away.
#![allow(clippy::type_complexity)]

use std::fmt::{Debug, Display};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::str::FromStr;

use serde::Serialize;
use wavegraph::analysis::{
    AnalysisError, Experiment, ExponentialSum, Order, Pyramid, Recovered, Term, ToneQuality, decompose,
    esprit, measure_tone, recover,
};
use wavegraph::design::{
    Band, Cic, Coefficients, Complex64, Design, DesignError, Direction, Finding, FixedPoint, IntegerCic,
    Model, Norm, Passband, Point, Scaling, Shape, Symmetry, bilinear, biquad, butterworth, chebyshev,
    cic_compensator, fit, fractional_delay, gaussian, hilbert, inverse_chebyshev, inverse_sinc,
    raised_cosine, remez, root_raised_cosine, shortest_remez, spline_fir, spline_iir, wavelet_prefilter,
    zero_order_hold,
};
use wavegraph::kernels::{Complex32, Fir, FmDemod, Sample, Shift};
use wavegraph::plugin::{Block, Error, Info, Param, Port, Setup, Unit};
use wavegraph::{
    BlockReport, Event, Events, Graph, GraphBuilder, GraphError, Handle, Inlet, Options, Outlet, Pipeline,
    Plan, Registry, Report, RunError,
};

macro_rules! implements {
    ($type:ty: $($bounds:tt)+) => {{
        fn check<T: $($bounds)+>() {}
        check::<$type>();
    }};
}

macro_rules! fields {
    ($type:ty, $($field:ident: $field_type:ty),+) => {
        $(let _: fn($type) -> $field_type = |value| value.$field;)+
    };
}

struct Through;

impl Block for Through {
    const INFO: Info = Info::new("through", "");

    fn new(_: &mut Setup<'_>) -> Result<Self, Error> {
        Ok(Self)
    }

    fn process(&mut self, _: &[&[f32]], _: &mut [&mut [f32]]) -> Result<usize, Error> {
        Ok(0)
    }

    fn set(&mut self, _: &str, _: f64) {}
}

#[test]
fn the_root() {
    implements!(BlockReport: Clone + Debug + Serialize + Send + Sync);
    fields!(BlockReport, name: String, type_name: String, samples: u64, found: Option<u64>, cpu_time: f64, lost_samples: u64, underruns: u64, clipped: u64, non_finite: u64, skipped_windows: u64);

    implements!(Event: Clone + Debug + Display + PartialEq + Send + Sync);
    let _: fn(&Event) -> &str = Event::kind;
    let _: fn(&Event) -> f64 = Event::time;
    let _: fn(&Event, &str) -> Option<f64> = Event::number;
    let _: for<'a> fn(&'a Event, &str) -> Option<&'a str> = Event::text;
    let _: fn(&Event) -> Option<Vec<u8>> = Event::bytes;

    implements!(Events: Iterator<Item = Event> + Send + Sync);

    implements!(Graph: Clone + Debug + Send + Sync);
    let _: fn() -> GraphBuilder = Graph::builder;
    let _: fn(&str, &str) -> Result<Graph, GraphError> = Graph::parse;
    let _: fn(PathBuf) -> Result<Graph, GraphError> = Graph::load;
    let _: fn(&Graph) -> &str = Graph::description;
    let _: fn(&mut Graph, &str, &str) -> Result<(), GraphError> = Graph::set;
    let _: fn(&Graph, &Registry) -> Result<Plan, GraphError> = Graph::plan;

    implements!(GraphBuilder: Clone + Debug + Default + Send + Sync);
    let _: fn(GraphBuilder, &str) -> GraphBuilder = GraphBuilder::block;
    let _: fn(GraphBuilder, &str, u8) -> GraphBuilder = GraphBuilder::param;
    let _: fn(&GraphBuilder) -> &str = GraphBuilder::text;
    let _: fn(&GraphBuilder) -> Result<Graph, GraphError> = GraphBuilder::build;

    implements!(GraphError: Clone + Debug + Display + std::error::Error + Send + Sync);
    let _: fn(&GraphError) -> &str = GraphError::cause;
    let _: fn(&GraphError) -> &str = GraphError::mend;
    let _: fn(&GraphError) -> bool = GraphError::is_input_failure;

    implements!(Handle: Clone + Send + Sync);
    let _: fn(&Handle) = Handle::stop;
    let _: fn(&Handle) -> Report = Handle::report;
    let _: fn(&Handle) -> Vec<String> = Handle::notices;
    let _: fn(&Handle) -> Vec<String> = Handle::live_parameters;
    let _: fn(&Handle, &str, &str) -> Result<(), GraphError> = Handle::set;

    implements!(Inlet<f32>: Send + Sync);
    let _: fn(&mut Inlet<f32>, &[f32]) -> Result<(), RunError> = Inlet::push;

    implements!(Options: Clone + Debug + Default + Send + Sync);
    fields!(Options, threads: Option<NonZeroUsize>, chunk: Option<NonZeroUsize>, profile: bool);

    implements!(Outlet<f32>: Send + Sync);
    let _: fn(&mut Outlet<f32>, &mut [f32]) -> usize = Outlet::pull;

    implements!(Pipeline: Send);
    let _: fn(&mut Pipeline, &str) -> Result<Inlet<f32>, RunError> = Pipeline::inlet;
    let _: fn(&mut Pipeline, &str) -> Result<Outlet<f32>, RunError> = Pipeline::outlet;
    let _: fn(&mut Pipeline, &str) -> Result<Events, RunError> = Pipeline::events;
    let _: fn(&Plan, &Options) -> Result<Pipeline, RunError> = Pipeline::open;
    let _: fn(&Pipeline) -> Handle = Pipeline::handle;
    let _: fn(Pipeline) -> Result<Report, RunError> = Pipeline::run;

    implements!(Plan: Clone + Send + Sync);
    let _: fn(&Plan) -> f64 = Plan::latency;
    let _: fn(&Plan) -> Option<f64> = Plan::duration;
    let _: fn(&Plan) -> Vec<String> = Plan::warnings;

    implements!(Registry: Clone + Send + Sync);
    let _: fn() -> Registry = Registry::builtin;
    let _: fn(&mut Registry) -> Result<(), Error> = Registry::register::<Through>;

    implements!(Report: Clone + Debug + Serialize + Send + Sync);
    fields!(Report, duration: f64, wall_time: f64, threads: usize, load: f64, latency: Option<f64>, drift_ppm: Option<f64>, simd: &'static str, lost_samples: u64, underruns: u64, clipped: u64, non_finite: u64, skipped_windows: u64, blocks: Vec<BlockReport>);

    implements!(RunError: Clone + Debug + Display + std::error::Error + Send + Sync);
    let _ = |error| {
        if let RunError::Block { name, cause, .. } = error {
            drop::<[String; 2]>([name, cause])
        }
    };
    let _: fn(GraphError) -> RunError = RunError::Graph;
    let _ = |error| {
        if let RunError::End { name, cause, .. } = error {
            drop::<[String; 2]>([name, cause])
        }
    };
    let _: fn(String) -> RunError = RunError::System;
    let _ = [RunError::Ended];
    let _: fn() -> std::process::ExitCode = wavegraph::cli::main;
}

#[test]
fn analysis() {
    implements!(AnalysisError: Clone + Debug + Display + std::error::Error + PartialEq + Eq + Send + Sync);
    fields!(AnalysisError, cause: &'static str, mend: &'static str);

    implements!(Experiment<'static>: Clone + Debug + Copy);
    fields!(Experiment<'static>, step: &'static [f64], codes: &'static [f64], length: usize, continuous: bool);
    let _: fn(&'static [f64], &'static [f64], usize) -> Experiment<'static> = Experiment::new;

    implements!(ExponentialSum: Clone + Debug + Send + Sync);
    fields!(ExponentialSum, terms: Vec<Term>, max_error: f64);

    implements!(Pyramid: Clone + Debug + Send + Sync);
    fields!(Pyramid, approximation: Vec<f64>, details: Vec<Vec<f64>>);
    let _: fn(&Pyramid) -> Vec<f64> = Pyramid::reconstruct;

    implements!(Recovered: Clone + Debug + Send + Sync);
    fields!(Recovered, signal: Vec<f64>, lambda: f64, residual: f64, iterations: usize, converged: bool);

    implements!(Term: Clone + Debug + Copy + Send + Sync);
    fields!(Term, frequency: f64, damping: f64, weight: Complex64);

    implements!(ToneQuality: Clone + Debug + Copy + Send + Sync);
    fields!(ToneQuality, frequency: f64, amplitude: f64, snr: f64, sinad: f64, sfdr: f64);
    let _: fn(&ToneQuality) -> f64 = ToneQuality::enob;

    implements!(Order: Clone + Debug + PartialEq + Copy + Send + Sync);
    let _: fn(usize) -> Order = Order::Given;
    let _: fn(f64) -> Order = Order::Tolerance;
    let _ = |(Order::Given(..) | Order::Tolerance(..)): Order| ();
    let _: fn(&[f64], Scaling, usize) -> Result<Pyramid, AnalysisError> = decompose;
    let _: fn(&[Complex64], Order) -> Result<ExponentialSum, AnalysisError> = esprit;
    let _: fn(&[Complex64]) -> Result<ToneQuality, AnalysisError> = measure_tone;
    let _: fn(&Experiment<'_>, &[f64], Option<f64>) -> Result<Recovered, AnalysisError> = recover;
}

#[test]
fn design() {
    implements!(Band: Clone + Debug + Copy + Send + Sync);
    let _: fn(f64, f64, f64, f64) -> Band = Band::flat;
    let _: fn(f64, f64, (f64, f64), f64) -> Band = Band::sloped;

    implements!(Cic: Clone + Debug + Copy + Send + Sync);
    let _: fn(u64, u32, u64) -> Result<Cic, DesignError> = Cic::new;
    let _: fn(&Cic, Direction, u32) -> Result<Vec<u32>, DesignError> = Cic::register_widths;
    let _: fn(&Cic, f64) -> f64 = Cic::gain;

    implements!(Coefficients: Clone + Debug + PartialEq + Send + Sync);
    fields!(Coefficients, b: Vec<Complex64>, a: Vec<f64>, sections: Vec<[f64; 6]>, period: usize);
    let _: fn(&Coefficients) -> bool = Coefficients::is_fir;
    let _: fn(&Coefficients) -> bool = Coefficients::is_complex;
    let _: fn(&Coefficients) -> Vec<f64> = Coefficients::real;
    let _: fn(&Coefficients, f64) -> Complex64 = Coefficients::response;
    let _: fn(&Coefficients, f64) -> f64 = Coefficients::group_delay;
    let _: fn(&Coefficients) -> f64 = Coefficients::delay;
    let _: fn(&Coefficients, usize) -> Vec<Complex64> = Coefficients::impulse;
    let _: fn(&Coefficients) -> usize = Coefficients::multiplies;

    implements!(Design: Clone + Debug + Send + Sync);
    fields!(Design, coefficients: Coefficients, error: f64, findings: Vec<(&'static str, Finding)>, warnings: Vec<String>, fixed_point: Option<FixedPoint>);
    let _: fn(&Design, u32) -> Result<Design, DesignError> = Design::rounded;
    let _: fn(&Design) -> Option<f64> = Design::ripple;
    let _: fn(&Design) -> Option<f64> = Design::attenuation;

    implements!(DesignError: Clone + Debug + Display + std::error::Error + PartialEq + Eq + Send + Sync);
    fields!(DesignError, cause: String, mend: String);

    implements!(FixedPoint: Clone + Debug + PartialEq + Copy + Eq + Send + Sync);
    fields!(FixedPoint, bits: u32, fraction: i32);
    let _: fn(FixedPoint, f64) -> i64 = FixedPoint::integer;

    implements!(IntegerCic: Clone + Debug + Send + Sync);
    let _: fn(Cic, Direction, u32) -> Result<IntegerCic, DesignError> = IntegerCic::new;
    let _: fn(&mut IntegerCic, &[i64]) -> Vec<i128> = IntegerCic::process;

    implements!(Model: Clone + Debug + Send + Sync);
    let _: fn(&[f64], &[f64], f64) -> Result<Model, DesignError> = Model::new;
    let _: fn(&Model, f64) -> Complex64 = Model::response;

    implements!(Point: Clone + Debug + Copy + Send + Sync);
    fields!(Point, frequency: f64, response: Complex64, weight: f64);
    let _: fn(f64, Complex64, f64) -> Point = Point::new;
    let _: fn(Point, f64) -> Point = Point::delayed;
    let _: fn(Point) -> Point = Point::inverse;

    implements!(Scaling: Clone + Debug + Display + FromStr + PartialEq + Copy + Eq + Send + Sync);
    let _: fn(Scaling) -> bool = Scaling::is_orthogonal;
    let _: fn(Scaling) -> usize = Scaling::support;
    let _: fn(Scaling) -> Vec<f64> = Scaling::filter;
    let _: fn(Scaling) -> f64 = Scaling::centre;
    let _: fn(Scaling, usize) -> Vec<f64> = Scaling::samples;

    implements!(Direction: Clone + Debug + PartialEq + Copy + Eq + Send + Sync);
    let _ = [Direction::Decimate, Direction::Interpolate];
    let _ = |(Direction::Decimate | Direction::Interpolate): Direction| ();

    implements!(Finding: Clone + Debug + PartialEq + Send + Sync);
    let _: fn(f64) -> Finding = Finding::Number;
    let _: fn(u32) -> Finding = Finding::Count;
    let _: fn(Vec<u32>) -> Finding = Finding::Counts;

    implements!(Norm: Clone + Debug + PartialEq + Copy + Eq + Send + Sync);
    let _ = [Norm::LeastSquares, Norm::Remez, Norm::Minimax];

    implements!(Passband: Clone + Debug + PartialEq + Copy + Send + Sync);
    let _: fn(f64) -> Passband = Passband::Low;
    let _: fn(f64) -> Passband = Passband::High;
    let _: fn(f64, f64) -> Passband = Passband::Between;
    let _: fn(f64, f64) -> Passband = Passband::Outside;
    let _ = |(Passband::Low(..) | Passband::High(..) | Passband::Between(..) | Passband::Outside(..)): Passband| ();

    implements!(Shape: Clone + Debug + PartialEq + Copy + Eq + Send + Sync);
    let _ = [
        Shape::Lowpass,
        Shape::Highpass,
        Shape::Bandpass,
        Shape::Notch,
        Shape::Allpass,
        Shape::Peak,
        Shape::LowShelf,
        Shape::HighShelf,
    ];

    implements!(Symmetry: Clone + Debug + PartialEq + Copy + Eq + Send + Sync);
    let _ = [Symmetry::Even, Symmetry::Odd];
    let _ = |(Symmetry::Even | Symmetry::Odd): Symmetry| ();
    let _: fn(&Model, Option<f64>, f64) -> Result<Design, DesignError> = bilinear;
    let _: fn(Shape, f64, f64, f64) -> Result<Design, DesignError> = biquad;
    let _: fn(usize, Passband) -> Result<Design, DesignError> = butterworth;
    let _: fn(usize, Passband, f64) -> Result<Design, DesignError> = chebyshev;
    let _: fn(Cic, Direction, u32, usize, f64, Option<(f64, f64)>) -> Result<Design, DesignError> =
        cic_compensator;
    let _: fn(&[Point], usize, bool, Norm) -> Result<Design, DesignError> = fit;
    let _: fn(usize, f64, f64) -> Result<Design, DesignError> = fractional_delay;
    let _: fn(f64, f64, f64) -> Result<Design, DesignError> = gaussian;
    let _: fn(usize, f64) -> Result<Design, DesignError> = hilbert;
    let _: fn(usize, Passband, f64) -> Result<Design, DesignError> = inverse_chebyshev;
    let _: fn(usize, f64) -> Result<Design, DesignError> = inverse_sinc;
    let _: fn(f64, f64, f64) -> Result<Design, DesignError> = raised_cosine;
    let _: fn(usize, Symmetry, &[Band]) -> Result<Design, DesignError> = remez;
    let _: fn(f64, f64, f64) -> Result<Design, DesignError> = root_raised_cosine;
    let _: fn(Symmetry, &[Band], f64, f64) -> Result<Design, DesignError> = shortest_remez;
    let _: fn(usize, usize, usize, &[f64]) -> Result<Design, DesignError> = spline_fir;
    let _: fn(usize, usize) -> Result<Design, DesignError> = spline_iir;
    let _: fn(Scaling, &[Model], usize, usize, usize) -> Result<Design, DesignError> = wavelet_prefilter;
    let _: fn(&Model, f64) -> Result<Design, DesignError> = zero_order_hold;
}

#[test]
fn kernels() {
    implements!(Fir<f32>: Clone + Send + Sync);
    let _: fn(&[f64], usize, usize) -> Result<Fir<f32>, DesignError> = Fir::new;
    let _: fn(&mut Fir<f32>, &[f32], &mut Vec<f32>) = Fir::process;

    implements!(FmDemod: Clone + Default + Send + Sync);
    let _: fn() -> FmDemod = FmDemod::new;
    let _: fn(&mut FmDemod, &[Complex32], &mut Vec<f32>) = FmDemod::process;

    implements!(Shift: Clone + Send + Sync);
    let _: fn(f64) -> Shift = Shift::new;
    let _: fn(&mut Shift, f64) = Shift::set_frequency;
    let _: fn(&mut Shift, &[Complex32], &mut Vec<Complex32>) = Shift::process;

    implements!(f32: Sample);
    implements!(Complex32: Sample);
    let _: num_complex::Complex32 = Complex32::ONE;
}

#[test]
fn plugin() {
    implements!(Error: Clone + Debug + Display + std::error::Error + Send + Sync);
    let _: fn(u8, u8) -> Error = Error::new;
    let _: fn(Error, &'static str) -> Error = Error::at;

    implements!(Info: Clone + Debug + Copy + Send + Sync);
    let _: fn(&'static str, &'static str) -> Info = Info::new;
    let _: fn(Info, &'static [Port], &'static [Port]) -> Info = Info::ports;
    let _: fn(Info, &'static [Param]) -> Info = Info::params;

    implements!(Param: Clone + Debug + Copy + Send + Sync);
    let _: fn(&'static str, Unit, &'static str) -> Param = Param::new;
    let _: fn(Param, &'static str) -> Param = Param::or;
    let _: fn(Param, f64, f64) -> Param = Param::within;
    let _: fn(Param) -> Param = Param::live;

    implements!(Port: Clone + Debug + Copy + Send + Sync);
    let _: fn(&'static str) -> Port = Port::real;
    let _: fn(&'static str) -> Port = Port::complex;
    let _: fn(&'static str) -> Port = Port::bits;

    let _: fn(&Setup<'static>) -> f64 = Setup::rate;
    let _: fn(&Setup<'static>, &str) -> f64 = Setup::number;
    let _: for<'a> fn(&'a Setup<'static>, &str) -> &'a str = Setup::text;
    let _: fn(&mut Setup<'static>, u32, u32) = Setup::ratio;
    let _: fn(&mut Setup<'static>, f64) = Setup::delay;
    let _: fn(&mut Setup<'static>, u32) = Setup::tail;
    let _: fn(&mut Setup<'static>, u32) = Setup::holdback;

    implements!(Unit: Clone + Debug + PartialEq + Copy + Eq + Send + Sync);
    let _ = [Unit::Number, Unit::Hertz, Unit::Seconds, Unit::Decibels, Unit::Flag, Unit::Text];
}

#[test]
fn stepping_and_outlines() {
    use std::path::Path;
    use std::sync::atomic::AtomicBool;
    use std::time::Duration;

    use wavegraph::plugin::Signature;
    use wavegraph::{BlockPlan, Cutting, Findings, InspectError, Kind, Parameter, Reference, Stepper};

    let _: fn(&mut Inlet<f32>, &[f32]) -> Result<usize, RunError> = Inlet::try_push;
    let _: fn(&mut Outlet<f32>, &mut [f32]) -> usize = Outlet::try_pull;
    let _: fn(&mut Outlet<f32>, &mut [f32], Duration) -> usize = Outlet::pull_timeout;
    let _: fn(&mut Outlet<f32>, &mut Vec<f32>) -> usize = Outlet::append_to;
    let _: fn(&mut Outlet<f32>) -> usize = Outlet::waiting;
    let _: fn(&mut Outlet<f32>) -> bool = Outlet::has_ended;
    let _: fn(&mut Events, Duration) -> Option<Event> = Events::next_timeout;
    let _: fn(&mut Events) -> bool = Events::has_ended;
    implements!(Event: Serialize);

    let _: fn(&Pipeline) -> Vec<String> = Pipeline::open_ends;
    let _: fn(&mut Pipeline, &str) -> Result<Inlet<f32>, RunError> = Pipeline::inlet_of_values;
    let _: fn(&mut Pipeline, &str) -> Result<Outlet<f32>, RunError> = Pipeline::outlet_of_values;
    let _: fn(Pipeline) -> Result<Stepper, RunError> = Pipeline::start;
    implements!(Stepper: Send);
    let _: fn(&mut Stepper) -> bool = Stepper::step;
    let _: fn(&Stepper) = Stepper::wait;
    let _: fn(&Stepper) -> bool = Stepper::has_ended;
    let _: fn(&Stepper) -> Handle = Stepper::handle;
    let _: fn(Stepper) -> Result<Report, RunError> = Stepper::finish;
    let _: fn(&Handle) -> &Plan = Handle::plan;
    let _: fn() = wavegraph::silence_transmitters;

    let _: for<'a> fn(&'a Graph, &str) -> Vec<&'a str> = Graph::blocks_of_type;
    let _: fn(&Graph, &str, &str) -> Option<String> = Graph::parameter;
    let _: fn(&Plan) -> Vec<BlockPlan> = Plan::blocks;
    let _: fn(&Plan) -> Vec<&Path> = Plan::files;
    let _: [fn(&Plan) -> bool; 2] = [Plan::is_endless, Plan::transmits];
    let _: fn(&Plan) -> Option<Cutting> = Plan::cutting;
    fields!(BlockPlan, name: String, type_name: String, inputs: Vec<String>, kind: Kind, channels: usize, rate: f64, frequency: Option<f64>, delay: f64, notes: Vec<String>);
    fields!(Cutting, source: String, path: String, start: u64, samples: u64, period: u64, memory: f64, settles: bool);
    let _ = [Kind::Real, Kind::Complex, Kind::Bits, Kind::Events];

    let _: fn(&Registry) -> Vec<Reference> = Registry::blocks;
    let _: fn() -> Vec<Reference> = wavegraph::design::methods;
    let _: fn(&str, &[(String, String)], Option<u32>) -> Result<(Design, String), GraphError> =
        wavegraph::design::by_name;
    fields!(Reference, name: String, summary: String, description: String, parameters: Vec<Parameter>);
    fields!(Parameter, name: String, description: String, type_name: String, choices: Vec<String>, default: Option<String>, is_required: bool);
    fields!(Signature, block: String, takes: (Kind, usize), gives: (Kind, usize));

    let _: fn(&str, &[(String, String)], bool, &AtomicBool) -> Result<Findings, InspectError> =
        wavegraph::inspect_recording;
    fields!(Findings, json: serde_json::Value, warnings: Vec<String>);
}
