//! Takes holistic aggregates through a join, as the values that they read and the number of rows that have each.
//!
//! ```text
//! group (A join B) by k with median(b)   =>   group (group (A join B) by k, b with n = count) by k with median(b) weighted by n
//! ```
//!
//! Always **valid**, since the rows of a many-to-many join have no order of their own. Each aggregate gets its own inner grouping, so
//! that the values of different tables are never combined. Only those that could show an order share one.

use faq_ir::{Expr, Holistic, Join, Measure, columns_of, is_true, value_of};

use super::RelationalPlanner;
use super::block::{Block, Context, Grouping};
use super::groups::Groups;
use crate::Result;
use crate::emit::Column;
use crate::frame::Frame;
use crate::physical::TableOperator;

/// What an inner grouping must keep apart for an aggregate, and the aggregate in terms of those values.
fn parts_of(aggregate: &Holistic) -> Vec<Expr> {
    let filter = &aggregate.filter;
    let guarded = |part: &Expr| match part.ty {
        _ if std::ptr::eq(part, filter) => value_of(part.clone()),
        _ => part.clone().provided(Vec::from_iter(part.can_fail().then(|| filter.clone()))),
    };
    aggregate.exprs().map(guarded).collect()
}

impl RelationalPlanner<'_> {
    /// The groups of a join: their keys, then their measures, then their holistic aggregates.
    pub(super) fn holistic_groups(
        &mut self,
        join: &Join,
        grouping: &Grouping,
        aggregates: &[Holistic],
        context: Option<&Context>,
    ) -> Result<Groups> {
        let Grouping { keys, measures } = grouping;
        let read = keys
            .iter()
            .chain(measures.iter().flat_map(Measure::exprs))
            .chain(aggregates.iter().flat_map(Holistic::exprs));
        let block = match Block::new(self, join, read, context)?.into_frame() {
            Ok(frame) => return self.holistic_of_rows(&frame, grouping, aggregates),
            Err(block) => *block,
        };
        let mut whole = if measures.is_empty() { None } else { Some(self.groups_for(&block, grouping)?) };
        let (mut results, mut waiting) = (vec![], Vec::from_iter(aggregates.iter().cloned().enumerate()));
        while let Some((_, first)) = waiting.first().cloned() {
            let (len, columns, places) =
                if let Some((len, columns)) = self.quantile_by_counting(&block, keys, &first)? {
                    (len, columns, vec![waiting.remove(0).0])
                } else {
                    let read = columns_of(first.exprs());
                    let goes_along =
                        |other: &Holistic| first.sees_ties() && other.sees_ties() || columns_of(other.exprs()) == read;
                    let (places, together): (Vec<usize>, Vec<_>) =
                        waiting.extract_if(.., |(_, other)| goes_along(other)).unzip();
                    let (len, columns) = self.by_weighted_values(&block, keys, together)?;
                    (len, columns, places)
                };
            let (own_keys, own) = columns.split_at(keys.len());
            let (count, known) = whole.get_or_insert_with(|| (len, own_keys.to_vec()));
            let (codes, probes): (Vec<Column>, Vec<Column>) =
                own_keys.iter().zip(&*known).map(|(own, known)| own.joint_codes(known)).unzip();
            results.extend(places.into_iter().zip(self.emitter.align((&codes, len), (&probes, *count)).gather(own)));
        }
        results.sort_by_key(|&(place, _)| place);
        let (len, columns) = whole.expect("there is an aggregate");
        Ok((len, columns.into_iter().chain(results.into_iter().map(|(_, column)| column)).collect()))
    }

    /// The groups of a copy of a block, of which nothing else is then wanted.
    pub(super) fn groups_for(&mut self, block: &Block, grouping: &Grouping) -> Result<Groups> {
        let mut block = block.clone();
        block.want(grouping);
        self.groups(block, &grouping.keys, &grouping.measures)
    }

    fn holistic_of_rows(
        &self,
        frame: &Frame,
        Grouping { keys, measures }: &Grouping,
        aggregates: &[Holistic],
    ) -> Result<Groups> {
        let read = keys
            .iter()
            .chain(measures.iter().flat_map(Measure::exprs))
            .chain(aggregates.iter().flat_map(Holistic::exprs));
        let (rows, holistics) = (frame.weighted_rows(columns_of(read)), aggregates.to_vec());
        let groups = self.emitter.run(TableOperator::GroupBy {
            rows,
            keys: keys.clone(),
            measures: measures.clone(),
            holistics,
        })?;
        Ok((groups.rows, groups.rest()))
    }

    fn by_weighted_values(&mut self, block: &Block, keys: &[Expr], mut aggregates: Vec<Holistic>) -> Result<Groups> {
        let mut inner = Grouping { keys: keys.to_vec(), measures: vec![] };
        for part in aggregates.iter().flat_map(parts_of).filter(|part| !part.free_vars().is_empty()) {
            if !inner.keys.contains(&part) {
                inner.keys.push(part);
            }
        }
        let counts_repeats = |aggregate: &Holistic| {
            aggregate.distinct.is_empty()
                && !matches!(aggregate.kind, faq_ir::HolisticKind::First | faq_ir::HolisticKind::Last)
        };
        inner.measures.extend(aggregates.iter().any(counts_repeats).then(Measure::rows));
        let (len, columns) = self.groups_for(block, &inner)?;
        let mut vars = Vec::from_iter(
            inner
                .keys
                .iter()
                .zip(&columns)
                .map(|(key, values)| self.variables.add(self.variables.print(key), values.ty())),
        );
        let weight = (columns.len() > vars.len()).then(|| self.new_column("weight"));
        vars.extend(weight);
        let frame = Frame { weight, ..Frame::new("values", len, vars.iter().copied().zip(columns)) };
        for aggregate in &mut aggregates {
            let parts = parts_of(aggregate);
            // The inner groups already differ in these.
            let is_distinct_already =
                weight.is_none() && inner.keys[keys.len()..].iter().all(|key| aggregate.distinct.contains(key));
            for (position, (expr, part)) in aggregate.exprs_mut().zip(parts).enumerate() {
                let Some(at) = inner.keys.iter().position(|key| *key == part) else { continue };
                *expr = if position == 1 { is_true(vars[at]) } else { frame.value(vars[at]) };
            }
            aggregate.distinct.retain(|_| !is_distinct_already);
        }
        let keys = vars[..keys.len()].iter().map(|&key| frame.value(key)).collect();
        self.holistic_of_rows(&frame, &Grouping { keys, measures: vec![] }, &aggregates)
    }
}
