//! Seeded random instances against plain backtracking, with every path of the engine forced in turn.
//!
//! The tables are large and skewed enough for galloping, marks, bitsets and heavy keys.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use faq_base::{Control, Random};
use faq_engine::{Algebra, Instance, Plus, Rows, Times, Tuning, Values};
use faq_kernels::Simd;
use faq_plan::{Aggregate, Costs, Factor, Fused, Kernel, Kind, Nest, Source, Var, Variable};
use faq_storage::Relation;

type Listing = BTreeMap<Vec<u32>, i64>;

/// Far more than any answer takes. Only the headroom makes it tight.
const BUDGET: u64 = 1 << 40;

struct Case {
    instance: Instance,
    tropical: bool,
    /// The rows of each table, whose values are also the array of that number.
    tables: Vec<Listing>,
    /// The table of each factor that has one.
    table_of: Vec<usize>,
}

fn table(random: &mut Random, arity: usize, domain: u32, undirected: bool) -> Listing {
    let (mut rows, hubs) = (Listing::new(), random.pick(&[0.0, 0.5]));
    for _ in 0..random.pick(&[2, domain, 4 * domain, 4 * domain]) {
        let mut row: Vec<u32> = (0..arity).map(|_| random.below(domain)).collect();
        if arity > 1 && random.chance(hubs) {
            row[0] = domain / 2;
        }
        if undirected && row[0] != row[1] {
            rows.insert(vec![row[1], row[0]], random.below(4));
        }
        if !undirected || row[0] != row[1] {
            rows.insert(row, random.below(4));
        }
    }
    // A list with every key is a row of a dense matrix.
    if arity == 2 && !undirected && domain <= 24 {
        for first in 0..random.pick(&[0, 0, domain / 2, domain]) {
            rows.extend((0..domain).map(|second| (vec![first, second], random.below(4))));
        }
    }
    rows
}

fn case(random: &mut Random) -> Case {
    let (count, domain) = random.pick(&[(2, 300), (3, 100), (3, 20), (4, 24), (4, 8), (5, 8), (6, 5)]);
    let tropical = random.chance(0.2);
    let aggregates = [Aggregate::Min, Aggregate::Max, Aggregate::Sum, Aggregate::Sum, Aggregate::Sum];
    let aggregates = &aggregates[..if tropical { 2 } else { 5 }];
    let blocks = vec![random.pick(aggregates), random.pick(aggregates), Aggregate::Any];
    let roles = random.pick(&[
        &[Some(0)][..],
        &[None, Some(0), Some(0)],
        &[None, Some(0), Some(1), Some(2)],
        &[Some(0), Some(1)],
    ]);
    let variables: Vec<Variable> =
        (0..count).map(|_| Variable { domain, block: random.pick(roles), range: None }).collect();

    let arities = [2, 2, 1, 3];
    let tables: Vec<Listing> = (0..4).map(|number| table(random, arities[number], domain, number == 0)).collect();
    let relation = |number: usize| {
        let columns = (0..arities[number]).map(|column| tables[number].keys().map(|row| row[column]).collect());
        Arc::new(Relation::from_sorted(columns.collect(), tables[number].len()))
    };
    let relations: Vec<_> = (0..4).map(relation).collect();

    // Patterns on one undirected graph have symmetries and equal parts.
    let is_pattern = random.chance(0.4);
    let (mut factors, mut table_of) = (vec![], vec![]);
    let density = random.pick(&[0.5, 0.8, 1.0]);
    let (edges, weighted) = random.pick(&[(0, 0.0), (0, 0.0), (0, 0.7), (1, 0.7)]);
    for pair in (0..count).flat_map(|low| (low + 1..count).map(move |high| vec![Var(low), Var(high)])) {
        if is_pattern && random.chance(density) {
            let may_weigh = pair.iter().all(|var| variables[var.index()].block != Some(2));
            let rows = Rows::new(relations[edges].clone(), (may_weigh && random.chance(weighted)).then_some(edges));
            factors.push(Factor { vars: random.shuffled(pair), kind: Kind::Listed(rows) });
            table_of.push(edges);
        }
    }
    for _ in 0..if is_pattern { random.below(3) } else { count + random.below(3) } {
        let number = random.pick(&[0, 1, 1, 2, 3][..if count < 3 { 4 } else { 5 }]);
        let mut vars = random.shuffled((0..count).map(Var));
        let may_weigh = vars[..arities[number]].iter().all(|var| variables[var.index()].block != Some(2));
        let rows = |weighted: bool| Rows::new(relations[number].clone(), weighted.then_some(number));
        let kinds = [Kind::Less, Kind::LessOrEqual, Kind::NotEqual, Kind::Absent(rows(false))];
        let is_filter = random.chance(if is_pattern { 0.8 } else { 0.25 });
        let kind = if is_filter { random.pick(&kinds) } else { Kind::Listed(rows(may_weigh && random.chance(0.6))) };
        vars.truncate(if kind.listing().is_some() { arities[number] } else { 2 });
        factors.push(Factor { vars, kind });
        table_of.push(number);
    }
    Case { instance: Instance { variables, blocks, factors, ..Instance::default() }, tropical, tables, table_of }
}

impl Case {
    /// The variables with the free ones first and the blocks in order.
    fn valid_order(&self, mut vars: Vec<Var>) -> Vec<Var> {
        vars.sort_by_key(|var| self.instance.variables[var.index()].block);
        vars
    }

    /// The product of the factors whose last variable is the last of `bound`.
    fn completed(&self, bound: &[Var], keys: &[u32]) -> Option<i64> {
        let mut product = i64::from(!self.tropical);
        for (factor, &table) in self.instance.factors.iter().zip(&self.table_of) {
            if !factor.vars.contains(&bound[bound.len() - 1]) || !factor.vars.iter().all(|var| bound.contains(var)) {
                continue;
            }
            let row: Vec<u32> = factor.vars.iter().map(|var| keys[var.index()]).collect();
            let holds = match &factor.kind {
                Kind::Listed(rows) => {
                    let value = self.tables[table].get(&row)?;
                    rows.values.inspect(|_| product = if self.tropical { product + value } else { product * value });
                    true
                }
                Kind::Absent(_) => !self.tables[table].contains_key(&row),
                Kind::Less => row[0] < row[1],
                Kind::LessOrEqual => row[0] <= row[1],
                Kind::NotEqual => row[0] != row[1],
            };
            holds.then_some(())?;
        }
        Some(product)
    }

    /// Nested loops in the written order, with the whole product taken innermost.
    fn backtrack(
        &self,
        order: &[Var],
        depth: usize,
        keys: &mut [u32],
        product: i64,
        answer: &mut Listing,
    ) -> Option<i64> {
        let free = order.iter().take_while(|var| self.instance.variables[var.index()].block.is_none()).count();
        let mut values = vec![];
        if let Some(var) = order.get(depth) {
            for key in 0..self.instance.variables[var.index()].domain {
                keys[var.index()] = key;
                let Some(factor) = self.completed(&order[..=depth], keys) else { continue };
                let product = if self.tropical { product + factor } else { product * factor };
                values.extend(self.backtrack(order, depth + 1, keys, product, answer));
            }
        }
        let block = order.get(depth).map(|var| self.instance.variables[var.index()].block);
        let total = match block {
            None => Some(product),
            Some(block) => values.into_iter().reduce(match self.instance.blocks[block? as usize] {
                Aggregate::Sum => |left, right| left + right,
                Aggregate::Min => i64::min,
                _ => i64::max,
            }),
        };
        total.inspect(|&total| {
            answer.extend((depth == free).then(|| (order[..free].iter().map(|var| keys[var.index()]).collect(), total)))
        })
    }

    fn run(
        &self,
        algebra: &impl Algebra<Value = i64>,
        tuning: &Tuning,
        order: Option<&[Var]>,
        seen: &mut BTreeSet<&str>,
    ) -> Listing {
        let prepared = self.instance.clone().prepare(tuning, order).unwrap();
        prepared.plan.steps.iter().for_each(|step| note_paths(step, seen));
        seen.extend(prepared.box_cover.map(|cover| if cover.rows == 0 { "whole cover" } else { "box cover" }));
        let arrays: Vec<Vec<i64>> = self.tables.iter().map(|table| table.values().copied().collect()).collect();
        let arrays: Vec<_> = arrays.iter().map(|array| Values::Rows(array)).collect();
        let mut answer = prepared.run(algebra, &arrays, tuning, &Control::new(None, Some(BUDGET))).unwrap();
        seen.extend(answer.steps.iter().any(|step| step.slices > 0).then_some("sliced"));
        let listing = answer.bags.remove(0);
        let mut columns: Vec<_> =
            prepared.columns().iter().enumerate().map(|(column, var)| (var, listing.relation.column(column))).collect();
        columns.sort();
        let value = |row: usize| listing.values.as_ref().map_or(algebra.one(), |values| values[row]);
        (0..listing.relation.len())
            .map(|row| (columns.iter().map(|(_, keys)| keys[row]).collect(), value(row)))
            .collect()
    }
}

fn depends_on(nest: &Nest, var: Var) -> bool {
    nest.inputs.iter().any(|input| input.columns.contains(&Some(var)))
        || nest.fused.iter().any(|fused| depends_on(&fused.nest, var))
}

fn note_paths(nest: &Nest, seen: &mut BTreeSet<&str>) {
    let reads = |wanted: fn(&Source) -> bool| nest.inputs.iter().any(|input| wanted(&input.source));
    let is_recomputed = |fused: &Fused| nest.loops[..fused.depth].iter().any(|&var| !depends_on(&fused.nest, var));
    let paths = [
        (
            "recomputed accumulator",
            nest.fused.iter().any(|fused| !fused.nest.output.is_empty() && is_recomputed(fused)),
        ),
        ("oriented", reads(|source| matches!(source, Source::Oriented(..)))),
        ("projection", reads(|source| matches!(source, Source::Projection(_)))),
        ("stored", reads(|source| matches!(source, Source::Step(_)))),
        ("halved", nest.is_halved()),
        ("credit", nest.credit_all),
        ("cliques", nest.kernel.is_some_and(|choice| choice.kernel == Kernel::Cliques)),
        ("SpMV", nest.kernel.is_some_and(|choice| choice.kernel == Kernel::Spmv)),
        ("multiplicity", nest.multiplicity > 1),
        ("copies", nest.copies > 1),
        ("fused value", nest.fused.iter().any(|fused| fused.nest.output.is_empty())),
        ("fused accumulator", nest.fused.iter().any(|fused| !fused.nest.output.is_empty())),
        ("hashed", nest.output.len() > 1 && nest.loops[0] != nest.output[0]),
    ];
    seen.extend(paths.iter().filter(|(_, taken)| *taken).map(|(path, _)| path));
    nest.fused.iter().for_each(|fused| note_paths(&fused.nest, seen));
}

fn tuning(random: &mut Random) -> Tuning {
    let mut price = |usual: f64| usual * random.pick(&[1e-3, 1.0, 1.0, 1e4]);
    let usual = Costs::default();
    let costs = Costs {
        enter: price(usual.enter),
        hash: price(usual.hash),
        store: price(usual.store),
        index: price(usual.index),
        ..usual
    };
    Tuning {
        costs,
        simd: random.pick(&Simd::available()),
        piece_cost: random.pick(&[1.0, 300.0, 1e18]),
        semijoin_share: random.pick(&[0.0, 0.7, 1.0]),
        cover_operations_per_row: random.pick(&[0.0, 0.0, 3.0, 300.0]),
        min_bitset_keys: random.pick(&[1, 1000]),
        slicing_headroom: random.pick(&[1, 1, BUDGET / 100, BUDGET / 1000]),
        ..Tuning::default()
    }
}

#[test]
fn every_plan_gives_the_answer_of_nested_loops() {
    let count: u64 = std::env::var("FAQ_ORACLE_COUNT").map_or(2000, |count| count.parse().unwrap());
    let (mut seen, mut answered) = (BTreeSet::new(), 0);
    for seed in 0..count {
        let random = &mut Random(seed);
        let case = case(random);
        let vars: Vec<Var> = (0..case.instance.variables.len() as u32).map(Var).collect();
        let mut expected = Listing::new();
        case.backtrack(
            &case.valid_order(vars.clone()),
            0,
            &mut vec![0; vars.len()],
            i64::from(!case.tropical),
            &mut expected,
        );
        answered += u64::from(!expected.is_empty());
        for attempt in 0..5 {
            let tuning = if attempt == 0 { Tuning::default() } else { tuning(random) };
            let order = (attempt > 2).then(|| case.valid_order(random.shuffled(vars.clone())));
            let found = match case.tropical {
                true => case.run(&Plus::new(true), &tuning, order.as_deref(), &mut seen),
                false => case.run(&Times::new(true), &tuning, order.as_deref(), &mut seen),
            };
            assert!(found == expected, "seed {seed}, attempt {attempt}, {tuning:?}, {order:?}");
        }
    }
    assert!(2 * answered > count, "only {answered} instances have a row");
    assert_eq!(seen.len(), 16, "the plans took only these paths: {seen:?}");
}

#[test]
fn a_limit_leaves_whole_rows_and_the_same_on_any_number_of_threads() {
    let pools = [1, 3].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    let mut cut = 0;
    for seed in 0..1000u64 {
        let random = &mut Random(seed);
        let (mut case, tuning, limit) = (case(random), tuning(random), random.pick(&[1, 3, 20]));
        let all = case.run(&Times::new(true), &tuning, None, &mut BTreeSet::new());
        case.instance.limit = Some(limit);
        let [alone, together] = pools
            .each_ref()
            .map(|pool| pool.install(|| case.run(&Times::new(true), &tuning, None, &mut BTreeSet::new())));
        assert!(alone == together && alone.iter().all(|(row, value)| all.get(row) == Some(value)), "seed {seed}");
        assert!(alone.len() == all.len() || alone.len() == limit, "seed {seed}");
        cut += usize::from(alone.len() < all.len());
    }
    assert!(cut > 50, "{cut}");
}

#[test]
fn sums_of_floats_have_the_same_bits_on_any_number_of_threads() {
    let pools = [1, 3].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    for seed in 0..300u64 {
        let random = &mut Random(seed);
        let (case, tuning) = (case(random), Tuning { piece_cost: 1.0, ..tuning(random) });
        let arrays: Vec<Vec<f64>> =
            case.tables.iter().map(|table| table.keys().map(|_| random.unit()).collect()).collect();
        let arrays: Vec<_> = arrays.iter().map(|array| Values::Rows(array)).collect();
        let run = || {
            let prepared = case.instance.clone().prepare(&tuning, None).unwrap();
            prepared.run(&Times::new(true), &arrays, &tuning, &Control::default()).unwrap().bags.remove(0).values
        };
        assert!(pools[0].install(run) == pools[1].install(run), "seed {seed}");
    }
}
