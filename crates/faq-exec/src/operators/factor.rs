//! The operators on factors.

use std::sync::Arc;

use faq_ir::arithmetic::{binary, widen};
use faq_ir::{Aggregate, BinaryOp, Error};
use faq_optimizer::physical::{BoundSearch, FactorOperator, FactorRef, Heading, Objective, RankKey, ValueMap};
use faq_storage::{Dictionary, Relation};
use faq_table::Column;

use super::encode::encode;
use super::evaluate::evaluate;
use super::load::load;
use crate::answer::{Solution, SumKey, Term, Ties};
use crate::executor::{Datum, Executor, Results};
use crate::factors::Coded;
use crate::factors::columns::{Fold, magnitudes};
use crate::join::ReducedJoin;
use crate::pairs::partition_points;
use crate::scan::View;
use crate::{Output, Result};

fn map_values(values: &Column, map: &ValueMap) -> Column {
    match map {
        ValueMap::Widen(ty) => widen(values, *ty).into_owned(),
        ValueMap::Times(constant) => {
            binary(BinaryOp::Multiply, values, &Column::repeat(constant, values.len()), &mut vec![true; values.len()])
        }
        ValueMap::Magnitude => Column::Real(magnitudes(values).into()),
    }
}

/// A factor that was made of `input`, and may be just that.
fn made_of(input: FactorRef, factor: Coded) -> Results {
    Results { originals: vec![input], ..Results::factors([factor]) }
}

impl Executor {
    pub(crate) fn run_on_factors(&mut self, operator: &FactorOperator) -> Result<Results> {
        let control = &self.options.control;
        Ok(match operator {
            FactorOperator::Load { name, keyed } => {
                // Only this step reads the table, so its columns can go as soon as they are coded.
                let table = load(std::mem::take(&mut self.tables[keyed.table.0]), keyed, name, &self.options)?;
                self.distinct_rows.push((keyed.table, table.len()));
                Results::factors([table])
            }
            FactorOperator::Encode { columns, len, is_numbered } => {
                let (keys, numbers) = encode(&self.columns(columns), *len, *is_numbered, &self.options.indexes);
                Results::of([Datum::Keys(keys)].into_iter().chain(numbers.map(Datum::Positions)))
            }
            FactorOperator::Unit => Results::factors([Coded::unit()]),
            &FactorOperator::Range { start, len } => {
                control.admit(len, 16)?;
                let relation = Relation::from_sorted(vec![(0..len as u32).collect()], len as usize);
                Results::factors([Coded::set(relation, vec![Dictionary::Range { start, len: len as u32 }.into()])])
            }
            &FactorOperator::WithValues { keys, values } => {
                let (all, column) = (self.factor(FactorRef { keys, values: Some(values) }), self.column(values));
                made_of(
                    FactorRef { keys, values: None },
                    if column.has_nulls() { all.select(&column.present()) } else { all },
                )
            }
            FactorOperator::SelectKey { factor, column, key } => {
                made_of(*factor, self.factor(*factor).with_key(*column, key))
            }
            &FactorOperator::Diagonal { factor, columns: [first, second] } => {
                made_of(factor, self.factor(factor).diagonal(first, second))
            }
            FactorOperator::Project { factor, columns } => made_of(*factor, self.factor(*factor).keep_columns(columns)),
            FactorOperator::CastKey { factor, column, ty, refused } => {
                match (self.factor(*factor).with_key_type(*column, *ty), refused.clone()) {
                    ((_, Some(key)), Some((name, span))) => {
                        return Err(Error::InexactKey { span, name, value: key.to_string() });
                    }
                    ((cast, _), _) => Results::factors([cast]),
                }
            }
            FactorOperator::Evaluate { keys, vars, expr, lookups } => {
                control.admit(self.keys(*keys).len() as u64, 16)?;
                let tables = Vec::from_iter(lookups.iter().map(|(table, _)| self.factor(*table)));
                let named = Vec::from_iter(tables.iter().zip(lookups).map(|(table, (_, vars))| (table, &vars[..])));
                made_of(FactorRef { keys: *keys, values: None }, evaluate(expr, (self.keys(*keys), vars), &named)?)
            }
            FactorOperator::SearchBound(search) => Results::factors([self.search_bound(search)?]),
            &FactorOperator::Columns(keys) => {
                let Coded { relation, dictionaries, .. } = self.keys(keys);
                let decoded = dictionaries
                    .iter()
                    .enumerate()
                    .map(|(column, dictionary)| dictionary.decode(&relation.column(column)));
                Results::table(relation.len(), decoded.map(View::from))
            }
            FactorOperator::Extend(factor) => {
                let factor = self.factor(*factor);
                Results::factors([factor.extended(factor.values.as_deref().expect("a key is defined by a value"))])
            }
            FactorOperator::Union(parts, aggregate) => {
                let tables = Vec::from_iter(parts.iter().map(|(table, _)| self.factor(*table)));
                let fold = match aggregate {
                    Aggregate::Min => Fold::Min,
                    Aggregate::Max => Fold::Max,
                    _ => Fold::Sum,
                };
                let parts =
                    Vec::from_iter(tables.iter().zip(parts).map(|(table, (_, columns))| (table, columns.clone())));
                Results::factors([Coded::union(&parts, fold)])
            }
            FactorOperator::MapValues(values, map) => {
                Results::of([View::from(map_values(&self.column(*values).to_column(), map))])
            }

            FactorOperator::Dictionaries => Results::of([Datum::Dictionaries(Default::default())]),
            FactorOperator::Reduce(input) => {
                let shared = &mut self.dictionaries(input.dictionaries).borrow_mut();
                Results::of([Datum::Reduced(
                    ReducedJoin::new(input, |table| self.factor(table), shared, &self.options.tuning)?.into(),
                )])
            }
            FactorOperator::Join(step) => {
                let (bags, trace) = self.reduced(step.reduced).run(step, &self.options)?;
                Results { trace, ..Results::factors(bags) }
            }

            FactorOperator::List { factor, columns } => {
                Results::of([Solution::of_listing(self.factor(*factor), columns)])
            }
            FactorOperator::Factorise { planned, bags, keys, value } => {
                let bags = Vec::from_iter(bags.iter().map(|&bag| self.keys(bag)));
                let value = value.as_ref().map(|formula| formula.map(|&values| self.column(values).to_column()));
                Results::of([Solution::of_bags(planned, &bags, keys, value)])
            }
            &FactorOperator::FirstRows { answer, count, sort } => {
                let answer = self.answer(answer);
                Results::factors([answer.keys_of(&answer.first(count, sort, control)?)])
            }
            FactorOperator::BestRows(objective) => {
                let best = self.with_objective(objective, |answer, objective| answer.bags.best_rows(objective));
                Results::factors(objective.bags.iter().zip(best).map(|(bag, rows)| self.keys(bag.keys).select(&rows)))
            }
            FactorOperator::NearOptimum(objective) => {
                let rows =
                    self.with_objective(objective, |answer, objective| answer.bags.optimisers(objective, control))?;
                Results::factors([self.answer(objective.answer).keys_of(&rows)])
            }
            FactorOperator::TopRows { answer, order, is_whole, count } => {
                self.top_rows(self.answer(*answer), order, *is_whole, *count)?
            }
            &FactorOperator::Sample { answer, sample } => {
                super::sample::sample_answer(self.answer(answer), sample, &self.options.control)?
            }
            &FactorOperator::Decode { answer, limit } => match self.answer(answer) {
                answer if answer.keys.is_empty() && answer.value.is_none() => {
                    Results::table(usize::from(!answer.bags.is_empty()), [])
                }
                answer => self.decode(answer, limit)?,
            },
        })
    }

    fn search_bound(
        &self,
        &BoundSearch { rows, ref operands, sorted, ref comparison, holds_above }: &BoundSearch,
    ) -> Result<Coded> {
        let sorted = self.keys(sorted).dictionaries[0].decode(&self.keys(sorted).relation.column(0));
        let points = partition_points(
            comparison,
            holds_above,
            &sorted,
            &|_| [0, sorted.len() as u32],
            &self.columns(operands),
            &self.options.control,
        )?;
        let bound = |point: u32| {
            if holds_above { Some(point).filter(|&point| point < sorted.len() as u32) } else { point.checked_sub(1) }
        };
        let (kept, bounds): (Vec<u32>, Vec<u32>) =
            (0..).zip(points).filter_map(|(row, point)| Some((row, bound(point)?))).unzip();
        Ok(self.keys(rows).select(&kept).with_values(Some(sorted.take(&bounds))))
    }

    fn decode(&self, answer: &Arc<Solution>, limit: Option<usize>) -> Result<Results> {
        let (heading, control) =
            (Heading { keys: vec![String::new(); answer.keys.len()], ..Heading::default() }, &self.options.control);
        let table = Output::new(answer.clone(), heading, limit, false, control)?.to_table(control)?;
        Ok(Results::table(table.rows, table.fields.iter().map(View::from)))
    }

    fn top_rows(&self, answer: &Arc<Solution>, order: &[RankKey], is_whole: bool, count: usize) -> Result<Results> {
        let term = |&(key, column, is_negated): &(usize, _, bool)| {
            let (bag, codes) = answer.bags.column(answer.keys[key].0);
            Term {
                bag,
                values: self.column(column).take(&View::from(answer.keys[key].1.decode(codes)).numbers()),
                is_negated,
            }
        };
        let key = |RankKey { terms, written }: &RankKey| SumKey {
            terms: terms.iter().map(term).collect(),
            direction: written.into(),
            is_rounded: false,
        };
        let found = match answer.bags.pays_to_rank(count) {
            true => answer.candidates(
                &Vec::from_iter(order.iter().map(key)),
                if is_whole { Ties::Arbitrary } else { Ties::Kept },
                count,
                &self.options.control,
            )?,
            false => None,
        };
        let Some(rows) = found else { return self.decode(answer, None) };
        let column = |key: usize| View::from(answer.keys[key].1.decode(&answer.codes(key, &rows)));
        Ok(Results::table(rows[0].len(), (0..answer.keys.len()).map(column)))
    }

    fn with_objective<Found>(
        &self,
        objective: &Objective,
        find: impl FnOnce(&Solution, &faq_engine::Objective) -> Found,
    ) -> Found {
        let &Objective { answer, ref bags, is_sum, is_least, slack } = objective;
        let columns =
            Vec::from_iter(bags.iter().map(|bag| self.column(bag.values.expect("a bag has values")).to_column()));
        let reals = Vec::from_iter(columns.iter().map(|values| faq_ir::arithmetic::reals(values)));
        let values = &Vec::from_iter(reals.iter().map(|values| Some(&values[..])));
        find(self.answer(answer), &faq_engine::Objective { values, is_sum, is_least, slack })
    }
}

impl From<Solution> for Datum {
    fn from(solution: Solution) -> Datum {
        Datum::Answer(Arc::new(solution))
    }
}
