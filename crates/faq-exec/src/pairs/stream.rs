//! Sends the pairs in some boxes through conditions and into a sink, a batch at a time and on all threads.
//!
//! All pairs of a probe row are visited by one thread, in one order. So a sum of reals does not depend on the threads.

use std::cell::Cell;
use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use faq_base::Control;
use faq_ir::{Batch, Expr, Fold, Measure, Node, SortKey, compute};
use rayon::prelude::*;

use super::boxes::Boxes;
use super::candidates::Candidates;
use crate::Result;
use crate::factors::batch_rows;
use crate::scan::{Frame, Running, View, gather};
use crate::tuning::{MAX_PIECES, chunk_rows};

/// The probe row and the build row of some pairs. The probe rows ascend.
#[derive(Default)]
struct Pairs {
    probe: Vec<u32>,
    build: Vec<u32>,
}

impl Pairs {
    fn len(&self) -> usize {
        self.probe.len()
    }

    fn retain(&mut self, is_kept: &[bool]) {
        for rows in [&mut self.probe, &mut self.build] {
            let mut len = 0;
            for (at, &is_kept) in is_kept.iter().enumerate() {
                rows[len] = rows[at];
                len += usize::from(is_kept);
            }
            rows.truncate(len);
        }
    }

    fn append(&mut self, more: &Pairs) {
        self.probe.extend(&more.probe);
        self.build.extend(&more.build);
    }

    fn concat(parts: Vec<Pairs>) -> [Vec<u32>; 2] {
        let (probe, build): (Vec<_>, Vec<_>) = parts.into_iter().map(|part| (part.probe, part.build)).unzip();
        [probe, build].map(faq_kernels::concat)
    }
}

pub(crate) struct Stream<'a> {
    candidates: Candidates,
    probe: Frame,
    build: Frame,
    condition: Option<Expr>,
    control: &'a Control,
    operations: &'a AtomicU64,
}

impl<'a> Stream<'a> {
    pub(crate) fn new(
        boxes: Boxes,
        [probe, build]: [Frame; 2],
        conditions: &[Expr],
        control: &'a Control,
        operations: &'a AtomicU64,
    ) -> Stream<'a> {
        let condition = (!conditions.is_empty()).then(|| Expr::condition(Node::And(conditions.to_vec())));
        Stream {
            candidates: Candidates::new(boxes),
            probe: probe.gathered(),
            build: build.gathered(),
            condition,
            control,
            operations,
        }
    }

    fn compute(&self, expr: &Expr, pairs: &Pairs) -> Result<Batch> {
        compute(expr, pairs.len(), &|leaf| {
            let column = leaf.as_var().expect("only columns are read");
            let of_probe = self.probe.columns.get(&column).map(|values| values.batch_at(&pairs.probe));
            of_probe.unwrap_or_else(|| self.build.columns[&column].batch_at(&pairs.build))
        })
    }

    /// Ranges of the probe rows with about equal work.
    fn pieces(&self) -> Vec<Range<usize>> {
        let work = |row: usize| u64::from(self.candidates.at_most(row)) + 1;
        let share = ((0..self.probe.len).map(work).sum::<u64>() / (4 * MAX_PIECES) as u64).max(chunk_rows() as u64);
        let (mut pieces, mut start, mut so_far) = (vec![], 0, 0);
        for row in 0..self.probe.len {
            so_far += work(row);
            if so_far >= share {
                pieces.push(start..row + 1);
                (start, so_far) = (row + 1, 0);
            }
        }
        pieces.push(start..self.probe.len);
        pieces
    }

    fn in_pieces<Done: Send>(&self, work: impl Fn(Range<usize>) -> Result<Done> + Sync) -> Result<Vec<Done>> {
        let pieces = self.pieces();
        self.control.begin_step(pieces.len());
        let of_piece = |piece| work(piece).inspect(|_| self.control.finish_piece());
        pieces.into_par_iter().with_max_len(1).map(of_piece).collect::<Vec<_>>().into_iter().collect()
    }

    /// Gives `sink` the pairs of some probe rows in which the conditions hold, until it has had enough.
    /// If `one_will_do`, it may get only some of a row's pairs.
    fn visit(
        &self,
        rows: Range<usize>,
        one_will_do: bool,
        sink: &mut dyn FnMut(&Pairs) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let (mut pairs, mut buffer) = (Pairs::default(), vec![]);
        let last_matched = Cell::new(None);
        let mut flush = |pairs: &mut Pairs| -> Result<ControlFlow<()>> {
            self.control.check()?;
            self.operations.fetch_add(pairs.len() as u64, Relaxed);
            if let Some(condition) = &self.condition {
                pairs.retain(&self.compute(condition, pairs)?.present);
            }
            last_matched.set(pairs.probe.last().copied());
            let flow = sink(pairs);
            pairs.probe.clear();
            pairs.build.clear();
            flow
        };
        for row in rows {
            let mut rest = self.candidates.of(row, &mut buffer);
            while !(rest.is_empty() || one_will_do && last_matched.get() == Some(row as u32)) {
                let next;
                (next, rest) = rest.split_at(rest.len().min(batch_rows() - pairs.len()));
                pairs.build.extend_from_slice(next);
                pairs.probe.resize(pairs.build.len(), row as u32);
                if pairs.len() == batch_rows() && flush(&mut pairs)?.is_break() {
                    return Ok(());
                }
            }
        }
        flush(&mut pairs).map(drop)
    }

    /// Each measure of the pairs of each probe row.
    pub(crate) fn fold(&self, measures: &[Measure]) -> Result<Vec<View>> {
        let one_will_do = measures.iter().all(|measure| {
            matches!(measure.fold, Fold::Min | Fold::Max) && measure.arguments[0].as_constant().is_some()
        });
        let parts = self.in_pieces(|rows| {
            let mut all = Vec::from_iter(measures.iter().map(|measure| Running::new(measure, rows.len())));
            self.visit(rows.clone(), one_will_do, &mut |pairs| {
                let groups = Vec::from_iter(pairs.probe.iter().map(|row| row - rows.start as u32));
                for (running, measure) in all.iter_mut().zip(measures) {
                    running.add_runs(&groups, self.compute(&measure.arguments[0], pairs)?);
                }
                Ok(ControlFlow::Continue(()))
            })?;
            Ok(Vec::from_iter(all.into_iter().zip(measures).map(|(running, measure)| running.finish(measure.ty()))))
        })?;
        let whole = |measure: usize| View::concat(&Vec::from_iter(parts.iter().map(|part| part[measure].clone())));
        Ok((0..measures.len()).map(whole).collect())
    }

    /// The probe rows and the build rows of all pairs, or of at least the `most` first ones.
    pub(crate) fn list(&self, most: Option<usize>) -> Result<[Vec<u32>; 2]> {
        let total = AtomicU64::new(0);
        let of_piece = |rows| {
            let mut kept = Pairs::default();
            self.visit(rows, false, &mut |pairs| {
                self.control.admit(total.fetch_add(pairs.len() as u64, Relaxed) + pairs.len() as u64, 16)?;
                kept.append(pairs);
                Ok(if most.is_some_and(|most| kept.len() >= most) {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                })
            })?;
            Ok(kept)
        };
        Ok(Pairs::concat(if most.is_some() { vec![of_piece(0..self.probe.len)?] } else { self.in_pieces(of_piece)? }))
    }

    /// The same for the first `count` pairs of each probe row in an order.
    pub(crate) fn top(&self, order: &[SortKey], count: usize) -> Result<[Vec<u32>; 2]> {
        let total = AtomicU64::new(0);
        let of_piece = |rows| {
            // The last probe row so far may have more pairs in the next batch.
            let (mut kept, mut open) = (Pairs::default(), Pairs::default());
            self.visit(rows, false, &mut |pairs| {
                open.append(pairs);
                if open.len() >= count.saturating_mul(2) {
                    let mut best = self.best(std::mem::take(&mut open), order, count)?;
                    let closed = best.probe.partition_point(|row| Some(row) < best.probe.last());
                    open = Pairs { probe: best.probe.split_off(closed), build: best.build.split_off(closed) };
                    kept.append(&best);
                    self.control.admit(total.fetch_add(closed as u64, Relaxed) + open.len() as u64, 16)?;
                }
                Ok(ControlFlow::Continue(()))
            })?;
            kept.append(&self.best(open, order, count)?);
            Ok(kept)
        };
        Ok(Pairs::concat(self.in_pieces(of_piece)?))
    }

    /// Words that sort some pairs as a key does, the most significant first.
    fn words(&self, key: &SortKey, pairs: &Pairs) -> Result<Vec<Vec<i64>>> {
        let Batch { present, values } = self.compute(&key.value, pairs)?;
        let (values, flip) = (View::from(values.expect("a key has values")), -i64::from(key.is_descending));
        let words = Vec::from_iter(
            values.ordered_words().iter().zip(&present).map(|(word, &present)| (word ^ flip) * i64::from(present)),
        );
        let is_total = present.iter().fold(true, |all, present| all & present);
        let nulls =
            (!is_total).then(|| present.iter().map(|&present| i64::from(present == key.missing_first)).collect());
        Ok(nulls.into_iter().chain([words]).collect())
    }

    /// The first `count` of some pairs for each probe row, in no order. Each key decides among those that tie in the keys before it.
    fn best(&self, mut tied: Pairs, order: &[SortKey], count: usize) -> Result<Pairs> {
        let (mut best, mut scratch) = (vec![], vec![]);
        let first = tied.probe.first().copied().unwrap_or(0);
        // How many more each probe row may have.
        let mut room = vec![count; tied.probe.last().map_or(0, |last| (last - first) as usize + 1)];
        for key in order {
            let mut all = self.words(key, &tied)?;
            while !all.is_empty() {
                let (words, mut kept, mut start) = (all.remove(0), vec![], 0);
                while let Some(&probe) = tied.probe.get(start) {
                    let run = start..start + tied.probe[start..].partition_point(|&other| other == probe);
                    let room = &mut room[(probe - first) as usize];
                    let last = nth_least(&words[run.clone()], (*room).min(run.len()), &mut scratch);
                    for at in run.clone().filter(|&at| words[at] <= last) {
                        if words[at] == last {
                            kept.push(at as u32);
                        } else {
                            best.push((probe, tied.build[at]));
                            *room -= 1;
                        }
                    }
                    start = run.end;
                }
                all.iter_mut().for_each(|words| *words = gather(words, &kept));
                tied = Pairs { probe: gather(&tied.probe, &kept), build: gather(&tied.build, &kept) };
            }
        }
        for (&probe, &build) in tied.probe.iter().zip(&tied.build) {
            let room = &mut room[(probe - first) as usize];
            best.extend((*room > 0).then_some((probe, build)));
            *room = room.saturating_sub(1);
        }
        best.sort_by_key(|&(probe, _)| probe);
        let (probe, build) = best.into_iter().unzip();
        Ok(Pairs { probe, build })
    }
}

/// The greatest of the `count` least words. There are so many, and at least one.
fn nth_least(words: &[i64], count: usize, scratch: &mut Vec<i64>) -> i64 {
    // The greatest of the minima of so many parts bounds it, and few words are within that.
    let minima = words.chunks_exact(words.len() / count).take(count).filter_map(|part| part.iter().copied().min());
    let bound = minima.max().expect("it has a word");
    scratch.clear();
    scratch.extend(words.iter().filter(|&&word| word <= bound));
    *scratch.select_nth_unstable(count - 1).1
}
