//! Seeded instances with many blocks, products among them, against nested loops: along every ordering that is accepted,
//! factorised, and with oracles for factors.

use std::collections::BTreeMap;
use std::sync::Arc;

use faq_base::{Control, Random};
use faq_engine::{Cursor, Instance, Keys, Oracle, Prepared, Rows, Times, Tuning, Values};
use faq_plan::{Aggregate, Costs, ExpressionTree, Factor, Kind, TreeNode, Var, Variable};
use faq_storage::Relation;
use num_bigint::BigInt;

type Listing = BTreeMap<Vec<u32>, BigInt>;

/// The rows of a factor. As an oracle it names exactly the keys that it has.
#[derive(Clone, Default)]
struct Table(Listing);

impl Keys for Table {
    fn next_key(&self, known: &[Option<u32>], column: usize, from: u32) -> Option<u32> {
        let agrees =
            |row: &&Vec<u32>| known.iter().zip(*row).all(|(known, key)| known.is_none_or(|known| known == *key));
        self.0.keys().filter(agrees).map(|row| row[column]).filter(|&key| key >= from).min()
    }
}

impl Oracle<BigInt> for Table {
    fn value(&self, keys: &[u32]) -> Option<BigInt> {
        self.0.get(keys).cloned()
    }
}

#[derive(Clone)]
struct Case {
    instance: Instance,
    /// One for each factor.
    tables: Vec<Table>,
    /// The keys over which each variable goes.
    ranges: Vec<Vec<u32>>,
}

/// The blocks before this one are for a factorised answer, and those from `QUANTIFIERS` on are for conditions.
const VALUES: u32 = 1;
const QUANTIFIERS: u32 = 5;

fn cases(default: u64) -> impl Iterator<Item = (u64, Random)> {
    let count = std::env::var("FAQ_ORACLE_COUNT").map_or(default, |count| count.parse().unwrap());
    (0..count).map(|seed| (seed, Random(seed)))
}

impl Case {
    fn random(random: &mut Random, free_share: f64) -> Case {
        use Aggregate::{All, Any, Keep, Max, Min, Product, Sum};
        let mut blocks = vec![Keep];
        blocks.extend((VALUES..QUANTIFIERS).map(|_| random.pick(&[Sum, Sum, Max, Max, Min, Product])));
        blocks.extend([Any, All, Any, All]);
        let bound =
            random.pick(&[VALUES..QUANTIFIERS, VALUES..blocks.len() as u32, QUANTIFIERS - 1..blocks.len() as u32]);
        let mut case = Case { instance: Instance { blocks, ..Instance::default() }, tables: vec![], ranges: vec![] };
        let count = random.between(2, 6);
        for var in (0..count).map(Var) {
            let block = (!random.chance(free_share)).then(|| random.between(bound.start, bound.end - 1));
            let is_product = block.is_some_and(|block| case.instance.blocks[block as usize].is_product());
            let domain = if random.chance(0.02) { u32::from(is_product) } else { random.pick(&[1, 2, 2, 3, 3]) };
            let is_narrowed = is_product && domain > 1 && random.chance(0.5);
            let range: Vec<u32> = (u32::from(is_narrowed)..domain).collect();
            case.instance.variables.push(Variable { domain, block, range: is_narrowed.then_some(range.len() as u64) });
            if is_narrowed {
                case.add(vec![var], Table(range.iter().map(|&key| (vec![key], 1.into())).collect()), false);
            }
            case.ranges.push(range);
        }
        let (density, weights) = (random.pick(&[0.7, 0.9, 1.0]), random.pick(&[0.0, 0.5, 1.0]));
        for _ in 0..random.between(1, count + 1) {
            let mut vars = random.shuffled((0..count).map(Var));
            vars.truncate(random.pick(&[0, 1, 2, 2, 2, 2, 3]));
            let may_weigh = vars.iter().all(|&var| case.variable(var).block < Some(QUANTIFIERS));
            let (weighted, is_filter) = (may_weigh && random.chance(weights), vars.len() == 2 && random.chance(0.15));
            let table = case.table(random, &vars, if is_filter { 0.1 } else { density }, weighted);
            case.add(vars, table, weighted && !is_filter);
            let factor = case.instance.factors.last_mut().unwrap();
            if let Some(rows) = factor.listed().filter(|_| is_filter) {
                factor.kind = random.pick(&[Kind::Absent(rows.clone()), Kind::LessOrEqual, Kind::NotEqual]);
            }
        }
        case
    }

    fn variable(&self, var: Var) -> &Variable {
        &self.instance.variables[var.index()]
    }

    fn table(&self, random: &mut Random, vars: &[Var], density: f64, weighted: bool) -> Table {
        let mut rows = vec![vec![]];
        for &var in vars {
            let keys = 0..self.variable(var).domain;
            rows = rows.iter().flat_map(|row| keys.clone().map(move |key| [&row[..], &[key]].concat())).collect();
        }
        rows.retain(|_| random.chance(density));
        Table(rows.into_iter().map(|row| (row, if weighted { random.below(9) } else { 1 }.into())).collect())
    }

    fn add(&mut self, vars: Vec<Var>, table: Table, weighted: bool) {
        let columns = (0..vars.len()).map(|column| table.0.keys().map(|row| row[column]).collect()).collect();
        let rows =
            Rows::new(Arc::new(Relation::from_sorted(columns, table.0.len())), weighted.then_some(self.tables.len()));
        self.instance.factors.push(Factor { vars, kind: Kind::Listed(rows) });
        self.tables.push(table);
    }

    /// The free variables in the order of `vars`, and then the others.
    fn parted(&self, vars: Vec<Var>) -> (Vec<Var>, Vec<Var>) {
        vars.into_iter().partition(|&var| self.variable(var).block.is_none())
    }

    fn written_order(&self) -> Vec<Var> {
        let mut vars: Vec<Var> = (0..self.ranges.len() as u32).map(Var).collect();
        vars.sort_by_key(|&var| self.variable(var).block);
        vars
    }

    fn body(&self, keys: &[u32]) -> Option<BigInt> {
        let value = |(factor, table): (&Factor<Rows>, &Table)| {
            let row: Vec<u32> = factor.vars.iter().map(|var| keys[var.index()]).collect();
            let holds = match &factor.kind {
                Kind::Listed(_) => return table.value(&row),
                Kind::Absent(_) => !table.0.contains_key(&row),
                Kind::Less => row[0] < row[1],
                Kind::LessOrEqual => row[0] <= row[1],
                Kind::NotEqual => row[0] != row[1],
            };
            holds.then(|| 1.into())
        };
        self.instance.factors.iter().zip(&self.tables).map(value).product()
    }

    fn aggregated(&self, order: &[Var], keys: &mut [u32]) -> Option<BigInt> {
        let Some((&var, inner)) = order.split_first() else { return self.body(keys) };
        let values = self.ranges[var.index()].iter().map(|&key| {
            keys[var.index()] = key;
            self.aggregated(inner, keys)
        });
        match self.instance.blocks[self.variable(var).block.unwrap() as usize] {
            Aggregate::Sum => values.flatten().reduce(|left, right| left + right),
            Aggregate::Min => values.flatten().min(),
            Aggregate::Product => values.product(),
            Aggregate::All => values.collect::<Option<Vec<_>>>()?.pop(),
            _ => values.flatten().max(),
        }
    }

    /// What nested loops give in this order, by the keys of the free variables, ascending.
    fn nested_loops(&self, order: &[Var]) -> Listing {
        let (free, bound) = (self.parted(self.written_order()).0, self.parted(order.to_vec()).1);
        let rows = self.table(&mut Random(0), &free, 1.0, false).0;
        let value = |row: Vec<u32>| {
            let mut keys = vec![0; order.len()];
            free.iter().zip(&row).for_each(|(var, &key)| keys[var.index()] = key);
            Some((row, self.aggregated(&bound, &mut keys)?))
        };
        rows.into_keys().filter_map(value).collect()
    }

    fn run(&self, prepared: &Prepared, tuning: &Tuning) -> faq_engine::Answer<BigInt> {
        let arrays: Vec<Vec<BigInt>> = self.tables.iter().map(|table| table.0.values().cloned().collect()).collect();
        let values = self.instance.factors.iter().zip(&self.tables).zip(&arrays).map(|((factor, table), array)| {
            if factor.listed().is_some_and(|rows| rows.relation.is_estimate()) {
                Values::Oracle(table)
            } else {
                Values::Rows(array)
            }
        });
        prepared.run(&Times::new(true), &values.collect::<Vec<_>>(), tuning, &Control::default()).unwrap()
    }

    /// The rows in the order in which they are enumerated.
    fn rows(&self, prepared: &Prepared, tuning: &Tuning, free: &[Var]) -> Vec<(Vec<u32>, BigInt)> {
        let answer = self.run(prepared, tuning);
        let (linked, mut cursor, mut all) = (prepared.link(&answer), Cursor::default(), vec![]);
        while let Some(rows) = cursor.next(&linked) {
            let keys = free.iter().map(|&var| linked.column(var)).map(|(bag, keys)| keys[rows[bag] as usize]);
            let values =
                answer.bags.iter().zip(rows).filter_map(|(bag, &row)| Some(&bag.values.as_ref()?[row as usize]));
            all.push((keys.collect(), values.product()));
        }
        all
    }

    fn factorised(&self) -> Case {
        let mut case = self.clone();
        case.instance.variables.iter_mut().for_each(|variable| _ = variable.block.get_or_insert(0));
        case
    }
}

fn tuning(random: &mut Random) -> Tuning {
    let mut price = |usual: f64| usual * random.pick(&[1e-3, 1.0, 1e6]);
    let usual = Costs::default();
    let costs = Costs { enter: price(usual.enter), hash: price(usual.hash), store: price(usual.store), ..usual };
    Tuning {
        costs,
        cover_operations_per_row: random.pick(&[0.0, 0.0, 1e3]),
        piece_cost: random.pick(&[1.0, 1e18]),
        semijoin_share: random.pick(&[0.0, 1.0]),
        ..Tuning::default()
    }
}

#[test]
fn every_accepted_ordering_gives_the_answer_of_the_query_as_written() {
    let (mut answered, mut moved, mut refused, mut count) = (0, 0, 0, 0);
    for (seed, ref mut random) in cases(3000) {
        let case = Case::random(random, 0.2);
        let (written, free) = (case.written_order(), case.parted(case.written_order()).0);
        let expected = case.nested_loops(&written);
        (count, answered) = (count + 1, answered + usize::from(!expected.is_empty()));
        for attempt in 0..12 {
            let (outer, inner) = case.parted(random.shuffled(written.clone()));
            let (order, tuning) =
                (if attempt == 2 { written.clone() } else { [outer, inner].concat() }, tuning(random));
            match case.instance.clone().prepare(&tuning, Some(&order[..]).filter(|_| attempt > 1)) {
                Ok(prepared) => {
                    let found: Listing = case.rows(&prepared, &tuning, &free).into_iter().collect();
                    assert_eq!(found, expected, "seed {seed}, attempt {attempt}");
                    // The loops themselves may be put in that order, where they have a meaning in any. A `min` or a `max`
                    // over a set is an `exists`, which may have joined a block of the other.
                    let order = &prepared.plan.ordering;
                    let is_mixed = |node: &TreeNode| {
                        node.vars.iter().any(|&var| prepared.problem.aggregate(var) != node.aggregate)
                    };
                    if !ExpressionTree::new(&prepared.problem).nodes.iter().any(is_mixed)
                        && order.iter().all(|&var| case.variable(var).block < Some(QUANTIFIERS))
                    {
                        assert_eq!(case.nested_loops(order), expected, "seed {seed}, {order:?}");
                    }
                    moved += usize::from(!order.is_sorted_by_key(|&var| case.variable(var).block));
                }
                Err(clash) => {
                    let place = |var: Var| order.iter().position(|&other| other == var);
                    assert!(attempt > 2 && place(clash.inner) < place(clash.outer), "seed {seed}: {clash:?}");
                    assert!(
                        case.variable(clash.outer).block < case.variable(clash.inner).block,
                        "seed {seed}: {clash:?}"
                    );
                    refused += 1;
                }
            }
        }
    }
    assert!(2 * answered > count && moved > count && refused > count, "{answered}, {moved} and {refused} of {count}");
}

/// Completeness: the test refuses nothing that it could allow.
#[test]
fn a_refused_ordering_of_sums_and_maxima_changes_the_answer_on_some_data() {
    let mut refused = 0;
    for (seed, ref mut random) in cases(400) {
        let count = random.between(3, 5);
        let variable = |_| Variable { domain: 2, block: Some(random.below(4)), range: None };
        let variables = (0..count).map(variable).collect();
        let instance =
            Instance { variables, blocks: [Aggregate::Sum, Aggregate::Max].repeat(2), ..Instance::default() };
        let empty = Case { instance, tables: vec![], ranges: vec![vec![0, 1]; count] };
        let edges: Vec<Vec<Var>> = (0..count).map(|_| random.shuffled(empty.written_order())[..2].to_vec()).collect();
        let order = random.shuffled(empty.written_order());
        let mut with_data = || {
            let mut case = empty.clone();
            edges.iter().for_each(|edge| case.add(edge.clone(), empty.table(random, edge, 0.9, true), true));
            case
        };
        if with_data().instance.prepare(&Tuning::default(), Some(&order)).is_err() {
            let differs = |case: Case| case.nested_loops(&order) != case.nested_loops(&case.written_order());
            assert!(std::iter::repeat_with(with_data).take(500).any(differs), "seed {seed}, {order:?}");
            refused += 1;
        }
    }
    assert!(refused > 0);
}

#[test]
fn a_factorised_answer_has_the_rows_the_count_and_the_marginals_of_the_listing() {
    let mut branched = 0;
    for (seed, ref mut random) in cases(3000) {
        let case = Case::random(random, 0.7);
        let (expected, free) = (case.nested_loops(&case.written_order()), case.parted(case.written_order()).0);
        let (case, tuning) = (case.factorised(), tuning(random));
        let order = [random.shuffled(free.clone()), case.written_order()[free.len()..].to_vec()].concat();
        let prepared = case.instance.clone().prepare(&tuning, Some(&order[..]).filter(|_| seed % 2 == 0)).unwrap();
        let mut rows = case.rows(&prepared, &tuning, &free);
        rows.sort();
        assert_eq!(rows, Vec::from_iter(expected.clone()), "seed {seed}");
        branched += usize::from(prepared.plan.bags.len() > 2 && !rows.is_empty());

        let answer = case.run(&prepared, &tuning);
        let linked = prepared.link(&answer);
        assert_eq!(linked.len(), expected.len().into(), "seed {seed}");
        for row in case.table(random, &free, 1.0, false).0.into_keys() {
            let found = linked.find(|var| row[free.binary_search(&var).unwrap()]);
            assert_eq!(found.is_some(), expected.contains_key(&row), "seed {seed}, {row:?}");
        }
        for most in [0, 1, 2, 1000].into_iter().filter(|_| !free.is_empty()) {
            let first = linked.sorted(&free, most, &Control::default()).unwrap();
            let keys = |row: usize| {
                free.iter()
                    .map(|&var| linked.column(var))
                    .map(|(bag, keys)| keys[first[bag][row] as usize])
                    .collect::<Vec<_>>()
            };
            assert!((0..first[0].len()).map(keys).eq(expected.keys().take(most).cloned()), "seed {seed}, {most}");
        }

        let values: Vec<_> = answer.bags.iter().map(|bag| bag.values.as_ref().map(|values| &values[..])).collect();
        let marginals = linked.marginals(&Times::new(true), Aggregate::Sum, &values);
        assert_eq!(marginals.len(), free.len());
        for (var, marginal) in marginals {
            let mut sums = BTreeMap::<usize, BigInt>::new();
            expected.iter().for_each(|(row, value)| {
                *sums.entry(row[free.binary_search(&var).unwrap()] as usize).or_default() += value
            });
            assert!(
                marginal.into_iter().enumerate().filter_map(|(key, sum)| Some((key, sum?))).eq(sums),
                "seed {seed}"
            );
        }
    }
    assert!(branched > 0);
}

#[test]
fn oracles_give_the_answer_of_their_listings() {
    for (seed, ref mut random) in cases(3000) {
        let mut case = Case::random(random, 0.3);
        let (expected, free) = (case.nested_loops(&case.written_order()), case.parted(case.written_order()).0);
        for factor in &mut case.instance.factors {
            if let Kind::Listed(rows) = &mut factor.kind
                && rows.values.is_some()
                && !factor.vars.is_empty()
                && random.chance(0.7)
            {
                let statistics = rows.relation.statistics().project(&Vec::from_iter(0..factor.vars.len()));
                rows.relation = Arc::new(Relation::estimated(Arc::new(statistics)));
            }
        }
        let (case, tuning) = (if seed % 2 == 0 { case } else { case.factorised() }, tuning(random));
        let prepared = case.instance.clone().prepare(&tuning, None).unwrap();
        assert_eq!(Listing::from_iter(case.rows(&prepared, &tuning, &free)), expected, "seed {seed}");
    }
}
