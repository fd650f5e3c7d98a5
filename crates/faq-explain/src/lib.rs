//! Shows what a program's evaluation does, and why it costs no more: as text, as JSON, and as pictures.
//!
//! An [`Explanation`] takes the physical plan, and measures each `join` in it: its widths, and the AGM bound of each
//! step. No plain run needs those. All searching is done by then, so `text`, `json` and `picture` only arrange it, in
//! the words that `wording` and `numbers` give them.

mod dense;
mod entry;
mod explanation;
mod fixpoint;
mod join;
mod json;
mod numbers;
mod operators;
mod picture;
mod text;
mod tree;
mod wording;

pub use explanation::Explanation;
