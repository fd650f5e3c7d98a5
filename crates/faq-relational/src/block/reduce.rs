//! Semijoins: a row whose key no row of a joined frame has can go, before anything is sorted or indexed.
//!
//! The shortest frame goes first. One that has lost no rows is likely to have every key that the others have, so it is
//! tried only if it is much shorter. A sample says whether a semijoin pays. If it leaves a frame shorter than the one that
//! reduced it, that frame takes over, since it has no more keys.

use super::{Block, FrameId};
use crate::run::{Outcome, Run};
use crate::scan::{Index, View};
use crate::tuning::SEMIJOIN_SHARE;

impl Block {
    pub(super) fn reduce(&mut self, run: &mut Run) -> Outcome<()> {
        while let Some(source) = self.shrunk.union(&self.untried).copied().min_by_key(|id| self.frames[id].len) {
            self.untried.remove(&source);
            let least_rows =
                if self.shrunk.remove(&source) { self.frames[&source].len / 2 } else { 2 * self.frames[&source].len };
            self.reduce_by(run, source, least_rows)?;
        }
        Ok(())
    }

    /// Reduces the frames that are joined to `source`, and have more than so many rows.
    fn reduce_by(&mut self, run: &mut Run, source: FrameId, least_rows: usize) -> Outcome<()> {
        for class in self.classes.clone() {
            let Some(&key) = class.iter().find(|&&column| self.owner(column) == source) else { continue };
            let mut targets: Vec<_> =
                class.into_iter().filter(|&own| own != key && self.view(own).len() > least_rows).collect();
            if targets.is_empty() {
                continue;
            }
            targets.sort_by_key(|&target| self.view(target).len());
            let index = Index::new(self.view(key), targets.iter().map(|&target| self.view(target)));
            // The copies of a table in a self-join lose the same rows.
            let mut last: Option<(View, Vec<u32>)> = None;
            for target in targets {
                let (id, view) = (self.owner(target), self.view(target).clone());
                let kept = match last.take().filter(|(other, _)| other.is_same(&view)) {
                    Some((_, kept)) => kept,
                    None if index.share_matching(&view) < SEMIJOIN_SHARE => index.matching(&view),
                    None => continue,
                };
                self.keep(id, kept.clone());
                last = Some((view, kept));
                run.record(&self.frames[&id], |run| format!("semijoin {} in {}", run.name(target), run.name(key)))?;
                if self.shrunk.contains(&id) && self.frames[&id].len < self.frames[&source].len {
                    break;
                }
            }
        }
        Ok(())
    }
}
