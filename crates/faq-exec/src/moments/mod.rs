//! The sums of all products of two features over a join, which is all that least squares needs of its rows.
//!
//! They are one value of a `ring`, so one run of InsideOut finds them all: each frame is a factor, with the moments of its own
//! features at each key. A category is a feature for each of its levels, and only the pairs of levels that occur are held.

mod ring;
mod rows;

use std::sync::Arc;
use std::time::Duration;

use faq_engine::{Failure, Instance, Rows, Values};
use faq_ir::{Coding, Error, Moments, Var};
use faq_plan::{Aggregate, Factor, Kind, Variable};
use faq_storage::Relation;
use ring::{Ring, Sums};
use rows::Features;

use crate::scan::{Direction, Frame, Partition, View, first_rows};
use crate::tuning::MIN_CENTRED;
use crate::{Options, Result};

/// The position of the frame that has a column.
fn owner(frames: &[Frame], column: Var) -> usize {
    frames.iter().position(|frame| frame.columns.contains_key(&column)).expect("some frame has the column")
}

/// The moments of some columns over the join of `frames`, in which the columns of each class are equal. With each feature
/// comes whether it is a category. Also gives the time that planning took.
pub(crate) fn moments(
    frames: &[Frame],
    classes: &[Vec<Var>],
    features: &[(Var, bool)],
    options: &Options,
) -> Result<(Moments, Duration)> {
    let (control, mut of_frames) = (&options.control, Vec::from_iter(frames.iter().map(Features::new)));
    let (mut codings, mut next) = (vec![], 1);
    for &(column, is_category) in features {
        let at = owner(frames, column);
        let view = &frames[at].columns[&column];
        if is_category {
            let (codes, levels) = sorted_levels(view);
            control.admit(u64::from(next) + levels.len() as u64, 0)?;
            of_frames[at].categories.push((next, codes));
            codings.push(Coding::Levels { first: next, levels: levels.to_field() });
            next += levels.len() as u32;
        } else {
            let reals = view.to_column();
            codings.push(Coding::Number { index: next, shift: finite_mean(rows::reals(&reals)) });
            of_frames[at].numbers.push((next, reals));
            next += 1;
        }
    }

    let (instance, groups) = instance(frames, classes);
    let prepared = instance.prepare(&options.tuning, None).expect("no ordering is forced");
    let solve = |codings: &[Coding]| {
        let mut shifts = vec![0.0; next as usize];
        numbers(codings).for_each(|(index, shift)| shifts[index as usize] = shift);
        let sums = |(features, (groups, count)): (&Features, &(Vec<u32>, usize))| {
            Ok(features.sums(groups, *count, &shifts, control)?)
        };
        let values = of_frames.iter().zip(&groups).map(sums).collect::<Result<Vec<_>>>()?;
        let values = Vec::from_iter(values.iter().map(|sums| Values::Rows(sums)));
        let total = match prepared.run(&Ring::default(), &values, &options.tuning, control) {
            Ok(mut answer) => answer.bags.swap_remove(0).values.and_then(|sums| Arc::unwrap_or_clone(sums).pop()),
            Err(Failure::Interrupted(interrupt)) => return Err(Error::from(interrupt)),
            Err(Failure::Overflow) => return Err(Error::Value("the join has more than 2^128 rows".into())),
        };
        Ok(total.unwrap_or_default().coalesced())
    };
    let mut total = solve(&codings)?;
    // The join may have picked rows that lie far from the mean of their table.
    if numbers(&codings).any(|(index, _)| has_cancelled(&total, index)) {
        for coding in &mut codings {
            if let Coding::Number { index, shift } = coding {
                *shift += total.of([0, *index]) / total.rows as f64;
            }
        }
        total = solve(&codings)?;
    }
    Ok((Moments { rows: total.rows, codings, sums: total.into_entries() }, prepared.planning))
}

fn numbers(codings: &[Coding]) -> impl Iterator<Item = (u32, f64)> {
    codings
        .iter()
        .filter_map(|coding| if let Coding::Number { index, shift } = *coding { Some((index, shift)) } else { None })
}

/// Whether a feature's variance is a small difference of large sums.
fn has_cancelled(total: &Sums, index: u32) -> bool {
    let (sum, squares) = (total.of([0, index]), total.of([index, index]));
    squares.is_finite() && squares - sum / total.rows as f64 * sum < MIN_CENTRED * squares
}

fn finite_mean(reals: &[f64]) -> f64 {
    let add =
        |(sum, count): (f64, f64), real: &f64| if real.is_finite() { (sum + real, count + 1.0) } else { (sum, count) };
    let (sum, count) = reals.iter().fold((0.0, 0.0), add);
    Some(sum / count).filter(|mean| mean.is_finite()).unwrap_or(0.0)
}

/// The place of each value among the different ones, and those in their order.
fn sorted_levels(view: &View) -> (Vec<u32>, View) {
    let Partition { groups, firsts } = Partition::new(std::slice::from_ref(view), view.len());
    let levels = view.take(&firsts);
    let (order, mut places) = (first_rows(&[(levels.clone(), Direction::default())], levels.len(), usize::MAX), firsts);
    order.iter().zip(0..).for_each(|(&level, place)| places[level as usize] = place);
    (groups.into_iter().map(|group| places[group as usize]).collect(), levels.take(&order))
}

/// The sum over the classes of the product of the frames. With it come, for each frame, the factor's row for each of
/// the frame's rows, and the number of the factor's rows.
fn instance(tables: &[Frame], classes: &[Vec<Var>]) -> (Instance, Vec<(Vec<u32>, usize)>) {
    let is_key = |column: &&Var| classes.iter().any(|class| class.contains(column));
    let partition = |frame: &Frame| {
        Partition::new(&frame.views(&Vec::from_iter(frame.columns.keys().filter(is_key).copied())), frame.len)
    };
    let mut frames = Vec::from_iter(tables.iter().map(|frame| (frame, partition(frame), vec![], vec![])));
    let mut instance = Instance { blocks: vec![Aggregate::Sum], ..Instance::default() };
    for (class, var) in classes.iter().zip(0..) {
        let owners = Vec::from_iter(class.iter().map(|&column| owner(tables, column)));
        let keys = Vec::from_iter(
            class.iter().zip(&owners).map(|(column, &at)| tables[at].columns[column].take(&frames[at].1.firsts)),
        );
        let all = View::concat(&keys);
        let Partition { groups: mut codes, firsts } = Partition::new(std::slice::from_ref(&all), all.len());
        for (&at, keys) in owners.iter().zip(&keys).rev() {
            frames[at].2.push(faq_plan::Var(var));
            frames[at].3.push(codes.split_off(codes.len() - keys.len()));
        }
        instance.variables.push(Variable { domain: firsts.len() as u32, block: Some(0), range: None });
    }

    let mut numbered = vec![];
    for (_, Partition { groups, firsts }, vars, codes) in frames {
        let (relation, sorted) = Relation::group(codes, firsts.len());
        let (mut rows, count) = (firsts, relation.len());
        (0..count).for_each(|row| sorted.members(row).for_each(|group| rows[group] = row as u32));
        instance.factors.push(Factor { vars, kind: Kind::Listed(Rows::new(relation.into(), Some(numbered.len()))) });
        numbered.push((groups.into_iter().map(|group| rows[group as usize]).collect(), count));
    }
    (instance, numbered)
}
