//! Decompositions, acyclicity and star size.

use faq_width::*;

use crate::{all, ample, cases, shapes, slow};

#[test]
fn the_decomposition_is_valid_and_has_the_reported_width() {
    for ref mut random in cases(300) {
        let size = 1 + random.below(10);
        let hypergraph = shapes::any(random, size);
        let all = all(&hypergraph);
        let by = |measure| Problem { ties: &hypergraph, covers: &hypergraph, eliminate: &all, measure };
        let found = widths(&hypergraph, &mut ample()).unwrap();
        assert_eq!(found.treewidth, Bounds::exactly(slow::width(&by(Measure::Size)).floor() - 1));
        assert_eq!(found.generalised, Bounds::exactly(slow::width(&by(Measure::Integral))));
        assert_eq!(found.fractional, Bounds::exactly(slow::width(&by(Measure::Fractional))));

        slow::assert_decomposes(&hypergraph, &found.decomposition);
        let measure = |bag: &Vec<Vertex>| slow::measure(&hypergraph, Measure::Fractional, slow::mask(bag));
        assert_eq!(found.decomposition.bags.iter().map(measure).max(), Some(found.fractional.upper));
    }
}

#[test]
fn acyclicity_follows_the_definitions() {
    let mut kinds = std::collections::BTreeSet::new();
    for ref mut random in cases(2000) {
        let (size, edges) = (3 + random.below(5), 2 + random.below(6));
        let hypergraph = shapes::drawn(random, size, edges, 6);
        let edges = slow::masks(&hypergraph);
        let chosen = |subset| slow::vertices(subset).iter().map(|edge| edges[edge.index()]).collect::<Vec<_>>();
        let alpha = slow::has_join_tree(&edges);
        let beta = (0..1 << edges.len()).all(|subset| slow::has_join_tree(&chosen(subset)));
        let order = nested_elimination_order(&hypergraph);
        assert_eq!((is_alpha_acyclic(&hypergraph), order.is_some()), (alpha, beta), "{edges:?}");
        kinds.insert((alpha, beta));

        let mut rest = slow::mask(&all(&hypergraph));
        for vertex in order.iter().flatten().map(|vertex| 1 << vertex.0) {
            let incident = || edges.iter().filter(|&edge| edge & vertex != 0).map(|edge| edge & rest);
            assert!(incident().all(|left| incident().all(|right| left & !right == 0 || right & !left == 0)));
            rest &= !vertex;
        }
        assert_eq!(rest == 0, beta);
    }
    assert_eq!(kinds.len(), 3);
}

#[test]
fn star_size_follows_the_definition() {
    for ref mut random in cases(500) {
        let size = 1 + random.below(14);
        let hypergraph = shapes::any(random, size);
        let (edges, set) = (slow::masks(&hypergraph), shapes::most_vertices(random, &hypergraph));
        let inside = slow::mask(&set);
        let others = hypergraph.vertices().filter(|vertex| !set.contains(vertex));
        let stars = others.flat_map(|vertex| slow::subsets(slow::reach(&edges, !inside, vertex) & inside));
        let independent = stars.filter(|star| edges.iter().all(|edge| (edge & star).count_ones() <= 1));
        let largest = Fraction::from(independent.map(u32::count_ones).max().unwrap_or(0) as usize);
        assert_eq!(star_size(&hypergraph, &set, &mut ample()).exact(), Some(largest));
        let hurried = star_size(&hypergraph, &set, &mut Effort::new(0));
        assert!(hurried.lower <= largest && largest <= hurried.upper);
    }
}
