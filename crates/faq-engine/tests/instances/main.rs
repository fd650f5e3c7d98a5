//! Whole instances against slow and obvious evaluation.

mod box_cover;
mod graphs;
mod mixed_aggregates;
mod random_instances;
