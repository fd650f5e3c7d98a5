//! `ORDER BY … LIMIT` over a many-to-many join, by ranked enumeration.
//!
//! ```text
//! select … from A, B where A.k = B.k order by A.x + B.y, B.z limit 10   =>   the ten lightest rows of the factorised join
//! ```
//!
//! **Valid** for keys that read one frame, or are sums and differences of such values. The keys from the first other one on
//! only break ties, so the enumeration keeps every row that ties with its last.

use faq_ir::{BinaryOp, Expr, Node, SortKey, UnaryOp, Vars};
use faq_table::Type;

use super::ManyToMany;
use super::answers::Decoded;
use crate::Result;
use crate::physical::{FactorOperator, RankKey};
use crate::relational::block::{Block, FrameId};

/// A value of one frame, and whether it is subtracted.
type Summand = (FrameId, Expr, bool);

fn summands(block: &Block, sum: &Expr, is_negated: bool) -> Option<Vec<Summand>> {
    // Only integers can be multiplied term by term without changing how the sum is rounded.
    let scaled = |sum: &Expr, scale: &Expr| {
        let times = |(id, value, is_negated): Summand| {
            (id, Expr::binary(BinaryOp::Multiply, value, scale.clone(), sum.ty), is_negated)
        };
        Some(summands(block, sum, is_negated)?.into_iter().map(times).collect())
    };
    match &sum.node {
        _ if let Some(id) = block.home(&sum.free_vars()) => Some(vec![(id, sum.clone(), is_negated)]),
        Node::Binary(op @ (BinaryOp::Add | BinaryOp::Subtract), left, right) => Some(
            [summands(block, left, is_negated)?, summands(block, right, is_negated != (*op == BinaryOp::Subtract))?]
                .concat(),
        ),
        Node::Unary(UnaryOp::Negate, operand) => summands(block, operand, !is_negated),
        Node::Binary(BinaryOp::Multiply, left, right) if sum.ty == Some(Type::Int) => right
            .as_constant()
            .map_or_else(|| left.as_constant().and_then(|_| scaled(right, left)), |_| scaled(left, right)),
        _ => None,
    }
}

impl ManyToMany<'_, '_> {
    /// Some rows of a condition, among which are the first `count` in an order. `places` has, for each frame, the position
    /// among the `free` variables of the one that numbers its rows.
    pub(crate) fn top_rows(
        &mut self,
        free: &Vars,
        body: Expr,
        places: &[usize],
        order: &[SortKey],
        count: usize,
    ) -> Result<Decoded> {
        let (mut keys, mut columns) = (vec![], vec![]);
        for (written, summands) in
            order.iter().map_while(|key| Some((key.clone(), summands(&self.block, &key.value, false)?)))
        {
            let mut terms = vec![];
            for (id, value, is_negated) in summands {
                let column = self.block.frames[&id].compute(&value, self.planner.emitter)?;
                terms.push((places[self.block.frames.range(..id).count()], column.id(), is_negated));
                columns.push(column);
            }
            keys.push(RankKey { terms, written });
        }
        let read = |answer| match keys.len() {
            0 => FactorOperator::Decode { answer, limit: None },
            ranked => FactorOperator::TopRows { answer, order: keys.clone(), is_whole: ranked == order.len(), count },
        };
        Ok(self.solve_and_read(free, &[body], None, read)?.swap_remove(0))
    }
}
