//! Seeded models and einsums against nested loops.

mod einsum;
mod inference;
