//! Pictures of each join: its hypergraph as a `graph`, and its expression tree and its steps as `cards`.
//!
//! `dot` leaves their placing to Graphviz. `svg` does it itself, with `layout` for the hypergraph.

mod cards;
mod dot;
mod graph;
mod labels;
mod layout;
mod palette;
mod svg;
