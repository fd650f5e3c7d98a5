//! The built command, as a user meets it.

mod docs;
mod errors;
mod flags;
mod formulas;
mod limits;
mod outputs;
mod readers;
mod shell;
mod solvers;
mod support;
mod width;
