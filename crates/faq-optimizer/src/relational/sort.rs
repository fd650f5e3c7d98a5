//! `ORDER BY`, `LIMIT` and `OFFSET`.

use faq_ir::{Sorted, Var, columns_of};

use super::block::Context;
use super::inputs::number_of;
use super::many_to_many::Listing;
use super::{Frame, RelationalPlanner};
use crate::Result;
use crate::physical::TableOperator;

impl RelationalPlanner<'_> {
    /// The sorted rows, each of which counts once. Under a context, the offset and the limit hold for each of its rows.
    pub(crate) fn sorted(&mut self, sorted: &Sorted, columns: &[Var], context: Option<&Context>) -> Result<Frame> {
        let &Sorted { ref select, ref order, offset, limit } = sorted;
        let (end, partition) = (limit.map(|limit| limit.saturating_add(offset)), number_of(context));
        let keys = Vec::from_iter(order.iter().map(|key| &key.value));
        let listing = match end.filter(|_| context.is_none()) {
            Some(count) if count > 0 && !order.is_empty() => Listing::Top { order, count },
            most => Listing::Rows { most },
        };
        let mut frame = self.joined(select, &keys, context, listing)?;

        let is_cut = offset > 0 || end.is_some_and(|end| end < frame.len);
        if is_cut || !order.is_empty() || partition.is_some() || frame.weight.is_some() {
            let rows = frame.weighted_rows(columns_of(keys).into_iter().chain(partition).collect());
            let kept =
                self.emitter.run(TableOperator::Sort { rows, partition, order: order.clone(), offset, limit })?.take();
            frame.weight = None;
            frame.retain(&columns_of(&select.values).into_iter().chain(partition).collect());
            frame = frame.take(&kept);
        }
        self.projected(frame, select, columns, context)
    }
}
