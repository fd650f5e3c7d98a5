//! Each succinct factor against its truth table, under any aggregates, and at sizes that no listing could have.

use std::collections::BTreeMap;
use std::fmt::Debug;

use faq::problem::{Diagram, Factor, Misuse, Node, Problem};
use faq::semiring::{Boolean, Counting, MinPlus, Semiring};
use faq::{Engine, ErrorKind, Integer};
use faq_base::Random;

use crate::case::assignments;
use crate::seeds;

/// The value of each row that has one.
type Rows<S> = BTreeMap<Vec<u32>, <S as Semiring>::Value>;

struct Maker<'a, S: Semiring> {
    semiring: &'a S,
    value: fn(u32) -> S::Value,
    domains: Vec<u32>,
    random: &'a mut Random,
}

impl<S: Semiring> Maker<'_, S> {
    fn tabulate(&self, value: impl Fn(&[u32]) -> Option<S::Value>) -> Rows<S> {
        assignments(&self.domains).into_iter().filter_map(|keys| Some((keys.clone(), value(&keys)?))).collect()
    }

    fn maybe(&mut self) -> Option<S::Value> {
        self.random.percent(70).then(|| (self.value)(self.random.below(5)))
    }

    fn truth_table(&mut self) -> (Factor<S>, Rows<S>) {
        let mut all = assignments(&self.domains);
        all.sort();
        let values = Vec::from_iter(all.iter().map(|_| self.maybe()));
        let rows = all.into_iter().zip(values.clone()).filter_map(|(keys, value)| Some((keys, value?))).collect();
        (Factor::from_truth_table(&self.domains, values).unwrap(), rows)
    }

    fn boxed(&mut self) -> (Factor<S>, Rows<S>) {
        let ranges =
            Vec::from_iter(self.domains.iter().map(|&domain| self.random.below(2)..1 + self.random.below(domain + 1)));
        let inside = self.maybe();
        let is_inside = |keys: &[u32]| keys.iter().zip(&ranges).all(|(key, range)| range.contains(key));
        let rows = self.tabulate(|keys| if is_inside(keys) { inside.clone() } else { Some(self.semiring.one()) });
        (Factor::from_box(self.semiring, ranges, inside), rows)
    }

    fn normal_form(&mut self) -> (Factor<S>, Rows<S>) {
        let count = self.random.below(5);
        let mut set = |&domain: &u32| Vec::from_iter((0..domain).filter(|_| self.random.percent(65)));
        let terms = Vec::from_iter((0..count).map(|_| Vec::from_iter(self.domains.iter().map(&mut set))));
        let holds = |keys: &[u32]| terms.iter().any(|term| term.iter().zip(keys).all(|(set, key)| set.contains(key)));
        (
            Factor::from_gdnf(self.domains.len(), &terms).unwrap(),
            self.tabulate(|keys| holds(keys).then(|| self.semiring.one())),
        )
    }

    fn layers(&mut self) -> (Factor<S>, Rows<S>) {
        let edge = |keys: Vec<u32>| [1000 * keys[0], keys[1], 1000 * keys[2]];
        let layer = |&domain: &u32| {
            Vec::from_iter(assignments(&[3, domain, 3]).into_iter().filter(|_| self.random.percent(35)).map(edge))
        };
        let layers = Vec::from_iter(self.domains.iter().map(layer));
        let follow = |nodes: Vec<u32>, (layer, &key): (&Vec<[u32; 3]>, &u32)| {
            layer.iter().filter(|edge| nodes.contains(&edge[0]) && edge[1] == key).map(|edge| edge[2]).collect()
        };
        let rows = self
            .tabulate(|keys| (!layers.iter().zip(keys).fold(vec![0], follow).is_empty()).then(|| self.semiring.one()));
        (Factor::from_layers(layers).unwrap(), rows)
    }

    /// An algebraic decision diagram if the tree is a path, and otherwise an f-representation.
    fn diagram(&mut self, is_path: bool) -> (Factor<S>, Rows<S>) {
        let arity = self.domains.len();
        let parent =
            |column: usize| if is_path { column } else { self.random.below(column as u32 + 1) as usize }.checked_sub(1);
        let parents = Vec::from_iter((0..arity).map(parent));
        let mut diagram = match is_path {
            true => Diagram::ordered(self.semiring, &self.domains),
            false => {
                Diagram::over_tree(self.semiring, &Vec::from_iter(self.domains.iter().copied().zip(parents.clone())))
                    .unwrap()
            }
        };
        // A few functions of each subtree, which those above it share.
        let mut pools: Vec<Vec<(Node, Rows<S>)>> = vec![vec![]; arity];
        for column in (0..arity).rev() {
            for _ in 0..3 {
                let keys = Vec::from_iter((0..self.domains[column]).filter(|_| self.random.percent(85)));
                let edges = BTreeMap::from_iter(
                    keys.into_iter().map(|key| (key, self.below(Some(column), &parents, &pools, &mut diagram))),
                );
                let rows = self.tabulate(|keys| edges.get(&keys[column])?.1.get(keys).cloned());
                let branch = diagram.branch(column, edges.iter().map(|(&key, (node, _))| (key, *node))).unwrap();
                pools[column].push((branch, rows));
            }
            let skipping = self.below(Some(column), &parents, &pools, &mut diagram);
            pools[column].push(skipping);
        }
        let (root, rows) = self.below(None, &parents, &pools, &mut diagram);
        (diagram.to_factor(root).unwrap(), rows)
    }

    /// A product of a function of each child's subtree, and perhaps a constant.
    fn below(
        &mut self,
        parent: Option<usize>,
        parents: &[Option<usize>],
        pools: &[Vec<(Node, Rows<S>)>],
        diagram: &mut Diagram<S>,
    ) -> (Node, Rows<S>) {
        let children = (0..parents.len()).filter(|&column| parents[column] == parent);
        let mut parts = Vec::from_iter(children.map(|child| self.random.pick(&pools[child])));
        let constant = self.maybe().filter(|_| self.random.percent(50));
        parts.extend(constant.map(|value| (diagram.leaf(value.clone()), self.tabulate(|_| Some(value.clone())))));
        let product = |keys: &[u32]| {
            parts.iter().try_fold(self.semiring.one(), |so_far, (_, rows)| {
                Some(self.semiring.multiply(&so_far, rows.get(keys)?))
            })
        };
        (diagram.product(parts.iter().map(|(node, _)| *node)).unwrap(), self.tabulate(product))
    }
}

fn agrees_with_its_rows<S: Semiring<Value: PartialEq + Debug> + Clone>(
    semiring: S,
    value: fn(u32) -> S::Value,
    other: Option<&str>,
) {
    let (engine, mut answered) = (Engine::new().threads(1), 0);
    for (seed, ref mut random) in seeds(1200) {
        let domains = Vec::from_iter(
            (0..1 + random.below(5)).map(|_| if random.percent(2) { 0 } else { random.pick(&[1, 2, 2, 3]) }),
        );
        let mut problem = Problem::new(semiring.clone());
        let variables = Vec::from_iter(domains.iter().map(|&domain| problem.variable("x", domain)));
        let order = random.shuffled(variables.clone());
        for variable in &order[random.pick(&[0, 0, 1, 5]).min(order.len())..] {
            match (random.below(8), other) {
                (0, _) => problem.product(&[*variable]),
                (1..4, Some(other)) => problem.aggregate(other, &[*variable]),
                _ => problem.sum(&[*variable]),
            }
            .unwrap();
        }
        if random.percent(15) {
            problem.force_ordering(&order).unwrap();
        }

        let mut listed = problem.clone();
        for _ in 0..1 + random.below(2) {
            let mut columns = random.shuffled(0..domains.len());
            columns.truncate(random.pick(&[0, 1, 2, 3, 4, 4, 4]));
            let own = Vec::from_iter(columns.iter().map(|&column| variables[column]));
            let mut maker = Maker {
                semiring: &semiring,
                value,
                domains: columns.iter().map(|&column| domains[column]).collect(),
                random,
            };
            let (factor, rows) = match seed % 6 {
                0 => maker.truth_table(),
                1 => maker.boxed(),
                2 => maker.normal_form(),
                3 => maker.layers(),
                kind => maker.diagram(kind == 4),
            };
            problem.factor(&factor, &own).unwrap();
            listed.factor(&Factor::from_rows(own.len(), rows).unwrap(), &own).unwrap();
        }
        let [found, expected] = [&problem, &listed].map(|own| engine.solve(own).unwrap());
        assert_eq!(BTreeMap::from_iter(found.rows()), BTreeMap::from_iter(expected.rows()), "seed {seed}");
        assert_eq!(found.ordering().len(), variables.len());
        answered += expected.rows().take(1).count();
    }
    assert!(answered > 600, "{answered}");
}

#[test]
fn each_form_is_its_truth_table() {
    agrees_with_its_rows(Counting, Integer::from, Some("max"));
    agrees_with_its_rows(MinPlus, f64::from, None);
    agrees_with_its_rows(Boolean, |_| (), None);
}

/// The sum of a factor over so many bits, or its maximum.
fn total(factor: &Factor<Counting>, is_max: bool) -> Integer {
    let mut problem = Problem::new(Counting);
    let bits = Vec::from_iter((0..factor.arity()).map(|_| problem.variable("bit", 2)));
    if is_max { problem.aggregate("max", &bits) } else { problem.sum(&bits) }.unwrap();
    problem.factor(factor, &bits).unwrap();
    Engine::new().memory_budget(1 << 20).solve(&problem).unwrap().scalar().unwrap().unwrap()
}

#[test]
fn none_is_expanded_to_rows() {
    let all = 1u128 << 120;
    assert_eq!(total(&Factor::from_box(&Counting, vec![0..1; 120], None), false), (all - 1).into());
    assert_eq!(total(&Factor::from_box(&Counting, vec![0..1; 120], Some(7.into())), true), 7.into());

    // The first bit is set, or the last is.
    let term = |set: usize| Vec::from_iter((0..120).map(|bit| if bit == set { vec![1] } else { vec![0, 1] }));
    assert_eq!(total(&Factor::from_gdnf(120, [term(0), term(119)]).unwrap(), false), (all / 4 * 3).into());

    // 3 where the parity is even, and 5 where it is odd.
    let mut parity = Diagram::ordered(&Counting, &[2; 120]);
    let leaves = [3, 5].map(|value| parity.leaf(value.into()));
    let [even, _] = (0..120).rfold(leaves, |[even, odd], bit| {
        [[even, odd], [odd, even]].map(|own| parity.branch(bit, (0..).zip(own)).unwrap())
    });
    let factor = parity.to_factor(even).unwrap();
    assert_eq!((total(&factor, false), total(&factor, true)), ((4 * all).into(), 5.into()));

    // A hub, whose bit says whether its leaves are free or all 0.
    let mut star =
        Diagram::over_tree(&Counting, &Vec::from_iter((0..121).map(|column| (2, (column > 0).then_some(0))))).unwrap();
    let one = star.product([]).unwrap();
    let leaves = Vec::from_iter((1..121).map(|leaf| star.branch(leaf, [(0, one)]).unwrap()));
    let zeros = star.product(leaves).unwrap();
    let hub = star.branch(0, [(0, zeros), (1, one)]).unwrap();
    assert_eq!(total(&star.to_factor(hub).unwrap(), false), (all + 1).into());
}

#[test]
fn a_malformed_factor_is_refused() {
    let mut diagram = Diagram::over_tree(&Boolean, &[(2, None), (2, Some(0)), (2, Some(0))]).unwrap();
    let one = diagram.leaf(());
    let [top, left] = [0, 1].map(|column| diagram.branch(column, [(0, one)]).unwrap());
    let errors = [
        diagram.branch(3, []).err(),
        diagram.branch(0, [(2, one)]).err(),
        diagram.branch(0, [(1, one), (1, left)]).err(),
        diagram.branch(1, [(0, left)]).err(),
        diagram.branch(2, [(0, left)]).err(),
        diagram.product([top, left]).err(),
        diagram.product([left, left]).err(),
        diagram.to_factor(Diagram::ordered(&Boolean, &[]).leaf(())).err(),
        Diagram::over_tree(&Boolean, &[(2, Some(0))]).err(),
        Factor::<Boolean>::from_truth_table(&[2, 2], [None; 3]).err(),
    ];
    for (number, error) in errors.into_iter().enumerate() {
        assert_eq!(error.unwrap().misuse(), Some(&Misuse::MalformedFactor), "{number}");
    }
    let mut vast = Diagram::ordered(&Boolean, &[u32::MAX]);
    let constant = vast.leaf(());
    assert_eq!(vast.to_factor(constant).unwrap_err().kind(), ErrorKind::Limit);
}
