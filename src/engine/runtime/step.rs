//! A step is one turn of a node. These are its result and its arguments.

use wavegraph_io::handoff::Stop;

use super::edge::Edge;

/// The result of a step.
#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    /// The node could do nothing for now.
    Waited,
    Worked,
    /// The node has ended, and its source ran for this many seconds.
    Ended(f64),
}

/// What a node sees of its thread.
pub struct StepContext<'a> {
    /// The edges of the earlier nodes on the thread.
    pub upstream: &'a mut [Edge],
    /// The edge that the node writes.
    pub own: &'a mut Edge,
    /// Whether the node should take any samples at hand, and not wait for a batch.
    pub eager: bool,
    pub stop: &'a Stop,
}
