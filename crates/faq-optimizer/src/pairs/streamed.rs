//! Visits the pairs, as few of them as the conditions allow, and stores none that is not wanted.
//!
//! The comparisons that can be solved, and those that a distance implies, give a box for each probe row. The other conditions are
//! tested on each pair in it. An `or` is split into regions if their boxes have fewer pairs in all.

use faq_ir::{BinaryOp, Expr, Fold, Measure, Node, Var, Vars, columns_of};
use faq_table::Type;

use super::boxes::Shape;
use super::regions::{Cover, Piece, Region};
use super::separate::times;
use super::{BUILD, Matches, PROBE, Pair, Subset, apply};
use crate::emit::{Column, Outputs, Partition, Positions};
use crate::physical::{Boxes, Growth, PairOperator, Sink};
use crate::tuning::{MAX_CASES, batch_pairs, cost_of_orders, cost_of_pair, cost_of_region, few_pairs_per_row};
use crate::{Mode, Result};

/// The boxes of a region, the number of pairs in them, and the conditions that they do not enforce.
struct Visit {
    boxes: Boxes,
    pairs: u64,
    conditions: Vec<Expr>,
}

impl Pair<'_> {
    /// The region of the conditions as they stand.
    fn whole_region(&self) -> Region {
        let mut region = Region::default();
        self.conditions.iter().rev().for_each(|condition| self.impose(&mut region, condition));
        region
    }

    /// The number of pairs that the equalities allow.
    pub(crate) fn pairs_in_buckets(&mut self) -> Result<u64> {
        let shape = Shape { orders: vec![], ..self.shape(&self.whole_region().comparisons) };
        let boxes = self.boxes(&shape)?;
        Ok(self.pairs_in(&boxes))
    }

    /// Orders are added while they cost less than the pairs that are left. Without `is_finite`, none is on arithmetic.
    fn visit(&mut self, region: &Region, is_finite: bool) -> Result<Visit> {
        let is_plain =
            |comparison: &&Expr| is_finite || comparison.children().iter().all(|side| side.children().is_empty());
        let implied = region.residual.iter().flat_map(|condition| self.implied_by(condition)).collect::<Vec<_>>();
        let usable = Vec::from_iter(region.comparisons.iter().chain(&implied).filter(is_plain).cloned());
        let Shape { keys, mut orders } = self.shape(&usable);
        // A band is likely to be narrower than a bound.
        orders.sort_by_key(|bounds| bounds.len() > 1);
        let mut shape = Shape { keys, orders: vec![] };
        loop {
            let boxes = self.boxes(&shape)?;
            let pairs = self.pairs_in(&boxes);
            if !orders.is_empty() && pairs as f64 * cost_of_pair() > cost_of_orders(1, true) * self.rows() {
                shape.orders.extend(orders.pop());
                continue;
            }
            let is_enforced = |comparison: &&Expr| {
                let is_sorted = |bounds: &Vec<_>| shape.orders.iter().any(|order| order.contains(&bounds[0]));
                usable.contains(comparison) && self.shape(std::slice::from_ref(comparison)).orders.iter().all(is_sorted)
            };
            let conditions =
                region.comparisons.iter().filter(|comparison| !is_enforced(comparison)).chain(&region.residual);
            return Ok(Visit { boxes, pairs, conditions: conditions.cloned().collect() });
        }
    }

    /// Does some work on the rows that pass a region's filters, and gives those rows too.
    fn within<Done>(
        &mut self,
        region: &Region,
        work: impl FnOnce(&mut Pair) -> Result<Done>,
    ) -> Result<(Subset, Done)> {
        let rows_of = |side: usize| {
            (!region.filters[side].is_empty()).then(|| self.sides[side].filter(&region.filters[side], self.emitter))
        };
        let (rows, conditions) = ([rows_of(PROBE).transpose()?, rows_of(BUILD).transpose()?], self.conditions.clone());
        let done = if let [None, None] = rows { work(self) } else { work(&mut self.subset(&rows, &conditions)) };
        Ok((rows, done?))
    }

    /// The regions that take the least work to visit, and the pairs in their boxes.
    fn visited_regions(&mut self, is_finite: bool) -> Result<(Vec<Region>, u64)> {
        let pairs_in =
            |pair: &mut Self, region: &Region| Ok(pair.within(region, |pair| pair.visit(region, is_finite))?.1.pairs);
        let whole = self.whole_region();
        let pairs = pairs_in(self, &whole)?;
        let has_choice = whole
            .residual
            .iter()
            .flat_map(Expr::descendants)
            .any(|part| matches!(part.node, Node::Or(_) | Node::Not(_) | Node::Else(..)));
        let mut best = (vec![whole], pairs);
        for cover in [Cover::Visited, Cover::Disjoint].into_iter().filter(|_| is_finite && has_choice) {
            let pieces = (!self.are_few(best.1)).then(|| self.pieces(&Expr::TRUE, cover)).flatten();
            let price =
                |pieces: &Vec<Piece>| pieces.len() as f64 * (cost_of_region() + cost_of_orders(1, true) * self.rows());
            if let Some(pieces) =
                pieces.filter(|pieces| cover == Cover::Visited || price(pieces) < best.1 as f64 * cost_of_pair() / 4.0)
            {
                let in_pieces = pieces.iter().map(|piece| pairs_in(self, &piece.region)).sum::<Result<u64>>()?;
                if in_pieces < best.1 {
                    best = (pieces.into_iter().map(|piece| piece.region).collect(), in_pieces);
                }
            }
        }
        Ok(best)
    }

    pub(super) fn visited_pairs(&mut self, is_finite: bool) -> Result<u64> {
        Ok(self.visited_regions(is_finite)?.1)
    }

    /// About how many pairs listing the matches would go through.
    pub(crate) fn candidates(&mut self) -> Result<u64> {
        let is_finite = self.by_finiteness([].into_iter())?.len() == 1;
        self.visited_pairs(is_finite)
    }

    /// Whether some condition must be tested on each pair.
    pub(crate) fn has_residual(&self) -> bool {
        self.boxed(&Expr::TRUE, Cover::Disjoint, |_| true).is_none()
    }

    /// Whether each region of the conditions has at most one order, and no other condition.
    pub(crate) fn has_bands_only(&self) -> bool {
        let is_band = |piece: &Piece| self.shape(&piece.region.comparisons).orders.len() < 2;
        self.boxed(&Expr::TRUE, Cover::Disjoint, |_| true)
            .is_some_and(|pieces| pieces.len() <= MAX_CASES && pieces.iter().all(is_band))
    }

    /// Whether so many pairs are not many more than the rows.
    pub(crate) fn are_few(&self, pairs: u64) -> bool {
        pairs as f64 <= few_pairs_per_row() * self.rows()
    }

    /// Says that so many pairs will be visited, and tells whether they will.
    fn announce_visit(&self, regions: &[Region], count: u64, cause: Option<String>) -> bool {
        let mut residual = regions.iter().flat_map(|region| &region.residual);
        let is_inequality =
            |condition: &&Expr| matches!(condition.node, Node::Compare(faq_ir::Comparison::NotEqual, ..));
        let culprit = residual.clone().find(|condition| !is_inequality(condition)).or_else(|| residual.next());
        let cause =
            cause.or_else(|| culprit.map(|condition| self.variables.print(condition))).filter(|_| !self.are_few(count));
        self.announce(Growth::Pairs { count, cause });
        let settings = self.emitter.settings();
        let is_skipped = settings.mode == Mode::Explain && !self.are_few(count) && count as f64 > settings.trivial_cost;
        if is_skipped {
            self.emitter.note_estimate();
        }
        !is_skipped
    }

    /// Sends the pairs to a sink, one region after another. The results of each are in terms of its rows. `None` if the plan is only
    /// explained, and the pairs are too many for that. `cause` is why they are visited, unless it is a condition.
    fn stream(
        &mut self,
        sink: &Sink,
        is_finite: bool,
        cause: Option<String>,
    ) -> Result<Option<Vec<(Subset, Outputs)>>> {
        let (regions, count) = self.visited_regions(is_finite)?;
        if !self.is_batch && !self.announce_visit(&regions, count, cause) {
            return Ok(None);
        }
        let read = match sink {
            Sink::Fold(measures) => columns_of(measures.iter().flat_map(Measure::exprs)),
            Sink::Top(order, _) => columns_of(order.iter().map(|key| &key.value)),
            Sink::List(_) => Vars::new(),
        };
        let of_region = |region: &Region| {
            self.within(region, |pair| {
                let Visit { boxes, conditions, .. } = pair.visit(region, is_finite)?;
                let read = &read | &columns_of(&conditions);
                let [probe, build] = pair
                    .sides
                    .each_ref()
                    .map(|side| side.rows(read.iter().copied().filter(|column| side.columns.contains_key(column))));
                pair.emitter.run(PairOperator::Stream { boxes, probe, build, conditions, sink: sink.clone() })
            })
        };
        let found = regions.iter().map(of_region).collect::<Result<_>>()?;
        if !self.is_batch {
            self.emitter.settings().control.describe_step(None);
        }
        Ok(Some(found))
    }

    /// The groups of a side's rows that agree in the columns which are read, if those are at most half as many. Reals are left
    /// alone, since the two zeros would agree.
    fn repeats(&self, side: usize, read: &Vars) -> Option<Partition> {
        let frame = &self.sides[side];
        let columns: Vec<Var> = read.iter().copied().filter(|column| frame.columns.contains_key(column)).collect();
        columns.iter().all(|&column| self.values(column).ty() != Type::Real).then_some(())?;
        Some(self.emitter.partition(&frame.select(&columns), frame.len))
            .filter(|groups| 2 * groups.firsts.len() <= frame.len)
    }

    /// The measures of each probe row's pairs. If those are many, rows that agree in all that is read are visited once.
    pub(super) fn fold_pairs(
        &mut self,
        measures: &[Measure],
        is_finite: bool,
        cause: Option<String>,
    ) -> Result<Vec<Column>> {
        let (pairs, read) = (
            self.visited_pairs(is_finite)?,
            columns_of(measures.iter().flat_map(Measure::exprs).chain(&self.conditions)),
        );
        let [probe, build] =
            [PROBE, BUILD].map(|side| (!self.are_few(pairs)).then(|| self.repeats(side, &read)).flatten());
        if probe.is_none() && build.is_none() {
            return self.fold_each_pair(measures, is_finite, cause);
        }
        let counts = |groups: &Partition| {
            self.sides[BUILD].aggregate(&groups.groups, groups.firsts.len(), &Measure::rows(), self.emitter)
        };
        let (counts, conditions) = (build.as_ref().map(counts).transpose()?, self.conditions.clone());
        let mut different = self
            .subset(&[&probe, &build].map(|groups| groups.as_ref().map(|groups| groups.firsts.clone())), &conditions);
        let weight = counts.map_or(Expr::int(1), |counts| different.insert(BUILD, "rows".into(), counts));
        let weighted = |measure: &Measure| match measure.fold {
            Fold::Sum => Measure::new(Fold::Sum, times(measure.arguments[0].clone(), weight.clone())),
            _ => measure.clone(),
        };
        let found = different.fold_each_pair(&Vec::from_iter(measures.iter().map(weighted)), is_finite, cause)?;
        Ok(probe.map_or_else(|| found.clone(), |probe| probe.groups.gather(&found)))
    }

    fn fold_each_pair(&mut self, measures: &[Measure], is_finite: bool, cause: Option<String>) -> Result<Vec<Column>> {
        let mut totals = vec![None; measures.len()];
        for (rows, found) in self.stream(&Sink::Fold(measures.to_vec()), is_finite, cause)?.into_iter().flatten() {
            self.merge_into(&mut totals, measures, &found.rest(), &rows[PROBE])?;
        }
        let or_null = |(total, measure): (Option<Expr>, &Measure)| {
            self.compute(PROBE, &total.unwrap_or(Expr::missing(measure.ty())))
        };
        totals.into_iter().zip(measures).map(or_null).collect()
    }

    /// The pairs that a sink keeps.
    pub(super) fn keep_pairs(&mut self, sink: &Sink, cause: Option<String>) -> Result<Matches> {
        let (mut parts, conditions) = (vec![], self.conditions.clone());
        for (rows, is_finite) in self.by_finiteness([].into_iter())? {
            let found = match rows {
                [None, None] => self.stream(sink, is_finite, cause.clone())?,
                _ => self.subset(&rows, &conditions).stream(sink, is_finite, cause.clone())?,
            };
            for (within, mut found) in found.into_iter().flatten() {
                parts.push(among(&rows, among(&within, [found.take(), found.take()])));
            }
        }
        Ok(self.concat(parts))
    }

    pub(super) fn concat(&self, mut parts: Vec<Matches>) -> Matches {
        let whole = |side: usize| {
            Column::concat(&Vec::from_iter(parts.iter().map(|part| part[side].as_column()))).as_positions()
        };
        match parts.len() {
            0 => [self.emitter.no_rows(), self.emitter.no_rows()],
            1 => parts.swap_remove(0),
            _ => [PROBE, BUILD].map(whole),
        }
    }

    /// All matches, or at least so many.
    pub(crate) fn list(&mut self, most: Option<usize>) -> Result<Matches> {
        // Only a listing that is cut short needs to stay on one thread.
        let pairs = self.candidates()?;
        self.keep_pairs(&Sink::List(most.filter(|&most| (most as u64) < pairs)), None)
    }

    /// Gives `read` all matches, in at least one batch. Each has every so-manyth probe row, which evens out skew.
    pub(crate) fn in_batches(
        &mut self,
        cause: Option<String>,
        read: &mut dyn FnMut(Matches) -> Result<()>,
    ) -> Result<()> {
        let is_finite = self.by_finiteness([].into_iter())?.len() == 1;
        let (regions, pairs) = self.visited_regions(is_finite)?;
        if !self.announce_visit(&regions, pairs, cause) {
            return read(self.concat(vec![]));
        }
        let (len, conditions) = (self.sides[PROBE].len, self.conditions.clone());
        let batches = (pairs / batch_pairs().max(4 * self.rows() as u64)).min(len as u64).max(1) as i64;
        let row = self.insert(PROBE, "row".into(), self.emitter.row_numbers(len));
        let batch = self.probe_value(&apply(BinaryOp::Remainder, row, Expr::int(batches)))?;
        for number in 0..batches {
            let is_due = Expr::compare(faq_ir::Comparison::Equal, batch.clone(), Expr::int(number));
            let rows = [Some(self.sides[PROBE].filter(&[is_due], self.emitter)?), None];
            let matches =
                Pair { is_batch: true, ..self.subset(&rows, &conditions) }.keep_pairs(&Sink::List(None), None)?;
            read(among(&rows, matches))?;
        }
        self.emitter.settings().control.describe_step(None);
        Ok(())
    }
}

/// The matches of some rows, as those of all.
pub(super) fn among(rows: &Subset, matches: Matches) -> Matches {
    let of_side = |side: usize| -> Positions {
        rows[side]
            .as_ref()
            .map_or_else(|| matches[side].clone(), |rows| rows.as_column().take(&matches[side]).as_positions())
    };
    [PROBE, BUILD].map(of_side)
}
