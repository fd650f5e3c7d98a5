//! Groups the pairs of two frames by listing them in batches. That is the last resort for keys that read both frames.
//!
//! Rows of a frame that agree in all that is read are listed once, with a weight. Each batch is grouped by itself, and the partial
//! aggregates are merged. So only the groups are stored. A distinct value is one more key until the end.

use faq_ir::{Expr, Fold, Measure, Var, Vars, columns_of};
use faq_table::Type;

use super::block::{Block, Grouping};
use super::groupjoins::as_sum;
use super::groups::{Groups, groups_of_rows};
use super::{RelationalPlanner, int};
use crate::Result;
use crate::emit::{Column, Emitter};
use crate::frame::Frame;
use crate::tuning::{COST_OF_LISTED_KEYS, batch_pairs, min_pairs_for_loops};

/// The partial groups of some batches, end to end.
fn stacked(parts: &[Groups], columns: &[Var]) -> Frame {
    let whole = |at: usize| Column::concat(&Vec::from_iter(parts.iter().map(|(_, columns)| columns[at].clone())));
    Frame::new(
        "batches",
        parts.iter().map(|(len, _)| len).sum(),
        columns.iter().copied().zip((0..columns.len()).map(whole)),
    )
}

/// Leaves one of the rows that are alike, and gives the number of each, if that halves the frame. The two zeros of reals would be alike.
fn without_repeats(frame: &mut Frame, emitter: &Emitter) -> Result<Option<Column>> {
    let columns = Vec::from_iter(frame.columns.values().cloned());
    let groups = columns.iter().all(|values| values.ty() != Type::Real).then(|| emitter.partition(&columns, frame.len));
    let Some(groups) = groups.filter(|groups| 2 * groups.firsts.len() <= frame.len) else { return Ok(None) };
    let counts = frame.aggregate(&groups.groups, groups.firsts.len(), &Measure::rows(), emitter)?;
    *frame = frame.take(&groups.firsts);
    Ok(Some(counts))
}

/// The share of a frame's rows that differ in some columns.
fn distinct_share(frame: &Frame, columns: &Vars, emitter: &Emitter) -> f64 {
    let own = Vec::from_iter(
        frame.columns.iter().filter(|(column, _)| columns.contains(column)).map(|(_, values)| values.clone()),
    );
    emitter.partition(&own, frame.len).firsts.len() as f64 / frame.len.max(1) as f64
}

impl RelationalPlanner<'_> {
    /// A grouping with a column for each part of it that one frame covers. Rows are then more often alike.
    fn on_parts(&mut self, block: &mut Block, Grouping { keys, measures }: &Grouping) -> Result<Grouping> {
        let mut grouping = Grouping { keys: keys.clone(), measures: measures.clone() };
        let of_measures =
            grouping.measures.iter_mut().flat_map(|measure| measure.arguments.iter_mut().chain(&mut measure.distinct));
        for expr in grouping.keys.iter_mut().chain(of_measures) {
            *expr = block.on_parts(self, expr, &Vars::new())?;
        }
        Ok(grouping)
    }

    /// Whether loops would go through far fewer pairs. They first add up the rows that differ only in what a polynomial reads.
    fn loops_merge_more(&mut self, mut block: Block, grouping: &Grouping) -> Result<bool> {
        let (Grouping { keys, measures }, edge) =
            (self.on_parts(&mut block, grouping)?, block.only_edge(None).expect("it has two frames"));
        let opaque =
            |measure: &&Measure| measure.distinct.is_some() || block.is_beyond_polynomials(&measure.arguments[0]);
        let kept = columns_of(
            keys.iter()
                .chain(&block.conditions_on(edge))
                .chain(measures.iter().filter(opaque).flat_map(Measure::exprs)),
        );
        let all = &kept | &columns_of(measures.iter().flat_map(Measure::exprs));
        let gain = |frame: &Frame| {
            let has_reals =
                frame.columns.iter().any(|(column, values)| all.contains(column) && values.ty() == Type::Real);
            (if has_reals { 1.0 } else { distinct_share(frame, &all, self.emitter) })
                / distinct_share(frame, &kept, self.emitter)
        };
        Ok(block.frames.values().map(gain).product::<f64>() > COST_OF_LISTED_KEYS)
    }

    /// The groups of two frames that no groupjoin takes, unless the loops of a join would do better. Those are good at bands with many pairs.
    pub(super) fn by_pairs_unless_loops(&mut self, block: &Block, grouping: &Grouping) -> Result<Option<Groups>> {
        let Some(edge) = block.only_edge(None) else { return Ok(None) };
        let distinct = grouping.measures.iter().flat_map(|measure| &measure.distinct);
        let is_across = grouping.keys.iter().chain(distinct).any(|value| block.is_tied(value))
            || grouping.measures.iter().any(|measure| block.is_beyond_polynomials(&measure.arguments[0]));
        let mut pair = block.pair(self, edge)?;
        let is_worth = is_across
            || !block.hard_edges().is_empty()
                && (!pair.has_bands_only()
                    || pair.candidates()? as f64 <= min_pairs_for_loops() * block.input_rows() as f64);
        (is_worth && !self.loops_merge_more(block.clone(), grouping)?)
            .then(|| self.by_pairs(block.clone(), grouping))
            .transpose()
    }

    /// The block has two frames and no weight. The measures are sums, minima and maxima.
    pub(super) fn by_pairs(&mut self, mut block: Block, grouping: &Grouping) -> Result<Groups> {
        let mut distinct = grouping.measures.iter().flat_map(|measure| &measure.distinct);
        if distinct.next().is_some_and(|first| distinct.any(|other| other != first)) {
            return self.each_distinct_apart(&block, grouping);
        }
        let Grouping { keys, measures } = &self.on_parts(&mut block, grouping)?;
        let value = measures.iter().find_map(|measure| measure.distinct.as_ref());
        let (edge, emitter, mut weights) = (block.only_edge(None).expect("it has two frames"), self.emitter, vec![]);
        let listed = Vec::from_iter(keys.iter().chain(value).cloned());
        let read = columns_of(listed.iter().chain(measures.iter().flat_map(Measure::exprs)));
        let live = &read | &columns_of(&block.conditions_on(edge));
        for id in [edge.parent, edge.leaf] {
            block.frame_mut(id).retain(&live);
            if let Some(counts) = without_repeats(block.frame_mut(id), emitter)? {
                weights.push(int(block.insert(id, self.new_column("rows"), counts)));
            }
        }
        let partial = |measure: &Measure| match measure.distinct {
            Some(_) => Measure::new(Fold::Max, measure.arguments[0].clone()),
            None => as_sum(measure, &weights),
        };
        let (partial, read) = (Vec::from_iter(measures.iter().map(partial)), &read | &columns_of(&weights));

        let types = listed.iter().filter_map(|key| key.ty).chain(partial.iter().map(Measure::ty));
        let values = Vec::from_iter(types.map(|ty| Expr::var(self.variables.add("partial", ty), ty)));
        let (columns, (own_keys, totals)) =
            (Vec::from_iter(values.iter().filter_map(Expr::as_var)), values.split_at(listed.len()));
        let mergers = Vec::from_iter(
            partial.iter().zip(totals).map(|(measure, total)| Measure::new(measure.fold, total.clone())),
        );
        let across =
            listed.iter().find(|key| block.home(&key.free_vars()).is_none()).map(|key| self.variables.print(key));
        let mut parts: Vec<Groups> = vec![];
        block.pair(self, edge)?.in_batches(across, &mut |matches| {
            let mut pairs = Frame::new("pairs", matches[0].len(), []);
            for (id, rows) in [edge.parent, edge.leaf].into_iter().zip(&matches) {
                let mut frame = block.frames[&id].clone();
                frame.retain(&read);
                pairs.columns.extend(frame.take(rows).columns);
            }
            parts.push(groups_of_rows(emitter, pairs, &listed, &partial)?);
            if parts[1..].iter().map(|(len, _)| len).sum::<usize>() > parts[0].0.max(batch_pairs() as usize) {
                parts = vec![groups_of_rows(emitter, stacked(&parts, &columns), own_keys, &mergers)?];
            }
            Ok(())
        })?;
        let whole = |(measure, total): (&Measure, &Expr)| Measure {
            distinct: measure.distinct.as_ref().map(|_| own_keys[keys.len()].clone()),
            ..Measure::new(measure.fold, total.clone())
        };
        let measures = Vec::from_iter(measures.iter().zip(totals).map(whole));
        groups_of_rows(emitter, stacked(&parts, &columns), &own_keys[..keys.len()], &measures)
    }
}
