//! Where each vertex has few edges, a connected pattern has few matches. No plan may then take quadratic work, whatever
//! the pattern compares, negates or keeps.

use std::collections::BTreeMap;

use faq::{Engine, Query, Table};
use faq_base::Random;

use crate::growth::work_of;

/// Most vertices have an edge to their four nearest on a ring, so short cycles abound. Their numbers do not show that.
struct Graph {
    targets: Vec<Vec<usize>>,
    sources: Vec<Vec<usize>>,
    engine: Engine,
}

impl Graph {
    fn new(size: usize) -> Graph {
        let (random, name) = (&mut Random(1), |place: usize| place * 617 % size);
        let near = |place: usize| [size - 2, size - 1, 1, 2].map(|step| (name(place), name(place + step)));
        let edges = Vec::from_iter((0..size).flat_map(near).filter(|_| random.below(5) < 3));
        let (mut targets, mut sources) = (vec![vec![]; size], vec![vec![]; size]);
        for &(from, to) in &edges {
            targets[from].push(to);
            sources[to].push(from);
        }
        let (from, to): (Vec<i64>, Vec<i64>) = edges.iter().map(|&(from, to)| (from as i64, to as i64)).unzip();
        let mut engine = Engine::new().threads(1);
        engine.add_table("E", Table::builder().column("from", from).column("to", to).build().unwrap()).unwrap();
        Graph { targets, sources, engine }
    }
}

/// How a condition on `x` and `y` is written, and whether it holds.
type Test = (&'static str, fn(&Graph, usize, usize) -> bool);

const EDGE: Test = ("E(x, y)", |graph, x, y| graph.targets[x].contains(&y));
const TESTS: [Test; 7] = [
    EDGE,
    EDGE,
    ("not E(x, y)", |graph, x, y| !graph.targets[x].contains(&y)),
    ("x < y", |_, x, y| x < y),
    ("x <= y", |_, x, y| x <= y),
    ("x != y", |_, x, y| x != y),
    ("x % 3 != y % 3", |_, x, y| x % 3 != y % 3),
];

struct Pattern {
    /// For each variable but the first, an earlier one, and whether the edge between them leaves that.
    tree: Vec<(usize, bool)>,
    tests: Vec<(Test, [usize; 2])>,
    free: Vec<usize>,
    /// The variable whose greatest value is wanted. Otherwise the matches are counted.
    greatest: Option<usize>,
}

impl Pattern {
    fn drawn(random: &mut Random) -> Pattern {
        let count = 4 + random.below(3);
        let branch = |var: usize| ([var - 1, random.below(var)][random.below(2)], random.below(3) > 0);
        let tree = (1..count).map(branch).collect();
        let mut some = |how_many: usize| {
            let mut left = Vec::from_iter(0..count);
            Vec::from_iter((0..how_many).map(|_| left.remove(random.below(left.len()))))
        };
        let (pairs, mut free) = ([some(2), some(2), some(2)], some(3));
        let wanted = 1 + random.below(3);
        let tests = pairs.iter().take(wanted).map(|pair| (TESTS[random.below(TESTS.len())], [pair[0], pair[1]]));
        let tests = tests.collect();
        free.truncate(1 + random.below(3));
        Pattern { tree, tests, free, greatest: (random.below(3) == 0).then(|| random.below(count)) }
    }

    fn program(&self) -> String {
        let name = |var: &usize| format!("v{var}");
        let edge = |(&(other, leaves), var)| (EDGE, if leaves { [other, var] } else { [var, other] });
        let written = |((text, _), [x, y]): (Test, [usize; 2])| text.replace('x', &name(&x)).replace('y', &name(&y));
        let body = Vec::from_iter(self.tree.iter().zip(1..).map(edge).chain(self.tests.clone()).map(written));
        let bound = Vec::from_iter((0..=self.tree.len()).filter(|var| !self.free.contains(var)));
        let [free, bound] = [&self.free, &bound].map(|vars| Vec::from_iter(vars.iter().map(name)).join(", "));
        match self.greatest {
            Some(var) => format!("Q({free}) = max {bound}: v{var} where {}", body.join(" and ")),
            None => format!("Q({free}) = count {bound}: {}", body.join(" and ")),
        }
    }

    /// Adds the matches that begin with `keys` to the answer.
    fn backtrack(&self, graph: &Graph, keys: &mut Vec<usize>, answer: &mut BTreeMap<Vec<usize>, usize>) {
        if let Some(&(other, leaves)) = self.tree.get(keys.len() - 1) {
            for &key in &if leaves { &graph.targets } else { &graph.sources }[keys[other]] {
                keys.push(key);
                self.backtrack(graph, keys, answer);
                keys.pop();
            }
        } else if self.tests.iter().all(|&((_, holds), [x, y])| holds(graph, keys[x], keys[y])) {
            let total = answer.entry(self.free.iter().map(|&var| keys[var]).collect()).or_default();
            *total = self.greatest.map_or(*total + 1, |var| keys[var].max(*total));
        }
    }
}

#[test]
fn a_connected_pattern_takes_linear_work_and_gives_the_answer_of_backtracking() {
    const SIZE: usize = 2500;
    let (small, large) = (Graph::new(SIZE), Graph::new(4 * SIZE));
    let count: u64 = std::env::var("FAQ_ORACLE_COUNT").map_or(1500, |count| count.parse().unwrap());
    for seed in 0..count / 10 {
        let pattern = Pattern::drawn(&mut Random(seed));
        let (program, mut expected) = (pattern.program(), BTreeMap::new());
        (0..SIZE).for_each(|key| pattern.backtrack(&small, &mut vec![key], &mut expected));
        let row = |(keys, value): (Vec<usize>, usize)| {
            Vec::from_iter(keys.into_iter().chain([value]).map(|own| faq::Value::from(own as i64)))
        };
        let found = small.engine.run(Query::new(&program).sort(true)).unwrap();
        assert!(found.table().rows().eq(expected.into_iter().map(row)), "seed {seed}: {program}");

        let [less, more] = [&small, &large].map(|graph| work_of(&graph.engine.analyze(&program[..]).unwrap()));
        // The two sizes may get different plans, so the growth of little work means nothing.
        assert!(more < 8 * less || more < 2000 * SIZE as u64, "seed {seed}: {less}, then {more}: {program}");
    }
}
