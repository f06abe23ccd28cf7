//! The `latency` of a sound card, and how it is shared out.

use wavegraph_io::clock::bridge::Spec;
use wavegraph_io::clock::in_step::Step;
use wavegraph_units::{Rate, Seconds};

use crate::blocks::common::allow_for_bursts;
use crate::engine::api::{Error, Param, Stream, Value, require};

/// The default latency, in seconds.
const DEFAULT_LATENCY: f64 = 0.25;

/// The default latency is raised until at least this many seconds remain after the filters' share.
const DEFAULT_SPARE: f64 = 0.15;

/// The card's buffer takes this fraction of the latency that remains after the filters' share.
pub const BUFFER_SHARE: f64 = 0.34;

/// The longest buffer to ask of a card, in seconds.
const MAX_BUFFER: f64 = 0.25;

/// The least seconds that a bridge and a card's buffer need together.
const LEAST_BRIDGED: f64 = 0.01;

/// The seconds in a period of a card that records, unless the graph chooses that.
const USUAL_PERIOD: f64 = 0.02;

#[derive(Clone, Copy, PartialEq)]
pub enum Latency {
    Auto,
    Fixed(Seconds),
}

impl Param for Latency {
    fn type_name() -> String {
        "time or `auto`".into()
    }

    fn hint() -> String {
        r#"a time, such as "20 ms", or `auto`"#.into()
    }

    fn read(value: &Value) -> Result<Self, String> {
        if value.text()?.eq_ignore_ascii_case("auto") {
            Ok(Self::Auto)
        } else {
            Seconds::read(value).map(Self::Fixed)
        }
    }
}

impl Latency {
    pub fn fixed(self) -> Option<Seconds> {
        if let Self::Fixed(seconds) = self { Some(seconds) } else { None }
    }
}

/// The given latency or the default, in seconds. It must cover the `filters`, and `least` more.
fn checked(given: Option<Seconds>, filters: f64, least: f64) -> Result<f64, Error> {
    let latency = given.map_or(DEFAULT_LATENCY.max(filters + DEFAULT_SPARE.max(least)), |latency| latency.0);
    let least = Seconds(filters + least);
    require!(
        latency >= least.0,
        "latency",
        "`latency` is less than the filters and the card need",
        "give {least} or more"
    );
    require!(
        latency <= 10.0,
        "latency",
        "the latency would be over 10 s",
        "give `latency` with its unit, as in \"250 ms\", or shorten the filters"
    );
    Ok(latency)
}

/// Shares the latency out between a bridge and the card. Returns the seconds for the card to hold.
pub fn share(given: Option<Seconds>, stream: &Stream, spec: &mut Spec) -> Result<f64, Error> {
    // The filters count only where samples arrive in real time.
    let (delay, holdback) = if stream.is_live() { (stream.onset(), stream.holdback) } else { (0.0, 0.0) };
    let latency = checked(given, delay + holdback, LEAST_BRIDGED)?;
    let buffer = (BUFFER_SHARE * (latency - delay - holdback)).min(MAX_BUFFER);
    // What the filters hold back for a while is a burst that the bridge absorbs, and no further delay.
    spec.latency = latency - buffer - delay;
    if given.is_none() && stream.is_live() {
        allow_for_bursts(spec, stream);
    }
    Ok(buffer)
}

/// How to play the `stream` of a sound card as it arrives, on a card at `rate`.
pub fn step(latency: Option<Latency>, stream: &Stream, rate: Rate, may_drift: bool) -> Result<Step, Error> {
    let period = stream.max_wait.unwrap_or(USUAL_PERIOD);
    // The cushion covers the filters' waits too. Those that fit in a period end with it, and cost nothing.
    let least = period.max(stream.holdback);
    let cushion = match latency {
        Some(Latency::Auto) => least,
        _ => {
            checked(latency.and_then(Latency::fixed), stream.onset(), period + least)?
                - stream.onset()
                - period
        }
    };
    let [period, cushion] = [period, cushion].map(|seconds| rate.samples(seconds).max(1) as usize);
    Ok(Step { period, cushion, backs_off: latency == Some(Latency::Auto), may_drift })
}
