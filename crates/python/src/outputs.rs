//! Gathers what the sinks at `app:` give, until Python takes it.

use std::collections::TryReserveError;
use std::time::Duration;

use numpy::PyArray1;
use pyo3::prelude::*;
use serde_json::json;
use wavegraph::{BlockPlan, Event, Events, Kind, Outlet, Pipeline, RunError};

/// An array of this many values is worth huge pages.
#[cfg(target_os = "linux")]
const LONG: usize = 1 << 20;

/// Seconds of output that are allowed for beyond the input and twice the delay, for frames that were held back.
const SPARE_SECONDS: f64 = 0.01;

pub struct Output {
    plan: BlockPlan,
    gathered: Gathered,
}

enum Gathered {
    Values(Outlet<f32>, Vec<f32>),
    Events(Events, Vec<Event>),
}

impl Output {
    pub fn take_from(pipeline: &mut Pipeline, plan: BlockPlan) -> Result<Self, RunError> {
        let gathered = match plan.kind {
            Kind::Events => Gathered::Events(pipeline.events(&plan.name)?, Vec::new()),
            _ => Gathered::Values(pipeline.outlet_of_values(&plan.name)?, Vec::new()),
        };
        Ok(Self { plan, gathered })
    }

    /// Makes room for the output of so many `seconds` of input, so that it need not be moved as it grows.
    pub fn reserve(&mut self, seconds: f64) -> Result<(), TryReserveError> {
        let BlockPlan { kind, channels, rate, delay, .. } = self.plan;
        // Bits may be sparse, and then are far fewer than their rate says.
        if let (Gathered::Values(_, values), Kind::Real | Kind::Complex) = (&mut self.gathered, kind) {
            let samples = (seconds + 2.0 * delay.abs() + SPARE_SECONDS) * rate;
            values.try_reserve_exact((samples * (channels * kind.planes()) as f64) as usize)?;
            ask_for_huge_pages(values);
        }
        Ok(())
    }

    /// Gathers what is at hand, and returns whether there was anything.
    pub fn gather(&mut self) -> Result<bool, TryReserveError> {
        match &mut self.gathered {
            Gathered::Values(outlet, values) => {
                let waiting = outlet.waiting();
                if values.capacity() - values.len() < waiting {
                    values.try_reserve(waiting)?;
                    ask_for_huge_pages(values);
                }
                Ok(outlet.append_to(values) > 0)
            }
            Gathered::Events(queue, events) => {
                let before = events.len();
                events.extend(std::iter::from_fn(|| queue.next_timeout(Duration::ZERO)).take(4096));
                Ok(events.len() > before)
            }
        }
    }

    /// The sink's name, and what has been gathered: an array of interleaved values, or a list of events as JSON.
    pub fn take<'py>(&mut self, py: Python<'py>) -> PyResult<(String, Bound<'py, PyAny>)> {
        let taken = match &mut self.gathered {
            Gathered::Values(_, values) => {
                values.shrink_to_fit();
                PyArray1::from_vec(py, std::mem::take(values)).into_any()
            }
            Gathered::Events(_, events) => {
                json!(std::mem::take(events)).to_string().into_pyobject(py)?.into_any()
            }
        };
        Ok((self.plan.name.clone(), taken))
    }
}

/// Touching the small pages of a long array for the first time takes longer than filtering it. numpy asks for huge
/// pages for its own arrays too.
#[cfg(target_os = "linux")]
fn ask_for_huge_pages(values: &mut Vec<f32>) {
    if values.capacity() < LONG {
        return;
    }
    // SAFETY: the range is the pages that hold the vector, and this advice changes no byte in them.
    unsafe {
        let before = values.as_ptr().addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
        let start = values.as_mut_ptr().wrapping_byte_sub(before);
        libc::madvise(start.cast(), before + size_of::<f32>() * values.capacity(), libc::MADV_HUGEPAGE);
    }
}

#[cfg(not(target_os = "linux"))]
fn ask_for_huge_pages(_: &mut Vec<f32>) {}
