//! What all of faq's work needs of its threads: pools, a deep stack, and a way to be stopped.
//!
//! Nothing here knows of values or of queries.

mod abandon;
mod deep;
mod per_process;
mod pools;

pub use abandon::{checkpoint, watched};
pub use deep::Deep;
pub use pools::{Lease, in_parallel};
