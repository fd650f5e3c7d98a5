//! The rows of each kind of input.
//!
//! Under a context an input is solved for all its rows at once, and each row of the result has the number of the one
//! that it belongs to.

use faq_ir::{Expr, Var, Vars};
use faq_query::{Event, Report};
use faq_table::{Column, Value};

use crate::algebra::{Bag, Fold, Group, Input, Measure, Select, Sorted, Source};
use crate::block::{Block, Context};
use crate::instance::Listing;
use crate::run::{Outcome, Run, int};
use crate::scan::{Direction, Frame, NO_ROW, View, first_rows};

/// For each row of a context, the one of `len` rows that has its number, or [`NO_ROW`]. Without one there is one row.
fn by_number(context: Option<&Context>, numbers: Option<&View>, len: usize) -> Vec<u32> {
    let mut rows = vec![NO_ROW; context.map_or(1, |context| context.frame.len)];
    let numbers = numbers.map_or(vec![0; len], View::numbers);
    numbers.iter().zip(0..).for_each(|(&number, row)| rows[number as usize] = row);
    rows
}

fn number_of(context: Option<&Context>) -> Option<Var> {
    context.map(|context| context.number)
}

/// The values of the columns that are read.
fn picked<'a>(columns: &[Var], values: &'a [Expr], read: &Vars) -> Vec<(Var, &'a Expr)> {
    columns.iter().copied().zip(values).filter(|(column, _)| read.contains(column)).collect()
}

impl Run<'_> {
    /// The rows of an input, with at least those of its columns that are `read`. If it has one row for each of the
    /// context, they are in its order.
    pub(crate) fn input(&mut self, input: &Input, read: &Vars, context: Option<&Context>) -> Outcome<Frame> {
        let Some(id) = input.shared.filter(|_| context.is_none()) else {
            return self.compute_input(input, read, context);
        };
        let mut read = read.clone();
        if let Some((known, columns)) = self.shared.get(&id) {
            let mut frame = Frame { name: input.name.clone(), ..known.clone() };
            for (own, other) in input.columns.iter().zip(columns) {
                frame.columns.remove(other).into_iter().for_each(|view| _ = frame.columns.insert(*own, view));
            }
            if input.columns.iter().all(|column| frame.columns.contains_key(column) || !read.contains(column)) {
                if let Some(weight) = frame.weight.and_then(|weight| frame.columns.remove(&weight)) {
                    let column = self.new_column("weight");
                    frame.weight = Some(column);
                    frame.columns.insert(column, weight);
                }
                return Ok(frame);
            }
            read.extend(frame.columns.keys());
        }
        let frame = self.compute_input(input, &read, None)?;
        self.shared.insert(id, (frame.clone(), input.columns.clone()));
        Ok(frame)
    }

    fn compute_input(&mut self, input: &Input, read: &Vars, context: Option<&Context>) -> Outcome<Frame> {
        let (columns, name) = (&input.columns[..], &input.name);
        let frame = match &*input.source {
            Source::Table(table) => {
                self.options.control.admit(table.rows as u64, 0)?;
                self.add_report(Report {
                    events: vec![Event::Table { name: name.clone(), rows: table.rows }],
                    order: None,
                });
                let views = columns.iter().copied().zip(table.fields.iter().map(View::from));
                Frame::new(name, table.rows, views.filter(|(column, _)| read.contains(column)))
            }
            Source::Slot { slot, fields } => {
                let table = &self.slots[*slot];
                let views = columns.iter().copied().zip(fields.iter().map(|&field| View::from(&table.fields[field])));
                Frame::new(name, table.rows, views.filter(|(column, _)| read.contains(column)))
            }
            Source::Group(group) => self.group(group, columns, read, context)?,
            Source::Sorted(sorted) => self.sorted(sorted, &picked(columns, &sorted.select.values, read), context)?,
            Source::Union(arms) => {
                let arm = |arm: &Select| self.rows(arm, &picked(columns, &arm.values, read), context);
                let arms = arms.iter().map(arm).collect::<Outcome<Vec<_>>>()?;
                self.concat(arms)?
            }
            Source::Optional(select) => {
                let found = self.rows(select, &picked(columns, &select.values, read), context)?;
                self.padded(found, context)?
            }
            Source::Exists(bag) => {
                let keys = Vec::from_iter(number_of(context).map(int));
                let (len, views) = self.occurring(bag, &keys, context)?;
                let truths: Vec<bool> =
                    by_number(context, views.first(), len).iter().map(|&row| row != NO_ROW).collect();
                Frame::new(name, truths.len(), [(columns[0], Column::Bool(truths).into())])
            }
        };
        Ok(Frame { name: name.clone(), ..frame })
    }

    /// The values of some keys in a bag's rows. Each is there at least once.
    pub(crate) fn occurring(
        &mut self,
        bag: &Bag,
        keys: &[Expr],
        context: Option<&Context>,
    ) -> Outcome<(usize, Vec<View>)> {
        match Block::new(self, bag, keys, context)?.into_frame() {
            Ok(frame) => {
                let views = keys.iter().map(|key| frame.compute(key, &self.options.control));
                Ok((frame.len, views.collect::<Outcome<_>>()?))
            }
            Err(block) => self.groups(*block, keys, &[]),
        }
    }

    fn group(&mut self, group: &Group, columns: &[Var], read: &Vars, context: Option<&Context>) -> Outcome<Frame> {
        let (of_keys, of_measures) = columns.split_at(group.keys.len());
        let wanted = of_measures.iter().copied().zip(group.measures.iter().cloned());
        let (of_measures, measures): (Vec<Var>, Vec<Measure>) =
            wanted.filter(|(column, _)| read.contains(column)).unzip();
        let keys: Vec<Expr> = group.keys.iter().cloned().chain(number_of(context).map(int)).collect();
        let (len, views) = match self.groups_of_groups(&group.bag, &keys, &measures)? {
            Some(found) => found,
            None => {
                let block =
                    Block::new(self, &group.bag, keys.iter().chain(measures.iter().flat_map(Measure::exprs)), context)?;
                self.groups(block, &keys, &measures)?
            }
        };
        if !group.keys.is_empty() {
            let columns = of_keys.iter().copied().chain(number_of(context)).chain(of_measures);
            return Ok(Frame::new("", len, columns.zip(views)));
        }
        let rows = by_number(context, views[..keys.len()].first(), len);
        let padded = |(view, measure): (&View, &Measure)| {
            view.take_or(&rows, (measure.fold == Fold::Count).then(|| Value::int(0)))
        };
        Ok(Frame::new(
            "",
            rows.len(),
            of_measures.into_iter().zip(views[keys.len()..].iter().zip(&measures).map(padded)),
        ))
    }

    /// Some values of a select's rows, in no order. Rows that are alike may be one, with a weight.
    fn rows(&mut self, select: &Select, values: &[(Var, &Expr)], context: Option<&Context>) -> Outcome<Frame> {
        let frame = self.joined(select, values.iter().map(|&(_, value)| value), context, Listing::Weighted)?;
        self.projected(&frame, values, context)
    }

    fn joined<'a>(
        &mut self,
        select: &'a Select,
        read: impl Iterator<Item = &'a Expr>,
        context: Option<&Context>,
        listing: Listing,
    ) -> Outcome<Frame> {
        let block = Block::new(self, &select.bag, read.chain(&select.times), context)?;
        let mut frame = block.into_frame().or_else(|block| self.list(*block, listing))?;
        select.times.iter().try_for_each(|times| self.weigh(&mut frame, times))?;
        Ok(frame)
    }

    fn projected(&mut self, frame: &Frame, values: &[(Var, &Expr)], context: Option<&Context>) -> Outcome<Frame> {
        self.options.control.admit(frame.len as u64, 8 * values.len() as u64)?;
        let mut result = frame.clone();
        result.retain(&number_of(context).into_iter().collect());
        for &(column, value) in values {
            result.columns.insert(column, frame.compute(value, &self.options.control)?);
        }
        Ok(result)
    }

    /// The rows of frames that have the same columns, at least one.
    pub(crate) fn concat(&mut self, mut frames: Vec<Frame>) -> Outcome<Frame> {
        let weight = frames.iter().any(|frame| frame.weight.is_some()).then(|| self.new_column("weight"));
        for frame in frames.iter_mut().filter(|_| weight.is_some()) {
            let own = frame.weight.and_then(|own| frame.columns.remove(&own));
            frame.columns.extend(weight.zip(own.or_else(|| Some(Column::Int(vec![1; frame.len].into()).into()))));
        }
        let len = frames.iter().map(|frame| frame.len).sum();
        self.options.control.admit(len as u64, 8 * frames[0].columns.len() as u64)?;
        let whole = |&column: &Var| {
            (column, View::concat(&frames.iter().map(|own| own.columns[&column].clone()).collect::<Vec<_>>()))
        };
        Ok(Frame { weight, ..Frame::new("", len, frames[0].columns.keys().map(whole)) })
    }

    /// The rows, and one of NULLs for each row of the context that has none.
    fn padded(&mut self, found: Frame, context: Option<&Context>) -> Outcome<Frame> {
        let rows = by_number(context, number_of(context).map(|number| &found.columns[&number]), found.len);
        let lacking: Vec<u32> = (0..rows.len() as u32).filter(|&number| rows[number as usize] == NO_ROW).collect();
        if lacking.is_empty() {
            return Ok(found);
        }
        let nulls = |view: &View| view.take(&[]).take_or(&vec![NO_ROW; lacking.len()], None);
        let padding =
            found.columns.iter().filter(|&(&column, _)| Some(column) != found.weight).map(|(&column, view)| {
                (column, if Some(column) == number_of(context) { View::of_numbers(&lacking) } else { nulls(view) })
            });
        let padding = Frame::new("", lacking.len(), padding);
        self.concat(vec![found, padding])
    }

    /// Some values of sorted rows, each of which counts once.
    pub(crate) fn sorted(
        &mut self,
        sorted: &Sorted,
        values: &[(Var, &Expr)],
        context: Option<&Context>,
    ) -> Outcome<Frame> {
        let Sorted { select, order, offset, limit } = sorted;
        let end = limit.map_or(usize::MAX, |limit| limit.saturating_add(*offset));
        let most = if context.is_some() { usize::MAX } else { end };
        let read = values.iter().map(|&(_, value)| value).chain(order.iter().map(|key| &key.value));
        let listing = Listing::Rows { most: Some(most).filter(|&most| order.is_empty() && most < usize::MAX) };
        let mut frame = self.joined(select, read, context, listing)?;

        let numbers = number_of(context).map(|number| frame.columns[&number].clone());
        let mut keys = Vec::from_iter(numbers.clone().map(|numbers| (numbers, Direction::default())));
        for key in order {
            let direction = Direction { is_descending: key.is_descending, missing_first: key.missing_first };
            keys.push((frame.compute(&key.value, &self.options.control)?, direction));
        }
        let weights = frame.weight.take().and_then(|weight| frame.columns.remove(&weight));
        if !keys.is_empty() || weights.is_some() || *offset > 0 || end < frame.len {
            let numbers = numbers.as_ref().map(View::numbers);
            let rows = first_rows(&keys, frame.len, most);
            let (mut kept, mut total) = (vec![], 0u64);
            for own in rows.chunk_by(|&first, &second| {
                numbers.as_ref().is_none_or(|own| own[first as usize] == own[second as usize])
            }) {
                let mut start = 0usize;
                for &row in own {
                    let stop = start.saturating_add(weights.as_ref().map_or(1, |weights| times(weights, row)));
                    let copies = stop.min(end).saturating_sub(start.max(*offset));
                    total = total.saturating_add(copies as u64);
                    self.options.control.admit(total, 8 * (1 + values.len() as u64))?;
                    kept.resize(total as usize, row);
                    start = stop;
                }
            }
            frame = frame.take(kept);
        }
        if !order.is_empty() {
            self.record(&frame, |run| format!("sort by {}", run.print_all(order.iter().map(|key| &key.value), ", ")))?;
        }
        self.projected(&frame, values, context)
    }
}

fn times(weights: &View, row: u32) -> usize {
    let Some(Value::Int(times)) = weights.get(row as usize) else { unreachable!("a weight is an integer") };
    times.try_into().unwrap_or(usize::MAX)
}
