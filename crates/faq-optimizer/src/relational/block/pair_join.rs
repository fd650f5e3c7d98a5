//! Joins two frames into one by listing their matches, where those are few or are wanted anyway.

use faq_ir::{Expr, SortKey, Var, columns_of};

use super::ears::Edge;
use super::{Block, FrameId, Grouping};
use crate::Result;
use crate::emit::Partition;
use crate::frame::Frame;
use crate::pairs::{Matches, Pair};
use crate::relational::{RelationalPlanner, int};
use crate::tuning::{MAX_COPIES_PER_ROW, min_pairs_per_copy};

impl Block {
    /// Replaces the frames of an edge by some of their matches.
    fn merge(&mut self, planner: &mut RelationalPlanner, edge: Edge, [of_parent, of_leaf]: Matches) -> Result<()> {
        let mut leaf = self.frames[&edge.leaf].clone();
        self.remove_leaf(edge);
        let live = self.live();
        let parent = self.frame_mut(edge.parent);
        [&mut *parent, &mut leaf].into_iter().for_each(|frame| frame.retain(&live));
        *parent = parent.take(&of_parent);
        leaf.take(&of_leaf)
            .columns
            .into_iter()
            .for_each(|(column, values)| _ = self.insert(edge.parent, column, values));
        leaf.weight.iter().try_for_each(|&weight| planner.weigh(self.frame_mut(edge.parent), &int(weight)))?;
        self.simplify(planner)
    }

    /// Joins two frames that have hard conditions and few matches, and tells whether there were such.
    pub(crate) fn join_few_matches(&mut self, planner: &mut RelationalPlanner) -> Result<bool> {
        for edge in self.hard_edges() {
            let mut pair = self.pair(planner, edge)?;
            let pairs = pair.candidates()?;
            if pair.are_few(pairs) {
                let matches = pair.list(None)?;
                return self.merge(planner, edge, matches).map(|()| true);
            }
        }
        Ok(false)
    }

    /// The edge to one of its frames, if it has only two and no membership test.
    pub(crate) fn only_edge(&self, parent: Option<FrameId>) -> Option<Edge> {
        let is_plain = self.frames.len() == 2 && self.memberships.is_empty();
        self.edges().find(|edge| {
            is_plain
                && parent.map_or(self.frames[&edge.parent].len <= self.frames[&edge.leaf].len, |id| id == edge.parent)
        })
    }

    /// Joins the frames of an edge. At least so many matches are kept.
    pub(crate) fn join_matches(
        &mut self,
        planner: &mut RelationalPlanner,
        edge: Edge,
        most: Option<usize>,
    ) -> Result<()> {
        let matches = self.pair(planner, edge)?.list(most)?;
        self.merge(planner, edge, matches)
    }

    /// The same, where only the first matches of each row of the parent are needed.
    pub(crate) fn join_first_matches(
        &mut self,
        planner: &mut RelationalPlanner,
        edge: Edge,
        order: &[SortKey],
        count: usize,
    ) -> Result<()> {
        let matches = self.pair(planner, edge)?.top(order, count)?;
        self.merge(planner, edge, matches)
    }

    /// What is left of the block and the grouping without an ear that had keys, if those can move to its parent.
    pub(crate) fn eliminate_with_keys(
        &self,
        planner: &mut RelationalPlanner,
        grouping: &Grouping,
    ) -> Result<Option<(Block, Grouping)>> {
        let mut block = self.clone();
        let Some((ear, keys)) = block.move_keys(planner, &grouping.keys)? else { return Ok(None) };
        Ok(block.eliminate(planner, ear, &Grouping { keys, ..grouping.clone() })?.map(|rest| (block, rest)))
    }

    /// Moves the keys of a grouping from an ear to its parent, whose rows are copied for each value that those may take. The ear
    /// can then be eliminated. It is done if the copies are far fewer than the pairs. Gives the ear and the new keys.
    fn move_keys(&mut self, planner: &mut RelationalPlanner, keys: &[Expr]) -> Result<Option<(Edge, Vec<Expr>)>> {
        let mut best: Option<(u64, Edge, Partition, Frame)> = None;
        for ear in self.ears().into_iter().filter(|&ear| !self.pending_on(ear).is_empty()) {
            let (leaf, links) = (&self.frames[&ear.leaf], self.links(ear));
            let on_leaf = Vec::from_iter(keys.iter().filter(|key| self.needs_leaf(ear, key)));
            if on_leaf.is_empty() || on_leaf.iter().any(|key| self.home(&key.free_vars()) != Some(ear.leaf)) {
                continue;
            }
            let mut columns =
                on_leaf.iter().map(|key| leaf.compute(key, planner.emitter)).collect::<Result<Vec<_>>>()?;
            columns.extend(links.iter().map(|(own, _)| leaf.columns[own].clone()));
            let (groups, mut values) = (planner.emitter.partition(&columns, leaf.len), leaf.clone());
            values.weight = None;
            values.retain(&columns_of(on_leaf).into_iter().chain(links.iter().map(|&(own, _)| own)).collect());
            let values = values.take(&groups.firsts);
            let copies = self.pair_of_keys(planner, ear, &values)?.candidates()?;
            if copies <= MAX_COPIES_PER_ROW * (leaf.len + self.frames[&ear.parent].len) as u64
                && best.as_ref().is_none_or(|best| copies < best.0)
            {
                best = Some((copies, ear, groups, values));
            }
        }
        let Some((copies, ear, groups, values)) = best else { return Ok(None) };
        if copies * min_pairs_per_copy() > self.pair(planner, ear)?.candidates()? {
            return Ok(None);
        }

        let [of_parent, of_values] = self.pair_of_keys(planner, ear, &values)?.list(None)?;
        let (parent, mut moved) = (self.frames[&ear.parent].take(&of_parent), vec![]);
        *self.frame_mut(ear.parent) = parent;
        for key in keys {
            moved.push(match self.needs_leaf(ear, key) {
                true => {
                    let (name, copied) =
                        (planner.variables.print(key), values.compute(key, planner.emitter)?.take(&of_values));
                    let column = self.insert(ear.parent, planner.variables.add(name, copied.ty()), copied);
                    self.value(column)
                }
                false => key.clone(),
            });
        }
        let [own, other]: [Var; 2] = [(ear.leaf, groups.groups), (ear.parent, of_values)]
            .map(|(id, numbers)| self.insert(id, planner.new_column("group"), numbers.as_column()));
        self.unite(own, other);
        self.wanted.extend(columns_of(&moved));
        Ok(Some((ear, moved)))
    }

    /// The pairs of an ear's parent and some rows of the ear, on their equalities alone.
    fn pair_of_keys<'p>(&self, planner: &'p mut RelationalPlanner, ear: Edge, rows: &Frame) -> Result<Pair<'p>> {
        let equalities = &self.conditions_on(ear)[..self.links(ear).len()];
        Pair::new(planner.emitter, &mut planner.variables, [&self.frames[&ear.parent], rows], equalities)
    }
}
