use faq_base::Random;
use faq_width::*;

use crate::{all, ample, cases, shapes, slow};

const MEASURES: [Measure; 3] = [Measure::Size, Measure::Integral, Measure::Fractional];

fn assert_sound(problem: &Problem<'_>, found: &Found, least: Fraction) {
    assert_eq!((slow::mask(&found.order), found.order.len()), (slow::mask(problem.eliminate), problem.eliminate.len()));
    assert!(found.width.lower <= least, "{found:?} for {problem:?}");
    assert!(slow::width_of_order(problem, &found.order) <= found.width.upper, "{found:?} for {problem:?}");
}

#[test]
fn the_search_finds_the_least_width_of_all_orders() {
    for ref mut random in cases(400) {
        let size = 1 + random.below(12);
        let ties = shapes::any(random, size);
        let covers = if random.below(2) == 0 { ties.clone() } else { shapes::any(random, size) };
        let eliminate = shapes::most_vertices(random, &ties);
        for measure in MEASURES {
            let problem = Problem { ties: &ties, covers: &covers, eliminate: &eliminate, measure };
            let least = slow::width(&problem);
            let found = search(&problem, &[], &mut ample()).unwrap();
            assert_sound(&problem, &found, least);
            assert_eq!(found.width.exact(), Some(least), "{problem:?}");

            assert_sound(&problem, &Exact.order(&problem, &mut Effort::new(random.below(30_000))).unwrap(), least);
            let listed = width_of_order(&problem, &mut Effort::new(0)).unwrap();
            assert_eq!(listed.exact(), Some(slow::width_of_order(&problem, &eliminate)));
            let started = search(&problem, &[&found.order], &mut Effort::new(0)).unwrap();
            assert_eq!(started.width.upper, least);
        }
    }
}

/// Too large for subsets. A wrong proof would show as two widths for one hypergraph, or as an order below it.
#[test]
fn a_proved_width_does_not_depend_on_the_numbering() {
    for ref mut random in cases(12) {
        let hypergraph = shapes::drawn(random, 22, 36, 3);
        for measure in MEASURES {
            let mut eliminate = all(&hypergraph);
            let widths = [(); 3].map(|()| {
                eliminate.sort_by_cached_key(|_| random.below(1000));
                let problem = Problem { ties: &hypergraph, covers: &hypergraph, eliminate: &eliminate, measure };
                let found = search(&problem, &[], &mut ample()).unwrap();
                assert_eq!(found.width.exact(), Some(slow::width_of_order(&problem, &found.order)));
                found.width
            });
            assert_eq!(widths, [widths[0]; 3]);
        }
    }
}

#[test]
fn a_closure_is_a_routine_and_is_not_trusted() {
    let ties = shapes::of([vec![0, 1], vec![0, 2], vec![0, 3]]);
    let problem = Problem { ties: &ties, covers: &ties, eliminate: &all(&ties)[..3], measure: Measure::Fractional };
    let careless = |_: &Problem<'_>| [0, 0, 3, 9, 2].map(Vertex).to_vec();
    let found = careless.order(&problem, &mut ample()).unwrap();
    assert_eq!(found.order, [0, 2, 1].map(Vertex));
    assert_eq!(found.width, Bounds { lower: Fraction::ONE, upper: 3.into() });
}

#[test]
fn only_a_vertex_in_a_bag_needs_a_cover() {
    let (ties, covers) = (shapes::of([vec![0, 1], vec![1, 2]]), Hypergraph::new(3, [[Vertex(0), Vertex(1)]]));
    let width = |vertex, measure| {
        let problem = Problem { ties: &ties, covers: &covers, eliminate: &[Vertex(vertex)], measure };
        search(&problem, &[], &mut ample()).map(|found| found.width.upper)
    };
    assert_eq!(width(0, Measure::Fractional), Ok(Fraction::ONE));
    assert_eq!(width(1, Measure::Fractional), Err(Uncovered(Vertex(2))));
    assert_eq!(width(1, Measure::Size), Ok(3.into()));
}

#[test]
fn the_same_effort_gives_the_same_order() {
    let hypergraph = shapes::drawn(&mut Random(1), 80, 120, 4);
    let run = || widths(&hypergraph, &mut Effort::new(30_000_000)).unwrap();
    assert_eq!(run(), run());
}

#[test]
fn a_signal_stops_the_search() {
    let hypergraph = shapes::drawn(&mut Random(1), 80, 200, 4);
    let polls = std::cell::Cell::new(0);
    let stop = || polls.replace(polls.get() + 1) >= 50;
    let mut effort = ample().until(&stop);
    let found = widths(&hypergraph, &mut effort).unwrap();
    assert!(!found.fractional.is_exact() && effort.used() < 20_000_000);
    slow::assert_decomposes(&hypergraph, &found.decomposition);
}
