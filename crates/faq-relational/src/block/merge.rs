//! Joins that are many-to-one: each row of one frame looks up at most one row of another, and takes its columns.
//!
//! ```text
//! orders(order, customer), customers(customer, nation)   =>   orders(order, nation)
//! ```
//!
//! **Valid** where the rows at hand show that the shared keys are unique. No frame gets longer, so this is the step of
//! InsideOut that one factor covers, done before that factor is sorted. Short frames go first, into the shortest that
//! can take them.

use std::collections::BTreeMap;

use faq_ir::Var;

use super::{Block, FrameId};
use crate::run::{Outcome, Run};
use crate::scan::{Index, NO_ROW, find_unique, gather, positions_where, repeats_early};

/// A column of the frame that is looked up, and the one that it equals.
type Link = (Var, Var);

/// The rows of the frame that looks up which find one, and if any column is taken, the row that each finds.
type Matches = (Vec<u32>, Vec<u32>);

impl Block {
    /// Merges two frames, if any can be.
    pub(super) fn merge(&mut self, run: &mut Run) -> Outcome<bool> {
        let mut by_length: Vec<FrameId> = self.frames.keys().copied().collect();
        by_length.sort_by_key(|id| self.frames[id].len);
        for &source in &by_length {
            let mut links: BTreeMap<FrameId, Vec<Link>> = BTreeMap::new();
            for class in &self.classes {
                let Some(&own) = class.iter().find(|&&column| self.owner(column) == source) else { continue };
                class.iter().for_each(|&other| links.entry(self.owner(other)).or_default().push((own, other)));
            }
            if self.frames[&source].len <= 1 && links.is_empty() {
                links.extend(by_length.iter().map(|&target| (target, vec![])));
            }
            for (&target, links) in
                by_length.iter().filter(|&&id| id != source).filter_map(|id| links.get_key_value(id))
            {
                let tries = links.chunks(1).chain((links.len() != 1).then_some(&links[..]));
                if let Some((used, matches)) =
                    { tries }.find_map(|used| Some((used, self.look_up(source, target, used)?)))
                {
                    self.absorb(run, source, target, used, matches)?;
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Takes the columns of `links` out of their classes, where each is the last but one.
    fn unlink(&mut self, links: &[Link]) {
        self.classes.iter_mut().for_each(|class| class.retain(|column| links.iter().all(|(own, _)| own != column)));
        self.classes.retain(|class| class.len() > 1);
    }

    /// `None` if the keys of `source` repeat.
    fn look_up(&mut self, source: FrameId, target: FrameId, links: &[Link]) -> Option<Matches> {
        let (own, other): (Vec<Var>, Vec<Var>) = links.iter().copied().unzip();
        let (frame, rows) = (&self.frames[&source], self.frames[&target].len);
        if self.repeating.contains(&(own.clone(), frame.len)) {
            return None;
        }
        let (keys, probes) = (frame.views(&own), self.frames[&target].views(&other));
        let matches = |found: Vec<u32>| {
            let kept = positions_where(&found, |row| row != NO_ROW);
            let found = if kept.len() < rows { gather(&found, &kept) } else { found };
            (kept, found)
        };
        let matches = match &keys[..] {
            [] => Some(matches(vec![if frame.len == 0 { NO_ROW } else { 0 }; rows])),
            _ if repeats_early(&keys, frame.len) => None,
            [key] if !self.gives_columns(source, links) => Some(Index::new(key, &probes))
                .filter(Index::is_unique)
                .map(|index| (index.matching(&probes[0]), vec![])),
            _ => find_unique(&keys, &probes).map(matches),
        };
        if matches.is_none() {
            self.repeating.insert((own, frame.len));
        }
        matches
    }

    /// Whether anything reads a column of a frame that is not one of these keys.
    fn gives_columns(&self, source: FrameId, links: &[Link]) -> bool {
        let (frame, live) = (&self.frames[&source], self.live());
        let is_given = |column: &Var| live.contains(column) && links.iter().all(|(own, _)| own != column);
        frame.weight.is_some() || frame.columns.keys().any(is_given)
    }

    fn absorb(
        &mut self,
        run: &mut Run,
        source: FrameId,
        target: FrameId,
        links: &[Link],
        (kept, found): Matches,
    ) -> Outcome<()> {
        self.unlink(links);
        let (live, mut looked_up) = (self.live(), self.frames.remove(&source).expect("the frame is in the block"));
        self.owners.retain(|_, owner| *owner != source);
        self.shrunk.remove(&source);
        self.untried.remove(&source);
        self.computed.clear();
        let mut with_keys = live.clone();
        with_keys.extend(links.iter().map(|&(_, other)| other));
        self.frame_mut(target).retain(&with_keys);
        self.keep(target, kept);

        // A key equals the one that found it, and need not be fetched.
        for &(own, other) in links {
            looked_up.columns.remove(&own);
            self.insert(target, own, self.view(other).clone());
        }
        looked_up.retain(&live);
        for (column, view) in looked_up.take(found).columns {
            self.insert(target, column, view);
        }
        if let Some(weight) = looked_up.weight {
            let (times, frame) = (self.value(weight), self.frame_mut(target));
            run.weigh(frame, &times)?;
        }
        let keys = |run: &Run| links.iter().map(|&(own, _)| run.name(own)).collect::<Vec<_>>().join(", ");
        let by = if links.is_empty() { "" } else { " by " };
        run.record(&self.frames[&target], |run| format!("look up {}{by}{}", looked_up.name, keys(run)))
    }
}
