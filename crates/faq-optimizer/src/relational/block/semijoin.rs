//! Semijoin reduction: drops the rows that have no match in a joined frame, before anything is sorted or indexed.
//!
//! The shortest frame goes first. One that has lost no rows is likely to have every key that the others have, so it is
//! tried only if it is much shorter. A sample says whether a semijoin pays. If it leaves a frame shorter than the one that
//! reduced it, that frame takes over, since it has no more keys.

use super::{Block, FrameId};
use crate::Result;
use crate::emit::{Column, Handle, Positions, ids};
use crate::physical::{IndexId, TableOperator};
use crate::relational::RelationalPlanner;
use crate::tuning::{SEMIJOIN_SHARE, min_waiting_rows};

impl Block {
    pub(crate) fn reduce(&mut self, planner: &mut RelationalPlanner) -> Result<()> {
        while let Some(source) = self.next_source() {
            self.untried.remove(&source);
            let least_rows =
                if self.shrunk.remove(&source) { self.frames[&source].len / 2 } else { 2 * self.frames[&source].len };
            self.reduce_by(planner, source, least_rows)?;
        }
        Ok(())
    }

    fn next_source(&self) -> Option<FrameId> {
        let ready = self.shrunk.union(&self.untried).filter(|id| !self.late.contains_key(id));
        ready.copied().min_by_key(|id| self.frames[id].len)
    }

    /// Reduces the frames that are joined to `source`, and have more than so many rows.
    fn reduce_by(&mut self, planner: &mut RelationalPlanner, source: FrameId, least_rows: usize) -> Result<()> {
        for class in self.classes.clone() {
            let Some(&key) = class.iter().find(|&&column| self.owner(column) == source) else { continue };
            let mut targets: Vec<_> = class
                .into_iter()
                .filter(|&column| column != key && self.values_of(column).len() > least_rows)
                .collect();
            if targets.is_empty() {
                continue;
            }
            targets.sort_by_key(|&target| self.values_of(target).len());
            let probes = ids(targets.iter().map(|&target| self.values_of(target)));
            let index: Handle<IndexId> =
                planner.emitter.run(TableOperator::BuildIndex { key: self.values_of(key).id(), probes })?.take();
            // The copies of a table in a self-join lose the same rows.
            let mut last: Option<(Column, Positions)> = None;
            for target in targets {
                let id = self.owner(target);
                let share = |probe: &Column| planner.emitter.statistics().share_matching(index.id(), probe.id());
                if self.late.get(&id).is_some_and(|late| late.share < share(self.values_of(target)).min(SEMIJOIN_SHARE))
                {
                    self.apply_late_filter(planner, id)?;
                }
                let probe = self.values_of(target).clone();
                let pays = || share(&probe) < SEMIJOIN_SHARE;
                let kept = match last.take().filter(|(other, _)| other.is_same(&probe)) {
                    Some((_, kept)) => kept,
                    None if pays() => planner
                        .emitter
                        .run(TableOperator::SemiJoin {
                            probe: self.frames[&id].rows([target]),
                            key,
                            index: index.id(),
                        })?
                        .take(),
                    None => continue,
                };
                self.keep(id, &kept);
                last = Some((probe, kept));
                // Once it is this short, its filter is cheap, and it may reduce the others.
                if self.frames[&id].len < self.frames[&source].len.max(min_waiting_rows()) {
                    self.apply_late_filter(planner, id)?;
                }
                if self.shrunk.contains(&id) && self.frames[&id].len < self.frames[&source].len {
                    break;
                }
            }
        }
        Ok(())
    }
}
