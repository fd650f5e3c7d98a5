//! The code of each physical operator. `table` and `factor` list them all, and the longer ones have files of their own.

mod encode;
mod evaluate;
mod factor;
mod load;
mod pairs;
mod sample;
mod sort;
mod table;
mod unnest;

pub(crate) use sort::sort;
pub(crate) use table::group_by;
pub(crate) use unnest::unnest;
