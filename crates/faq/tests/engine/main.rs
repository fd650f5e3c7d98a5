//! The engine, as a user of the library meets it. One binary serves all, since each takes long to link.

mod analytics;
mod bands;
mod bounds;
mod cancelling;
mod dense;
mod explain;
mod growth;
mod hypergraph;
mod library;
mod limits;
mod matrices;
mod pairs;
mod plans;
mod ranking;
mod recursion;
mod regression;
mod rewrites;
mod rounding;
mod self_joins;
mod sharing;
mod sparse_patterns;
mod sql;
mod types;
