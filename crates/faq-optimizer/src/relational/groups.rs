//! `GROUP BY` over a block: by one pass if the block is a single frame, and otherwise by aggregating through the join.
//!
//! If one frame has all the keys and the arguments of several measures, the join is solved once, for how often each row
//! of that frame takes part in it. The measures then share one pass over those rows.

use faq_ir::{Expr, Fold, Join, Measure, Source, Var, columns_of};

use super::Frame;
use crate::Result;
use crate::emit::Column;
use crate::physical::TableOperator;
use crate::relational::RelationalPlanner;
use crate::relational::block::Block;
use crate::relational::many_to_many::ManyToMany;

/// The number of groups, and a column for each key and then for each measure. No group is empty.
pub(crate) type Groups = (usize, Vec<Column>);

impl RelationalPlanner<'_> {
    pub(crate) fn groups(&mut self, block: Block, keys: &[Expr], measures: &[Measure]) -> Result<Groups> {
        let block = match block.into_frame() {
            Ok(frame) => return self.groups_of_rows(frame, keys, measures),
            Err(block) => *block,
        };
        if let Some(mergers) = measures.iter().map(Measure::merger).collect::<Option<Vec<_>>>()
            && let Some(cases) = block.split(self)?
        {
            let cases = cases.into_iter().map(|case| self.groups(case, keys, measures)).collect::<Result<_>>()?;
            return self.merged(cases, &mergers);
        }
        let read = columns_of(keys.iter().chain(measures.iter().flat_map(Measure::exprs)));
        let is_shared = measures.len() > 1 || measures.iter().any(|measure| measure.fold == Fold::Comoment);
        if let Some(carrier) = block.home(&read).filter(|_| is_shared && !read.is_empty()) {
            let frame = ManyToMany::new(self, block)?.weighted(carrier)?;
            return self.groups_of_rows(frame, keys, measures);
        }
        ManyToMany::groups(self, block, keys, measures)
    }

    /// Combines the partial aggregates of some disjoint sets of rows. There is a fold for each measure.
    fn merged(&mut self, parts: Vec<Groups>, folds: &[Fold]) -> Result<Groups> {
        let whole = |column: usize| {
            let all = Column::concat(&Vec::from_iter(parts.iter().map(|(_, columns)| columns[column].clone())));
            (self.variables.add(format!("#{}", column + 1), all.ty()), all)
        };
        let frame = Frame::new("cases", parts.iter().map(|(len, _)| len).sum(), (0..parts[0].1.len()).map(whole));
        let mut keys: Vec<Expr> = frame.columns.keys().map(|&column| frame.value(column)).collect();
        let totals = keys.split_off(keys.len() - folds.len());
        let measures = Vec::from_iter(folds.iter().zip(totals).map(|(&fold, total)| Measure::new(fold, total)));
        self.groups_of_rows(frame, &keys, &measures)
    }

    fn groups_of_rows(&mut self, frame: Frame, keys: &[Expr], measures: &[Measure]) -> Result<Groups> {
        let rows = frame.weighted_rows(columns_of(keys.iter().chain(measures.iter().flat_map(Measure::exprs))));
        let groups =
            self.emitter.run(TableOperator::GroupBy { rows, keys: keys.to_vec(), measures: measures.to_vec() })?;
        Ok((groups.rows, groups.rest()))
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
        match block.into_frame() {
            Ok(frame) => {
                let (len, found) = self.groups_of_rows(frame, &inner.keys, &used)?;
                let columns =
                    of_keys.iter().copied().chain(measures.iter().filter_map(|measure| measure.arguments[0].as_var()));
                self.groups_of_rows(Frame::new(&input.name, len, columns.zip(found)), keys, measures).map(Some)
            }
            Err(block) => ManyToMany::nested_groups(self, *block, &inner.keys, &kept, &nested).map(Some),
        }
    }
}
