//! The rows of each kind of input.
//!
//! A correlated input is solved under a context, which has the distinct values of its parameters. It is solved for all
//! of those at once, and each row of the result has the number of the context's row that it belongs to.

use std::ops::ControlFlow;

use faq_ir::{
    Expr, Fold, Group, Holistic, HolisticKind, Input, Join, Measure, RelationId, Sample, Select, Source, Var, is_true,
};
use faq_table::Value;

use super::block::{Block, Context, Grouping};
use super::groups::Groups;
use super::many_to_many::Listing;
use super::{RelationalPlanner, int};
use crate::Result;
use crate::emit::{Column, Outputs, Positions, ids};
use crate::frame::Frame;
use crate::physical::TableOperator;
use crate::tuning::few_pairs_per_row;

pub(crate) fn number_of(context: Option<&Context>) -> Option<Var> {
    context.map(|context| context.number)
}

impl RelationalPlanner<'_> {
    /// The rows of an input. If it has one row for each of the context, they are one frame in its order.
    pub(crate) fn input(&mut self, input: &Input, context: Option<&Context>) -> Result<Block> {
        if let Some(solved) = self.solved.get(&std::ptr::from_ref(input.source())).filter(|_| context.is_none()) {
            return Ok(solved.clone());
        }
        let mut rows = self.source(&input.name, input.source(), &input.columns, context)?;
        if rows.frames.len() == 1 {
            rows.frames.values_mut().for_each(|frame| frame.name.clone_from(&input.name));
        }
        Ok(rows)
    }

    fn source(&mut self, name: &str, source: &Source, columns: &[Var], context: Option<&Context>) -> Result<Block> {
        let read = |outputs: Outputs| Frame::new(name, outputs.rows, columns.iter().copied().zip(outputs.rest()));
        Ok(Block::of(match source {
            Source::Scan { table, fields } if let Some((len, given)) = self.given.get(table.0) => {
                Frame::new(name, *len, columns.iter().copied().zip(fields.iter().map(|&field| given[field].clone())))
            }
            Source::Scan { table, fields } => read(self.emitter.run(TableOperator::Scan {
                name: name.into(),
                table: *table,
                fields: fields.clone(),
            })?),
            Source::Values(table) => {
                read(self.emitter.run(TableOperator::Values { name: name.into(), table: table.clone() })?)
            }
            Source::Shared { relation, fields } => return self.shared(name, *relation, fields, columns),
            Source::Group(group) => self.group(group, &[], columns, context)?,
            Source::Holistic(group, aggregates) => self.group(group, aggregates, columns, context)?,
            Source::Windowed(windowed) => self.windowed(windowed, columns, context)?,
            Source::Unnested(select, lists) => self.unnested(select, lists, columns, context)?,
            Source::Sampled(select, sample) => {
                self.sampled(select, Sample { seed: self.seed(sample.seed), ..*sample }, columns, context)?
            }
            Source::Sorted(sorted) => self.sorted(sorted, columns, context)?,
            Source::Union(arms) => return self.union(arms, columns, context),
            Source::Optional(select) => {
                let found = self.selected(select, columns, context, true)?;
                return self.padded(found, context);
            }
            Source::Recursive { table, fields } => self.recursive((table, fields), columns, context, usize::MAX)?.0,
            Source::Working(working) => self.working(name, working, columns),
            Source::Exists(join) => {
                let keys = Vec::from_iter(number_of(context).map(int));
                let (len, numbers) = match context {
                    Some(_) => self.occurring(join, &keys, context)?,
                    None => self.until_enough(join, 1, |planner| {
                        planner.occurring(join, &[], None).map(|found| (found.0 > 0, found))
                    })?,
                };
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
        }))
    }

    /// Some fields of a definition, which is computed when it is first read.
    fn shared(&mut self, name: &str, relation: RelationId, fields: &[usize], columns: &[Var]) -> Result<Block> {
        if !self.shared.contains_key(&relation) {
            let source = &self.plan.definition(relation).source;
            let all = self.columns_for(source);
            let rows = self.source(name, source, &all, None)?;
            self.shared.insert(relation, (rows, all));
        }
        let (known, all) = self.shared[&relation].clone();
        Ok(known.renamed(self, &Vec::from_iter(fields.iter().map(|&field| all[field]).zip(columns.iter().copied()))))
    }

    /// The rows of all the arms. One of them may stay factorised.
    fn union(&mut self, arms: &[Select], columns: &[Var], context: Option<&Context>) -> Result<Block> {
        let (mut factorised, mut frames) = (None, vec![]);
        for arm in arms {
            match factorised
                .is_none()
                .then(|| self.selected(arm, columns, context, false))
                .transpose()?
                .map(Block::into_frame)
            {
                Some(Ok(frame)) => frames.push(frame),
                Some(Err(block)) => factorised = Some(*block),
                None => frames.push(self.rows(arm, columns, context)?),
            }
        }
        let Some(mut block) = factorised else { return self.concat(frames).map(Block::of) };
        if !frames.is_empty() {
            let others = self.concat(frames)?;
            block.append(self, &others, number_of(context))?;
        }
        Ok(block)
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
        let block = Block::new(self, join, keys, context)?;
        self.occurring_in(block, keys)
    }

    fn occurring_in(&mut self, block: Block, keys: &[Expr]) -> Result<(usize, Vec<Column>)> {
        match block.into_frame() {
            Ok(frame) => {
                Ok((frame.len, keys.iter().map(|key| frame.compute(key, self.emitter)).collect::<Result<_>>()?))
            }
            Err(block) => self.groups(*block, keys, &[]),
        }
    }

    /// The groups of a join, merged from those of each slice of its inputs.
    fn groups_by_slices(
        &mut self,
        join: &Join,
        keys: &[Expr],
        measures: &[Measure],
        context: Option<&Context>,
    ) -> Result<Groups> {
        let solve = |planner: &mut Self| planner.groups_of_join(join, keys, measures, context);
        let (Some(mergers), None) = (measures.iter().map(Measure::merger).collect::<Option<Vec<_>>>(), context) else {
            return solve(self);
        };
        let mut parts = vec![];
        self.in_slices(join, &mut |planner, is_slice| {
            let (len, columns) = solve(planner)?;
            parts.push((len, if is_slice { columns.iter().map(Column::compacted).collect() } else { columns }));
            Ok(ControlFlow::Continue(()))
        })?;
        self.merged(parts, &mergers)
    }

    fn group(
        &mut self,
        group: &Group,
        holistics: &[Holistic],
        columns: &[Var],
        context: Option<&Context>,
    ) -> Result<Frame> {
        let ((of_keys, of_measures), measures) = (columns.split_at(group.keys.len()), &group.measures);
        let keys: Vec<Expr> = group.keys.iter().cloned().chain(number_of(context).map(int)).collect();
        let (len, found) = if !holistics.is_empty() {
            self.holistic_groups(
                &group.join,
                &Grouping { keys: keys.clone(), measures: measures.clone() },
                holistics,
                context,
            )?
        } else if let Some(found) = self.groups_of_groups(&group.join, &keys, measures)? {
            found
        } else {
            self.groups_by_slices(&group.join, &keys, measures, context)?
        };
        if !group.keys.is_empty() {
            let columns = of_keys.iter().copied().chain(number_of(context)).chain(of_measures.iter().copied());
            return Ok(Frame::new("", len, columns.zip(found)));
        }
        // Without keys there is a group even of no rows.
        let rows = self.by_number(context, found[..keys.len()].first(), len);
        let are_counts = measures.iter().map(|measure| measure.fold == Fold::Count);
        let are_counts = are_counts.chain(holistics.iter().map(|aggregate| aggregate.kind == HolisticKind::Count));
        let padded = |(totals, is_count): (&Column, bool)| totals.take_or(&rows, is_count.then(|| Value::int(0)));
        Ok(Frame::new(
            "",
            rows.len(),
            of_measures.iter().copied().zip(found[keys.len()..].iter().zip(are_counts).map(padded)),
        ))
    }

    /// The rows of a select, in no order. Rows that are alike may be one, with a weight.
    pub(crate) fn rows(&mut self, select: &Select, columns: &[Var], context: Option<&Context>) -> Result<Frame> {
        let frame = self.joined(select, &[], context, Listing::Weighted)?;
        self.projected(frame, select, columns, context)
    }

    /// The same, but factorised if the join is acyclic, each value reads one frame, and the rows are many. Those of an outer join with
    /// conditions across frames are taken to be.
    fn selected(
        &mut self,
        select: &Select,
        columns: &[Var],
        context: Option<&Context>,
        is_outer: bool,
    ) -> Result<Block> {
        let mut block = Block::new(self, &select.join, select.values.iter().chain(&select.times), context)?;
        let may_stay = block.frames.len() > 1
            && !self.evaluates_after_join
            && select.times.is_none()
            && select.values.iter().all(|value| block.home(&value.free_vars()).is_some())
            && block.memberships.is_empty()
            && block.is_acyclic(&[]);
        if may_stay
            && (is_outer && !block.pending.is_empty()
                || self.count_rows(block.clone())? > few_pairs_per_row() * block.input_rows() as f64)
        {
            block.project(self.emitter, &select.values, columns, number_of(context))?;
            return Ok(block);
        }
        let frame = self.listed(block, select, Listing::Weighted)?;
        self.projected(frame, select, columns, context).map(Block::of)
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
        self.listed(block, select, listing)
    }

    pub(crate) fn listed(&mut self, mut block: Block, select: &Select, listing: Listing) -> Result<Frame> {
        if let (Listing::Top { order: [key, ..], count, partition: None }, true) =
            (listing, block.frames.len() > 1 && !self.evaluates_after_join)
        {
            block.keep_best_rows(self, key, count)?;
        }
        let mut frame = self.list(block, listing)?;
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
    fn padded(&mut self, mut found: Block, context: Option<&Context>) -> Result<Block> {
        let number = number_of(context);
        let (len, numbers) = self.occurring_in(found.clone(), &Vec::from_iter(number.map(int)))?;
        let matches = self.by_number(context, numbers.first(), len);
        let lacking = matches.unmatched();
        if lacking.len() == 0 {
            return Ok(found);
        }
        let mut padding = Frame::new("", lacking.len(), number.map(|number| (number, lacking.as_column())));
        let weights = Vec::from_iter(found.frames.values().map(|frame| frame.weight).chain([number]));
        for &column in found.wanted().iter().filter(|&&column| !weights.contains(&Some(column))) {
            padding
                .columns
                .insert(column, padding.compute(&Expr::missing(found.values_of(column).ty()), self.emitter)?);
        }
        if let Ok(frame) = found.clone().into_frame() {
            return self.concat(vec![frame, padding]).map(Block::of);
        }
        // The rows without a match go, so that each number stays unique.
        if let Some(number) = number {
            let has_match = matches.is_matched().take(&found.values_of(number).as_positions());
            let rows =
                Frame::new("", has_match.len(), [(number, has_match)]).filter(&[is_true(number)], self.emitter)?;
            found.keep(found.owner(number), &rows);
        }
        found.append(self, &padding, number)?;
        Ok(found)
    }
}
