//! Takes the groups of a many-to-many join a slice at a time, where what reads them keeps only a few.
//!
//! `HAVING`, `ORDER BY … LIMIT` and an outer aggregate then never hold all the groups, which may be far more than the tables have rows.
//! A slice has the groups whose key hashes into some range. The first is sized by a bound, and each later one by the groups so far.
//!
//! **Valid** because each group is in one slice, and each row of the reading join has one group.

use std::ops::ControlFlow;

use faq_ir::{BinaryOp, Comparison, Expr, Fold, Group, Input, Join, Measure, Node, Source, Var};

use super::block::{Block, Grouping};
use super::groups::Groups;
use super::{RelationalPlanner, int};
use crate::frame::Frame;
use crate::pairs::apply;
use crate::tuning::slice_groups;
use crate::{Mode, Result};

/// The number of hashes, a prime.
const HASHES: i64 = 1_000_003;

/// Knuth's multiplier, which scatters consecutive numbers.
const SCATTER: i64 = 2_654_435_761;

/// Reads one slice, and says whether to go on.
pub(crate) type Reader<'a, 'plan, Slice> =
    dyn FnMut(&mut RelationalPlanner<'plan>, Slice) -> Result<ControlFlow<()>> + 'a;

/// The counted column of a grouping's `count(distinct …)` and the least that it may be, if the conditions bound it.
fn threshold<'a>(input: &Input, group: &Group, conditions: &'a [Expr]) -> Option<(Var, &'a Expr)> {
    conditions.iter().find_map(|condition| {
        let (Node::Compare(Comparison::GreaterOrEqual | Comparison::Greater, count, least)
        | Node::Compare(Comparison::LessOrEqual | Comparison::Less, least, count)) = &condition.node
        else {
            return None;
        };
        let measure = &group.measures
            [input.columns[group.keys.len()..].iter().position(|&column| Some(column) == count.as_var())?];
        let is_selective = least.as_constant()?.compare(&faq_table::Value::int(1))?.is_gt();
        (measure.fold == Fold::Count && is_selective).then_some((measure.distinct.as_ref()?.as_var()?, &**least))
    })
}

impl<'plan> RelationalPlanner<'plan> {
    /// Calls `read` once for each slice of a grouping among the inputs of a join, or just once and with `false`. That input has only
    /// the slice's rows meanwhile.
    pub(crate) fn in_slices(&mut self, join: &Join, read: &mut Reader<'_, 'plan, bool>) -> Result<()> {
        let as_large = |input: &'_ Input| matches!(input.source(), Source::Group(group) if group.keys.len() > 1 && group.join.inputs.len() > 1);
        let independent = || join.inputs.iter().filter(|input| input.parameters().is_empty());
        let Some((input, Source::Group(group))) =
            independent().find(|input| as_large(input)).map(|input| (input, input.source()))
        else {
            return read(self, false).map(drop);
        };
        let grouping = Grouping { keys: group.keys.clone(), measures: group.measures.clone() };
        let mut block = Block::new(
            self,
            &group.join,
            group.keys.iter().chain(group.measures.iter().flat_map(Measure::exprs)),
            None,
        )?;
        if let Some((counted, least)) = threshold(input, group, &join.conditions)
            && self.slicing_key(&block, &group.keys)?.is_some()
        {
            block.prune_by_threshold(self, &group.keys, counted, least)?;
        }
        for other in independent().filter(|other| !std::ptr::eq(*other, input)) {
            let rows = self.input(other, None)?;
            self.solved.insert(other.source(), rows);
        }
        self.groups_in_slices(block, &grouping, &mut |planner, (len, values)| {
            planner.solved.insert(
                input.source(),
                Block::of(Frame::new(&input.name, len, input.columns.iter().copied().zip(values))),
            );
            let flow = read(planner, true);
            planner.solved.remove(&std::ptr::from_ref(input.source()));
            flow
        })?;
        independent().for_each(|input| _ = self.solved.remove(&std::ptr::from_ref(input.source())));
        Ok(())
    }

    /// If the groups may be too many to hold: the key with the most values, and the share of the groups that a slice may have.
    fn slicing_key<'k>(&mut self, block: &Block, keys: &'k [Expr]) -> Result<Option<(&'k Expr, f64)>> {
        let (most, mut equalities) = (slice_groups().max(block.input_rows() as f64), block.clone());
        equalities.pending.clear();
        let longest = block.frames.values().map(|frame| frame.len as f64).product::<f64>();
        let is_possible =
            !self.evaluates_after_join && self.emitter.settings().mode != Mode::Explain && block.memberships.is_empty();
        if !is_possible
            || longest <= most
            || block.home(&faq_ir::columns_of(keys)).is_some()
            || !equalities.is_acyclic(&[])
        {
            return Ok(None);
        }
        let (mut combinations, mut best) = (1.0, None);
        for key in keys {
            let Some(frame) = block.home(&key.free_vars()).map(|id| &block.frames[&id]) else { return Ok(None) };
            let values = self.emitter.partition(&[frame.compute(key, self.emitter)?], frame.len).firsts.len();
            combinations *= values as f64;
            best = best.filter(|&(_, most)| most >= values).or(Some((key, values)));
        }
        let groups = if combinations > 2.0 * most { combinations.min(self.count_rows(equalities)?) } else { 0.0 };
        Ok(best.filter(|_| groups > 2.0 * most).map(|(key, _)| (key, most / groups)))
    }

    /// Gives `read` the groups of a block, in at least one slice.
    pub(crate) fn groups_in_slices(
        &mut self,
        block: Block,
        Grouping { keys, measures }: &Grouping,
        read: &mut Reader<'_, 'plan, Groups>,
    ) -> Result<()> {
        let Some((key, mut share)) = self.slicing_key(&block, keys)? else {
            let groups = self.groups(block, keys, measures)?;
            return read(self, groups).map(drop);
        };
        let id = block.home(&key.free_vars()).expect("a frame has the key");
        let (len, number) = (block.frames[&id].len, self.new_column("key"));
        let numbers = self.emitter.partition(&[block.frames[&id].compute(key, self.emitter)?], len).groups.as_column();
        let hash =
            apply(BinaryOp::Remainder, apply(BinaryOp::Multiply, int(number), Expr::int(SCATTER)), Expr::int(HASHES));
        let hashes = Frame::new(
            "slice",
            len,
            [(number, Frame::new("", len, [(number, numbers)]).compute(&hash, self.emitter)?)],
        );
        let (most, mut start, mut so_far) = (slice_groups().max(block.input_rows() as f64), 0, 0);
        while start < HASHES {
            let end = start + 1 + (share * HASHES as f64) as i64;
            let bounds = [(Comparison::GreaterOrEqual, start), (Comparison::Less, end)]
                .map(|(comparison, bound)| Expr::compare(comparison, int(number), Expr::int(bound)));
            let mut slice = block.clone();
            slice.frame_mut(id).keep(&hashes.filter(&bounds, self.emitter)?);
            let groups = self.groups(slice, keys, measures)?;
            so_far += groups.0;
            if read(self, groups)?.is_break() {
                break;
            }
            (start, share) = (end, (8.0 * share).min(end as f64 / HASHES as f64 * most / so_far as f64));
        }
        Ok(())
    }
}
