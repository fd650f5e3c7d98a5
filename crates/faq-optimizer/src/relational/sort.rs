//! `ORDER BY`, `LIMIT` and `OFFSET`.

use std::ops::ControlFlow;

use faq_ir::{Sorted, Var, Vars, columns_of};

use super::RelationalPlanner;
use super::block::Context;
use super::inputs::number_of;
use super::many_to_many::Listing;
use crate::Result;
use crate::frame::Frame;
use crate::physical::TableOperator;

impl RelationalPlanner<'_> {
    /// The columns that are `read` of some rows of the join, among which are all within the limit.
    fn first_of_each_slice(
        &mut self,
        Sorted { select, order, offset, limit }: &Sorted,
        read: &Vars,
        listing: Listing,
    ) -> Result<Frame> {
        let (keys, end) =
            (Vec::from_iter(order.iter().map(|key| &key.value)), limit.map(|limit| limit.saturating_add(*offset)));
        let mut parts: Vec<Frame> = vec![];
        self.in_slices(&select.join, &mut |planner, is_slice| {
            let mut frame = planner.joined(select, &keys, None, listing)?;
            frame.retain(read);
            if is_slice && end.is_some_and(|end| end < frame.len) {
                let rows = frame.rows(columns_of(keys.iter().copied()));
                frame = frame.take(
                    &planner
                        .emitter
                        .run(TableOperator::Sort {
                            rows,
                            partition: None,
                            order: order.clone(),
                            offset: 0,
                            limit: end,
                        })?
                        .take(),
                );
            }
            parts.push(if is_slice { frame.compacted() } else { frame });
            let has_enough =
                order.is_empty() && end.is_some_and(|end| parts.iter().map(|part| part.len).sum::<usize>() >= end);
            Ok(if has_enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?;
        if parts.len() == 1 {
            Ok(parts.swap_remove(0))
        } else {
            Ok(Frame { name: parts[0].name.clone(), ..self.concat(parts)? })
        }
    }

    /// The sorted rows, each of which counts once. Under a context, the offset and the limit hold for each of its rows.
    pub(crate) fn sorted(&mut self, sorted: &Sorted, columns: &[Var], context: Option<&Context>) -> Result<Frame> {
        let &Sorted { ref select, ref order, offset, limit } = sorted;
        let (end, partition) = (limit.map(|limit| limit.saturating_add(offset)), number_of(context));
        let keys = Vec::from_iter(order.iter().map(|key| &key.value));
        let listing = match end {
            Some(count) if count > 0 && (!order.is_empty() || partition.is_some()) => {
                Listing::Top { order, count, partition }
            }
            most => Listing::Rows { most: most.filter(|_| partition.is_none()) },
        };
        let read = columns_of(select.values.iter().chain(keys.iter().copied()));
        let mut frame = match context {
            None if let (Some(end), []) = (end, &order[..]) => self.until_enough(&select.join, end, |planner| {
                let frame = planner.first_of_each_slice(sorted, &read, listing)?;
                Ok((frame.len >= end, frame))
            })?,
            None if end.is_some() || !select.join.conditions.is_empty() => {
                self.first_of_each_slice(sorted, &read, listing)?
            }
            _ => self.joined(select, &keys, context, listing)?,
        };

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
