//! The dense kernels against nested loops.

mod nested_loops;
mod streams;
