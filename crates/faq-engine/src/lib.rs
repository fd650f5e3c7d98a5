//! InsideOut, OutsideIn and their kernels.

mod control;

pub use control::{Control, Interrupt, Progress};
