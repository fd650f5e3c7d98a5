//! What the library refuses about a hypergraph, and its smallest cases.

use faq::{ErrorKind, Hypergraph};

#[test]
fn bad_arguments_are_errors() {
    let path = Hypergraph::new([("R", ["a", "b"]), ("S", ["b", "c"])]);
    assert_eq!(path.fractional_cover(["z"]).unwrap_err().message(), "the hypergraph has no vertex `z`");
    for rows in [&[1.0][..], &[1.0, -1.0], &[f64::NAN, 1.0], &[1.0, f64::INFINITY]] {
        assert_eq!(path.agm_bound(["a"], rows).unwrap_err().kind(), ErrorKind::Input);
    }
    assert_eq!("R(a,b),\nS(b c).".parse::<Hypergraph>().unwrap_err().line_and_column(), Some((2, 5)));
}

#[test]
fn repeated_names_and_empty_edges_mean_what_they_do_in_a_query() {
    let triangle: Hypergraph = "E(a,b), E(b,c,b), E(c,a), Flag().".parse().unwrap();
    assert!(triangle.edges().map(|(_, vertices)| vertices.len()).eq([2, 2, 2, 0]));
    assert_eq!(triangle.widths().fractional_hypertree_width().to_string(), "3/2");
}

#[test]
fn without_vertices_all_is_zero() {
    let widths = "Flag().".parse::<Hypergraph>().unwrap().widths();
    assert_eq!((widths.treewidth().exact(), widths.generalised_hypertree_width().exact()), (Some(&0), Some(&0)));
    assert!(widths.decomposition().bags.is_empty());
}
