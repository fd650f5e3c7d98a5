//! Finds the rows of a frame at which some conditions hold.
//!
//! Each condition narrows a selection. Those that test one column against constants, or against another column,
//! read the stored values in place, and go first. So do their `and`, `or` and `not`.
//! The others are evaluated on the rows that are left, in their order.

use std::collections::BTreeMap;

use faq_base::Control;
use faq_ir::{Comparison, Expr, Function, Node, Var, compute};
use faq_table::{Column, Texts, Value, sortable};

use super::selection::{Selection, try_select};
use super::{Frame, View};
use crate::Result;
use crate::factors::batch_rows;

type Test<'a> = Box<dyn Fn(&mut Selection) + Sync + 'a>;

/// The test that a view is not NULL, and that its stored row passes.
#[expect(clippy::redundant_closure, reason = "a reference to the test would not be inlined into the vector loop")]
fn test<'a>(view: &'a View, passes: impl Fn(usize) -> bool + Sync + 'a) -> Test<'a> {
    Box::new(move |selection| {
        selection.drop_nulls(view);
        match &view.rows {
            Some(rows) => selection.narrow(
                #[inline(always)]
                |position| passes(rows[position] as usize),
            ),
            None => selection.narrow(
                #[inline(always)]
                |position| passes(position),
            ),
        }
    })
}

/// The same for a cheap test of its stored items.
fn item_test<'a, Item: Copy + Sync>(
    view: &'a View,
    items: &'a [Item],
    passes: impl Fn(Item) -> bool + Copy + Sync + 'a,
) -> Test<'a> {
    Box::new(move |selection| {
        selection.narrow_stored(view, items, passes);
        selection.drop_nulls(view);
    })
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

const ALL_WORDS: (i128, i128) = (i64::MIN as i128, i64::MAX as i128);

/// The words of a range that have an accepted order to this one. That is not `!=`.
fn bounded((low, high): (i128, i128), [below, at, above]: [bool; 3], word: i64) -> (i128, i128) {
    (
        if below { low } else { low.max(i128::from(word) + i128::from(!at)) },
        if above { high } else { high.min(i128::from(word) - i128::from(!at)) },
    )
}

/// The test that a column's word lies between two, both included, or that it does not.
fn within(view: &View, (low, high): (i128, i128), wanted: bool) -> Test<'_> {
    if low > high {
        return test(view, move |_| !wanted);
    }
    let (low, span) = (low as i64, (high - low) as u64);
    let passes = move |word: i64| (word.wrapping_sub(low) as u64 <= span) == wanted;
    match &*view.values {
        Column::Int(words) | Column::Timestamp(words) => item_test(view, words, passes),
        Column::Date(days) => item_test(view, days, move |days| passes(days.into())),
        Column::Real(reals) => item_test(view, reals, move |real| passes(sortable(real))),
        Column::Bool(truths) => item_test(view, truths, move |truth| passes(truth.into())),
        _ => unreachable!("the column has words"),
    }
}

/// The test that a column equals a text, or that it does not. Most rows are decided by their first word, without a
/// branch.
fn equals_text<'a>(view: &'a View, texts: &'a Texts, text: &'a str, wanted: bool) -> Test<'a> {
    let constant = Texts::from_iter([text]);
    let (head, is_whole) = (constant.head(0), constant.packed(0).is_some());
    let by_bytes = test(view, move |row| (texts.bytes(row) == text.as_bytes()) == wanted);
    let by_head = test(
        view,
        #[inline(always)]
        move |row| (texts.head(row) == head) == wanted,
    );
    match (is_whole, wanted) {
        (true, _) => by_head,
        (false, true) => Box::new(move |selection| [&by_head, &by_bytes].iter().for_each(|test| test(selection))),
        (false, false) => by_bytes,
    }
}

fn of_two_columns<'a>(left: &'a View, comparison: Comparison, right: &'a View) -> Option<Test<'a>> {
    fn of<'a, Item: Ord + Copy + Sync>(views: [&'a View; 2], items: [&'a [Item]; 2], accepted: [bool; 3]) -> Test<'a> {
        let ([left, right], [lefts, rights], [below, at, above]) = (views, items, accepted);
        let passes =
            move |item: Item, other: Item| below & (item < other) | at & (item == other) | above & (item > other);
        if left.rows.is_none() && right.rows.is_none() {
            return Box::new(move |selection| selection.narrow_items(items, passes));
        }
        Box::new(move |selection| selection.narrow(|at| passes(lefts[left.row(at)], rights[right.row(at)])))
    }
    match (&*left.values, &*right.values) {
        _ if left.may_have_nulls() || right.may_have_nulls() => None,
        (Column::Int(lefts), Column::Int(rights)) | (Column::Timestamp(lefts), Column::Timestamp(rights)) => {
            Some(of([left, right], [lefts, rights], comparison.accepted()))
        }
        (Column::Date(lefts), Column::Date(rights)) => Some(of([left, right], [lefts, rights], comparison.accepted())),
        _ => None,
    }
}

#[inline(always)]
fn is_among<const FEW: usize>(word: i64, few: &[i64; FEW]) -> bool {
    few.iter().fold(false, |any, &member| any | (member == word))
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
        (Function::In(set), Column::Text(texts)) if let Some(few) = set.few_words() => Some(test(
            view,
            #[inline(always)]
            move |row| is_among(texts.head(row).cast_signed(), &few) == wanted,
        )),
        (Function::In(set), Column::Int(ints)) if let Some(few) = set.few_words() => {
            Some(item_test(view, ints, move |int| is_among(int, &few) == wanted))
        }
        (Function::In(set), values) => Some(test(view, move |row| set.contains(values, row) == wanted)),
        _ => None,
    }
}

fn in_place<'a>(frame: &'a Frame, condition: &'a Expr) -> Option<Test<'a>> {
    if let Some((column, [below, at, above], constant)) = against_constant(condition) {
        let view = &frame.columns[&column];
        return match (&*view.values, constant) {
            _ if below != above => {
                word(view, constant).map(|word| within(view, bounded(ALL_WORDS, [below, at, above], word), true))
            }
            (Column::Text(texts), Value::Text(text)) => Some(equals_text(view, texts, text, at)),
            _ => word(view, constant).map(|word| within(view, (word.into(), word.into()), at)),
        };
    }
    let all_in_place = |parts: &'a [Expr]| parts.iter().map(|part| in_place(frame, part)).collect::<Option<Vec<_>>>();
    match &condition.node {
        Node::Var(column) => Some(Box::new(|selection| selection.drop_nulls(&frame.columns[column]))),
        Node::Compare(comparison, left, right) => {
            of_two_columns(&frame.columns[&left.as_var()?], *comparison, &frame.columns[&right.as_var()?])
        }
        Node::Not(operand) => of_call(frame, operand, false).or_else(|| {
            let test = in_place(frame, operand)?;
            Some(Box::new(move |selection| selection.subtract(&test)))
        }),
        Node::And(parts) => {
            let tests = all_in_place(parts)?;
            Some(Box::new(move |selection| tests.iter().for_each(|test| test(selection))))
        }
        Node::Or(arms) => {
            let tests = all_in_place(arms)?;
            Some(Box::new(move |selection| {
                selection.subtract(|failing| tests.iter().for_each(|test| failing.subtract(test)))
            }))
        }
        _ => of_call(frame, condition, true),
    }
}

/// The selection vector: the positions at which all the conditions hold, ascending.
pub(crate) fn filter(frame: &Frame, conditions: &[Expr], control: &Control) -> Result<Vec<u32>> {
    let (mut ranges, mut others) = (BTreeMap::new(), vec![]);
    for condition in conditions {
        let bound = against_constant(condition).filter(|(_, accepted, _)| *accepted != [true, false, true]);
        match bound
            .and_then(|(column, accepted, constant)| Some((column, accepted, word(&frame.columns[&column], constant)?)))
        {
            Some((column, accepted, word)) => {
                let range = ranges.entry(column).or_insert(ALL_WORDS);
                *range = bounded(*range, accepted, word);
            }
            None => others.push(condition),
        }
    }
    let mut tests: Vec<Test> =
        ranges.iter().map(|(column, &range)| within(&frame.columns[column], range, true)).collect();
    others.retain(|condition| in_place(frame, condition).map(|test| tests.push(test)).is_none());

    try_select(frame.len, batch_rows(), |selection| {
        tests.iter().for_each(|test| test(selection));
        for condition in &others {
            control.check()?;
            let kept = selection.positions();
            let holds = compute(condition, kept.len(), &|leaf| frame.view_of(leaf).batch_at(&kept))?.present;
            kept.iter().zip(holds).filter(|(_, holds)| !holds).for_each(|(&position, _)| selection.remove(position));
        }
        Ok(())
    })
}
