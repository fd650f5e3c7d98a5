//! A quick lower bound. The first bag of any order is some vertex with its neighbours, and no subgraph is wider than
//! its graph. By size, no minor is wider either, so a vertex is merged into a neighbour and not just removed.

use super::graph::Graph;
use super::scale::Scale;
use crate::{Effort, Fraction, Measure};

pub(super) fn degeneracy<const WORDS: usize>(
    graph: &Graph<WORDS>,
    scale: &mut Scale<'_, '_, WORDS>,
    effort: &mut Effort<'_>,
) -> Fraction {
    let mut graph = graph.clone();
    let (mut bound, mut widths) = (Fraction::ZERO, vec![Fraction::ZERO; graph.neighbours.len()]);
    let mut changed = graph.vertices;
    while Fraction::from(graph.vertices.len()) > bound && effort.spend(4 * graph.vertices.len()) {
        changed.iter().for_each(|vertex| widths[vertex] = scale.of(graph.bag(vertex), effort).lower);
        let vertex = graph.vertices.iter().min_by_key(|&vertex| widths[vertex]).expect("a vertex is left");
        bound = bound.max(widths[vertex]);
        changed = graph.neighbours[vertex];
        effort.spend(changed.len() * (5 + 4 * WORDS));
        graph.remove(vertex);
        if scale.measure() == Measure::Size
            && let Some(heir) = changed.iter().min_by_key(|&other| (graph.neighbours[other] & changed).len())
        {
            graph.neighbours[heir] |= changed.without(heir);
            changed.without(heir).iter().for_each(|other| graph.neighbours[other].insert(heir));
        }
    }
    bound
}
