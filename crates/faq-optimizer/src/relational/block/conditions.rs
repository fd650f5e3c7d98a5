//! Applies each condition as soon as its columns are available. A *class* is a set of columns that are equal in the
//! join.
//!
//! | Condition | Becomes |
//! |---|---|
//! | `=` between two frames | a class of columns, from which NULLs are filtered |
//! | the same, where NULL equals NULL | a class of codes, with one for NULL |
//! | over one frame | a filter of its rows |
//! | `<` or `!=` between two of a frame's columns that are in classes | nothing yet: it may break a symmetry of the join |
//! | `or`, with a condition on one frame in each arm | also a filter of that frame |
//! | a comparison between two frames | also a filter of their NULLs |

use std::collections::BTreeMap;

use faq_ir::{Comparison, Expr, Node, Var, any_of, columns_of, conjuncts, equated};

use super::{Block, FrameId};
use crate::Result;
use crate::relational::RelationalPlanner;

impl Block {
    pub(crate) fn apply_conditions(&mut self, planner: &mut RelationalPlanner) -> Result<()> {
        self.substitute_constants();
        // A side that has to be computed waits for the filters, which may be what keeps it from failing.
        for computes in [false, true] {
            for condition in std::mem::take(&mut self.pending) {
                match self
                    .sides(&condition)
                    .filter(|(sides, _)| computes || sides.iter().all(|side| side.as_var().is_some()))
                {
                    Some((sides, null_is_equal)) => self.equate(planner, sides, null_is_equal)?,
                    None => self.pending.push(condition),
                }
            }
            self.split_diagonals();
            self.apply_filters(planner)?;
        }
        if self.frames.values().any(|frame| frame.len == 0) {
            let none = planner.emitter.no_rows();
            self.frames.values_mut().for_each(|frame| frame.keep(&none));
        }
        Ok(())
    }

    /// The columns of a frame of one row are constants, which filters test fastest.
    fn substitute_constants(&mut self) {
        if self.frames.len() < 2 || self.frames.values().all(|frame| frame.len != 1) {
            return;
        }
        let mut constant = |expr: &Expr| {
            let values = self.frames[self.owners.get(&expr.as_var()?)?].columns.get(&expr.as_var()?)?;
            (values.len() == 1).then(|| values.first_value().map_or_else(|| Expr::missing(values.ty()), Expr::constant))
        };
        let substituted = self.pending.iter().map(|condition| condition.replace(&mut constant)).collect();
        self.pending = substituted;
    }

    /// The sides of an equality between two frames, and whether NULL equals NULL in it.
    fn sides<'a>(&self, condition: &'a Expr) -> Option<([&'a Expr; 2], bool)> {
        let (left, right, null_is_equal) = equated(condition)?;
        let home = |side: &Expr| {
            Some(side.free_vars()).filter(|columns| !columns.is_empty()).and_then(|columns| self.home(&columns))
        };
        (home(left)? != home(right)?).then_some(([left, right], null_is_equal))
    }

    fn equate(
        &mut self,
        planner: &mut RelationalPlanner,
        [left, right]: [&Expr; 2],
        null_is_equal: bool,
    ) -> Result<()> {
        let (mut left, mut right) = (self.column(planner, left)?, self.column(planner, right)?);
        if null_is_equal && self.values_of(left).has_nulls() && self.values_of(right).has_nulls() {
            let (first, second) = self.values_of(left).joint_codes(self.values_of(right));
            left = self.insert(self.owner(left), planner.new_column(planner.name(left).to_owned()), first);
            right = self.insert(self.owner(right), planner.new_column(planner.name(right).to_owned()), second);
        }
        self.unite(left, right);
        Ok(())
    }

    pub(crate) fn unite(&mut self, left: Var, right: Var) {
        let mut class: Vec<Var> =
            self.classes.extract_if(.., |class| class.contains(&left) || class.contains(&right)).flatten().collect();
        class.extend([left, right]);
        class.sort_unstable();
        class.dedup();
        self.classes.insert(self.classes.partition_point(|other| other[0] < class[0]), class);
    }

    /// Two members of a class in one frame become a filter of that frame, and only one of them stays in the class.
    fn split_diagonals(&mut self) {
        for mut class in std::mem::take(&mut self.classes) {
            let mut firsts = BTreeMap::new();
            class.retain(|&column| {
                let first = *firsts.entry(self.owner(column)).or_insert(column);
                let equal =
                    (first != column).then(|| Expr::compare(Comparison::Equal, self.value(first), self.value(column)));
                self.pending.extend(equal);
                first == column
            });
            self.classes.extend((class.len() > 1).then_some(class));
        }
    }

    fn compares_join_columns(&self, condition: &Expr) -> bool {
        let is_joined =
            |side: &Expr| side.as_var().is_some_and(|column| self.classes.iter().any(|class| class.contains(&column)));
        matches!(&condition.node, Node::Compare(comparison, left, right)
            if *comparison != Comparison::Equal && left != right && is_joined(left) && is_joined(right))
    }

    /// Weaker conditions on single frames, which follow from one on several.
    fn implied(&self, condition: &Expr) -> Vec<(FrameId, Expr)> {
        match &condition.node {
            Node::Compare(_, left, right) => {
                let columns = [left, right].into_iter().filter_map(|side| side.as_var());
                let nullable = columns
                    .filter(|column| self.owners.contains_key(column) && self.values_of(*column).may_have_nulls());
                nullable.map(|column| (self.owner(column), self.value(column))).collect()
            }
            Node::Or(arms) if !arms.is_empty() => {
                let on_frame = |id: FrameId| {
                    let is_local = |part: &Expr| self.home(&part.free_vars()) == Some(id) && !part.can_fail();
                    let local_parts = |arm| {
                        Some(conjuncts(arm).into_iter().filter(is_local).collect::<Vec<_>>())
                            .filter(|parts| !parts.is_empty())
                    };
                    let implied = any_of(arms.iter().map(local_parts).collect::<Option<_>>()?);
                    (!self.imposed.contains(&implied)).then_some((id, implied))
                };
                self.frames.keys().copied().filter_map(on_frame).collect()
            }
            _ => vec![],
        }
    }

    fn apply_filters(&mut self, planner: &mut RelationalPlanner) -> Result<()> {
        let mut filters: BTreeMap<FrameId, Vec<Expr>> = BTreeMap::new();
        for condition in std::mem::take(&mut self.pending) {
            match self.home(&condition.free_vars()).filter(|_| !self.compares_join_columns(&condition)) {
                Some(id) => filters.entry(id).or_default().push(condition),
                None => {
                    for (id, implied) in self.implied(&condition) {
                        self.imposed.push(implied.clone());
                        filters.entry(id).or_default().push(implied);
                    }
                    self.pending.push(condition);
                }
            }
        }
        for &column in self.classes.iter().flatten().filter(|&&column| self.values_of(column).may_have_nulls()) {
            filters.entry(self.owner(column)).or_default().push(self.value(column));
        }
        for (id, conditions) in filters {
            match self.late.get_mut(&id) {
                Some(late) => {
                    let known = late.conditions.clone();
                    late.conditions.extend(
                        conditions
                            .into_iter()
                            .filter(|condition| condition.as_var().is_none() || !known.contains(condition)),
                    );
                }
                None => self.filter(planner, id, &conditions)?,
            }
        }
        Ok(())
    }

    pub(super) fn filter(&mut self, planner: &RelationalPlanner, id: FrameId, conditions: &[Expr]) -> Result<()> {
        self.keep(id, &self.frames[&id].filter(conditions, planner.emitter)?);
        let compared =
            conditions.iter().filter(|condition| matches!(condition.node, Node::Compare(..))).flat_map(Expr::children);
        for column in columns_of(compared.chain(conditions).filter(|operand| operand.as_var().is_some())) {
            self.frame_mut(id).columns.entry(column).and_modify(|values| *values = values.not_null());
        }
        Ok(())
    }
}
