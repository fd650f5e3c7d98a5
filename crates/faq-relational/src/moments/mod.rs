//! The sums of all products of two features over a join, which is all that least squares needs of its rows.
//!
//! They are one value of a `ring`, so one run of InsideOut finds them all: each frame is a factor, with the moments of its own
//! features at each key. A category is a feature for each of its levels, and only the pairs of levels that occur are held.

mod ring;
mod rows;

use std::sync::Arc;
use std::time::Duration;

use faq_engine::{Failure, Instance, Relation, Rows, Values};
use faq_ir::{Error, Expr, Var};
use faq_plan::{Aggregate, Factor, Kind, Variable};
use faq_query::Options;
use faq_table::Field;
use ring::{Ring, Sums};
use rows::Features;

use crate::Bag;
use crate::block::{Block, FrameId};
use crate::run::{Outcome, Run, attempts};
use crate::scan::{Direction, Partition, View, first_rows};
use crate::tuning::MIN_CENTRED;

/// A column whose moments are wanted.
#[derive(Clone, Debug)]
pub struct Feature {
    /// A real, unless it is a category.
    pub value: Expr,
    /// Whether each of its values is a feature of its own.
    pub is_category: bool,
}

/// The features that one column has become.
#[derive(Clone, Debug)]
pub enum Coding {
    /// The column less a constant near its mean, which keeps the digits that differ.
    Number {
        /// The feature.
        index: u32,
        /// The constant.
        shift: f64,
    },
    /// For each level, whether the column has it. Some may be in no row of the join.
    Levels {
        /// The feature of the first level. The others follow.
        first: u32,
        /// In their order.
        levels: Field,
    },
}

/// The moments of the rows in which no column is NULL. Feature 0 is the constant 1.
#[derive(Clone, Debug)]
pub struct Moments {
    /// The number of those rows.
    pub rows: u128,
    /// For each column.
    pub codings: Vec<Coding>,
    /// The sum of the product of two features, the lesser first, in ascending order. Others are 0.
    pub sums: Vec<([u32; 2], f64)>,
    /// The part of the time that went to planning.
    pub planning: Duration,
}

/// The moments of some functions of a bag's rows. `names` has the name of each of its variables.
pub fn moments(bag: &Bag, features: &[Feature], names: Vec<String>, options: &Options) -> Result<Moments, Error> {
    attempts(bag, &[], names, options, |run| run.moments(bag, features))
}

impl Run<'_> {
    fn moments(&mut self, bag: &Bag, features: &[Feature]) -> Outcome<Moments> {
        let mut block = Block::new(self, bag, features.iter().map(|feature| &feature.value), None)?;
        let columns = features.iter().map(|own| block.column(self, &own.value)).collect::<Outcome<Vec<Var>>>()?;
        block.leave_only_classes(self)?;
        for &column in &columns {
            if block.view(column).has_nulls() {
                block.keep(block.owner(column), block.view(column).present());
            }
        }

        let mut own = Vec::from_iter(block.frames.values().map(Features::new));
        let position = |id: FrameId| block.frames.keys().position(|&own| own == id).expect("the frame is in the block");
        let (mut codings, mut next) = (vec![], 1);
        for (feature, &column) in features.iter().zip(&columns) {
            let (view, own) = (block.view(column), &mut own[position(block.owner(column))]);
            if feature.is_category {
                let (codes, levels) = sorted_levels(view);
                self.options.control.admit(u64::from(next) + levels.len() as u64, 0)?;
                own.categories.push((next, codes));
                codings.push(Coding::Levels { first: next, levels: levels.to_field() });
                next += levels.len() as u32;
            } else {
                let reals = view.to_column();
                codings.push(Coding::Number { index: next, shift: finite_mean(rows::reals(&reals)) });
                own.numbers.push((next, reals));
                next += 1;
            }
        }

        let (instance, groups) = instance(&block);
        let prepared = instance.prepare(&self.options.tuning, None).expect("no ordering is forced");
        let solve = |codings: &[Coding]| {
            let control = &self.options.control;
            let mut shifts = vec![0.0; next as usize];
            numbers(codings).for_each(|(index, shift)| shifts[index as usize] = shift);
            let values =
                own.iter().zip(&groups).map(|(own, (groups, count))| own.sums(groups, *count, &shifts, control));
            let values = values.collect::<Result<Vec<_>, _>>()?;
            let values = Vec::from_iter(values.iter().map(|own| Values::Rows(own)));
            let total = match prepared.run(&Ring::default(), &values, &self.options.tuning, control) {
                Ok(mut answer) => answer.bags.swap_remove(0).values.and_then(|own| Arc::unwrap_or_clone(own).pop()),
                Err(Failure::Interrupted(interrupt)) => return Err(Error::from(interrupt)),
                Err(Failure::Overflow) => return Err(Error::Value("the join has more than 2^128 rows".into())),
            };
            Ok(total.unwrap_or_default().settled())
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
        Ok(Moments {
            rows: total.rows,
            codings,
            sums: total.into_entries(),
            planning: self.planning + prepared.planning,
        })
    }
}

fn numbers(codings: &[Coding]) -> impl Iterator<Item = (u32, f64)> {
    codings
        .iter()
        .filter_map(|own| if let Coding::Number { index, shift } = *own { Some((index, shift)) } else { None })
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

/// The sum over a block's classes of the product of its frames. For each frame come the factor's row for each of its own, and
/// the number of the factor's rows.
fn instance(block: &Block) -> (Instance, Vec<(Vec<u32>, usize)>) {
    let is_key = |column: &&Var| block.classes.iter().any(|class| class.contains(column));
    let partition = |frame: &crate::scan::Frame| {
        Partition::new(&frame.views(&Vec::from_iter(frame.columns.keys().filter(is_key).copied())), frame.len)
    };
    let mut frames = Vec::from_iter(block.frames.iter().map(|(&id, frame)| (id, partition(frame), vec![], vec![])));
    let mut instance = Instance { blocks: vec![Aggregate::Sum], ..Instance::default() };
    for (class, var) in block.classes.iter().zip(0..) {
        let owner = |column: Var| {
            frames.iter().position(|own| own.0 == block.owner(column)).expect("the frame is in the block")
        };
        let owners = Vec::from_iter(class.iter().map(|&column| owner(column)));
        let keys = Vec::from_iter(
            class.iter().zip(&owners).map(|(&column, &own)| block.view(column).take(&frames[own].1.firsts)),
        );
        let all = View::concat(&keys);
        let Partition { groups: mut codes, firsts } = Partition::new(std::slice::from_ref(&all), all.len());
        for (&own, keys) in owners.iter().zip(&keys).rev() {
            frames[own].2.push(faq_plan::Var(var));
            frames[own].3.push(codes.split_off(codes.len() - keys.len()));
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
