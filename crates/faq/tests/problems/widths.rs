//! The FAQ-width of problems whose width is known, and a user's routine in place of the search.

use faq::problem::{Factor, Misuse, Problem, Variable};
use faq::semiring::{Boolean, Counting, Semiring};
use faq::{Engine, Hypergraph, Rational};

use crate::case::Case;
use crate::seeds;

fn add_edge<S: Semiring>(problem: &mut Problem<S>, variables: &[Variable]) {
    problem.factor(&Factor::from_set(variables.len(), [vec![0; variables.len()]]).unwrap(), variables).unwrap();
}

#[test]
fn universal_variables_under_one_edge_have_width_two_less_a_share() {
    // forall x1 … xn: exists y: S(x1, …, xn) and R(x1, y) and … and R(xn, y)
    for count in 2..7 {
        let mut problem = Problem::new(Boolean);
        let xs: Vec<_> = (0..count).map(|number| problem.variable(format!("x{number}"), 2)).collect();
        let y = problem.variable("y", 2);
        problem.product(&xs).and_then(|()| problem.sum(&[y])).unwrap();
        add_edge(&mut problem, &xs);
        xs.iter().for_each(|&x| add_edge(&mut problem, &[x, y]));
        assert_eq!(Engine::new().faq_width(&problem).width.exact(), Rational::new(2 * count - 1, count).as_ref());
    }
}

#[test]
fn an_inner_maximum_widens_a_star() {
    for (is_mixed, width) in [(false, "1"), (true, "3")] {
        let mut problem = Problem::new(Counting);
        let [hub, leaves @ ..] = ["hub", "a", "b", "c"].map(|name| problem.variable(name, 2));
        problem.sum(&leaves).unwrap();
        if is_mixed { problem.aggregate("max", &[hub]) } else { problem.sum(&[hub]) }.unwrap();
        leaves.iter().for_each(|&leaf| add_edge(&mut problem, &[hub, leaf]));
        assert_eq!(Engine::new().faq_width(&problem).width.to_string(), width);
    }
}

#[test]
fn any_routine_gives_a_valid_ordering_that_is_no_narrower_than_the_best() {
    let (engine, mut wider) = (Engine::new(), 0);
    for (seed, ref mut random) in seeds(500) {
        let mut case = Case::random(Counting, random);
        let best = engine.faq_width(&case.problem).width;
        let found = engine.faq_width_by(&case.problem, |graph| graph.vertices().map(String::from).collect()).unwrap();
        assert!(best.is_exact() && found.width.lower <= best.upper && best.upper <= found.width.upper, "seed {seed}");
        wider += usize::from(best.upper < found.width.upper);
        case.problem.force_ordering(&found.ordering).unwrap();
        let solution = engine.solve(&case.problem).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        assert_eq!(case.nested_loops(), solution.rows().collect(), "seed {seed}");
    }
    assert!(wider > 0);
}

#[test]
fn a_routine_must_list_each_vertex_once() {
    let mut problem = Problem::new(Boolean);
    let pair = ["x", "y"].map(|name| problem.variable(name, 2));
    add_edge(&mut problem, &pair);
    let routines: [fn(&Hypergraph) -> Vec<String>; 3] = [
        |graph| graph.vertices().skip(1).map(String::from).collect(),
        |graph| graph.vertices().chain(graph.vertices()).map(String::from).collect(),
        |graph| graph.vertices().map(|vertex| format!("{vertex}?")).collect(),
    ];
    for routine in routines {
        assert_eq!(Engine::new().faq_width_by(&problem, routine).unwrap_err().misuse(), Some(&Misuse::InvalidOrder));
    }
}
