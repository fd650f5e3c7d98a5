use faq_width::{Fraction, Hypergraph, widths};

use crate::{ample, shapes};

fn exact_widths(hypergraph: &Hypergraph) -> (usize, usize, Fraction) {
    let found = widths(hypergraph, &mut ample()).unwrap();
    let [tree, generalised, fractional] =
        [found.treewidth, found.generalised, found.fractional].map(|it| it.exact().unwrap());
    (tree.floor(), generalised.floor(), fractional)
}

#[test]
fn cycles() {
    assert_eq!(exact_widths(&shapes::cycle(3)), (2, 2, Fraction::new(3, 2)));
    for length in [4, 5, 70, 300, 1100] {
        assert_eq!(exact_widths(&shapes::cycle(length)), (2, 2, 2.into()));
    }
}

#[test]
fn cliques() {
    for size in (2..12u32).chain([65, 131]) {
        let expected = (size as usize - 1, size.div_ceil(2) as usize, Fraction::new(size.into(), 2));
        assert_eq!(exact_widths(&shapes::clique(size)), expected);
    }
}

#[test]
fn loomis_whitney() {
    for size in (3..10u32).chain([40, 150]) {
        let expected = (size as usize - 1, 2, Fraction::new(size.into(), u64::from(size) - 1));
        assert_eq!(exact_widths(&shapes::loomis_whitney(size)), expected);
    }
}

#[test]
fn grids() {
    for side in 2..=6 {
        assert_eq!(exact_widths(&shapes::grid(side, side)).0, side as usize);
    }
    assert_eq!(exact_widths(&shapes::grid(2, 40)), (2, 2, 2.into()));
}

#[test]
fn nothing() {
    assert_eq!(exact_widths(&shapes::of([])), (0, 0, Fraction::ZERO));
    assert_eq!(exact_widths(&shapes::of([vec![], vec![0]])), (0, 1, Fraction::ONE));
}
