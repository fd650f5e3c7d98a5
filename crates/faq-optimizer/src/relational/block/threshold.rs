//! A threshold on a count of distinct values prunes by the parts of the join, as Apriori does for frequent itemsets.
//!
//! ```text
//! items x, y, z that are together in 10 orders   =>   the same, where x, y are together in 10 orders, and y, z are
//! ```
//!
//! **Valid** because leaving out frames and conditions loses no value of the counted column in a group of the keys that remain. That
//! column must be in a class with each frame that stays.

use faq_ir::{Comparison, Expr, Fold, Measure, Var, same_or_both_missing};

use super::ears::Edge;
use super::{Block, FrameId, Grouping};
use crate::Result;
use crate::frame::Frame;
use crate::relational::RelationalPlanner;

impl Block {
    /// Joins it with the keys of two frames that reach `least` values of a column, for each two in a row of those that have keys.
    pub(crate) fn prune_by_threshold(
        &mut self,
        planner: &mut RelationalPlanner,
        keys: &[Expr],
        counted: Var,
        least: &Expr,
    ) -> Result<()> {
        let class = self.classes.iter().find(|class| class.contains(&counted)).cloned().unwrap_or_default();
        let keys_of =
            |id: FrameId| Vec::from_iter(keys.iter().filter(|key| self.frames_of(key) == Some([id].into())).cloned());
        let members = Vec::from_iter(class.into_iter().filter(|&column| !keys_of(self.owner(column)).is_empty()));
        let mut frequent = vec![];
        for &[first, second] in members.array_windows().filter(|_| members.len() > 2) {
            let edge = Edge { leaf: self.owner(second), parent: self.owner(first) };
            let mut part = Block { pending: self.conditions_on(edge), ..Block::default() };
            [edge.parent, edge.leaf].into_iter().for_each(|id| _ = part.add(self.frames[&id].clone()));
            let (keys, value) = ([keys_of(edge.parent), keys_of(edge.leaf)].concat(), self.value(first));
            part.wanted = faq_ir::columns_of(keys.iter().chain([&value]));
            part.simplify(planner)?;
            let measures = vec![Measure { distinct: Some(value.clone()), ..Measure::new(Fold::Count, value) }];
            let columns = Vec::from_iter(
                keys.iter()
                    .map(|key| planner.variables.add(planner.variables.print(key), key.ty.expect("a key has values"))),
            );
            let (count, mut slices) = (planner.new_column("count"), vec![]);
            planner.groups_in_slices(
                part,
                &Grouping { keys: keys.clone(), measures },
                &mut |planner, (len, values)| {
                    let mut groups = Frame::new("frequent", len, columns.iter().copied().chain([count]).zip(values));
                    let reaches = Expr::compare(Comparison::GreaterOrEqual, groups.value(count), least.clone());
                    groups.keep(&groups.filter(&[reaches], planner.emitter)?);
                    slices.push(groups.compacted());
                    Ok(std::ops::ControlFlow::Continue(()))
                },
            )?;
            frequent.push((Frame { name: "frequent".into(), ..planner.concat(slices)? }, keys, columns));
        }
        for (frame, keys, columns) in frequent {
            self.add(frame);
            let equal = Vec::from_iter(
                keys.into_iter().zip(columns).map(|(key, column)| same_or_both_missing(key, self.value(column))),
            );
            self.pending.extend(equal);
        }
        self.simplify(planner)
    }
}
