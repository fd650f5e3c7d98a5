//! Aggregates a many-to-many join by groupjoins, as far as they go.
//!
//! They take an acyclic join that has conditions or piecewise values across its frames, or outer joins. Of any other join they take
//! the ears that have hard conditions. Each move below leaves a simpler grouping, which is then planned anew.
//!
//! 1. Weights become factors of the measures, and counts become sums.
//! 2. Keys across frames that take few values become measures (`pivot`).
//! 3. An order that only breaks a symmetry is dropped.
//! 4. An ear is eliminated.
//! 5. Two frames with few matches are joined, or the keys of a small grouping move to one frame.
//! 6. Each sum over distinct values is solved apart.
//! 7. The pairs of two frames are grouped in batches (`pair_groups`).

use faq_ir::function::Rounding;
use faq_ir::{Expr, Fold, Function, Join, Measure, Source, conjuncts};
use faq_table::Type;

use super::block::{Block, Context, Grouping};
use super::groups::Groups;
use super::{RelationalPlanner, int};
use crate::Result;
use crate::frame::Frame;
use crate::pairs::times;

/// A measure of rows that count so many times each, as a sum, a minimum or a maximum of rows that count once.
pub(super) fn as_sum(measure: &Measure, weights: &[Expr]) -> Measure {
    let (argument, is_weighted) = (measure.arguments[0].clone(), measure.distinct.is_none());
    let weighted = |value: Expr| weights.iter().filter(|_| is_weighted).cloned().fold(value, times);
    let (fold, argument) = match measure.fold {
        Fold::Count => (Fold::Sum, weighted(Expr::int(1)).provided(conjuncts(&argument))),
        Fold::Sum => (Fold::Sum, weighted(argument)),
        fold => (fold, argument),
    };
    Measure { fold, arguments: vec![argument], distinct: measure.distinct.clone().filter(|_| fold == Fold::Sum) }
}

/// The total of a measure, from that of its [`as_sum`].
fn from_sum(measure: &Measure, total: Expr) -> Expr {
    if measure.fold == Fold::Count { total.or_else(Expr::int(0)) } else { total }
}

/// The filters of a distinct value that reads several frames.
fn guards_of(block: &Block, measure: &Measure) -> Vec<Expr> {
    let across = measure.distinct.as_ref().filter(|distinct| block.home(&distinct.free_vars()).is_none());
    across.map_or(vec![], |distinct| distinct.unguarded().1)
}

impl RelationalPlanner<'_> {
    /// Whether groupjoins may be of use.
    pub(super) fn wants_groupjoins(&self, block: &Block, keys: &[Expr], measures: &[Measure]) -> bool {
        if self.evaluates_after_join || self.emitter.settings().order.is_some() || !block.memberships.is_empty() {
            return false;
        }
        let mut read = keys.iter().chain(measures.iter().flat_map(Measure::exprs));
        let has_distinct = measures.iter().any(|measure| measure.distinct.is_some());
        let is_tied = !block.pending.is_empty() || read.any(|expr| block.is_beyond_polynomials(expr));
        let local_keys = Vec::from_iter(keys.iter().filter(|key| block.home(&key.free_vars()).is_some()).cloned());
        (is_tied || has_distinct || block.prefers_groupjoins) && block.is_acyclic(&local_keys)
            || !block.hard_edges().is_empty()
    }

    /// `None` if no move applies. No measure is a comoment.
    pub(super) fn by_groupjoins(
        &mut self,
        mut block: Block,
        keys: &[Expr],
        measures: &[Measure],
    ) -> Result<Option<Groups>> {
        block.prefers_groupjoins = true;
        let weights = Vec::from_iter(block.frames.values_mut().filter_map(|frame| frame.weight.take()).map(int));
        let grouping = Grouping {
            keys: keys.to_vec(),
            measures: measures.iter().map(|measure| as_sum(measure, &weights)).collect(),
        };
        block.want(&grouping);
        self.next_move(block, &grouping)?.map(|groups| self.finished(groups, measures, from_sum)).transpose()
    }

    /// The groups of a join, whose outer joins are aggregated first where they can be.
    pub(super) fn groups_of_join(
        &mut self,
        join: &Join,
        keys: &[Expr],
        measures: &[Measure],
        context: Option<&Context>,
    ) -> Result<Groups> {
        let solve = |planner: &mut Self, join: &Join, measures: &[Measure]| {
            let block =
                Block::new(planner, join, keys.iter().chain(measures.iter().flat_map(Measure::exprs)), context)?;
            planner.groups(block, keys, measures)
        };
        if context.is_none()
            && let Some(groups) =
                self.groups_by_arms(join, &Grouping { keys: keys.to_vec(), measures: measures.to_vec() })?
        {
            return Ok(groups);
        }
        let has_outer_join = join.inputs.iter().any(|input| matches!(input.source(), Source::Optional(_)));
        if has_outer_join && !self.evaluates_after_join && measures.iter().all(|measure| measure.fold != Fold::Comoment)
        {
            let grouping = Grouping {
                keys: keys.to_vec(),
                measures: measures.iter().map(|measure| as_sum(measure, &[])).collect(),
            };
            if let Some((join, sums)) = self.with_eager_aggregates(join, &grouping) {
                let groups = solve(self, &join, &sums)?;
                return self.finished(groups, measures, from_sum);
            }
        }
        solve(self, join, measures)
    }

    /// Some groups, with a function of each measure's total in its place.
    fn finished(
        &mut self,
        (len, mut columns): Groups,
        measures: &[Measure],
        finish: impl Fn(&Measure, Expr) -> Expr,
    ) -> Result<Groups> {
        for (totals, measure) in columns.iter_mut().rev().zip(measures.iter().rev()) {
            let column = self.variables.add("total", totals.ty());
            let frame = Frame::new("groups", len, [(column, totals.clone())]);
            *totals = frame.compute(&finish(measure, frame.value(column)), self.emitter)?;
        }
        Ok((len, columns))
    }

    fn next_move(&mut self, mut block: Block, grouping: &Grouping) -> Result<Option<Groups>> {
        let Grouping { keys, measures } = grouping;
        if let Some(groups) = self.pivoted(&block, grouping)? {
            return Ok(Some(groups));
        }
        if block.is_acyclic(keys) && block.symmetrise(grouping) {
            let half = |_: &Measure, total| {
                Expr::call(Function::Quotient(Rounding::TowardsZero), vec![total, Expr::int(2)], Some(Type::Int))
            };
            let twice = self.groups(block, keys, measures)?;
            return self.finished(twice, measures, half).map(Some);
        }
        let rest = if let Some(rest) = block.eliminate_ear(self, grouping)? {
            rest
        } else if block.join_few_matches(self)? {
            grouping.clone()
        } else if let Some((moved, rest)) = block.eliminate_with_keys(self, grouping)? {
            block = moved;
            rest
        } else if let Some(groups) = self.distinct_apart(&block, grouping)? {
            return Ok(Some(groups));
        } else {
            return self.by_pairs_unless_loops(&block, grouping);
        };
        self.groups(block, &rest.keys, &rest.measures).map(Some)
    }

    /// `None` if there is nothing to take apart.
    pub(super) fn distinct_apart(&mut self, block: &Block, grouping: &Grouping) -> Result<Option<Groups>> {
        let measures = &grouping.measures;
        let has_guards = measures.iter().any(|measure| !guards_of(block, measure).is_empty());
        let has_several = measures.len() > 1 && measures.iter().any(|measure| measure.distinct.is_some());
        (has_guards || has_several && !block.pending.is_empty())
            .then(|| self.each_distinct_apart(block, grouping))
            .transpose()
    }

    /// Solves each measure of distinct values by itself, so that its frame can be the last one left. Its filter is then a condition of the
    /// join.
    pub(super) fn each_distinct_apart(
        &mut self,
        block: &Block,
        Grouping { keys, measures }: &Grouping,
    ) -> Result<Groups> {
        let guards_of = |measure: &Measure| guards_of(block, measure);
        let (apart, together): (Vec<usize>, Vec<usize>) =
            (0..measures.len()).partition(|&at| measures[at].distinct.is_some());
        let mut parts = vec![];
        let needs_all_groups = !together.is_empty() || apart.iter().all(|&at| !guards_of(&measures[at]).is_empty());
        for positions in apart.iter().map(|&at| vec![at]).chain(needs_all_groups.then_some(together)) {
            let (mut block, mut own) =
                (block.clone(), Vec::from_iter(positions.iter().map(|&at| measures[at].clone())));
            if let [measure] = &mut own[..]
                && let guards @ [_, ..] = &guards_of(measure)[..]
            {
                let guarded = measure.distinct.clone().expect("it has guards");
                let value = guarded.unguarded().0;
                measure.arguments[0] =
                    measure.arguments[0].replace(&mut |part| (*part == guarded).then(|| value.clone()));
                measure.distinct = Some(value.clone());
                block.pending.extend_from_slice(guards);
                block.simplify(self)?;
            }
            let (len, mut columns) = self.groups(block, keys, &own)?;
            let (mut found, none) = (columns.split_off(keys.len()).into_iter(), Frame::new("", len, []));
            for (at, measure) in measures.iter().enumerate() {
                let total = positions.contains(&at).then(|| found.next()).flatten();
                columns.push(total.map_or_else(|| none.compute(&Expr::missing(measure.ty()), self.emitter), Ok)?);
            }
            parts.push((len, columns));
        }
        self.merged(parts, &vec![Fold::Max; measures.len()])
    }

    /// The number of a join's rows. It is acyclic.
    pub(super) fn count_rows(&mut self, mut block: Block) -> Result<f64> {
        block.prefers_groupjoins = true;
        block.frames.values_mut().for_each(|frame| frame.weight = None);
        let (_, counts) = self.groups(block, &[], &[Measure::rows()])?;
        Ok(if counts[0].len() > 0 { counts[0].least_magnitude() } else { 0.0 })
    }
}
