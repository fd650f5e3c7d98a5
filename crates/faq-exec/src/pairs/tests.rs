//! Buckets, orders, totals and streams against a loop over all pairs.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use faq_base::{Control, Random};
use faq_ir::{Comparison, Expr, Fold, Var};
use faq_table::{Column, Type, Value};

use super::{Boxes, Buckets, Dimension, Sorted, Stream, aggregate, first};
use crate::scan::{Frame, View};

type Values = Vec<Option<i64>>;

/// Integers with ties, and perhaps with NULLs, a skew, or both ends of a word.
fn values(random: &mut Random, len: usize, span: u32) -> Values {
    let (nulls, style) = (random.pick(&[0, 0, 20]), random.below(4u32));
    let value = |random: &mut Random| match (style, i64::from(random.below(span))) {
        (0, value) => value.pow(3),
        (1, 0) => i64::MIN,
        (1, 1) => i64::MAX,
        (_, value) => value - 3,
    };
    (0..len).map(|_| (!random.percent(nulls)).then(|| value(random))).collect()
}

fn view(values: &Values) -> View {
    View::new(
        Column::Int(values.iter().map(|value| value.unwrap_or(5)).collect()),
        values.iter().map(Option::is_none).collect(),
    )
}

/// Some equalities and bounds between two tables, and the build rows that each probe row matches.
struct Case {
    buckets: Arc<Buckets>,
    /// Each order, with the starts and the ends of its ranges.
    orders: Vec<(Sorted, [Vec<Vec<u32>>; 2])>,
    matches: Vec<Vec<usize>>,
    build_rows: usize,
}

impl Case {
    fn new(random: &mut Random, orders: usize) -> Case {
        let (probe_rows, is_self_join) = (random.pick(&[0, 1, 40, 150, 150]), random.percent(30));
        let build_rows = if is_self_join { probe_rows } else { random.pick(&[0, 1, 40, 300]) };
        let mut matches = vec![Vec::from_iter(0..build_rows); probe_rows];
        let mut require = |probe: &Values, comparison: Comparison, build: &Values| {
            for (rows, own) in matches.iter_mut().zip(probe) {
                rows.retain(|&row| {
                    build[row]
                        .zip(*own)
                        .is_some_and(|(value, own)| comparison.accepted()[(value.cmp(&own) as i8 + 1) as usize])
                });
            }
        };
        let probe_of = |random: &mut Random, build: &(Values, View), span| match is_self_join && random.percent(70) {
            true => build.clone(),
            false => Some(values(random, probe_rows, span)).map(|values| (values.clone(), view(&values))).unwrap(),
        };
        let build_of = |random: &mut Random, span| {
            Some(values(random, build_rows, span)).map(|values| (values.clone(), view(&values))).unwrap()
        };

        let mut buckets = Buckets::one(probe_rows, build_rows);
        for _ in 0..random.pick(&[0, 0, 1, 2]) {
            let build = build_of(random, 3);
            let probe = probe_of(random, &build, 4);
            require(&probe.0, Comparison::Equal, &build.0);
            buckets = buckets.refine(&Buckets::by_key(&probe.1, &build.1));
        }
        let buckets = Arc::new(buckets);
        let order = |_| {
            use Comparison::{Greater, GreaterOrEqual, Less, LessOrEqual};
            let span = random.pick(&[5, 1000]);
            let build = build_of(random, span);
            let (sorted, mut ends) = (Sorted::new(buckets.clone(), &build.1), [vec![], vec![]]);
            for _ in 0..random.between(1, 2) {
                let (probe, comparison) =
                    (probe_of(random, &build, span), random.pick(&[Less, LessOrEqual, Greater, GreaterOrEqual]));
                require(&probe.0, comparison, &build.0);
                // The flipped form is searched by evaluating it.
                let ([value, bound], holds_above) =
                    ([0, 1].map(|number| Expr::var(Var(number), Type::Int)), comparison.accepted()[2]);
                let template = if random.percent(30) {
                    Expr::compare(comparison.flipped(), bound, value)
                } else {
                    Expr::compare(comparison, value, bound)
                };
                ends[usize::from(!holds_above)]
                    .push(sorted.search(&template, holds_above, &[probe.1], &Control::default()).unwrap());
            }
            (sorted, ends)
        };
        let orders = (0..orders).map(order).collect();
        Case { buckets, orders, matches, build_rows }
    }

    fn boxes(&self) -> Boxes {
        let dimension = |(sorted, ends): &(Sorted, [Vec<Vec<u32>>; 2])| {
            let [from, to] = ends.each_ref().map(|ends| Vec::from_iter(ends.iter().map(Vec::as_slice)));
            Dimension::new(sorted, &from, &to)
        };
        Boxes::new(self.buckets.clone(), self.orders.iter().map(dimension).collect())
    }
}

fn cases() -> impl Iterator<Item = (Case, Random)> {
    (0..600).map(|seed| {
        let mut random = Random(seed);
        (Case::new(&mut random, seed as usize % 5), random)
    })
}

fn cells(view: &View) -> Vec<Option<Value>> {
    (0..view.len()).map(|row| view.get(row)).collect()
}

#[test]
fn totals_are_those_of_the_matches() {
    for (case, mut random) in cases() {
        let (summed, operations) = (values(&mut random, case.build_rows, 30), AtomicU64::new(0));
        let total =
            |fold, values: &View, distinct| cells(&aggregate(case.boxes(), fold, Some(values), distinct, &operations));
        let expected = |of: &dyn Fn(Vec<i64>) -> Option<Value>| {
            Vec::from_iter(case.matches.iter().map(|rows| of(rows.iter().filter_map(|&row| summed[row]).collect())))
        };
        let (ints, sum) = (view(&summed), |values: Vec<i64>| {
            Some(Value::Int(values.into_iter().map(i128::from).sum::<i128>().into()))
        });
        assert_eq!(total(Fold::Count, &ints, None), expected(&|values| Some(Value::int(values.len() as i64))));
        assert_eq!(total(Fold::Sum, &ints, None), expected(&sum));
        assert_eq!(total(Fold::Min, &ints, None), expected(&|values| values.into_iter().min().map(Value::int)));
        assert_eq!(total(Fold::Max, &ints, None), expected(&|values| values.into_iter().max().map(Value::int)));

        // Sums of these are exact in any order.
        let real = |value: i64| (value % 1000) as f64 / 4.0;
        let reals = View::new(
            Column::Real(summed.iter().map(|value| real(value.unwrap_or(1))).collect()),
            summed.iter().map(Option::is_none).collect(),
        );
        assert_eq!(
            total(Fold::Sum, &reals, None),
            expected(&|values| Some(Value::Real(values.into_iter().map(real).sum())))
        );
        assert_eq!(
            total(Fold::Max, &reals, None),
            expected(&|values| values.into_iter().map(real).reduce(f64::max).map(Value::Real))
        );
        if case.orders.len() < 2 {
            let different = |values| Vec::from_iter(std::collections::BTreeSet::from_iter(values));
            assert_eq!(total(Fold::Sum, &ints, Some(&ints)), expected(&|values| sum(different(values))));
        }
    }
}

/// The build rows of each of so many probe rows.
fn by_probe([probe, build]: [Vec<u32>; 2], rows: usize) -> Vec<Vec<usize>> {
    let mut found = vec![vec![]; rows];
    probe.into_iter().zip(build).for_each(|(probe, build)| found[probe as usize].push(build as usize));
    found
}

#[test]
fn a_stream_lists_each_match_once() {
    for (case, _) in cases() {
        let (sides, operations, control) = (
            [case.matches.len(), case.build_rows].map(|len| Frame::new(len, [])),
            AtomicU64::new(0),
            Control::default(),
        );
        let mut listed = by_probe(
            Stream::new(case.boxes(), sides, &[], &control, &operations).list(None).unwrap(),
            case.matches.len(),
        );
        listed.iter_mut().for_each(|rows| rows.sort_unstable());
        assert_eq!(listed, case.matches);
        if case.orders.len() < 2 {
            assert_eq!(case.boxes().pairs(), case.matches.concat().len() as u64);
        }
    }
}

#[test]
fn the_first_matches_are_those_of_the_ranking() {
    for (case, mut random) in cases() {
        let (ranking, count) =
            (random.shuffled(Vec::from_iter((0..case.build_rows as u32).skip(1))), random.pick(&[1, 3]));
        let best = |rows: &Vec<usize>| {
            Vec::from_iter(ranking.iter().map(|&row| row as usize).filter(|row| rows.contains(row)).take(count))
        };
        let found = by_probe(first(case.boxes(), &ranking, count, &AtomicU64::new(0)), case.matches.len());
        assert_eq!(found, Vec::from_iter(case.matches.iter().map(best)));
    }
}
