//! `GROUP BY` over a block: by one pass if the block is a single frame, and otherwise by aggregating through the join.
//!
//! `groupjoins` go first where they apply. The rest is split into cases, and written as rules.
//!
//! If one frame has all the keys and the arguments of several measures, the join is solved once, for how often each row
//! of that frame takes part in it. The measures then share one pass over those rows.

use faq_ir::{Expr, Fold, Join, Measure, Source, Var, columns_of};

use crate::Result;
use crate::emit::{Column, Emitter, Positions};
use crate::frame::Frame;
use crate::physical::TableOperator;
use crate::relational::block::{Block, FrameId, Grouping};
use crate::relational::many_to_many::ManyToMany;
use crate::relational::{RelationalPlanner, int};

/// The number of groups, and a column for each key and then for each measure. No group is empty.
pub(crate) type Groups = (usize, Vec<Column>);

/// The groups of one frame.
pub(super) fn groups_of_rows(emitter: &Emitter, frame: Frame, keys: &[Expr], measures: &[Measure]) -> Result<Groups> {
    let rows = frame.weighted_rows(columns_of(keys.iter().chain(measures.iter().flat_map(Measure::exprs))));
    let groups = emitter.run(TableOperator::GroupBy {
        rows,
        keys: keys.to_vec(),
        measures: measures.to_vec(),
        holistics: vec![],
    })?;
    Ok((groups.rows, groups.rest()))
}

impl RelationalPlanner<'_> {
    pub(crate) fn groups(&mut self, block: Block, keys: &[Expr], measures: &[Measure]) -> Result<Groups> {
        let mut block = match block.into_frame() {
            Ok(frame) => return groups_of_rows(self.emitter, frame, keys, measures),
            Err(block) => *block,
        };
        let has_comoment = measures.iter().any(|measure| measure.fold == Fold::Comoment);
        let wants_groupjoins = self.wants_groupjoins(&block, keys, measures);
        if wants_groupjoins
            && !has_comoment
            && let Some(groups) = self.by_groupjoins(block.clone(), keys, measures)?
        {
            return Ok(groups);
        }
        if wants_groupjoins && has_comoment && block.join_few_matches(self)? {
            return self.groups(block, keys, measures);
        }
        let read = columns_of(keys.iter().chain(measures.iter().flat_map(Measure::exprs)));
        let carrier = block.home(&read).filter(|_| (measures.len() > 1 || has_comoment) && !read.is_empty());
        if has_comoment && carrier.is_none() {
            return self.groups_by_moments(block, keys, measures);
        }
        if !has_comoment && let Some(groups) = self.groups_by_cases(&block, keys, measures)? {
            return Ok(groups);
        }
        let Some(id) = carrier else { return ManyToMany::groups(self, block, keys, measures) };
        let ((rows, counts), times) = (self.multiplicities(&block, id)?, self.new_column("matches"));
        let mut frame = block.frames[&id].clone();
        frame.keep(&rows);
        frame.columns.insert(times, counts);
        self.weigh(&mut frame, &int(times))?;
        groups_of_rows(self.emitter, frame, keys, measures)
    }

    /// The rows of a frame that take part in a join, and how often each does, apart from its own weight.
    pub(crate) fn multiplicities(&mut self, block: &Block, id: FrameId) -> Result<(Positions, Column)> {
        let (mut block, len) = (block.clone(), block.frames[&id].len);
        if block.pending.is_empty() && !block.prefers_groupjoins {
            return ManyToMany::new(self, block)?.multiplicities(id);
        }
        block.frame_mut(id).weight = None;
        let number = block.insert(id, self.new_column("row"), self.emitter.row_numbers(len));
        let grouping = Grouping { keys: vec![int(number)], measures: vec![Measure::rows()] };
        block.want(&grouping);
        let (_, found) = self.groups(block, &grouping.keys, &grouping.measures)?;
        let (rows, groups) = found[0].inverted(len).matches();
        Ok((rows, found[1].take(&groups)))
    }

    /// The groups of each case of the conditions, merged. `None` if there is only one case.
    fn groups_by_cases(&mut self, block: &Block, keys: &[Expr], measures: &[Measure]) -> Result<Option<Groups>> {
        let Some(cases) = block.split(self)? else { return Ok(None) };
        if let Some(mergers) = measures.iter().map(Measure::merger).collect::<Option<Vec<_>>>() {
            let cases = cases.into_iter().map(|case| self.groups(case, keys, measures)).collect::<Result<_>>()?;
            return self.merged(cases, &mergers).map(Some);
        }
        let [measure] = measures else {
            return self.distinct_apart(block, &Grouping { keys: keys.to_vec(), measures: measures.to_vec() });
        };
        // A value may be in several cases, so each lists its own.
        let distinct = measure.distinct.clone().expect("the others merge");
        let argument = measure.arguments[0]
            .ty
            .map_or_else(|| Expr::int(1).provided(measure.arguments.clone()), |_| measure.arguments[0].clone());
        let (listed, mut parts) = ([keys, &[distinct, argument]].concat(), vec![]);
        for case in cases {
            parts.push(self.groups(case, &listed, &[])?);
        }
        let (frame, mut keys) = self.stacked(&parts);
        let (argument, distinct) = (keys.pop().expect("it was listed"), keys.pop());
        groups_of_rows(
            self.emitter,
            frame,
            &keys,
            &[Measure { fold: measure.fold, arguments: vec![argument], distinct }],
        )
        .map(Some)
    }

    /// The rows of some groupings that have the same columns, and the value of each column.
    fn stacked(&mut self, parts: &[Groups]) -> (Frame, Vec<Expr>) {
        let whole = |column: usize| {
            let all = Column::concat(&Vec::from_iter(parts.iter().map(|(_, columns)| columns[column].clone())));
            (self.variables.add(format!("#{}", column + 1), all.ty()), all)
        };
        let frame = Frame::new("cases", parts.iter().map(|(len, _)| len).sum(), (0..parts[0].1.len()).map(whole));
        let values = frame.columns.keys().map(|&column| frame.value(column)).collect();
        (frame, values)
    }

    /// Combines the partial aggregates of some disjoint sets of rows. There is a fold for each measure.
    pub(super) fn merged(&mut self, mut parts: Vec<Groups>, folds: &[Fold]) -> Result<Groups> {
        if parts.len() == 1 {
            return Ok(parts.swap_remove(0));
        }
        let (frame, mut keys) = self.stacked(&parts);
        let totals = keys.split_off(keys.len() - folds.len());
        let measures = Vec::from_iter(folds.iter().zip(totals).map(|(&fold, total)| Measure::new(fold, total)));
        groups_of_rows(self.emitter, frame, &keys, &measures)
    }

    /// A grouping of a grouping of a join, if the two make one FAQ. The inner groups are then never all stored, which
    /// matters where they are many, as in `max a, c: count b: …`.
    ///
    /// **Valid** if the keys are among the inner keys, and each measure counts the inner groups or is a sum or an
    /// optimum of an inner measure that is missing only where SQL's is NULL.
    pub(crate) fn groups_of_groups(
        &mut self,
        join: &Join,
        keys: &[Expr],
        measures: &[Measure],
    ) -> Result<Option<Groups>> {
        let ([input], []) = (&join.inputs[..], &join.conditions[..]) else { return Ok(None) };
        let Source::Group(inner) = input.source() else { return Ok(None) };
        let (of_keys, of_measures) = input.columns.split_at(inner.keys.len());
        let place = |columns: &[Var], expr: &Expr| columns.iter().position(|&column| Some(column) == expr.as_var());
        let nested = |measure: &Measure| match measure.fold {
            _ if *measure == Measure::rows() => Some((Fold::Count, None)),
            Fold::Sum | Fold::Min | Fold::Max if measure.distinct.is_none() => {
                let inner_measure = &inner.measures[place(of_measures, &measure.arguments[0])?];
                let is_plain = inner_measure.distinct.is_none()
                    && inner_measure.ty().is_number()
                    && !matches!(inner_measure.fold, Fold::Count | Fold::Comoment);
                (is_plain || *inner_measure == Measure::rows()).then(|| (measure.fold, Some(inner_measure.clone())))
            }
            _ => None,
        };
        let kept: Option<Vec<usize>> = keys.iter().map(|key| place(of_keys, key)).collect();
        let Some((kept, nested)) = kept.zip(measures.iter().map(nested).collect::<Option<Vec<_>>>()) else {
            return Ok(None);
        };
        if inner.keys.is_empty() || inner.join.inputs.len() < 2 || !input.parameters().is_empty() || measures.len() > 1
        {
            return Ok(None);
        }

        let used: Vec<Measure> = nested.iter().filter_map(|(_, inner_measure)| inner_measure.clone()).collect();
        let block = Block::new(self, &inner.join, inner.keys.iter().chain(used.iter().flat_map(Measure::exprs)), None)?;
        let outer = |planner: &mut Self, (len, found): Groups| {
            let columns =
                of_keys.iter().copied().chain(measures.iter().filter_map(|measure| measure.arguments[0].as_var()));
            groups_of_rows(planner.emitter, Frame::new(&input.name, len, columns.zip(found)), keys, measures).map(Some)
        };
        match block.into_frame() {
            Ok(frame) => groups_of_rows(self.emitter, frame, &inner.keys, &used).and_then(|groups| outer(self, groups)),
            Err(block) if self.wants_groupjoins(&block, &inner.keys, &used) || block.has_cases() => {
                let groups = self.groups(*block, &inner.keys, &used)?;
                outer(self, groups)
            }
            Err(block) => ManyToMany::nested_groups(self, *block, &inner.keys, &kept, &nested).map(Some),
        }
    }
}
