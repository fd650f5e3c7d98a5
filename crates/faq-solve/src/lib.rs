//! Probabilistic inference and tensor contraction, as FAQ instances, and least squares on moments. Nothing here reads a file.
//!
//! A product of dense factors is planned by `faq-network` and computed by `faq-dense`. One with a sparse factor is a
//! program of `faq-query`, like any join.

pub mod einsum;
mod error;
pub mod inference;
pub mod matrices;
pub mod regression;

pub use error::SolveError;
