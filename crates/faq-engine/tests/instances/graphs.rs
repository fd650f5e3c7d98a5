//! Patterns on graphs with hubs and dense communities, against backtracking on the adjacency matrix.
//!
//! Only such graphs have lists of hundreds of keys beside lists of a few, and rows of bits that take several words.

use std::sync::Arc;

use faq_base::{Control, Random};
use faq_engine::{Instance, Prepared, Rows, Times, Tuning, Values};
use faq_kernels::Simd;
use faq_plan::{Aggregate, Factor, Kernel, Kind, Var, Variable};
use faq_storage::Relation;

const VERTICES: usize = 400;

/// Each vertex has an edge with an earlier letter.
const PATTERNS: [&str; 9] = [
    "ab bc ac",
    "ab bc ca",
    "ab ac ad bc bd cd",
    "ab ac ad bc bd dc",
    "ab ac bc bd cd",
    "ab bc ad bd cd",
    "ab ac ad bd cd",
    "ab ac bc bd cd ae be ce de",
    "ab ac ad ae bc bd be cd ce de",
];

struct Graph {
    has: Vec<[bool; VERTICES]>,
    /// For each vertex, those that an edge ties to it in either direction.
    near: Vec<Vec<usize>>,
}

fn graph(random: &mut Random, is_directed: bool, has_loops: bool) -> Graph {
    let mut has = vec![[false; VERTICES]; VERTICES];
    let hub = random.below(VERTICES);
    let community = random.between(64, VERTICES - 91);
    let community = community..community + 90;
    for (from, to) in (0..VERTICES).flat_map(|from| (0..VERTICES).map(move |to| (from, to))) {
        let chance = match () {
            () if from == to => 0.05 * f64::from(u8::from(has_loops)),
            () if from == hub || to == hub => 0.75,
            () if community.contains(&from) && community.contains(&to) => 0.15,
            () => 0.003,
        };
        if random.chance(chance) {
            has[from][to] = true;
            has[to][from] |= !is_directed;
        }
    }
    let near = |vertex: usize| (0..VERTICES).filter(|&other| has[vertex][other] || has[other][vertex]).collect();
    Graph { near: (0..VERTICES).map(near).collect(), has }
}

impl Graph {
    /// The matches that start with `keys`.
    fn matches(&self, edges: &[[usize; 2]], size: usize, keys: &mut Vec<usize>) -> i64 {
        let next = keys.len();
        if next == size {
            return 1;
        }
        let closing: Vec<_> = edges.iter().filter(|edge| edge[0].max(edge[1]) == next).collect();
        let earlier = closing.iter().map(|edge| &self.near[keys[edge[0].min(edge[1])]]);
        let mut total = 0;
        for &key in earlier.min_by_key(|near| near.len()).unwrap() {
            keys.push(key);
            if closing.iter().all(|&&[from, to]| self.has[keys[from]][keys[to]]) {
                total += self.matches(edges, size, keys);
            }
            keys.pop();
        }
        total
    }

    fn relation(&self) -> Arc<Relation> {
        let pairs = (0..VERTICES).flat_map(|from| (0..VERTICES).map(move |to| (from, to)));
        let (from, to): (Vec<u32>, Vec<u32>) =
            pairs.filter(|&(from, to)| self.has[from][to]).map(|(from, to)| (from as u32, to as u32)).unzip();
        let rows = from.len();
        Relation::from_rows(vec![from, to], rows).into()
    }
}

/// The count of a pattern, for each key of its first vertex if it `is_grouped`.
fn instance(relation: &Arc<Relation>, edges: &[[usize; 2]], is_grouped: bool) -> Instance {
    let factor = |edge: &[usize; 2]| Factor {
        vars: edge.map(|end| Var(end as u32)).into(),
        kind: Kind::Listed(Rows::new(relation.clone(), None)),
    };
    let variable =
        |var| Variable { domain: VERTICES as u32, block: (var > 0 || !is_grouped).then_some(0), range: None };
    let variables = (0..=*edges.iter().flatten().max().unwrap()).map(variable).collect();
    Instance {
        variables,
        blocks: vec![Aggregate::Sum],
        factors: edges.iter().map(factor).collect(),
        ..Instance::default()
    }
}

fn values(instance: Instance, tuning: &Tuning, order: Option<&[Var]>, weights: &[i64]) -> Vec<i64> {
    let prepared = instance.prepare(tuning, order).unwrap();
    let answer = prepared.run(&Times::new(true), &[Values::Rows(weights)], tuning, &Control::default());
    answer.unwrap().bags.remove(0).values.unwrap().to_vec()
}

#[test]
fn patterns_are_counted_in_all_and_for_each_vertex() {
    for seed in 0..8u64 {
        let random = &mut Random(seed);
        let graph = graph(random, seed % 2 == 1, seed % 4 >= 2);
        let relation = graph.relation();
        for pattern in PATTERNS {
            let ends = |edge: &str| [0, 1].map(|end| usize::from(edge.as_bytes()[end] - b'a'));
            let edges: Vec<[usize; 2]> = pattern.split(' ').map(ends).collect();
            let size = edges.iter().flatten().max().unwrap() + 1;
            let each: Vec<i64> = (0..VERTICES).map(|first| graph.matches(&edges, size, &mut vec![first])).collect();
            let written: Vec<Var> = (0..size as u32).map(Var).collect();
            for (is_grouped, order) in [(false, None), (true, None), (false, Some(&written[..]))] {
                let simd = random.pick(&Simd::available());
                let tuning = Tuning { simd, piece_cost: random.pick(&[100.0, 1e18]), ..Tuning::default() };
                let found = values(instance(&relation, &edges, is_grouped), &tuning, order, &[]);
                let expected = if is_grouped { each.clone() } else { vec![each.iter().sum()] };
                let expected: Vec<i64> = expected.into_iter().filter(|&count| count > 0).collect();
                assert!(found == expected, "seed {seed}, {pattern}, {is_grouped}");
            }
        }
    }
}

/// The step is as symmetric as without the weights, but a match no longer counts the same for each of its vertices.
#[test]
fn triangles_with_a_weight_on_each_vertex_are_summed_for_each_vertex() {
    let graph = graph(&mut Random(1), false, false);
    let weights: Vec<i64> = (0..VERTICES as i64).map(|vertex| 1 + vertex % 7).collect();
    let sum = |a: usize| {
        let pairs = graph.near[a].iter().flat_map(|&b| graph.near[a].iter().map(move |&c| (b, c)));
        pairs.filter(|&(b, c)| graph.has[b][c]).map(|(b, c)| weights[a] * weights[b] * weights[c]).sum::<i64>()
    };
    let vertices = Arc::new(Relation::from_sorted(vec![(0..VERTICES as u32).collect()], VERTICES));
    let mut instance = instance(&graph.relation(), &[[0, 1], [1, 2], [0, 2]], true);
    let weighted = |var| Factor { vars: vec![Var(var)], kind: Kind::Listed(Rows::new(vertices.clone(), Some(0))) };
    instance.factors.extend((0..3).map(weighted));
    let found = values(instance, &Tuning::default(), None, &weights);
    assert!(found.into_iter().eq((0..VERTICES).map(sum).filter(|&sum| sum > 0)));
}

/// Some pairs of a walk are stored or accumulated, and the last loop has a list and an accumulator.
#[test]
fn walks_of_five_edges_close_with_and_without_weights() {
    for seed in 0..4 {
        let graph = graph(&mut Random(seed), seed % 2 == 1, true);
        let weight = |from: usize, to: usize| if seed < 2 { 1 } else { (from * 7 + to) as i64 % 11 - 5 };
        let pairs = (0..VERTICES).flat_map(|from| (0..VERTICES).map(move |to| (from, to)));
        let edges = Vec::from_iter(pairs.filter(|&(from, to)| graph.has[from][to]));
        let step = |walks: Vec<i64>, _| {
            let mut longer = vec![0; VERTICES];
            edges.iter().for_each(|&(from, to)| longer[to] += walks[from] * weight(from, to));
            longer
        };
        let closed = |start| (0..5).fold((0..VERTICES).map(|vertex| i64::from(vertex == start)).collect(), step)[start];
        let expected: i64 = (0..VERTICES).map(closed).sum();

        let (relation, weights) = (graph.relation(), Vec::from_iter(edges.iter().map(|&(a, b)| weight(a, b))));
        for order in [None, Some([0, 1, 3, 2, 4].map(Var)), Some([3, 0, 1, 2, 4].map(Var))] {
            let mut instance = instance(&relation, &[[0, 1], [1, 2], [2, 3], [3, 4], [4, 0]], false);
            let rows = Rows::new(relation.clone(), (seed >= 2).then_some(0));
            instance.factors.iter_mut().for_each(|factor| factor.kind = Kind::Listed(rows.clone()));
            let found = values(instance, &Tuning::default(), order.as_ref().map(|order| &order[..]), &weights);
            assert_eq!(found, [expected], "seed {seed}, {order:?}");
        }
    }
}

/// With small pieces, several share the row of the hub.
#[test]
fn the_square_of_a_matrix_has_each_entry_once_and_in_order() {
    let pools = [1, 3].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    for seed in 0..6 {
        let graph = graph(&mut Random(seed), true, true);
        let (relation, weight) = (graph.relation(), |from: usize, to: usize| (from * 7 + to) as i64 % 11 - 5);
        let pairs = || (0..VERTICES).flat_map(|from| (0..VERTICES).map(move |to| (from, to)));
        let weights = Vec::from_iter(pairs().filter(|&(from, to)| graph.has[from][to]).map(|(a, b)| weight(a, b)));
        let entry = |(a, c): (usize, usize)| {
            let between = graph.near[a].iter().filter(|&&b| graph.has[a][b] && graph.has[b][c]);
            Some((a as u32, c as u32, between.map(|&b| weight(a, b) * weight(b, c)).reduce(|sum, term| sum + term)?))
        };
        let expected = Vec::from_iter(pairs().filter_map(entry));

        let mut instance = instance(&relation, &[[0, 2], [2, 1]], true);
        instance.variables[1].block = None;
        instance.factors.iter_mut().for_each(|factor| factor.kind = Kind::Listed(Rows::new(relation.clone(), Some(0))));
        let tuning = Tuning { piece_cost: [1.0, 3000.0, 1e18][seed as usize % 3], ..Tuning::default() };
        let prepared = instance.prepare(&tuning, None).unwrap();
        let run = || prepared.run(&Times::new(true), &[Values::Rows(&weights)], &tuning, &Control::default());
        let square = pools[seed as usize % 2].install(run).unwrap().bags.remove(0);
        let [first, second] = [0, 1].map(|column| square.relation.column(column));
        let entry = |(row, &value): (usize, &i64)| match prepared.columns() {
            [Var(0), _] => (first[row], second[row], value),
            _ => (second[row], first[row], value),
        };
        let mut found = Vec::from_iter(square.values.as_ref().unwrap().iter().enumerate().map(entry));
        assert!(first.iter().zip(&*second).is_sorted(), "seed {seed}");
        found.sort_unstable();
        assert!(found == expected, "seed {seed}");
    }
}

/// Keys that lie far apart are not indexed directly, so the kernels must look up their lists.
#[test]
fn a_kernel_gives_the_answer_of_the_loops_however_far_apart_the_keys_are() {
    let relation = graph(&mut Random(4), false, true).relation();
    let clique = [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];
    for gap in [1, 1000] {
        let spread = |column: usize| relation.column(column).iter().map(|key| key * gap).collect();
        let relation = Arc::new(Relation::from_sorted(vec![spread(0), spread(1)], relation.len()));
        for (kernel, edges) in [(Kernel::Cliques, &clique[..]), (Kernel::Spmv, &clique[..1])] {
            let mut instance = instance(&relation, edges, kernel == Kernel::Spmv);
            instance.variables.iter_mut().for_each(|variable| variable.domain *= gap);
            let mut prepared = instance.prepare(&Tuning::default(), None).unwrap();
            let run = |prepared: &Prepared| {
                let answer = prepared.run(&Times::<i64>::new(true), &[], &Tuning::default(), &Control::default());
                let rows = answer.unwrap().bags.remove(0);
                (rows.relation.len(), rows.values.unwrap())
            };
            let by_kernel = run(&prepared);
            assert_eq!(prepared.plan.steps[0].kernel.take().map(|choice| choice.kernel), Some(kernel));
            assert!(by_kernel.0 > 0 && by_kernel == run(&prepared), "{kernel:?}, {gap}");
        }
    }
}

#[test]
fn a_clique_may_have_an_edge_from_another_table() {
    let random = &mut Random(2);
    let (first, other) = (graph(random, true, false), graph(random, true, false));
    // The planner orders the loops, so each way round and each edge gets its turn.
    for (inner, replaced) in [[1, 2], [2, 1]].into_iter().flat_map(|inner| (0..3).map(move |edge| (inner, edge))) {
        let edges = [inner, [1, 3], [2, 3], [0, 1], [0, 2], [0, 3]];
        let holds = |edge: usize, keys: [usize; 4]| {
            (if edge == replaced { &other } else { &first }).has[keys[edges[edge][0]]][keys[edges[edge][1]]]
        };
        let mut expected = 0;
        for a in 0..VERTICES {
            let near: Vec<usize> = (0..VERTICES).filter(|&key| first.has[a][key]).collect();
            for (b, c) in
                near.iter().flat_map(|&b| near.iter().map(move |&c| (b, c))).filter(|&(b, c)| holds(0, [a, b, c, 0]))
            {
                expected += near.iter().filter(|&&d| holds(1, [a, b, c, d]) && holds(2, [a, b, c, d])).count() as i64;
            }
        }
        let mut instance = instance(&first.relation(), &edges, false);
        instance.factors[replaced].kind = Kind::Listed(Rows::new(other.relation(), None));
        assert_eq!(values(instance, &Tuning::default(), None, &[]), [expected], "{edges:?}, {replaced}");
    }
}

#[test]
fn a_clique_may_have_one_more_factor() {
    let random = &mut Random(3);
    let (base, other) = (graph(random, true, true), graph(random, true, true));
    let edges = [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];
    let mut cliques = Vec::from_iter((0..VERTICES).map(|first| vec![first]));
    for _ in 1..4 {
        let longer = |keys: &Vec<usize>| {
            let next = base.near[keys[0]].iter().filter(|&&next| keys.iter().all(|&key| base.has[key][next]));
            Vec::from_iter(next.map(|&next| [&keys[..], &[next]].concat()))
        };
        cliques = cliques.iter().flat_map(longer).collect();
    }
    let count = |holds: &dyn Fn(&[usize]) -> bool| cliques.iter().filter(|keys| holds(keys)).count() as i64;
    let even = Arc::new(Relation::from_sorted(vec![(0..VERTICES as u32).step_by(2).collect()], VERTICES / 2));
    let (relation, rows) = (base.relation(), Rows::new(other.relation(), None));
    for [a, b] in edges.into_iter().flat_map(|[a, b]| [[a, b], [b, a]]) {
        for (vars, kind, expected) in [
            (vec![a], Kind::Listed(Rows::new(even.clone(), None)), count(&|keys| keys[a] % 2 == 0)),
            (vec![a, b], Kind::Less, count(&|keys| keys[a] < keys[b])),
            (vec![a, b], Kind::NotEqual, count(&|keys| keys[a] != keys[b])),
            (vec![a, b], Kind::Absent(rows.clone()), count(&|keys| !other.has[keys[a]][keys[b]])),
            (vec![a, b], Kind::Listed(rows.clone()), count(&|keys| other.has[keys[a]][keys[b]])),
        ] {
            let mut instance = instance(&relation, &edges, false);
            instance.factors.push(Factor { vars: vars.iter().map(|&var| Var(var as u32)).collect(), kind });
            let found = values(instance, &Tuning::default(), Some(&[0, 1, 2, 3].map(Var)), &[]);
            assert_eq!(found.iter().sum::<i64>(), expected, "{vars:?}");
        }
    }
}
