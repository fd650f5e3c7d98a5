//! The widths against their definitions, on seeded random queries that are small enough to try every ordering.

use std::collections::BTreeSet;
use std::sync::Arc;

use faq_base::Random;
use faq_base::statistics::{Degrees, Statistics};
use faq_plan::{
    Aggregate, Costs, Factor, Kind, Problem, Table, Var, Variable, faq_width, ordering_width, plan_with_ordering,
};
use faq_width::{Effort, Exact, Fraction, Hypergraph, Vertex, WidthRoutine, fractional_cover};

const CASES: u64 = 400;

fn effort() -> Effort<'static> {
    Effort::new(100_000_000)
}

fn table(identity: u32, columns: usize, weighted: bool) -> Table {
    let columns = vec![Degrees::uniform(20.0, 10.0); columns];
    Table {
        identity,
        weighted,
        statistics: Arc::new(Statistics { rows: 20.0, columns, symmetric: false, loopless: false }),
    }
}

/// Either quantifiers under a count, over sets, or any aggregates of values. Each variable is in some table.
fn problem(seed: u64) -> Problem {
    use Aggregate::{All, Any, Max, Product, Sum};
    let mut random = Random(seed);
    let (count, is_logical) = (3 + random.below(4), random.below(3) == 0);
    let aggregate = |block: u32| match is_logical {
        true if block == 0 => Sum,
        true => random.pick(&[Any, All]),
        false => random.pick(&[Sum, Sum, Max, Max, Product]),
    };
    let blocks: Vec<Aggregate> = (0..4).map(aggregate).collect();
    let variables =
        (0..count).map(|_| Variable { domain: 10, block: random.below(5u32).checked_sub(1), range: None }).collect();
    let mut factors = vec![];
    for number in 0..count + random.below(3) {
        let others = 1 + random.below(4) / 3;
        let vars: BTreeSet<u32> = (0..others).map(|_| random.below(count)).chain([number % count]).collect();
        let kind = match vars.len() {
            2 if number >= count && random.below(2) == 0 => Kind::NotEqual,
            columns => Kind::Listed(table(number, columns, !is_logical && random.below(4) > 0)),
        };
        factors.push(Factor { vars: vars.into_iter().map(Var).collect(), kind });
    }
    Problem { variables, blocks, factors, idempotent: false }
}

fn is_valid(problem: &Problem, ordering: &[Var]) -> bool {
    plan_with_ordering(problem, &Costs::default(), ordering).is_ok()
}

fn valid_orderings(problem: &Problem) -> Vec<Vec<Var>> {
    let mut orderings = vec![vec![]];
    for var in problem.written_order() {
        let with_it = |shorter: &Vec<Var>| {
            (0..=shorter.len()).map(|place| [&shorter[..place], &[var], &shorter[place..]].concat()).collect::<Vec<_>>()
        };
        orderings = orderings.iter().flat_map(with_it).collect();
    }
    orderings.retain(|ordering| is_valid(problem, ordering));
    orderings
}

/// Plain elimination. A semiring or free variable joins the edges that have it, and a product takes each by itself.
fn width_by_definition(problem: &Problem, ordering: &[Var]) -> Fraction {
    let vertices = |factor: &Factor| factor.vars.iter().map(|var| Vertex(var.0)).collect::<BTreeSet<_>>();
    let listed = problem.factors.iter().filter(|factor| factor.listed().is_some());
    let tables = Hypergraph::new(ordering.len(), listed.map(vertices));
    let (mut edges, mut width) = (problem.factors.iter().map(vertices).collect::<Vec<_>>(), Fraction::ZERO);
    for &var in ordering.iter().rev() {
        let mut bags: Vec<_> = edges.extract_if(.., |edge| edge.contains(&Vertex(var.0))).collect();
        if !problem.aggregate(var).is_some_and(Aggregate::is_product) {
            bags = vec![bags.into_iter().flatten().collect()];
        }
        for mut bag in bags {
            let cover = fractional_cover(&tables, &Vec::from_iter(bag.clone()), &mut effort()).unwrap();
            width = width.max(cover.number.exact().unwrap());
            bag.remove(&Vertex(var.0));
            edges.push(bag);
        }
    }
    width
}

fn width(problem: &Problem, ordering: &[Var]) -> Fraction {
    ordering_width(problem, ordering, &mut effort()).exact().unwrap()
}

#[test]
fn the_width_of_a_valid_ordering_is_that_of_plain_elimination() {
    for seed in 0..CASES {
        let problem = problem(seed);
        for ordering in valid_orderings(&problem) {
            assert_eq!(
                width(&problem, &ordering),
                width_by_definition(&problem, &ordering),
                "seed {seed}, {ordering:?}"
            );
        }
    }
}

#[test]
fn the_faq_width_is_the_least_width_of_a_valid_ordering() {
    let mut below_written = 0;
    for seed in 0..CASES {
        let problem = problem(seed);
        let least = valid_orderings(&problem).iter().map(|ordering| width(&problem, ordering)).min();
        let found = faq_width(&problem, &Exact, &mut effort());
        assert_eq!(found.width.exact(), least, "seed {seed}");
        assert!(is_valid(&problem, &found.ordering), "seed {seed}");
        assert_eq!(Some(width(&problem, &found.ordering)), least, "seed {seed}");
        below_written += u64::from(least < Some(width(&problem, &problem.written_order())));
    }
    assert!(below_written > CASES / 20, "only {below_written} queries gain from another ordering");
}

#[test]
fn any_routine_gives_a_valid_ordering_that_is_no_narrower_than_the_exact_one() {
    let as_listed = |node: &faq_width::Problem| node.eliminate.to_vec();
    let careless = |_: &faq_width::Problem| vec![Vertex(2), Vertex(2), Vertex(99)];
    let mut wider = 0;
    for seed in 0..CASES {
        let problem = problem(seed);
        let least = faq_width(&problem, &Exact, &mut effort()).width.upper;
        for routine in [&as_listed as &dyn WidthRoutine, &careless] {
            let found = faq_width(&problem, routine, &mut effort());
            assert!(is_valid(&problem, &found.ordering), "seed {seed}");
            let reached = width(&problem, &found.ordering);
            assert!([found.width.lower, least, reached, found.width.upper].is_sorted(), "seed {seed}");
            wider += u64::from(reached > least);
        }
    }
    assert!(wider > 0, "the routines are never worse, so the queries are too easy");
}
