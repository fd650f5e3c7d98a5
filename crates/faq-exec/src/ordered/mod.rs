//! What depends on the order of rows within their groups: holistic aggregates, and window functions.
//!
//! `words` turns any order into one integer for each row. `window` sorts by those, and finds each row's `frames`. An aggregate of
//! a frame comes from a segment `tree` in `totals`, or in `sliding` from a state that follows the frame.

mod frames;
mod holistic;
mod sliding;
mod totals;
mod tree;
mod window;
mod words;

pub(crate) use holistic::holistic;
pub(crate) use window::window;
