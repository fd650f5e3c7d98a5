//! Leaves a many-to-many join as its frames where another join reads it, even as a side of an outer join or an arm of a union.
//!
//! More rows, such as the NULLs of an outer join, are *appended* to it. Each is cut into a row for each frame, and those get a code
//! of their own in every class. So they match only each other, and no frame grows by more than their number.
//!
//! ```text
//! A(k, x) join B(k, y), and the row (x', y')   =>   (A and (new, x')) join (B and (new, y'))
//! ```
//!
//! **Valid** if the classes connect all frames; one more class sees to that. The other conditions are waived for the new rows.

use std::collections::{BTreeMap, BTreeSet};

use faq_ir::{BinaryOp, Expr, Node, Var};
use faq_table::{Type, Value};

use super::{Block, FrameId};
use crate::Result;
use crate::emit::{Column, Emitter};
use crate::frame::Frame;
use crate::pairs::apply;
use crate::relational::{RelationalPlanner, int};

/// The integers from `start` on.
fn counting(emitter: &Emitter, start: usize, len: usize) -> Result<Column> {
    let numbers = Frame::new("", len, [(Var(0), emitter.row_numbers(len))]);
    numbers.compute(&apply(BinaryOp::Add, int(Var(0)), Expr::int(start as i64)), emitter)
}

impl Block {
    /// Takes in the frames and the conditions of a simplified block.
    pub(super) fn join(&mut self, other: Block) {
        self.prefers_groupjoins |= other.frames.len() > 1;
        other.frames.into_values().for_each(|frame| _ = self.add(frame));
        other
            .classes
            .iter()
            .flat_map(|class| class.array_windows())
            .for_each(|&[first, second]| self.unite(first, second));
        self.pending.extend(other.pending);
    }

    /// Makes these the columns that are wanted, with those that it has already. One frame covers each value.
    pub(crate) fn project(
        &mut self,
        emitter: &Emitter,
        values: &[Expr],
        columns: &[Var],
        kept: Option<Var>,
    ) -> Result<()> {
        for (value, &column) in values.iter().zip(columns) {
            let id = self.home(&value.free_vars()).expect("a frame covers it");
            self.insert(id, column, self.frames[&id].compute(value, emitter)?);
        }
        self.wanted = columns.iter().copied().chain(kept).collect();
        let live = self.live();
        self.frames.values_mut().for_each(|frame| frame.retain(&live));
        Ok(())
    }

    /// A copy with other variables, of which only the `wanted` ones are given: pairs of the old and the new.
    pub(crate) fn renamed(&self, planner: &mut RelationalPlanner, wanted: &[(Var, Var)]) -> Block {
        let mut copy = Block { wanted: wanted.iter().map(|&(_, new)| new).collect(), ..Block::default() };
        let (inner, mut names) = (Block { wanted: Default::default(), ..self.clone() }.live(), BTreeMap::new());
        for (&id, frame) in &self.frames {
            let own = frame.columns.keys().filter(|&&column| inner.contains(&column) || frame.weight == Some(column));
            let own = Vec::from_iter(own.map(|&column| (column, planner.variables.copy(column))));
            names.extend(own.iter().copied());
            let all = own.iter().chain(wanted.iter().filter(|&&(old, _)| self.owner(old) == id));
            let columns = all.map(|(old, new)| (*new, frame.columns[old].clone()));
            copy.add(Frame {
                weight: frame.weight.map(|weight| names[&weight]),
                ..Frame::new(&frame.name, frame.len, columns)
            });
        }
        copy.classes = self.classes.iter().map(|class| class.iter().map(|column| names[column]).collect()).collect();
        let rename = &mut |part: &Expr| Some(Expr { node: Node::Var(names[&part.as_var()?]), ty: part.ty });
        copy.pending = self.pending.iter().map(|condition| condition.replace(rename)).collect();
        copy
    }

    fn is_connected(&self) -> bool {
        let mut reached = BTreeSet::from_iter(self.frames.keys().next().copied());
        for class in self.classes.iter().cycle().take(self.classes.len() * self.frames.len()) {
            if class.iter().any(|&column| reached.contains(&self.owner(column))) {
                reached.extend(class.iter().map(|&column| self.owner(column)));
            }
        }
        reached.len() == self.frames.len()
    }

    /// Adds rows that have the wanted columns. A condition is waived by a flag in the frame of `anchor`, if it reads that.
    pub(crate) fn append(&mut self, planner: &mut RelationalPlanner, rows: &Frame, anchor: Option<Var>) -> Result<()> {
        if rows.len == 0 {
            return Ok(());
        }
        let emitter = planner.emitter;
        if !self.is_connected() {
            let mut class = vec![];
            for (id, frame) in self.frames.clone() {
                class.push(self.insert(id, planner.new_column("part"), frame.compute(&Expr::int(0), emitter)?));
            }
            self.classes.push(class);
        }
        // The columns of the new rows, but for those that are NULL.
        let mut added = rows.columns.clone();
        for class in std::mem::take(&mut self.classes) {
            let all = Column::concat(&Vec::from_iter(class.iter().map(|&column| self.values_of(column).clone())));
            let (codes, mut start, mut coded) = (emitter.partition(std::slice::from_ref(&all), all.len()), 0, vec![]);
            let (fresh, codes) = (counting(emitter, codes.firsts.len(), rows.len)?, codes.groups.as_column());
            for column in class {
                let (id, len, code) = (
                    self.owner(column),
                    self.values_of(column).len(),
                    planner.new_column(planner.name(column).to_owned()),
                );
                coded.push(self.insert(id, code, codes.take(&counting(emitter, start, len)?.as_positions())));
                added.insert(code, fresh.clone());
                start += len;
            }
            self.classes.push(coded);
        }

        let mut by_frames = BTreeMap::<BTreeSet<FrameId>, Vec<Expr>>::new();
        for condition in std::mem::take(&mut self.pending) {
            by_frames
                .entry(self.frames_of(&condition).expect("it has no membership test"))
                .or_default()
                .push(condition);
        }
        for (read, conditions) in by_frames {
            let mut hosts = anchor
                .map(|column| self.owner(column))
                .into_iter()
                .filter(|id| read.contains(id))
                .chain(read.iter().copied());
            let (id, flag) = (hosts.next().expect("it reads a frame"), planner.variables.add("unmatched", Type::Bool));
            self.insert(id, flag, self.frames[&id].compute(&Expr::missing(Type::Bool), emitter)?);
            added.insert(flag, rows.compute(&Expr::constant(Value::Bool(true)), emitter)?);
            let otherwise = Expr::condition(Node::And([&[self.value(flag).negated()], &conditions[..]].concat()));
            self.pending.push(Expr::condition(Node::Or(vec![self.value(flag), otherwise])));
        }

        let (live, mut weight) = (self.live(), rows.weight);
        for (id, mut frame) in self.frames.clone() {
            frame.retain(&live);
            let mut part = Frame { weight: weight.take(), ..Frame::new("", rows.len, []) };
            for (&column, values) in frame.columns.iter().filter(|&(&column, _)| frame.weight != Some(column)) {
                let null = || rows.compute(&Expr::missing(values.ty()), emitter);
                part.columns.insert(column, added.get(&column).cloned().map_or_else(null, Ok)?);
            }
            part.columns.extend(part.weight.map(|weight| (weight, added[&weight].clone())));
            let whole = Frame { name: frame.name.clone(), ..planner.concat(vec![frame, part])? };
            self.owners.extend(whole.weight.map(|weight| (weight, id)));
            *self.frame_mut(id) = whole;
        }
        Ok(())
    }
}
