//! One frame of an edge: its latest samples, or their spectrum.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::Range;
use std::time::Duration;

use num_complex::Complex32;
use serde_json::{Value, json};
use tokio::time::sleep;
use wavegraph_design::analysis::{Periodogram, dbfs};

use super::{Query, Refusal, tuning};
use crate::engine::api::{Kind, Wire, suggest};
use crate::engine::graph::full_name;
use crate::engine::runtime::tuning::centre;
use crate::engine::runtime::{LONGEST_READ, MAX_WINDOW};
use crate::{Handle, Plan};

const BINS: usize = 1024;

/// A spectrum is the mean of the windows in this many seconds, and of at least one window.
const AVERAGING: f64 = 0.04;

/// A zoomed spectrum's window lasts about these seconds at most, so that it still follows the signal.
const LONGEST_WINDOW: f64 = 0.3;

/// Holds a periodogram for each size and kind of sample that has been asked for.
#[derive(Default)]
pub struct Scope(RefCell<HashMap<(usize, bool), Periodogram>>);

/// The part of the band that a query asks for, in hertz from the centre.
fn band(query: &Query, whole: &Range<f64>) -> Result<Range<f64>, Refusal> {
    let low = query.real("low")?.map_or(whole.start, |low| low.max(whole.start));
    let high = query.real("high")?.map_or(whole.end, |high| high.min(whole.end));
    if low < high {
        Ok(low..high)
    } else {
        Err(Refusal::bad("`low` and `high` leave nothing of the band", "give hertz from its centre"))
    }
}

/// `BINS` of the `powers`, from one place among them to another. Each is the strongest of those that it covers.
fn zoomed(powers: &[f64], places: Range<f64>) -> impl Iterator<Item = f64> {
    let step = (places.end - places.start) / BINS as f64;
    let bin = move |index: usize| {
        ((places.start + (index as f64 - 0.5) * step + 1.0).max(0.0) as usize).min(powers.len() - 1)
    };
    (0..BINS).map(move |index| {
        powers[bin(index)..bin(index + 1).max(bin(index) + 1)].iter().copied().fold(0.0, f64::max)
    })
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
                let whole = if is_real { 0.0 } else { -stream.rate.nyquist().0 }..stream.rate.nyquist().0;
                let band = band(query, &whole)?;
                // The window grows as the band narrows, so that zooming in resolves more.
                let size = (BINS as f64 * stream.rate.hz() / (band.end - band.start) * 0.99)
                    .min(LONGEST_READ as f64);
                let longest =
                    (stream.rate.samples(LONGEST_WINDOW) as usize).next_power_of_two().max(2 * BINS);
                let size = (size as usize).next_power_of_two().min(longest);
                let count = (stream.rate.samples(AVERAGING) as usize).min(MAX_WINDOW).max(size);
                let (end, planes) = handle.latest(&wire, count, after);
                let powers = self.powers(&planes, size);
                let place = |hertz: f64| (hertz - whole.start) / stream.rate.hz() * size as f64;
                let shown =
                    powers.iter().flat_map(|powers| zoomed(powers, place(band.start)..place(band.end)));
                frame["levels"] = shown.map(|power| (10.0 * dbfs(power)).round() / 10.0).collect();
                frame["low"] = band.start.into();
                frame["high"] = band.end.into();
                frame["resolution"] = (stream.rate.hz() / size as f64).into();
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

    /// The mean power of each bin, or `None` until there is a whole window.
    fn powers(&self, planes: &[Vec<f32>], size: usize) -> Option<Vec<f64>> {
        let part = |plane: usize, n: usize| {
            planes.get(plane).map(|plane| plane[n]).filter(|x| x.is_finite()).unwrap_or(0.0)
        };
        let samples: Vec<Complex32> =
            (0..planes[0].len()).map(|n| Complex32::new(part(0, n), part(1, n))).collect();
        let windows = samples.rchunks_exact(size);
        let count = windows.len();
        let is_real = planes.len() == 1;
        let mut periodograms = self.0.borrow_mut();
        let periodogram =
            periodograms.entry((size, is_real)).or_insert_with(|| Periodogram::new(size, size, is_real));
        let mut means = vec![0.0; periodogram.bins()];
        for window in windows {
            for (mean, power) in means.iter_mut().zip(periodogram.power(window)) {
                *mean += f64::from(power) / count as f64;
            }
        }
        (count > 0).then_some(means)
    }
}
