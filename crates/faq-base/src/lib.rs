//! What all of faq's work needs: pools of threads, a deep stack, limits, a way to be stopped, and diagnostics.
//!
//! Nothing here knows of values or of queries.

mod abandon;
mod components;
mod control;
mod cut_off;
mod deep;
pub mod diagnostic;
pub mod limits;
mod per_process;
mod pools;
mod random;
pub mod statistics;

pub use abandon::{ITEMS_PER_CHECKPOINT, checkpoint, watched};
pub use components::Components;
pub use control::{Control, Interrupt, Progress};
pub use cut_off::cut_off;
pub use deep::Deep;
pub use pools::{Lease, in_parallel};
pub use random::Random;
