//! The problem builder, as a user of the library meets it.

mod agreement;
mod case;
mod laws;
mod misuse;
mod random;
mod succinct;
mod widths;
mod work;
