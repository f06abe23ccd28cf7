//! One turn of a node.

use wavegraph_io::handoff::Stop;

use super::edge::Edge;

/// What a step came to.
#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    Waited,
    Worked,
    /// With the seconds that the source ran for.
    Ended(f64),
}

/// What a node sees of its thread.
pub struct StepContext<'a> {
    /// The edges of the nodes before it.
    pub upstream: &'a mut [Edge],
    pub own: &'a mut Edge,
    /// Take any samples at hand, and do not wait for a batch.
    pub eager: bool,
    pub stop: &'a Stop,
}
