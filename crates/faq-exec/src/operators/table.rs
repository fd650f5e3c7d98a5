//! The operators on columns.

use std::sync::Arc;

use faq_base::Control;
use faq_ir::{Error, Expr, Holistic, Measure};
use faq_optimizer::physical::{LookupJoin, TableOperator};
use faq_table::{Column, Value};

use super::sample::draw;
use super::sort::sort;
use super::unnest::unnest;
use crate::executor::{Datum, Executor, Results};
use crate::moments::moments;
use crate::scan::{
    Frame, Index, NO_ROW, Partition, View, filter, find, find_unique, fold, gather, positions_where, ranks,
};
use crate::{Result, ordered};

/// Which positions are matches, and the rows that they matched.
fn matches(found: Vec<u32>) -> Results {
    let kept = positions_where(&found, |row| row != NO_ROW);
    let found = if kept.len() < found.len() { gather(&found, &kept) } else { found };
    Results::of([kept, found])
}

fn with_positions((positions, columns): (impl Into<Arc<Vec<u32>>>, Vec<View>)) -> Results {
    Results::of([Datum::Positions(positions.into())].into_iter().chain(columns.into_iter().map(Datum::from)))
}

fn partition(columns: &[View], len: usize) -> Results {
    let Partition { groups, firsts } = Partition::new(columns, len);
    Results::of([firsts, groups])
}

fn refuse_repeats(table: &str, columns: &[View]) -> Result<Results> {
    let [keys @ .., _, repeats] = columns else { unreachable!("it has a value and a verdict") };
    let Some(row) = (0..repeats.len()).find(|&row| repeats.get(row) == Some(Value::Bool(true))) else {
        return Ok(Results::default());
    };
    let written = |value| if let Value::Text(text) = value { format!("{text:?}") } else { value.to_string() };
    let key = Vec::from_iter(keys.iter().filter_map(|key| key.get(row)).map(written)).join(", ");
    Err(Error::Value(format!("table {table} has the key ({key}) twice; to merge such rows, declare `-> sum(…)`")))
}

/// The number of groups, and a column for each key, each measure and each holistic aggregate.
pub(crate) fn group_by(
    frame: &Frame,
    keys: &[Expr],
    measures: &[Measure],
    holistics: &[Holistic],
    control: &Control,
) -> Result<(usize, Vec<View>)> {
    let keys = keys.iter().map(|key| frame.compute(key, control)).collect::<Result<Vec<_>>>()?;
    let Partition { groups, firsts } = Partition::new(&keys, frame.len);
    control.admit(firsts.len() as u64, 16 * measures.len() as u64)?;
    let mut totals = fold(frame, &groups, firsts.len(), measures, control)?;
    totals.extend(ordered::holistic(frame, &groups, firsts.len(), holistics, control)?);
    control.check()?;
    let count = firsts.len();
    let keys = if count == frame.len && firsts.is_sorted() { keys } else { View::take_all(&keys, &firsts.into()) };
    Ok((count, keys.into_iter().chain(totals).collect()))
}

impl Executor {
    pub(crate) fn run_on_columns(&mut self, operator: &TableOperator) -> Result<Results> {
        let control = &self.options.control;
        Ok(match operator {
            TableOperator::Scan { table, fields, .. } => {
                let table = &self.tables[table.0];
                control.admit(table.rows as u64, 0)?;
                Results::table(table.rows, fields.iter().map(|&field| View::from(&table.fields[field])))
            }
            TableOperator::Values { table, .. } => Results::table(table.rows, table.fields.iter().map(View::from)),
            TableOperator::Filter { rows, conditions } => {
                control.check()?;
                Results::of([filter(&self.frame(rows), conditions, control)?])
            }
            TableOperator::Compute { rows, value } => {
                control.admit(rows.len as u64, 8)?;
                Results::of([self.frame(rows).compute(value, control)?])
            }
            TableOperator::BuildIndex { key, probes } => {
                Results::of([Datum::Index(Index::new(self.column(*key), &self.columns(probes)).into())])
            }
            TableOperator::SemiJoin { probe, index, .. } => {
                control.check()?;
                Results::of([self.index(*index).matching(&self.columns_of(probe)[0])])
            }
            TableOperator::LookupJoin(join) => self.lookup_join(join).unwrap_or_default(),
            TableOperator::GroupBy { rows, keys, measures, holistics } => {
                let (count, columns) = group_by(&self.frame(rows), keys, measures, holistics, control)?;
                Results::table(count, columns)
            }
            TableOperator::Window { rows, window, functions, top } => {
                with_positions(ordered::window(&self.frame(rows), window, functions, *top, control)?)
            }
            TableOperator::Unnest { rows, lists } => {
                let frame = self.frame(rows);
                let lists = lists.iter().map(|(list, ty)| Ok((frame.compute(list, control)?, *ty)));
                with_positions(unnest(&lists.collect::<Result<Vec<_>>>()?, rows.len, control)?)
            }
            TableOperator::Sample { rows, sample } => Results::of([Vec::from_iter(
                draw(rows.len as u128, *sample, 4, control)?.into_iter().map(|row| row as u32),
            )]),
            TableOperator::Aggregate { rows, groups, count, measures } => {
                Results::of(fold(&self.frame(rows), self.positions(*groups), *count, measures, control)?)
            }
            TableOperator::Partition { columns, len } => partition(&self.columns(columns), *len),
            TableOperator::Parameters { rows, .. } => {
                // The two zeros are equal, but a subquery can tell them apart.
                let mut columns = self.columns_of(rows);
                columns.extend(Vec::from_iter(columns.iter().filter_map(View::negative_zeros)));
                partition(&columns, rows.len)
            }
            TableOperator::Sort { rows, partition, order, offset, limit } => {
                Results::of([sort(&self.frame(rows), *partition, order, (*offset, *limit), control)?])
            }
            TableOperator::RefuseRepeats { table, columns } => refuse_repeats(table, &self.columns(columns))?,
            TableOperator::Moments(input) => {
                let frames = Vec::from_iter(input.frames.iter().map(|rows| self.frame(rows)));
                let (moments, planning) = moments(&frames, &input.classes, &input.features, &self.options)?;
                self.planning += planning;
                Results::of([Datum::Moments(moments)])
            }

            TableOperator::Take { columns, positions } => {
                Results::of(View::take_all(&self.columns(columns), self.positions(*positions)))
            }
            TableOperator::TakeOr { column, positions, filler } => {
                Results::of([self.column(*column).take_or(self.positions(*positions), filler.clone())])
            }
            TableOperator::Concat(columns) => Results::of([View::concat(&self.columns(columns))]),
            TableOperator::Compact(column) => Results::of([View::from(&self.column(*column).to_field())]),
            TableOperator::NotNull(column) => Results::of([self.column(*column).without_nulls()]),
            TableOperator::RowNumbers(len) => Results::of([View::counting(*len)]),
            TableOperator::NoRows => Results::of([vec![]]),
            TableOperator::AsColumn(positions) => Results::of([View::of_numbers(self.positions(*positions))]),
            TableOperator::AsPositions(column) => Results::of([self.column(*column).numbers()]),
            TableOperator::JointCodes(left, right) => {
                Results::of(<[_; 2]>::from(Partition::jointly(self.column(*left), self.column(*right))))
            }
            TableOperator::Ranks(column) => Results::of(<[_; 2]>::from(ranks(self.column(*column)))),
            TableOperator::Align { keys, len, probes, wanted } => {
                Results::of([find(&self.columns(keys), *len, &self.columns(probes), *wanted)])
            }
            TableOperator::Invert { numbers, wanted } => {
                let mut rows = vec![NO_ROW; *wanted];
                self.column(*numbers)
                    .numbers()
                    .into_iter()
                    .zip(0..)
                    .for_each(|(number, row)| rows[number as usize] = row);
                Results::of([rows])
            }
            TableOperator::Matches(positions) => matches(self.positions(*positions).to_vec()),
            TableOperator::Unmatched(positions) => {
                Results::of([positions_where(self.positions(*positions), |row| row == NO_ROW)])
            }
            TableOperator::IsMatched(positions) => Results::of([View::from(Column::Bool(
                self.positions(*positions).iter().map(|&row| row != NO_ROW).collect(),
            ))]),
        })
    }

    /// `None` if the keys repeat.
    fn lookup_join(&self, LookupJoin { build, probe, fetches }: &LookupJoin) -> Option<Results> {
        let (keys, probes) = (self.columns_of(build), self.columns_of(probe));
        match &keys[..] {
            [] => Some(matches(vec![if build.len == 0 { NO_ROW } else { 0 }; probe.len])),
            [key] if !fetches => Some(Index::new(key, &probes))
                .filter(Index::is_unique)
                .map(|index| Results::of([index.matching(&probes[0]), vec![]])),
            _ => find_unique(&keys, &probes).map(matches),
        }
    }
}
