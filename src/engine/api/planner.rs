//! What a block is handed to plan itself: its inputs, and the means to add stages.

use std::path::Path;
use std::sync::Arc;

use super::joining::joined;
use super::{
    Context, Control, Demand, Error, Flush, Kind, LiveValue, Param, Planned, Role, Seekable, Sink, Source,
    Stage, Stream, Transform, Value, Wire, ancestry,
};

/// The most outputs per input sample of one stage, which bounds its buffer.
const MAX_EXPANSION: f64 = 100_000.0;

/// The most bytes of memory that the stages of a graph may need.
const MAX_BYTES: f64 = (2u64 << 30) as f64;

/// The bytes that one plane takes in any stage, for its output buffer and a processor's scratch space.
const PLANE_BYTES: f64 = 16_384.0;

/// One input of a block.
#[derive(Clone)]
pub struct Connection {
    pub wire: Wire,
    /// Every port of the upstream block, by name. The list is empty if the graph named a port.
    pub alternatives: Vec<(String, Wire)>,
}

/// Gives one block its inputs, and collects the stages, ports and notes that the block adds to the plan.
pub struct Planner<'a> {
    block: usize,
    type_name: &'static str,
    inputs: Vec<Connection>,
    stages: &'a mut Vec<Stage>,
    /// What later blocks need of this block's output.
    pub demand: Demand,
    pub planned: Planned,
}

impl<'a> Planner<'a> {
    pub fn new(
        block: usize,
        type_name: &'static str,
        inputs: Vec<Connection>,
        demand: Demand,
        stages: &'a mut Vec<Stage>,
    ) -> Self {
        Self { block, type_name, inputs, stages, demand, planned: Planned::default() }
    }

    /// The block's index in the plan.
    pub fn block(&self) -> usize {
        self.block
    }

    /// The block's inputs. It is an error if an input's kind is not among `kinds`.
    pub fn inputs(&self, kinds: &[Kind]) -> Result<Vec<Wire>, Error> {
        if !kinds.contains(&Kind::Bits) && self.inputs.iter().any(|input| input.wire.stream.is_soft()) {
            let cause = format!("`{}` does not take soft symbols", self.type_name);
            return Err(Error::at(
                "input",
                cause,
                if kinds.contains(&Kind::Real) { "put it before `symbols`" } else { "put `frame` before it" },
            ));
        }
        let mut given_kinds = self.inputs.iter().map(|input| input.wire.stream.kind);
        let Some(wrong) = given_kinds.find(|kind| !kinds.contains(kind)) else {
            return Ok(self.inputs.iter().map(|input| input.wire.clone()).collect());
        };
        let mend = match (wrong, kinds[0]) {
            (Kind::Real, Kind::Complex) => {
                "if two channels of the source are I and Q, set its `iq = true`; else put `quadrature_demod` or `complex` before this block"
            }
            (Kind::Complex, _) => "put a demodulator, `real` or `magnitude` before this block",
            (Kind::Bits, _) => "put `nrz` before this block",
            (Kind::Events, _) => "events go to a `sink`; set `input` to a block that gives samples",
            _ => "set `input` to a block that gives that kind",
        };
        let wanted = kinds.iter().map(Kind::to_string).collect::<Vec<_>>().join(" or ");
        Err(Error::at("input", format!("`{}` takes {wanted} input, not {wrong}", self.type_name), mend))
    }

    /// The block's only input.
    pub fn input(&self, kinds: &[Kind]) -> Result<Wire, Error> {
        Ok(self.inputs(kinds)?.swap_remove(0))
    }

    /// The block's only input, which must have one channel.
    pub fn mono_input(&self, kinds: &[Kind]) -> Result<Wire, Error> {
        let input = self.input(kinds)?;
        let cause = format!("`{}` takes one channel, not {}", self.type_name, input.stream.channels);
        if input.stream.channels == 1 {
            Ok(input)
        } else {
            Err(Error::at("input", cause, "put `split` or `mono` before this block"))
        }
    }

    /// Switches each input to `port` of its upstream block, if that block has such a port and the graph named
    /// none.
    pub fn prefer_port(&mut self, port: &str) {
        for input in &mut self.inputs {
            if let Some((_, wire)) = input.alternatives.iter().find(|(name, _)| name == port) {
                input.wire = wire.clone();
            }
        }
    }

    /// Gives this block the ports of its upstream block, and adds no stage.
    pub fn pass_through(&mut self) {
        let Connection { wire, alternatives } = self.inputs[0].clone();
        self.planned.ports = if alternatives.is_empty() { vec![("out".into(), wire)] } else { alternatives };
    }

    /// If the only input names a block and no port, reads all of that block's ports.
    pub fn read_all_ports(&mut self) {
        if let [Connection { alternatives, .. }] = &self.inputs[..]
            && !alternatives.is_empty()
        {
            self.inputs = alternatives
                .iter()
                .map(|(_, wire)| Connection { wire: wire.clone(), alternatives: Vec::new() })
                .collect();
        }
    }

    /// The source stages from which `wire` gets its samples.
    pub fn sources_of(&self, wire: &Wire) -> Vec<usize> {
        let is_needed = ancestry(self.stages, [wire.stage]);
        (0..=wire.stage).filter(|&stage| is_needed[stage] && self.stages[stage].inputs.is_empty()).collect()
    }

    fn push(&mut self, role: Role, inputs: &[Wire], stream: Stream, load: f64) -> Wire {
        self.stages.push(Stage { load, ..Stage::new(role, inputs, stream.clone(), self.block) });
        Wire { stage: self.stages.len() - 1, planes: 0..stream.planes(), stream }
    }

    /// Adds a source stage that gives `stream`. `open` is called once for each run.
    pub fn source<S: Source + 'static>(
        &mut self,
        stream: Stream,
        open: impl Fn(&Context) -> Result<S, Error> + Send + Sync + 'static,
    ) -> Wire {
        let load = 0.5 * stream.rate.hz() * stream.planes() as f64;
        self.push(Role::Source(Arc::new(move |context| Ok(Box::new(open(context)?)))), &[], stream, load)
    }

    /// Declares that the source which writes `wire` can also be read at any place.
    pub fn seekable(&mut self, wire: &Wire, seekable: Seekable) {
        self.stages[wire.stage].seekable = Some(seekable);
    }

    /// Adds a sink stage that takes `input`. `open` is called once for each run.
    pub fn sink<S: Sink + 'static>(
        &mut self,
        input: &Wire,
        open: impl Fn(&Context) -> Result<S, Error> + Send + Sync + 'static,
    ) {
        let load = 0.5 * input.stream.rate.hz() * input.stream.planes() as f64;
        let role = Role::Sink(Arc::new(move |context| Ok(Box::new(open(context)?))));
        self.push(role, std::slice::from_ref(input), input.stream.clone(), load);
    }

    /// Declares that the sink which was added last takes windows that start at multiples of `hop` samples.
    pub fn sink_hops(&mut self, hop: usize) {
        if let Some(stage) = self.stages.last_mut() {
            stage.frame = hop as u64;
        }
    }

    /// Adds a processor stage with one input, and returns its output.
    pub fn stage(&mut self, input: &Wire, transform: Transform) -> Result<Wire, Error> {
        self.join(std::slice::from_ref(input), transform)
    }

    /// Adds a stage that reads its inputs in step, sample for sample.
    pub fn join(&mut self, inputs: &[Wire], transform: Transform) -> Result<Wire, Error> {
        let Transform {
            make,
            timing,
            shape,
            cost,
            tag_spacing,
            reads_events,
            tally,
            memory,
            frame,
            is_isolated,
        } = transform;
        let input = joined(inputs)?;
        let (kind, channels) = shape.unwrap_or((input.kind, input.channels));
        let out_of_range = || {
            Error::new(
                "the resulting rate is out of range",
                "keep rates between 1 µHz and 1 THz, with few digits",
            )
        };
        let rate = input.rate.scaled(timing.up, timing.down).ok_or_else(out_of_range)?;
        let input_rate = input.rate.hz();
        // The tail is converted to input samples.
        let tail = match timing.flush {
            Flush::Zeros { tail } => tail as f64 / timing.up as f64,
            Flush::Itself | Flush::OwnEnd => 0.0,
        };
        let forwards_tags = !reads_events && (kind != Kind::Events || input.kind == Kind::Events);
        let inherited_tag_rate = if forwards_tags || reads_events { input.tag_rate } else { 0.0 };
        let own_tag_rate = tag_spacing.map_or(0.0, |spacing| input_rate / spacing);
        let stream = Stream {
            rate,
            delay: input.delay + timing.delay / input_rate,
            holdback: input.holdback + timing.holdback as f64 / input_rate,
            overhang: input.overhang + tail / input_rate + rate.hz().recip(),
            tag_rate: inherited_tag_rate + own_tag_rate,
            dc_cutoff: input.dc_cutoff.filter(|_| kind == input.kind),
            // A modulator starts a new signal.
            channel_width: input
                .channel_width
                .filter(|_| kind != Kind::Complex || input.kind == Kind::Complex),
            ..input.reshaped(kind, channels)
        };
        let ratio = rate.hz() / input_rate;
        if kind != Kind::Events && ratio > MAX_EXPANSION {
            let cause = format!("one step may raise the rate {MAX_EXPANSION} times at most, not {ratio:.0}");
            return Err(Error::new(cause, "raise it in two blocks"));
        }
        // While one input of a join is held back, the samples of the others wait in their buffers.
        let skew = if inputs.len() > 1 { input.holdback * input_rate * inputs.len() as f64 } else { 0.0 };
        let samples = tail + skew + (timing.holdback + 1) as f64 * ratio.max(1.0);
        let planes = stream.planes().max(input.planes()) as f64;
        let bytes = if kind == Kind::Events { 0.0 } else { planes * (8.0 * samples + PLANE_BYTES) };
        self.check_memory(bytes)?;
        let load = cost * input_rate * inputs.iter().map(|input| input.stream.planes()).sum::<usize>() as f64;
        let output = self.push(Role::Processor { make, timing, forwards_tags }, inputs, stream, load);
        let stage = &mut self.stages[output.stage];
        *stage = Stage { bytes, tally, memory, frame, is_isolated, ..stage.clone() };
        Ok(output)
    }

    /// Refuses a stage that would take the graph past its limit with `bytes` more.
    pub fn check_memory(&self, bytes: f64) -> Result<(), Error> {
        let total = bytes + self.stages.iter().map(|stage| stage.bytes).sum::<f64>();
        if total > MAX_BYTES {
            let needed = (total / 1_048_576.0).ceil();
            let limit = MAX_BYTES as u64 >> 20;
            let cause =
                format!("up to this block the graph needs {needed} MiB of memory, and the limit is {limit}");
            return Err(Error::new(cause, "use fewer channels, a lower rate or a shorter filter"));
        }
        Ok(())
    }

    /// Adds the block's last stage, and makes that stage's output the block's output.
    pub fn finish(&mut self, input: &Wire, transform: Transform) -> Result<(), Error> {
        let output = self.stage(input, transform)?;
        self.output(output)
    }

    /// Adds `wire` as the port `out`. It always succeeds, and returns a `Result` so that a block's `plan` can
    /// end with the call.
    pub fn output(&mut self, wire: Wire) -> Result<(), Error> {
        self.port("out", wire);
        Ok(())
    }

    /// Adds a named output. The first one added is the block's default.
    pub fn port(&mut self, name: impl Into<String>, wire: Wire) {
        self.planned.ports.push((name.into(), wire));
    }

    /// Adds a line for `check` to print.
    pub fn note(&mut self, note: impl Into<String>) {
        self.planned.notes.push(note.into());
    }

    /// Declares that the block writes to a device, whose output lags the source by `seconds`.
    pub fn device_latency(&mut self, seconds: f64) {
        self.planned.device_latency = Some(seconds);
    }

    /// Declares that what the block gives depends on this many `seconds` of input before it, besides its filters.
    pub fn remembers(&mut self, seconds: f64) {
        self.planned.memory = seconds;
    }

    /// Declares that what the block gives depends on all of its input, so that a recording cannot be cut.
    pub fn remembers_all(&mut self) {
        self.remembers(f64::INFINITY);
    }

    /// Reports something that looks wrong, but does not keep the graph from running.
    pub fn warn(&mut self, warning: impl Into<String>) {
        self.planned.warnings.push(warning.into());
    }

    /// Declares a file that `param` names as an input of the run, so that no sink overwrites it.
    pub fn reads(&mut self, param: &'static str, path: &Path) {
        self.planned.reads.push((param, path.to_owned()));
    }

    /// Declares a file that `param` names as an output of the run, so that no other block reads or writes it.
    pub fn writes(&mut self, param: &'static str, path: &Path) {
        self.planned.writes.push((param, path.to_owned()));
    }

    /// Declares that `param` takes a resource that only one block may use, such as standard input.
    pub fn claims(&mut self, param: &'static str, resource: &'static str) {
        self.planned.claims.push((param, resource));
    }

    /// Lets `param` change while running. Each new value goes through `convert`, and then to the stage that
    /// writes `wire`.
    pub fn live<T: Param>(
        &mut self,
        param: &'static str,
        wire: &Wire,
        convert: impl Fn(T) -> Result<f64, Error> + Send + Sync + 'static,
    ) {
        self.control(param, wire, move |value| convert(value).map(LiveValue::Number));
    }

    /// Like [`live`](Self::live), for a parameter that the stage takes as a list.
    pub fn live_list<T: Param>(
        &mut self,
        param: &'static str,
        wire: &Wire,
        convert: impl Fn(T) -> Result<Arc<[f64]>, Error> + Send + Sync + 'static,
    ) {
        self.control(param, wire, move |value| convert(value).map(LiveValue::List));
    }

    fn control<T: Param>(
        &mut self,
        param: &'static str,
        wire: &Wire,
        convert: impl Fn(T) -> Result<LiveValue, Error> + Send + Sync + 'static,
    ) {
        let convert = Arc::new(move |value: &Value| convert(super::read_param(param, Some(value), None)?));
        self.planned.controls.push(Control { param, stage: wire.stage, convert });
    }
}
