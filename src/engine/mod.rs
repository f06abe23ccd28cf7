//! What turns a graph into a run. It knows no block by name.
//!
//! [`api`] is all that a block sees, [`graph`] goes from text to a plan, and [`runtime`] runs the plan.

pub mod api;
pub mod graph;
pub mod runtime;
