//! Where samples enter and leave a graph.

mod align;
mod event_sink;
mod file_sink;
mod file_source;
pub mod sink;
pub mod source;

use crate::block::Context;
use crate::io::Signals;

fn signals(context: &Context) -> Signals {
    Signals { waker: context.waker.clone(), stop: context.stop.clone() }
}
