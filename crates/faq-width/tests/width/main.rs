//! The searches against slow and obvious versions, on seeded random hypergraphs, and against known values.
//!
//! `FAQ_ORACLE_COUNT` sets the number of random cases.

mod covers;
mod known;
mod large;
mod orders;
mod shapes;
mod slow;
mod structure;

use faq_base::Random;
use faq_width::{Effort, Hypergraph, Vertex};

fn ample() -> Effort<'static> {
    Effort::new(20_000_000_000)
}

fn all(hypergraph: &Hypergraph) -> Vec<Vertex> {
    hypergraph.vertices().collect()
}

/// A generator for each case.
fn cases(default: u64) -> impl Iterator<Item = Random> {
    (0..std::env::var("FAQ_ORACLE_COUNT").map_or(default, |count| count.parse().unwrap())).map(Random)
}
