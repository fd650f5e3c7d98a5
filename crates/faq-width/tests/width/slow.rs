//! The definitions, on sets of up to 32 vertices as bits.

use std::collections::{HashMap, HashSet};

use faq_width::{Decomposition, Fraction, Hypergraph, Measure, Problem, Vertex, fractional_cover};

pub(crate) fn mask(vertices: &[Vertex]) -> u32 {
    vertices.iter().fold(0, |mask, vertex| mask | 1 << vertex.0)
}

pub(crate) fn vertices(mask: u32) -> Vec<Vertex> {
    (0..32).filter(|vertex| mask >> vertex & 1 == 1).map(Vertex).collect()
}

pub(crate) fn masks(hypergraph: &Hypergraph) -> Vec<u32> {
    hypergraph.edges().map(mask).collect()
}

pub(crate) fn subsets(set: u32) -> impl Iterator<Item = u32> {
    std::iter::successors(Some(0), move |&subset: &u32| (subset != set).then(|| subset.wrapping_sub(set) & set))
}

pub(crate) fn integral_cover(edges: &[u32], set: u32) -> usize {
    let (mut uncovered, mut count) = (HashSet::from([set]), 0);
    while !uncovered.contains(&0) {
        let covering_first = |rest: u32| edges.iter().filter(move |&edge| edge >> rest.trailing_zeros() & 1 == 1);
        uncovered = uncovered.into_iter().flat_map(|rest| covering_first(rest).map(move |edge| rest & !edge)).collect();
        count += 1;
    }
    count
}

/// The fractional cover is the crate's own, which `covers` checks by duality.
pub(crate) fn measure(covers: &Hypergraph, measure: Measure, bag: u32) -> Fraction {
    match measure {
        Measure::Size => (bag.count_ones() as usize).into(),
        Measure::Integral => integral_cover(&masks(covers), bag).into(),
        Measure::Fractional => {
            fractional_cover(covers, &vertices(bag), &mut crate::ample()).unwrap().number.exact().unwrap()
        }
    }
}

/// All that `vertex` reaches by way of the vertices that are `gone`, those included.
pub(crate) fn reach(edges: &[u32], gone: u32, vertex: Vertex) -> u32 {
    let grow = |set: u32| edges.iter().filter(|&edge| edge & set & (gone | 1 << vertex.0) != 0).fold(set, |a, b| a | b);
    std::iter::successors(Some(1 << vertex.0), |&set| Some(grow(set)).filter(|&grown| grown != set)).last().unwrap()
}

/// By the paper's sequence of hypergraphs.
pub(crate) fn width_of_order(problem: &Problem<'_>, order: &[Vertex]) -> Fraction {
    let (mut edges, mut width) = (masks(problem.ties), Fraction::ZERO);
    for vertex in order.iter().map(|vertex| 1 << vertex.0) {
        let bag = edges.extract_if(.., |edge| *edge & vertex != 0).fold(vertex, |bag, edge| bag | edge);
        edges.push(bag & !vertex);
        width = width.max(measure(problem.covers, problem.measure, bag));
    }
    width
}

/// The least width of all orders. A bag depends only on which vertices have gone, so this takes each subset once.
pub(crate) fn width(problem: &Problem<'_>) -> Fraction {
    let (edges, all) = (masks(problem.ties), mask(problem.eliminate));
    let (mut best, mut measures) = (HashMap::new(), HashMap::new());
    for gone in subsets(all) {
        let ending_with = |last: Vertex| {
            let before = gone & !(1 << last.0);
            let bag = reach(&edges, before, last) & !before;
            (*measures.entry(bag).or_insert_with(|| measure(problem.covers, problem.measure, bag))).max(best[&before])
        };
        let least = vertices(gone).into_iter().map(ending_with).min().unwrap_or(Fraction::ZERO);
        best.insert(gone, least);
    }
    best[&all]
}

/// Whether edges can be removed one by one, each sharing with the others only what one of them holds.
pub(crate) fn has_join_tree(edges: &[u32]) -> bool {
    let without = |ear: usize| [&edges[..ear], &edges[ear + 1..]].concat();
    let is_ear = |&ear: &usize| {
        let shared = edges[ear] & without(ear).iter().fold(0, |union, edge| union | edge);
        without(ear).iter().any(|other| shared & !other == 0)
    };
    edges.len() <= 1 || (0..edges.len()).find(is_ear).is_some_and(|ear| has_join_tree(&without(ear)))
}

pub(crate) fn assert_decomposes(hypergraph: &Hypergraph, Decomposition { bags, tree }: &Decomposition) {
    // Each bag but the first has one parent, which comes before it, so this is a tree.
    assert!(tree.iter().map(|(_, child)| child.index()).eq(1..bags.len().max(1)));
    assert!(tree.iter().all(|(parent, child)| parent < child));
    let holds = |bag: usize, vertex: &Vertex| bags[bag].binary_search(vertex).is_ok();
    let mut tops = vec![Vec::new(); hypergraph.vertex_count()];
    for (index, bag) in bags.iter().enumerate() {
        let new = bag.iter().filter(|vertex| index == 0 || !holds(tree[index - 1].0.index(), vertex));
        new.for_each(|vertex| tops[vertex.index()].push(index));
    }
    assert!(tops.iter().all(|tops| tops.len() == 1), "the bags of each vertex are one subtree");
    for edge in hypergraph.edges().filter(|edge| !edge.is_empty()) {
        let lowest = edge.iter().map(|vertex| tops[vertex.index()][0]).max().unwrap();
        assert!(edge.iter().all(|vertex| holds(lowest, vertex)), "{edge:?} lies in no bag");
    }
}
