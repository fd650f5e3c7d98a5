//! The work of the box-cover join follows its certificate, however the factors grow around that.

use std::sync::Arc;

use faq_base::Control;
use faq_engine::{Instance, Rows, Times, Tuning};
use faq_plan::{Aggregate, BoxCover, Factor, Kind, Var, Variable};
use faq_storage::Relation;

fn relation<const ARITY: usize>(rows: impl Iterator<Item = [u32; ARITY]>) -> Arc<Relation> {
    let rows = Vec::from_iter(rows);
    let columns = (0..ARITY).map(|column| rows.iter().map(|row| row[column]).collect()).collect();
    Arc::new(Relation::from_rows(columns, rows.len()))
}

/// The number of rows of a join, and what the box cover did.
fn count(factors: &[(&Arc<Relation>, &[u32])], tuning: &Tuning) -> (i64, Option<BoxCover>) {
    let variables = factors.iter().flat_map(|(_, vars)| *vars).max().unwrap() + 1;
    let factor = |&(relation, vars): &(&Arc<Relation>, &[u32])| Factor {
        vars: vars.iter().copied().map(Var).collect(),
        kind: Kind::Listed(Rows::new(relation.clone(), None)),
    };
    let instance = Instance {
        variables: vec![Variable { domain: 1 << 22, block: Some(0), range: None }; variables as usize],
        blocks: vec![Aggregate::Sum],
        factors: factors.iter().map(factor).collect(),
        ..Instance::default()
    };
    let prepared = instance.prepare(tuning, None).unwrap();
    let total = prepared.run(&Times::<i64>::new(true), &[], tuning, &Control::default()).unwrap().bags.remove(0);
    (total.values.map_or(total.relation.len() as i64, |values| values.iter().sum()), prepared.box_cover)
}

#[test]
fn work_stays_flat_as_the_factors_grow_around_a_certificate() {
    let operations = [100_000, 400_000, 1_600_000].map(|n| {
        // The first two meet in one key of `b`, and the last has two rows for what that leads to.
        let first = relation((0..=n).map(|b| [b, b / 2]));
        let second = relation((n..2 * n).map(|b| [b, b + 1]));
        let third = relation((0..2 * n).flat_map(|c| [[c, 7], [c, 9]]));
        let (rows, cover) = count(&[(&first, &[0, 1]), (&second, &[0, 2]), (&third, &[2, 3])], &Tuning::default());
        assert_eq!((rows, cover.unwrap().rows), (2, 2));
        cover.unwrap().operations
    });
    assert!(operations.iter().all(|&count| count == operations[0]), "{operations:?}");
}

/// Backtracking would intersect the two interleaved lists once for each `a`.
#[test]
fn what_was_ruled_out_once_is_not_ruled_out_again() {
    let tuning = Tuning { cover_operations_per_row: 1e6, ..Tuning::default() };
    let [small, large] = [100, 1000].map(|n| {
        let pairs = relation((0..n).flat_map(|a| (0..n).map(move |b| [a, b])));
        let [even, odd] = [0, 1].map(|first| relation((0..n).map(|b| [2 * b + first])));
        let (rows, cover) = count(&[(&pairs, &[0, 1]), (&even, &[1]), (&odd, &[1])], &tuning);
        assert_eq!(rows, 0);
        cover.unwrap().operations
    });
    assert!(large <= 11 * small, "{small}, {large}");
}

#[test]
fn it_is_passed_over_if_the_proof_is_long_or_an_index_is_lacking() {
    let n = 200_000;
    let [even, odd] = [0, 1].map(|first| relation((0..n).map(|key| [2 * key + first])));
    assert_eq!(count(&[(&even, &[0]), (&odd, &[0])], &Tuning::default()), (0, None));

    let (up, down) = (relation((0..n).map(|key| [key, key + n])), relation((0..n).map(|key| [key + 2 * n, key])));
    assert_eq!(count(&[(&up, &[0, 1]), (&down, &[1, 0])], &Tuning::default()), (0, None));
    assert!(count(&[(&up, &[0, 1]), (&down, &[0, 1])], &Tuning::default()).1.is_some());
}
