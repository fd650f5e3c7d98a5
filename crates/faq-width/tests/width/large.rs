//! Shapes on which a quadratic step, or a recursion, would not end.

use faq_base::Random;
use faq_width::*;

use crate::covers::assert_covers;
use crate::{all, shapes, slow};

const SIZE: u32 = 60_000;

/// The fractional width, and whether the hypergraph is β-acyclic.
fn survey(hypergraph: &Hypergraph) -> (Bounds, bool) {
    let effort = || Effort::new(10_000_000);
    let found = widths(hypergraph, &mut effort()).unwrap();
    slow::assert_decomposes(hypergraph, &found.decomposition);
    assert!([found.treewidth, found.generalised, found.fractional].iter().all(|width| width.lower <= width.upper));
    let all = all(hypergraph);
    assert_covers(hypergraph, &all, &fractional_cover(hypergraph, &all, &mut effort()).unwrap());
    assert_covers(hypergraph, &all, &integral_cover(hypergraph, &all, &mut effort()).unwrap());
    let star = star_size(hypergraph, &all[2..], &mut effort());
    assert!(star.lower <= star.upper);
    (found.fractional, nested_elimination_order(hypergraph).is_some())
}

#[test]
fn acyclic_shapes_are_exact() {
    let path = shapes::of((1..SIZE).map(|at| vec![at - 1, at]));
    let star = shapes::of((1..SIZE).map(|at| vec![0, at]));
    let comb = shapes::of((0..SIZE / 2).map(|at| vec![at, SIZE / 2 + at]).chain([(0..SIZE / 2).collect()]));
    let overlap = shapes::of([(0..SIZE - 1).collect(), (1..SIZE).collect()]);
    for hypergraph in [path, star, comb, overlap] {
        assert_eq!(survey(&hypergraph), (Bounds::exactly(1), true));
    }
}

#[test]
fn thin_shapes_get_their_width() {
    let two_hubs = shapes::of((2..SIZE).flat_map(|at| [vec![0, at], vec![1, at]]));
    let squares = shapes::of((0..SIZE).map(|at| vec![at, at / 4 * 4 + (at + 1) % 4]));
    for hypergraph in [shapes::cycle(SIZE), two_hubs, squares] {
        let (width, beta_acyclic) = survey(&hypergraph);
        assert_eq!((width.upper, beta_acyclic), (2.into(), false));
    }
}

#[test]
fn a_wide_shape_gets_bounds() {
    assert!(!survey(&shapes::drawn(&mut Random(1), SIZE / 10, SIZE / 5, 3)).0.is_exact());
}
