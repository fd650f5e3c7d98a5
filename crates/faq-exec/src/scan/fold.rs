//! Computes all the aggregates of each group of a frame's rows, in one pass.
//!
//! The rows are cut into pieces that depend only on their number and their groups, and the pieces' partial aggregates
//! are combined in order. So sums of floats are the same on any number of threads.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use faq_base::Control;
use faq_ir::{Expr, Fold, Measure, Node, Positions, columns_of};
use faq_table::{Column, Type, Value};

use super::running::Running;
use super::{Frame, NO_ROW, Partition, View, by_chunks, counting_sort, positions_where, runs};
use crate::Result;
use crate::factors::batch_rows;
use crate::tuning::{MAX_PIECES, chunk_rows, piece_rows_per_group};
use rayon::prelude::*;

/// Whether the columns show that `expr` is never missing.
fn is_total(frame: &Frame, expr: &Expr) -> bool {
    expr.descendants().all(|part| match &part.node {
        Node::Var(column) => !frame.columns[column].may_have_nulls(),
        node => matches!(node, Node::Const(_) | Node::And(_)),
    })
}

/// The measure that counts each row once and gives the same, or for a count NULL in place of 0.
fn unweighted(frame: &Frame, measure: &Measure) -> Measure {
    let (one, argument) = (Expr::constant(Value::int(1)), measure.arguments[0].clone());
    let counted = if is_total(frame, &argument) { vec![] } else { vec![argument.clone()] };
    match measure.fold {
        Fold::Count if frame.weight.is_none() => Measure::new(Fold::Count, Expr::condition(Node::And(counted))),
        Fold::Count => Measure::new(
            Fold::Sum,
            one.weighted_by(frame.weight).provided(counted).or_else(Expr::constant(Value::int(0))),
        ),
        Fold::Sum => Measure::new(Fold::Sum, argument.weighted_by(frame.weight)),
        Fold::Comoment => Measure {
            arguments: [&measure.arguments[..], &[one.weighted_by(frame.weight)]].concat(),
            ..measure.clone()
        },
        Fold::Min | Fold::Max => measure.clone(),
    }
}

fn in_one_pass(
    frame: &Frame,
    groups: &[u32],
    count: usize,
    measures: &[Measure],
    control: &Control,
) -> Result<Vec<View>> {
    let start = |count: usize| measures.iter().map(|measure| Running::new(measure, count)).collect::<Vec<_>>();
    // The partial aggregates of a piece, whose rows all lie in this range of groups.
    let of_piece = |piece: Range<usize>, piece_groups: Range<u32>| -> Result<Vec<Running>> {
        let mut all = start(piece_groups.len());
        for first in piece.clone().step_by(batch_rows()) {
            control.check()?;
            let range = first..piece.end.min(first + batch_rows());
            let (batch, mut groups) = (frame.batches(range.clone()), Cow::from(&groups[range]));
            if piece_groups.start > 0 {
                groups = groups.iter().map(|group| group - piece_groups.start).collect();
            }
            for (running, measure) in all.iter_mut().zip(measures) {
                running.add(&groups, &measure.arguments.iter().map(&batch).collect::<Result<Vec<_>>>()?);
            }
        }
        Ok(all)
    };
    let finish = |all: Vec<Running>| {
        Vec::from_iter(all.into_iter().zip(measures).map(|(running, measure)| running.finish(measure.ty())))
    };

    let least_rows = frame.len.div_ceil(MAX_PIECES).max(chunk_rows());
    let piece_rows = least_rows.max(piece_rows_per_group() * count);
    if piece_rows > least_rows
        && let Some(stretches) = runs::stretches(groups, least_rows)
    {
        let of_stretch = |rows: Range<usize>| of_piece(rows.clone(), groups[rows.start]..groups[rows.end - 1] + 1);
        let parts: Vec<_> = stretches.into_par_iter().map(|rows| of_stretch(rows).map(finish)).collect();
        let parts = parts.into_iter().collect::<Result<Vec<_>>>()?;
        let whole = |measure: usize| View::concat(&Vec::from_iter(parts.iter().map(|part| part[measure].clone())));
        return Ok((0..measures.len()).map(whole).collect());
    }
    // With so many groups the rows are one piece, so threads share the measures.
    if piece_rows >= frame.len && frame.len > chunk_rows() && measures.len() > 1 {
        let apart: Vec<_> =
            measures.par_chunks(1).map(|measure| in_one_pass(frame, groups, count, measure, control)).collect();
        return Ok(apart.into_iter().collect::<Result<Vec<_>>>()?.concat());
    }
    let pieces = by_chunks(frame.len, piece_rows, |rows| of_piece(rows, 0..count as u32));
    let merge = |all: Vec<Running>, later: Vec<Running>| {
        all.into_iter().zip(later).map(|(earlier, later)| earlier.merge(later)).collect()
    };
    Ok(finish(
        pieces.into_iter().collect::<Result<Vec<_>>>()?.into_iter().reduce(merge).unwrap_or_else(|| start(count)),
    ))
}

/// The value of a measure in a group of one row. A sum of reals has none, since it drops the sign of a zero.
fn of_one_row(measure: &Measure) -> Option<Expr> {
    let argument = measure.arguments[0].clone();
    match measure.fold {
        Fold::Count => Some(Expr::int(1).provided(vec![argument]).or_else(Expr::int(0))),
        Fold::Sum if measure.ty() == Type::Real => None,
        Fold::Sum | Fold::Min | Fold::Max => Some(argument).filter(|argument| argument.ty == Some(measure.ty())),
        Fold::Comoment => None,
    }
}

/// The first row of each value in each group. Often a value is in one group only, which is quicker to check than to group by both.
fn first_of_each_value(values: &View, groups: &[u32], count: usize) -> Vec<u32> {
    let by_value = Partition::new(std::slice::from_ref(values), values.len());
    let of_value = super::gather(groups, &by_value.firsts);
    let is_alone =
        |(row, (&value, &group)): (usize, (&u32, &u32))| of_value[value as usize] == group || values.is_null(row);
    if !by_value.groups.iter().zip(groups).enumerate().all(is_alone) {
        return first_of_each_pair(&by_value, groups, count);
    }
    let mut firsts = by_value.firsts;
    // Rows with NULL count for nothing, but may be all that a group has.
    if values.may_have_nulls() {
        firsts.retain(|&row| !values.is_null(row as usize));
        firsts.extend((0..values.len() as u32).filter(|&row| values.is_null(row as usize)));
    }
    if firsts.len() == values.len() { super::positions(0..values.len()) } else { firsts }
}

/// The same for values that are in several. The rows of each value come together, and each group remembers the last value that it had.
fn first_of_each_pair(by_value: &Partition, groups: &[u32], count: usize) -> Vec<u32> {
    let (mut last_values, mut is_first) = (vec![NO_ROW; count], vec![0; groups.len()]);
    for row in counting_sort(&by_value.groups, by_value.len()).0.into_iter().map(|row| row as usize) {
        let value = by_value.groups[row];
        is_first[row] = u32::from(std::mem::replace(&mut last_values[groups[row] as usize], value) != value);
    }
    positions_where(&is_first, |is_first| is_first == 1)
}

/// Each measure of each of `count` groups, given the group of each row. No group is empty.
pub(crate) fn fold(
    frame: &Frame,
    groups: &[u32],
    count: usize,
    measures: &[Measure],
    control: &Control,
) -> Result<Vec<View>> {
    let (mut different, mut known) = (Vec::<Measure>::new(), Positions::default());
    let mut place_of = |plain: Measure| {
        let digest = plain.arguments.first().map_or(0, Expr::digest);
        known.find_or_add(&mut different, digest, plain)
    };
    let places: Vec<Option<usize>> = measures
        .iter()
        .map(|measure| measure.distinct.is_none().then(|| place_of(unweighted(frame, measure))))
        .collect();
    let totals = match count {
        1 if different == [Measure::rows()] => vec![Column::Int(vec![frame.len as i64].into()).into()],
        _ if count == frame.len
            && let Some(values) = different.iter().map(of_one_row).collect::<Option<Vec<_>>>()
            && groups.is_sorted() =>
        {
            values.iter().map(|value| frame.compute(value, control)).collect::<Result<_>>()?
        }
        _ => {
            let mut frame = frame.clone();
            for argument in different.iter_mut().flat_map(|measure| &mut measure.arguments) {
                *argument = frame.decide_stored(argument, control)?;
            }
            in_one_pass(&frame, groups, count, &different, control)?
        }
    };
    let mut values = Vec::<&Expr>::new();
    measures
        .iter()
        .flat_map(|measure| &measure.distinct)
        .for_each(|value| values.extend((!values.contains(&value)).then_some(value)));
    let firsts_of = |value: &&Expr| Ok(Arc::new(first_of_each_value(&frame.compute(value, control)?, groups, count)));
    let all_firsts = values.par_iter().map(firsts_of).collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>>>()?;
    let of_measure = |(measure, place): (&Measure, Option<usize>)| {
        let Some(value) = values.iter().position(|&value| Some(value) == measure.distinct.as_ref()) else {
            return Ok(totals[place.expect("it was folded")].clone());
        };
        let (firsts, mut once) = (&all_firsts[value], Frame { weight: None, ..frame.clone() });
        once.retain(&columns_of(&measure.arguments));
        let measure = [Measure { distinct: None, ..measure.clone() }];
        if firsts.len() == frame.len {
            return Ok(fold(&once, groups, count, &measure, control)?.swap_remove(0));
        }
        Ok(fold(&once.take(firsts.clone()), &super::gather(groups, firsts), count, &measure, control)?.swap_remove(0))
    };
    measures.iter().zip(places).map(of_measure).collect()
}
