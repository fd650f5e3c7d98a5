//! Window functions, and `unnest`. Both list the rows of their join, and add columns to them.
//!
//! The calls that share a window share its sort. Where only the top rows of each partition are wanted, a many-to-many join gives
//! just its first matches, and a grouping of one is read a slice at a time. That is **valid** since a row's rank among some of the
//! rows is no greater than among all.

use std::ops::ControlFlow;

use faq_ir::{Expr, Select, Var, Window, WindowCall, WindowFunction, Windowed, columns_of};
use faq_table::Type;

use super::block::{Block, Context};
use super::inputs::number_of;
use super::many_to_many::Listing;
use super::{RelationalPlanner, int};
use crate::Result;
use crate::emit::Column;
use crate::frame::Frame;
use crate::physical::TableOperator;

impl RelationalPlanner<'_> {
    /// The same rows, each as often as its weight says.
    pub(crate) fn unweighted(&mut self, mut frame: Frame) -> Result<Frame> {
        if frame.weight.is_none() {
            return Ok(frame);
        }
        let rows = frame.weighted_rows(Default::default());
        let repeated = self
            .emitter
            .run(TableOperator::Sort { rows, partition: None, order: vec![], offset: 0, limit: None })?
            .take();
        frame.weight.take().map(|weight| frame.columns.remove(&weight));
        Ok(frame.take(&repeated))
    }

    /// The rows in the order of the window of some calls, and the result of each call.
    fn over_window(&self, frame: &Frame, calls: &[&WindowCall], top: Option<usize>) -> Result<(Frame, Vec<Column>)> {
        let rows = frame.rows(columns_of(&Vec::from_iter(calls.iter().flat_map(|call| call.exprs()))));
        let (window, functions) = (calls[0].window.clone(), calls.iter().map(|call| call.function.clone()).collect());
        let keeps_order = window == Window::default() && top.is_none();
        let mut outputs = self.emitter.run(TableOperator::Window { rows, window, functions, top })?;
        let order = outputs.take();
        Ok((if keeps_order { frame.clone() } else { frame.take(&order) }, outputs.rest()))
    }

    /// Some rows of the join, among which are the `top` ones of each partition.
    fn candidates(
        &mut self,
        select: &Select,
        call: &WindowCall,
        top: Option<usize>,
        read: &[Expr],
        context: Option<&Context>,
    ) -> Result<Frame> {
        let block = Block::new(self, &select.join, read, context)?;
        let (Window { partition, order }, keys) = (&call.window, columns_of(&call.window.partition));
        let listing = match top.filter(|&top| top > 0 && call.function == WindowFunction::RowNumber) {
            Some(count)
                if !order.is_empty() && (partition.is_empty() || !keys.is_empty() && block.home(&keys).is_some()) =>
            {
                Listing::Top { order, count, partition: keys.first().copied() }
            }
            _ => Listing::Rows { most: None },
        };
        let mut frame = self.listed(block, select, listing)?;
        frame.retain(&columns_of(read));
        self.unweighted(frame)
    }

    pub(super) fn windowed(
        &mut self,
        windowed: &Windowed,
        columns: &[Var],
        context: Option<&Context>,
    ) -> Result<Frame> {
        let (Windowed { select, top, .. }, mut calls, number) =
            (windowed, windowed.calls.clone(), number_of(context).map(int));
        let (of_values, of_calls) = columns.split_at(select.values.len());
        for call in &mut calls {
            // The draws of different contexts differ anyway.
            match &mut call.function {
                WindowFunction::Random(seed) => *seed = self.seed(*seed),
                _ => call.window.partition.extend(number.clone()),
            }
        }
        let passed = select.values.iter().chain(&select.times).chain(&number).cloned();
        let (read, mut parts) = (Vec::from_iter(calls.iter().flat_map(WindowCall::exprs).chain(passed)), vec![]);
        let mut take_part = |planner: &mut Self, is_slice: bool| {
            let frame = planner.candidates(select, &calls[0], *top, &read, context)?;
            parts.push(if is_slice { planner.over_window(&frame, &[&calls[0]], *top)?.0.compacted() } else { frame });
            Ok(ControlFlow::Continue(()))
        };
        match top.is_some() && context.is_none() {
            true => self.in_slices(&select.join, &mut take_part)?,
            false => _ = take_part(self, false)?,
        }
        let mut frame = if parts.len() == 1 {
            parts.swap_remove(0)
        } else {
            Frame { name: parts[0].name.clone(), ..self.concat(parts)? }
        };
        let mut waiting = Vec::from_iter(of_calls.iter().copied().zip(&calls));
        // The rows end up in the order of the first window that was written.
        while let Some(&(_, WindowCall { window, .. })) = waiting.last() {
            let (vars, together): (Vec<Var>, Vec<_>) =
                waiting.extract_if(.., |(_, call)| call.window == *window).unzip();
            let results;
            (frame, results) = self.over_window(&frame, &together, *top)?;
            frame.columns.extend(vars.into_iter().zip(results));
        }
        let results = frame.select(of_calls);
        let mut frame = self.projected(frame, select, of_values, context)?;
        frame.columns.extend(of_calls.iter().copied().zip(results));
        Ok(frame)
    }

    pub(super) fn unnested(
        &mut self,
        select: &Select,
        lists: &[(Expr, Type)],
        columns: &[Var],
        context: Option<&Context>,
    ) -> Result<Frame> {
        let ((added, of_values), read) =
            (columns.split_at(lists.len() + 1), Vec::from_iter(lists.iter().map(|(list, _)| list)));
        let frame = self.joined(select, &read, context, Listing::Rows { most: None })?;
        let frame = self.unweighted(frame)?;
        let mut outputs =
            self.emitter.run(TableOperator::Unnest { rows: frame.rows(columns_of(read)), lists: lists.into() })?;
        let mut frame = self.projected(frame, select, of_values, context)?.take(&outputs.take());
        frame.columns.extend(added.iter().copied().zip(outputs.rest()));
        Ok(frame)
    }
}
