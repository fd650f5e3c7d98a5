//! Finds the rows of a frame at which some conditions hold.
//!
//! Each condition narrows a list of positions. Those that test one column against constants, or against another column,
//! read the stored values in place, and go first. The others are evaluated on the rows that are left, in their order.

use std::collections::BTreeMap;

use faq_query::{BATCH_ROWS, Comparison, Control, Expr, Function, Node, Var, compute};
use faq_table::{Column, Value, sortable};

use super::{Frame, View, by_chunks, narrow, positions};
use crate::run::Outcome;

type Test<'a> = Box<dyn Fn(&mut Vec<u32>) + Sync + 'a>;

fn test<'a>(view: &'a View, passes: impl Fn(usize) -> bool + Sync + 'a) -> Test<'a> {
    Box::new(move |positions| view.narrow(positions, &passes))
}

/// A word that sorts as the constant does among the stored values, if they have such words.
fn word(view: &View, constant: &Value) -> Option<i64> {
    match (&*view.values, constant) {
        (Column::Int(_), Value::Int(int)) => int.try_into().ok(),
        (Column::Timestamp(_), Value::Timestamp(time)) => Some(*time),
        (Column::Date(_), Value::Date(days)) => Some((*days).into()),
        (Column::Real(_), Value::Real(real)) => Some(sortable(*real)),
        (Column::Bool(_), Value::Bool(truth)) => Some((*truth).into()),
        _ => None,
    }
}

/// A comparison with a constant as the column, whether it holds below, at and above the constant, and that.
fn against_constant(condition: &Expr) -> Option<(Var, [bool; 3], &Value)> {
    let Node::Compare(comparison, left, right) = &condition.node else { return None };
    let [below, at, above] = comparison.accepted();
    let read = |column: &Expr, accepted, constant| Some((column.as_var()?, accepted, Expr::as_constant(constant)?));
    read(left, [below, at, above], right).or_else(|| read(right, [above, at, below], left))
}

/// The test that a column's word lies between two, both included, or that it does not.
fn within(view: &View, (low, high): (i128, i128), wanted: bool) -> Test<'_> {
    if low > high {
        return test(view, move |_| !wanted);
    }
    let (low, span) = (low as i64, (high - low) as u64);
    let passes = move |word: i64| (word.wrapping_sub(low) as u64 <= span) == wanted;
    match &*view.values {
        Column::Int(words) | Column::Timestamp(words) => test(view, move |row| passes(words[row])),
        Column::Date(days) => test(view, move |row| passes(days[row].into())),
        Column::Real(reals) => test(view, move |row| passes(sortable(reals[row]))),
        Column::Bool(truths) => test(view, move |row| passes(truths[row].into())),
        _ => unreachable!("the column has words"),
    }
}

fn of_two_columns<'a>(left: &'a View, comparison: Comparison, right: &'a View) -> Option<Test<'a>> {
    fn of<'a, Item: Ord + Sync>(views: [&'a View; 2], items: [&'a [Item]; 2], accepted: [bool; 3]) -> Test<'a> {
        let ([left, right], [own, other]) = (views, items);
        let passes = move |own: &Item, other: &Item| accepted[usize::from(own >= other) + usize::from(own > other)];
        if left.rows.is_none() && right.rows.is_none() {
            return Box::new(move |positions| narrow(positions, |row| passes(&own[row], &other[row])));
        }
        Box::new(move |positions| narrow(positions, |at| passes(&own[left.row(at)], &other[right.row(at)])))
    }
    match (&*left.values, &*right.values) {
        _ if left.may_have_nulls() || right.may_have_nulls() => None,
        (Column::Int(own), Column::Int(other)) | (Column::Timestamp(own), Column::Timestamp(other)) => {
            Some(of([left, right], [own, other], comparison.accepted()))
        }
        (Column::Date(own), Column::Date(other)) => Some(of([left, right], [own, other], comparison.accepted())),
        _ => None,
    }
}

/// The test that a function of one column holds, or that it does not although the column has a value.
fn of_call<'a>(frame: &'a Frame, call: &'a Expr, wanted: bool) -> Option<Test<'a>> {
    let Node::Call(function, arguments) = &call.node else { return None };
    let view = &frame.columns[&arguments.first()?.as_var()?];
    match (function, &*view.values) {
        _ if !wanted && view.may_have_nulls() => None,
        (Function::Matches(pattern), Column::Text(texts)) => {
            Some(test(view, move |row| pattern.matches(texts.get(row)) == wanted))
        }
        (Function::In(set), values) => Some(test(view, move |row| set.contains(values, row) == wanted)),
        _ => None,
    }
}

fn in_place<'a>(frame: &'a Frame, condition: &'a Expr) -> Option<Test<'a>> {
    if let Some((column, [below, at, above], constant)) = against_constant(condition) {
        let view = &frame.columns[&column];
        return match (&*view.values, constant) {
            _ if below != above => None,
            (Column::Text(texts), Value::Text(text)) => match Column::repeat(constant, 1) {
                Column::Text(own) if let Some(packed) = own.packed(0) => {
                    Some(test(view, move |row| (texts.packed(row) == Some(packed)) == at))
                }
                _ => Some(test(view, move |row| (texts.bytes(row) == text.as_bytes()) == at)),
            },
            _ => word(view, constant).map(|word| within(view, (word.into(), word.into()), at)),
        };
    }
    match &condition.node {
        Node::Var(column) => Some(test(&frame.columns[column], |_| true)),
        Node::Compare(comparison, left, right) => {
            of_two_columns(&frame.columns[&left.as_var()?], *comparison, &frame.columns[&right.as_var()?])
        }
        Node::Not(operand) => of_call(frame, operand, false),
        _ => of_call(frame, condition, true),
    }
}

/// The positions, ascending.
pub(crate) fn filter(frame: &Frame, conditions: &[Expr], control: &Control) -> Outcome<Vec<u32>> {
    let (mut ranges, mut others) = (BTreeMap::new(), vec![]);
    for condition in conditions {
        let bound = against_constant(condition).filter(|(_, accepted, _)| *accepted != [true, false, true]);
        match bound
            .and_then(|(column, accepted, constant)| Some((column, accepted, word(&frame.columns[&column], constant)?)))
        {
            Some((column, [below, at, above], word)) => {
                let (low, high) = ranges.entry(column).or_insert((i128::from(i64::MIN), i128::from(i64::MAX)));
                *low = if below { *low } else { (*low).max(i128::from(word) + i128::from(!at)) };
                *high = if above { *high } else { (*high).min(i128::from(word) - i128::from(!at)) };
            }
            None => others.push(condition),
        }
    }
    let mut tests: Vec<Test> =
        ranges.iter().map(|(column, &range)| within(&frame.columns[column], range, true)).collect();
    // The one that leaves the fewest of a sample goes first.
    let sample: Vec<u32> = (0..frame.len as u32).step_by(1 + frame.len / 64).collect();
    tests.sort_by_cached_key(|test| {
        let mut kept = sample.clone();
        test(&mut kept);
        kept.len()
    });
    others.retain(|condition| in_place(frame, condition).map(|test| tests.push(test)).is_none());

    let passing = |range| -> Outcome<Vec<u32>> {
        let mut kept = positions(range);
        tests.iter().for_each(|test| test(&mut kept));
        for condition in &others {
            control.check()?;
            let holds = compute(condition, kept.len(), &|leaf| frame.view_of(leaf).batch_at(&kept))?.present;
            kept = kept.iter().zip(holds).filter_map(|(&position, holds)| holds.then_some(position)).collect();
        }
        Ok(kept)
    };
    Ok(by_chunks(frame.len, BATCH_ROWS, passing).into_iter().collect::<Outcome<Vec<_>>>()?.concat())
}
