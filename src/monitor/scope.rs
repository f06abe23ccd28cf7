//! One frame of an edge: its latest samples, or their spectrum.

use std::cell::RefCell;
use std::time::Duration;

use num_complex::Complex32;
use serde_json::{Value, json};
use tokio::time::sleep;
use wavegraph_design::analysis::{Periodogram, dbfs};

use super::{Query, Refusal, tuning};
use crate::engine::api::{Kind, Wire, suggest};
use crate::engine::graph::full_name;
use crate::engine::runtime::MAX_WINDOW;
use crate::engine::runtime::tuning::centre;
use crate::{Handle, Plan};

const BINS: usize = 1024;

/// A spectrum is the mean of the windows in this many seconds, and of at least one window.
const AVERAGING: f64 = 0.04;

/// Holds a periodogram of `BINS` bins for each kind of sample.
pub struct Scope {
    complex: RefCell<Periodogram>,
    real: RefCell<Periodogram>,
}

impl Default for Scope {
    fn default() -> Self {
        Self {
            complex: RefCell::new(Periodogram::new(BINS, BINS, false)),
            real: RefCell::new(Periodogram::new(2 * BINS, 2 * BINS, true)),
        }
    }
}

/// Returns the index of the block that the query names, and the requested channel of its output.
fn find(plan: &Plan, query: &Query) -> Result<(usize, Wire), Refusal> {
    let missing = || Refusal::bad("`edge` is missing", "name a block, as in `?edge=source`");
    let (edge, channel) = (query.text("edge").ok_or_else(missing)?, query.number("channel", 0)? as usize);
    let (name, port) = edge.split_once('.').map_or((edge, None), |(name, port)| (name, Some(port)));
    let names: Vec<&str> = plan.blocks.iter().map(|block| block.name.as_str()).collect();
    let block = full_name(name, &names);
    let block = block.ok_or_else(|| {
        Refusal::bad(format!("there is no block `{name}`"), suggest(name, "blocks", &names))
    })?;
    let wanted = |(known, wire): &&(String, Wire)| {
        port.is_none_or(|port| port == known) && wire.stream.kind != Kind::Events
    };
    match plan.blocks[block].planned.ports.iter().find(wanted) {
        None => Err(Refusal::bad(format!("`{edge}` gives no samples"), "/api/graph lists the edges")),
        Some((_, wire)) if channel < wire.stream.channels => Ok((block, wire.channel(channel))),
        Some((_, wire)) => Err(Refusal::bad(
            format!("`{edge}` has no channel {channel}"),
            format!("give 0 to {}", wire.stream.channels - 1),
        )),
    }
}

/// Rounds samples to four significant digits of their peak, which is more than a screen shows. A value that
/// is not finite becomes `null`.
fn rounded_samples(samples: &[f32]) -> Value {
    let peak = samples.iter().filter(|x| x.is_finite()).fold(1e-20, |peak: f32, x| peak.max(x.abs()));
    let scale = 10f64.powi(3 - peak.log10().floor() as i32);
    samples.iter().map(|&x| (f64::from(x) * scale).round() / scale).collect()
}

impl Scope {
    pub(super) async fn frame(&self, handle: &Handle, query: &Query) -> Result<Value, Refusal> {
        let plan = handle.plan();
        let (block, wire) = find(handle.plan(), query)?;
        // If copying of this edge had stopped, the samples at hand are old, so wait for new ones.
        if handle.ask_for(&wire) {
            sleep(Duration::from_millis(if wire.stream.is_live() { 150 } else { 10 })).await;
        }
        let stream = &wire.stream;
        let is_real = wire.stream.kind != Kind::Complex;
        let mut frame = json!({
            "kind": stream.kind.to_string(),
            "rate": stream.rate.hz(),
            "frequency": centre(plan, &handle.settings(), block, stream),
            "tuners": if is_real { Vec::new() } else { tuning::tuners(plan, &handle.settings(), block) },
        });
        let after = query.text("after").map(|_| query.number("after", 0)).transpose()?;
        let end = match query.text("view").unwrap_or("spectrum") {
            "spectrum" => {
                let size = if is_real { 2 * BINS } else { BINS };
                let count = (stream.rate.samples(AVERAGING) as usize).clamp(size, MAX_WINDOW);
                let (end, planes) = handle.latest(&wire, count, after);
                frame["levels"] = self.levels(&planes, size).into();
                end
            }
            "samples" => {
                let count = query.number("count", BINS as u64)?.min(MAX_WINDOW as u64) as usize;
                let (end, planes) = handle.latest(&wire, count, after);
                frame["samples"] = planes.iter().map(|plane| rounded_samples(plane)).collect();
                end
            }
            other => {
                return Err(Refusal::bad(
                    format!("there is no view `{other}`"),
                    "use `spectrum` or `samples`",
                ));
            }
        };
        frame["position"] = end.into();
        frame["time"] = stream.time_of(end as f64).into();
        Ok(frame)
    }

    /// The mean level of each bin in dBFS, rounded to a tenth. It is empty until there is a whole window.
    fn levels(&self, planes: &[Vec<f32>], size: usize) -> Vec<f64> {
        let part = |plane: usize, n: usize| {
            planes.get(plane).map(|plane| plane[n]).filter(|x| x.is_finite()).unwrap_or(0.0)
        };
        let samples: Vec<Complex32> =
            (0..planes[0].len()).map(|n| Complex32::new(part(0, n), part(1, n))).collect();
        let windows = samples.rchunks_exact(size);
        let mut sums = vec![0.0; BINS];
        let count = windows.len();
        let is_real = planes.len() == 1;
        let mut periodogram = if is_real { self.real.borrow_mut() } else { self.complex.borrow_mut() };
        if count == 0 {
            return Vec::new();
        }
        for window in windows {
            for (sum, power) in sums.iter_mut().zip(periodogram.power(window)) {
                *sum += f64::from(power);
            }
        }
        sums.iter().map(|sum| (10.0 * dbfs(sum / count as f64)).round() / 10.0).collect()
    }
}
