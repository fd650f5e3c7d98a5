//! The rows of each kind of input.
//!
//! A correlated input is solved under a context, which has the distinct values of its parameters. It is solved for all
//! of those at once, and each row of the result has the number of the context's row that it belongs to.

use faq_ir::{Expr, Fold, Group, Input, Join, Measure, RelationId, Select, Source, Var};
use faq_table::Value;

use super::block::{Block, Context};
use super::many_to_many::Listing;
use super::{Frame, RelationalPlanner, int};
use crate::Result;
use crate::emit::{Column, Outputs, Positions, ids};
use crate::physical::TableOperator;

pub(crate) fn number_of(context: Option<&Context>) -> Option<Var> {
    context.map(|context| context.number)
}

impl RelationalPlanner<'_> {
    /// The rows of an input. If it has one row for each of the context, they are in its order.
    pub(crate) fn input(&mut self, input: &Input, context: Option<&Context>) -> Result<Frame> {
        let frame = self.source(&input.name, input.source(), &input.columns, context)?;
        Ok(Frame { name: input.name.clone(), ..frame })
    }

    fn source(&mut self, name: &str, source: &Source, columns: &[Var], context: Option<&Context>) -> Result<Frame> {
        let read = |outputs: Outputs| Frame::new(name, outputs.rows, columns.iter().copied().zip(outputs.rest()));
        Ok(match source {
            Source::Scan { table, fields } => read(self.emitter.run(TableOperator::Scan {
                name: name.into(),
                table: *table,
                fields: fields.clone(),
            })?),
            Source::Values(table) => {
                read(self.emitter.run(TableOperator::Values { name: name.into(), table: table.clone() })?)
            }
            Source::Shared { relation, fields } => self.shared(name, *relation, fields, columns)?,
            Source::Group(group) => self.group(group, columns, context)?,
            Source::Sorted(sorted) => self.sorted(sorted, columns, context)?,
            Source::Union(arms) => {
                let arms = arms.iter().map(|arm| self.rows(arm, columns, context)).collect::<Result<_>>()?;
                self.concat(arms)?
            }
            Source::Optional(select) => {
                let found = self.rows(select, columns, context)?;
                self.padded(found, context)?
            }
            Source::Exists(join) => {
                let (len, numbers) = self.occurring(join, &Vec::from_iter(number_of(context).map(int)), context)?;
                let truths = self.by_number(context, numbers.first(), len).is_matched();
                Frame::new(name, truths.len(), [(columns[0], truths)])
            }
            Source::Checked(table, select) => {
                let rows = self.rows(select, columns, context)?;
                self.emitter
                    .run(TableOperator::RefuseRepeats { table: table.clone(), columns: ids(&rows.select(columns)) })?;
                rows
            }
            Source::Moments(..) | Source::Keyed(_) | Source::Rule(_) => unreachable!("no input reads one"),
        })
    }

    /// Some fields of a definition, which is computed when it is first read.
    fn shared(&mut self, name: &str, relation: RelationId, fields: &[usize], columns: &[Var]) -> Result<Frame> {
        if !self.shared.contains_key(&relation) {
            let source = &self.plan.definition(relation).source;
            let all = self.columns_for(source);
            let frame = self.source(name, source, &all, None)?;
            self.shared.insert(relation, (frame, all));
        }
        let (known, all) = &self.shared[&relation];
        let mut frame = Frame::new(
            name,
            known.len,
            columns.iter().zip(fields).map(|(&column, &field)| (column, known.columns[&all[field]].clone())),
        );
        if let Some(weights) = known.weight.map(|weight| known.columns[&weight].clone()) {
            let weight = self.new_column("weight");
            frame.weight = Some(weight);
            frame.columns.insert(weight, weights);
        }
        Ok(frame)
    }

    /// For each row of a context, one of `len` rows that has its number, or none. Without a context there is one row.
    fn by_number(&self, context: Option<&Context>, numbers: Option<&Column>, len: usize) -> Positions {
        match context.zip(numbers) {
            Some((context, numbers)) => numbers.inverted(context.frame.len),
            None => self.emitter.align((&[], len), (&[], 1)),
        }
    }

    /// The values that some keys take in a join's rows. Each occurs at least once.
    pub(crate) fn occurring(
        &mut self,
        join: &Join,
        keys: &[Expr],
        context: Option<&Context>,
    ) -> Result<(usize, Vec<Column>)> {
        match Block::new(self, join, keys, context)?.into_frame() {
            Ok(frame) => {
                Ok((frame.len, keys.iter().map(|key| frame.compute(key, self.emitter)).collect::<Result<_>>()?))
            }
            Err(block) => self.groups(*block, keys, &[]),
        }
    }

    fn group(&mut self, group: &Group, columns: &[Var], context: Option<&Context>) -> Result<Frame> {
        let ((of_keys, of_measures), measures) = (columns.split_at(group.keys.len()), &group.measures);
        let keys: Vec<Expr> = group.keys.iter().cloned().chain(number_of(context).map(int)).collect();
        let (len, found) = match self.groups_of_groups(&group.join, &keys, measures)? {
            Some(found) => found,
            None => {
                let block = Block::new(
                    self,
                    &group.join,
                    keys.iter().chain(measures.iter().flat_map(Measure::exprs)),
                    context,
                )?;
                self.groups(block, &keys, measures)?
            }
        };
        if !group.keys.is_empty() {
            let columns = of_keys.iter().copied().chain(number_of(context)).chain(of_measures.iter().copied());
            return Ok(Frame::new("", len, columns.zip(found)));
        }
        // Without keys there is a group even of no rows.
        let rows = self.by_number(context, found[..keys.len()].first(), len);
        let padded = |(totals, measure): (&Column, &Measure)| {
            totals.take_or(&rows, (measure.fold == Fold::Count).then(|| Value::int(0)))
        };
        Ok(Frame::new(
            "",
            rows.len(),
            of_measures.iter().copied().zip(found[keys.len()..].iter().zip(measures).map(padded)),
        ))
    }

    /// The rows of a select, in no order. Rows that are alike may be one, with a weight.
    fn rows(&mut self, select: &Select, columns: &[Var], context: Option<&Context>) -> Result<Frame> {
        let frame = self.joined(select, &[], context, Listing::Weighted)?;
        self.projected(frame, select, columns, context)
    }

    /// The join of a select, with the columns that its values and `others` read.
    pub(crate) fn joined(
        &mut self,
        select: &Select,
        others: &[&Expr],
        context: Option<&Context>,
        listing: Listing,
    ) -> Result<Frame> {
        let read = select.values.iter().chain(others.iter().copied()).chain(&select.times);
        let block = Block::new(self, &select.join, read, context)?;
        let mut frame = block.into_frame().or_else(|block| self.list(*block, listing))?;
        select.times.iter().try_for_each(|times| self.weigh(&mut frame, times))?;
        Ok(frame)
    }

    /// The values of a select in the rows of its join.
    pub(crate) fn projected(
        &self,
        mut frame: Frame,
        select: &Select,
        columns: &[Var],
        context: Option<&Context>,
    ) -> Result<Frame> {
        self.emitter.settings().control.admit(frame.len as u64, 8 * columns.len() as u64)?;
        let values =
            select.values.iter().map(|value| frame.compute(value, self.emitter)).collect::<Result<Vec<_>>>()?;
        frame.retain(&number_of(context).into_iter().collect());
        frame.columns.extend(columns.iter().copied().zip(values));
        Ok(frame)
    }

    /// The rows of frames that have the same columns, at least one.
    pub(crate) fn concat(&mut self, mut frames: Vec<Frame>) -> Result<Frame> {
        let weight = frames.iter().any(|frame| frame.weight.is_some()).then(|| self.new_column("weight"));
        for (frame, weight) in frames.iter_mut().filter_map(|frame| Some((frame, weight?))) {
            let weights = frame.weight.and_then(|column| frame.columns.remove(&column));
            frame.columns.insert(weight, weights.map_or_else(|| frame.compute(&Expr::int(1), self.emitter), Ok)?);
        }
        let len = frames.iter().map(|frame| frame.len).sum();
        self.emitter.settings().control.admit(len as u64, 8 * frames[0].columns.len() as u64)?;
        let whole = |&column: &Var| {
            (column, Column::concat(&Vec::from_iter(frames.iter().map(|frame| frame.columns[&column].clone()))))
        };
        Ok(Frame { weight, ..Frame::new("", len, frames[0].columns.keys().map(whole)) })
    }

    /// The rows, and one of NULLs for each row of the context that has none.
    fn padded(&mut self, found: Frame, context: Option<&Context>) -> Result<Frame> {
        let matches = self.by_number(context, number_of(context).map(|number| &found.columns[&number]), found.len);
        let lacking = matches.unmatched();
        if lacking.len() == 0 {
            return Ok(found);
        }
        let mut padding = Frame::new("", lacking.len(), number_of(context).map(|number| (number, lacking.as_column())));
        for (&column, values) in
            found.columns.iter().filter(|&(&column, _)| ![found.weight, number_of(context)].contains(&Some(column)))
        {
            padding.columns.insert(column, padding.compute(&Expr::missing(values.ty()), self.emitter)?);
        }
        self.concat(vec![found, padding])
    }
}
