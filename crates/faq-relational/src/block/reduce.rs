//! Semijoins: a row whose key no row of a joined frame has can go, before anything is sorted or indexed.
//!
//! The shortest frame goes first. One that has lost no rows is likely to have every key that the others have, so it is
//! tried only if it is much shorter. A sample says whether a semijoin pays.

use std::collections::BTreeSet;

use super::{Block, FrameId};
use crate::run::{Outcome, Run};
use crate::scan::Index;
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
            let targets: BTreeSet<_> =
                class.into_iter().filter(|&own| own != key && self.view(own).len() > least_rows).collect();
            if targets.is_empty() {
                continue;
            }
            let index = Index::new(self.view(key), targets.iter().map(|&target| self.view(target)));
            for target in targets {
                if index.share_matching(self.view(target)) <= SEMIJOIN_SHARE {
                    self.keep(self.owner(target), index.matching(self.view(target)));
                    let work = |run: &Run| format!("semijoin {} in {}", run.name(target), run.name(key));
                    run.record(&self.frames[&self.owner(target)], work)?;
                }
            }
        }
        Ok(())
    }
}
