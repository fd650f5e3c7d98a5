//! Hash joins that are many-to-one: each row of one frame looks up at most one row of another, and takes its columns.
//!
//! ```text
//! orders(order, customer), customers(customer, nation)   =>   orders(order, nation)
//! ```
//!
//! **Valid** where the rows at hand show that the shared keys are unique. No frame gets longer, so this is the step of
//! InsideOut that one factor covers, done before that factor is sorted. The shortest frames are tried first as the
//! build side, each with the shortest frame that can probe it.

use std::collections::BTreeMap;

use faq_ir::Var;

use super::{Block, FrameId};
use crate::Result;
use crate::emit::{Emitter, Positions, ids};
use crate::physical::{LookupJoin, TableOperator};
use crate::relational::RelationalPlanner;

/// A key column of the build side, and the column of the probe side that it equals.
type Link = (Var, Var);

/// The rows of the probe side that find a match and, if any column is fetched, the row that each finds.
type Matches = (Positions, Positions);

impl Block {
    /// Joins two frames into one, if any pair is many-to-one.
    pub(crate) fn lookup_join(&mut self, planner: &mut RelationalPlanner) -> Result<bool> {
        let mut by_length: Vec<FrameId> = self.frames.keys().copied().collect();
        by_length.sort_by_key(|id| self.frames[id].len);
        for &source in &by_length {
            let mut links: BTreeMap<FrameId, Vec<Link>> = BTreeMap::new();
            for class in &self.classes {
                let Some(&key) = class.iter().find(|&&column| self.owner(column) == source) else { continue };
                class.iter().for_each(|&other| links.entry(self.owner(other)).or_default().push((key, other)));
            }
            if self.frames[&source].len <= 1 && links.is_empty() {
                links.extend(by_length.iter().map(|&target| (target, vec![])));
            }
            for (&target, links) in
                by_length.iter().filter(|&&id| id != source).filter_map(|id| links.get_key_value(id))
            {
                let tries = links.chunks(1).chain((links.len() != 1).then_some(&links[..]));
                if let Some((used, matches)) =
                    { tries }.find_map(|used| Some((used, self.look_up(planner.emitter, source, target, used)?)))
                {
                    self.absorb(planner, source, target, used, matches)?;
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Takes the build side's columns of `links` out of their classes, and drops each class that has only one column
    /// left.
    pub(super) fn unlink(&mut self, links: &[Link]) {
        self.classes.iter_mut().for_each(|class| class.retain(|column| links.iter().all(|(key, _)| key != column)));
        self.classes.retain(|class| class.len() > 1);
    }

    /// `None` if the keys of `source` repeat.
    fn look_up(&mut self, emitter: &Emitter, source: FrameId, target: FrameId, links: &[Link]) -> Option<Matches> {
        let (keys, probes): (Vec<Var>, Vec<Var>) = links.iter().copied().unzip();
        let build = &self.frames[&source];
        if self.repeating.contains(&(keys.clone(), build.len)) {
            return None;
        }
        if keys.is_empty() || !emitter.statistics().repeats_in_sample(&ids(&build.select(&keys)), build.len) {
            let fetches = self.gives_columns(source, links);
            let join = LookupJoin {
                build: build.rows(keys.iter().copied()),
                probe: self.frames[&target].rows(probes),
                fetches,
            };
            let mut outputs = emitter.run_infallible(TableOperator::LookupJoin(join));
            match outputs.optional() {
                Some(kept) => return Some((kept, outputs.take())),
                None => emitter.forget_last_step(),
            }
        }
        self.repeating.insert((keys, build.len));
        None
    }

    /// Whether anything reads a column of a frame that is not one of these keys.
    fn gives_columns(&self, source: FrameId, links: &[Link]) -> bool {
        let (frame, live) = (&self.frames[&source], self.live());
        let is_given = |column: &Var| live.contains(column) && links.iter().all(|(key, _)| key != column);
        frame.weight.is_some() || frame.columns.keys().any(is_given)
    }

    fn absorb(
        &mut self,
        planner: &mut RelationalPlanner,
        source: FrameId,
        target: FrameId,
        links: &[Link],
        (kept, found): Matches,
    ) -> Result<()> {
        self.unlink(links);
        let (live, mut looked_up) = (self.live(), self.remove_frame(source));
        let mut with_keys = live.clone();
        with_keys.extend(links.iter().map(|&(_, other)| other));
        self.frame_mut(target).retain(&with_keys);
        self.keep(target, &kept);

        // A key of the build side equals the probe's, and need not be fetched.
        for &(key, other) in links {
            looked_up.columns.remove(&key);
            self.insert(target, key, self.values_of(other).clone());
        }
        looked_up.retain(&live);
        for (column, values) in looked_up.take(&found).columns {
            self.insert(target, column, values);
        }
        if let Some(weight) = looked_up.weight {
            let (times, frame) = (self.value(weight), self.frame_mut(target));
            planner.weigh(frame, &times)?;
        }
        Ok(())
    }
}
