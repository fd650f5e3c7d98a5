use faq_width::{Cover, EdgeId, Effort, Fraction, Hypergraph, Vertex, agm_bound, fractional_cover, integral_cover};

use crate::{all, ample, cases, shapes, slow};

pub(crate) fn assert_covers(hypergraph: &Hypergraph, set: &[Vertex], cover: &Cover) {
    let mut received = vec![0.0; hypergraph.vertex_count()];
    for &(edge, weight) in &cover.weights {
        hypergraph.edge(edge).iter().for_each(|vertex| received[vertex.index()] += weight.to_f64());
    }
    assert!(set.iter().all(|vertex| received[vertex.index()] > 1.0 - 1e-12));
    let total: f64 = cover.weights.iter().map(|(_, weight)| weight.to_f64()).sum();
    assert!((total - cover.number.upper.to_f64()).abs() < 1e-6 && cover.number.lower <= cover.number.upper);
    assert!(cover.weights.is_sorted_by(|left, right| left.0 < right.0));
}

/// The most that the vertices of `set` can be given while no edge holds more than its cost, which by duality is the
/// cheapest cover. It tries each corner: each choice of as many tight constraints as there are vertices.
fn best_corner(hypergraph: &Hypergraph, set: &[Vertex], cost: impl Fn(EdgeId) -> f64) -> f64 {
    let size = set.len();
    let row = |edge| set.iter().map(move |vertex| f64::from(hypergraph.edge(edge).contains(vertex)));
    let mut rows: Vec<Vec<f64>> = hypergraph.edge_ids().map(|edge| row(edge).chain([cost(edge)]).collect()).collect();
    rows.extend((0..size).map(|row| (0..=size).map(|column| -f64::from(column == row)).collect()));
    let corner = |tight: u32| {
        let mut system: Vec<_> = slow::vertices(tight).iter().map(|row| rows[row.index()].clone()).collect();
        for column in 0..size {
            let pivot = (column..size).find(|&row| system[row][column].abs() > 1e-9)?;
            system.swap(column, pivot);
            let unit: Vec<f64> = system[column].iter().map(|cell| cell / system[column][column]).collect();
            for row in &mut system {
                let factor = row[column];
                row.iter_mut().zip(&unit).for_each(|(cell, by)| *cell -= factor * by);
            }
            system[column] = unit;
        }
        let load = |row: &Vec<f64>| system.iter().zip(row).map(|(solved, by)| solved[size] * by).sum::<f64>();
        rows.iter().all(|row| load(row) < row[size] + 1e-9).then(|| system.iter().map(|solved| solved[size]).sum())
    };
    (0..1u32 << rows.len()).filter(|tight| tight.count_ones() as usize == size).filter_map(corner).fold(0.0, f64::max)
}

#[test]
fn fractional_covers_and_agm_bounds_are_the_best_corners() {
    for ref mut random in cases(150) {
        let hypergraph = shapes::drawn(random, 6, 7, 4);
        let set = shapes::most_vertices(random, &hypergraph);
        let cover = fractional_cover(&hypergraph, &set, &mut ample()).unwrap();
        assert_covers(&hypergraph, &set, &cover);
        assert!((cover.number.exact().unwrap().to_f64() - best_corner(&hypergraph, &set, |_| 1.0)).abs() < 1e-9);

        let rows: Vec<f64> = hypergraph.edge_ids().map(|_| f64::from(1 + random.below(100u32).pow(2))).collect();
        let bound = agm_bound(&hypergraph, &set, |edge| rows[edge.index()], &mut ample()).unwrap();
        assert!((bound.log2 - best_corner(&hypergraph, &set, |edge| rows[edge.index()].log2())).abs() < 1e-9);
        assert!(bound.optimal && (bound.rows.log2() - bound.log2).abs() < 1e-9);
    }
}

#[test]
fn integral_covers_are_the_smallest() {
    for ref mut random in cases(300) {
        let size = 1 + random.below(20);
        let hypergraph = shapes::any(random, size);
        let set = shapes::most_vertices(random, &hypergraph);
        let least = Fraction::from(slow::integral_cover(&slow::masks(&hypergraph), slow::mask(&set)));
        let cover = integral_cover(&hypergraph, &set, &mut ample()).unwrap();
        assert_covers(&hypergraph, &set, &cover);
        assert!(cover.weights.iter().all(|&(_, weight)| weight == Fraction::ONE));
        assert_eq!(cover.number.exact(), Some(least));

        let hurried = integral_cover(&hypergraph, &set, &mut Effort::new(random.below(5000))).unwrap();
        assert_covers(&hypergraph, &set, &hurried);
        assert!(hurried.number.lower <= least);
    }
}

#[test]
fn covers_of_hundreds_of_vertices_are_proved() {
    for ref mut random in cases(20) {
        let size = 100 + random.below(100);
        let hypergraph = shapes::any(random, size);
        let set = all(&hypergraph);
        let fractional = fractional_cover(&hypergraph, &set, &mut ample()).unwrap();
        let integral = integral_cover(&hypergraph, &set, &mut Effort::new(30_000_000)).unwrap();
        assert_covers(&hypergraph, &set, &fractional);
        assert_covers(&hypergraph, &set, &integral);
        let number = fractional.number.exact().unwrap();
        assert!(number <= integral.number.upper);
        let unreduced = agm_bound(&hypergraph, &set, |_| 2.0, &mut ample()).unwrap();
        assert!((unreduced.log2 - number.to_f64()).abs() < 1e-6);
    }
}

#[test]
fn a_vertex_in_no_edge_has_no_cover() {
    let hypergraph = shapes::of([vec![0, 2]]);
    assert_eq!(fractional_cover(&hypergraph, &all(&hypergraph), &mut ample()), None);
    assert_eq!(integral_cover(&hypergraph, &[Vertex(1)], &mut ample()), None);
    assert_eq!(agm_bound(&hypergraph, &[Vertex(1)], |_| 1.0, &mut ample()), None);
}

#[test]
fn an_empty_table_bounds_the_join_by_zero() {
    let triangle = shapes::cycle(3);
    let bound =
        |rows: [f64; 3]| agm_bound(&triangle, &all(&triangle), |edge| rows[edge.index()], &mut ample()).unwrap();
    assert_eq!((bound([9.0, 0.0, 9.0]).rows, bound([9.0, 0.0, 9.0]).log2), (0.0, f64::NEG_INFINITY));
    assert_eq!(bound([100.0; 3]).rows, 1000.0);
    assert_eq!(bound([2.0, 3.0, 100.0]).rows, 6.0);
}
