//! Each pass against a loop over single values, on seeded columns of every type: short and longer than a chunk, dense
//! and scattered, with NULLs, and seen through a list of rows.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use super::*;
use faq_base::Control;
use faq_base::Random;
use faq_ir::function::Set;
use faq_ir::{Comparison, Expr, Fold, Function, Measure, Node, Var};
use faq_table::{BigInt, BigRational, Column, Type, Value};

const TYPES: [Type; 8] =
    [Type::Int, Type::Int, Type::Int, Type::Real, Type::Text, Type::Bool, Type::Date, Type::Timestamp];

const COMPARISONS: [Comparison; 6] = {
    use Comparison::*;
    [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual]
};

/// Checks a property on many cases, each with its number of rows, on one, two or three threads.
fn for_cases(check: impl Fn(&mut Random, usize) + Sync) {
    let pools = [1, 2, 3].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    for seed in 0..400 {
        println!("seed {seed}");
        let mut random = Random(seed);
        let len = if seed % 20 == 0 { random.between(chunk_rows(), 5 * chunk_rows()) } else { random.below(40) };
        pools[seed as usize % 3].install(|| check(&mut random, len));
    }
}

/// The values that some columns draw from.
fn domain(random: &mut Random, ty: Type, len: usize) -> Vec<Value> {
    let (size, shape) = (random.pick(&[1, 3, 10, 1 + len, 1 + 4 * len]) as i64, random.below(5u32));
    let value = |number: i64| match (ty, shape) {
        (Type::Int, 0) => Value::int(number.wrapping_mul(0x1e37_79b9_7f4a_7c15)),
        (Type::Int, 1) => Value::int(if number < 0 { i64::MIN + (-1 - number) } else { i64::MAX - number }),
        (Type::Int, 2) if number % 7 == 1 => Value::Int(BigInt::from(number) << 70),
        (Type::Int, _) => Value::int(number),
        (Type::Real, _) => Value::Real(number as f64 / 4.0),
        (Type::Text, 0) => Value::Text(format!("a longer text {number}")),
        (Type::Text, 1) => Value::Text("é\0".repeat(number.unsigned_abs() as usize % 6)),
        (Type::Text, 2) => Value::Text(["", "\0", "a", "\x7f"][number.unsigned_abs() as usize % 4].into()),
        (Type::Text, _) => Value::Text(number.to_string()),
        (Type::Bool, _) => Value::Bool(number % 2 == 0),
        (Type::Date, _) => Value::Date(number as i32),
        _ => Value::Timestamp(number * 1_000_003),
    };
    (-size / 2..size - size / 2).map(value).collect()
}

fn view(random: &mut Random, domain: &[Value], len: usize, may_be_null: bool) -> View {
    let stored = random.pick(&[len, len, 1 + len / 5, 1 + 2 * len, 4 + 5 * len]);
    let values = Column::from_values(domain[0].ty(), (0..stored).map(|_| random.pick(domain)));
    let share = if may_be_null { random.pick(&[0.0, 0.0, 0.3, 1.0]) } else { 0.0 };
    let view = View::new(values, (0..stored).map(|_| random.unit() < share).collect());
    if stored == len { view } else { view.take(&Vec::from_iter((0..len).map(|_| random.below(stored as u32)))) }
}

fn any_domain(random: &mut Random, len: usize) -> Vec<Value> {
    let ty = random.pick(&TYPES);
    domain(random, ty, len)
}

fn any_views(random: &mut Random, count: usize, len: usize) -> Vec<View> {
    let any = |_| {
        let domain = any_domain(random, len);
        view(random, &domain, len, true)
    };
    (0..count).map(any).collect()
}

/// Half the time, the same values in ascending order but for one swap at most.
fn perhaps_sorted(random: &mut Random, view: View) -> View {
    if random.chance(0.5) {
        return view;
    }
    let ascending = Direction { is_descending: false, missing_first: true };
    let mut order = first_rows(&[(view.clone(), ascending)], view.len(), view.len());
    if order.len() > 1 && random.below(4u32) == 0 {
        let at = random.between(1, order.len() - 1);
        order.swap(at - 1, at);
    }
    if random.chance(0.5) { view.take(&order) } else { View::from(&view.take(&order).to_field()) }
}

/// Text that is equal where all the values of two rows are.
fn row(views: &[View], position: usize) -> String {
    format!("{:?}", Vec::from_iter(views.iter().map(|view| view.get(position))))
}

#[test]
fn a_filter_keeps_the_rows_at_which_each_condition_holds() {
    for_cases(|random, len| {
        let domain = any_domain(random, len);
        let frame = Frame::new(len, [0, 1].map(|column| (Var(column), view(random, &domain, len, true))));
        let mut all: Vec<(Expr, Vec<bool>)> = vec![];
        for _ in 0..random.between(1usize, 4) {
            let constant = random.pick(&domain);
            let mut operand = || match random.below(3u32) {
                2 => (Expr::constant(constant.clone()), vec![Some(constant.clone()); len]),
                at => (frame.value(Var(at)), (0..len).map(|row| frame.columns[&Var(at)].get(row)).collect()),
            };
            let ((left, values), (right, other)) = (operand(), operand());
            let comparison = random.pick(&COMPARISONS);
            let (mut condition, mut holds): (Expr, Vec<bool>) = match random.below(6u32) {
                0 => (left, values.iter().map(Option::is_some).collect()),
                1 => {
                    let members = vec![constant, domain[0].clone()];
                    let holds = values
                        .iter()
                        .map(|value| value.as_ref().is_some_and(|value| members.contains(value)))
                        .collect();
                    (Expr::call(Function::In(Set::new(members).into()), vec![left], None), holds)
                }
                _ => {
                    let order =
                        |(value, other): (&Option<Value>, &Option<Value>)| value.as_ref()?.compare(other.as_ref()?);
                    let accepts = |order: Ordering| comparison.accepted()[(order as i8 + 1) as usize];
                    let holds = values.iter().zip(&other).map(|pair| order(pair).is_some_and(accepts));
                    (Expr::compare(comparison, left, right), holds.collect())
                }
            };
            if let Some((earlier, held)) = all.pop_if(|_| random.percent(40)) {
                let (is_or, parts) = (random.percent(70), vec![earlier, condition]);
                holds
                    .iter_mut()
                    .zip(held)
                    .for_each(|(holds, held)| *holds = if is_or { *holds | held } else { *holds & held });
                condition = Expr::condition(if is_or { Node::Or(parts) } else { Node::And(parts) });
            }
            let is_negated = random.below(4u32) == 0;
            holds.iter_mut().for_each(|holds| *holds ^= is_negated);
            all.push((if is_negated { Expr::condition(Node::Not(condition.into())) } else { condition }, holds));
        }
        let expected = Vec::from_iter((0..len as u32).filter(|&row| all.iter().all(|(_, holds)| holds[row as usize])));
        let conditions = Vec::from_iter(all.into_iter().map(|(condition, _)| condition));
        assert_eq!(filter(&frame, &conditions, &Control::default()).unwrap(), expected, "{conditions:?}");
    });
}

#[test]
fn an_index_finds_exactly_the_keys_that_it_has() {
    for_cases(|random, len| {
        let (domains, rows) =
            (Vec::from_iter((0..random.between(1usize, 3)).map(|_| any_domain(random, len))), len / 3);
        let [keys, probes] =
            [rows, len].map(|len| Vec::from_iter(domains.iter().map(|domain| view(random, domain, len, false))));

        let index = Index::new(&keys[0], [&probes[0]]);
        let known: BTreeSet<String> = (0..rows).map(|at| row(&keys[..1], at)).collect();
        let expected: Vec<u32> =
            (0..len as u32).filter(|&at| known.contains(&row(&probes[..1], at as usize))).collect();
        assert_eq!((index.is_unique(), index.matching(&probes[0])), (known.len() == rows, expected));

        let firsts = Vec::from_iter(BTreeMap::from_iter((0..rows).map(|at| (row(&keys, at), at as u32))));
        assert_eq!(find_unique(&keys, &probes).is_some(), firsts.len() == rows);
        let different =
            Vec::from_iter(keys.iter().map(|view| view.take(&Vec::from_iter(firsts.iter().map(|first| first.1)))));
        let place =
            |at| firsts.binary_search_by_key(&&row(&probes, at), |first| &first.0).map_or(NO_ROW, |at| at as u32);
        assert_eq!(find(&different, firsts.len(), &probes, len), Vec::from_iter((0..len).map(place)));
    });
}

#[test]
fn a_partition_has_a_group_for_each_different_row() {
    for_cases(|random, len| {
        let count = random.below(4);
        let mut keys = any_views(random, count, len);
        // Columns that were looked up together share their rows.
        if random.chance(0.5) {
            let rows: Vec<u32> = (0..len).map(|_| random.below(len.div_ceil(3) as u32)).collect();
            keys.iter_mut().for_each(|view| *view = view.take(&rows));
        }
        let keys = Vec::from_iter(keys.into_iter().map(|view| perhaps_sorted(random, view)));
        let (Partition { groups, firsts }, mut expected) = (Partition::new(&keys, len), BTreeMap::new());
        for position in 0..len {
            let first = *expected.entry(row(&keys, position)).or_insert(position as u32);
            assert_eq!(firsts[groups[position] as usize], first);
        }
        assert_eq!(firsts.len(), expected.len());
    });
}

#[test]
fn the_first_rows_are_those_of_a_stable_sort() {
    for_cases(|random, len| {
        let direction =
            |view| (view, Direction { is_descending: random.chance(0.5), missing_first: random.chance(0.5) });
        let keys: Vec<_> = any_views(&mut Random(len as u64), 2, len).into_iter().map(direction).collect();
        let mut expected = positions(0..len);
        for (view, direction) in keys.iter().rev() {
            let values: Vec<_> = (0..len).map(|position| view.get(position)).collect();
            expected.sort_by(|&first, &second| match (&values[first as usize], &values[second as usize]) {
                (Some(first), Some(second)) if direction.is_descending => second.compare(first).unwrap(),
                (Some(first), Some(second)) => first.compare(second).unwrap(),
                (first, second) if direction.missing_first => first.is_some().cmp(&second.is_some()),
                (first, second) => first.is_none().cmp(&second.is_none()),
            });
        }
        let most = random.below(2 * len + 1);
        assert_eq!(first_rows(&keys, len, most), expected[..most.min(len)]);
    });
}

fn fraction(value: &Value) -> BigRational {
    match value {
        Value::Int(int) => int.clone().into(),
        Value::Real(real) => BigRational::from_float(*real).unwrap(),
        _ => unreachable!("it is a number"),
    }
}

/// A measure of some values, each as often as it counts.
fn slowly(fold: Fold, values: &[Value]) -> Option<Value> {
    let by_value = |first: &&Value, second: &&Value| first.compare(second).unwrap();
    let sum = || values.iter().map(fraction).sum::<BigRational>();
    match fold {
        Fold::Count => Some(Value::int(values.len() as i64)),
        _ if values.is_empty() => None,
        Fold::Min => values.iter().min_by(by_value).cloned(),
        Fold::Max => values.iter().max_by(by_value).cloned(),
        Fold::Sum => Value::Rational(sum()).cast(values[0].ty()),
        Fold::Comoment => {
            let squares = values.iter().map(|value| fraction(value).pow(2)).sum::<BigRational>();
            Value::Rational(squares - sum().pow(2) / BigInt::from(values.len())).cast(Type::Real)
        }
    }
}

#[test]
fn a_fold_gives_each_measure_of_each_group() {
    for_cases(|random, len| {
        let keys = any_views(random, 1, len).swap_remove(0);
        let Partition { groups, firsts } = Partition::new(&[perhaps_sorted(random, keys)], len);
        let (domain, counts) = (any_domain(random, len), [1, 2, 3].map(Value::int));
        let (values, weights) = (view(random, &domain, len, true), view(random, &counts, len, false));
        let mut frame = Frame::new(len, [(Var(0), values.clone()), (Var(1), weights.clone())]);
        frame.weight = random.chance(0.5).then_some(Var(1));

        let (value, ty) = (frame.value(Var(0)), values.ty());
        let mut measures = Vec::from([Fold::Count, Fold::Min, Fold::Max].map(|fold| Measure::new(fold, value.clone())));
        measures.extend(ty.is_number().then(|| Measure::new(Fold::Sum, value.clone())));
        let squares = Measure { fold: Fold::Comoment, arguments: vec![value.clone(); 2], distinct: None };
        measures.extend((ty == Type::Real).then_some(squares));
        measures
            .extend(measures.clone().into_iter().map(|measure| Measure { distinct: Some(value.clone()), ..measure }));
        let found = fold(&frame, &groups, firsts.len(), &measures, &Control::default()).unwrap();

        let (mut all, mut different) = (vec![vec![]; firsts.len()], vec![BTreeMap::new(); firsts.len()]);
        for (position, (&group, weight)) in groups.iter().zip(weights.numbers()).enumerate() {
            let Some(value) = values.get(position) else { continue };
            different[group as usize].insert(value.to_string(), value.clone());
            all[group as usize].extend(vec![value; frame.weight.map_or(1, |_| weight as usize)]);
        }
        for (measure, found) in measures.iter().zip(found) {
            for (group, (all, different)) in all.iter().zip(&different).enumerate() {
                let different = Vec::from_iter(different.values().cloned());
                let expected = slowly(measure.fold, if measure.distinct.is_some() { &different } else { all });
                match (found.get(group), expected) {
                    (Some(Value::Real(found)), Some(Value::Real(expected))) if measure.fold == Fold::Comoment => {
                        assert!((found - expected).abs() <= 1e-9 * expected, "{found} for {expected}");
                    }
                    (found, expected) => assert_eq!(found, expected, "{measure:?}"),
                }
            }
        }
    });
}

impl Frame {
    fn value(&self, column: Var) -> Expr {
        Expr::var(column, self.columns[&column].ty())
    }
}
