//! A semijoin on several keys at once. Each key alone may occur in a short frame, although few of their combinations do.
//!
//! **Valid** always. It is done last, where a long frame would otherwise be sorted for its join with a much shorter one.

use super::Block;
use crate::emit::Column;
use crate::relational::RelationalPlanner;
use crate::tuning::min_waiting_rows;

/// The long frame has at least so many times the rows of the short one.
const LEAST_RATIO: usize = 16;

impl Block {
    pub(super) fn reduce_by_composite_keys(&mut self, planner: &RelationalPlanner) {
        let (&long, frame) = self.frames.iter().max_by_key(|(_, frame)| frame.len).expect("there is a frame");
        if frame.len < min_waiting_rows() {
            return;
        }
        let short = self.frames.iter().filter(|(_, other)| LEAST_RATIO * other.len <= frame.len);
        let links = short.map(|(&short, _)| -> (Vec<Column>, Vec<Column>) {
            let member = |class: &Vec<_>, id| class.iter().copied().find(|&column| self.owner(column) == id);
            let links = self.classes.iter().filter_map(|class| member(class, short).zip(member(class, long)));
            links.map(|(key, probe)| (self.values_of(key).clone(), self.values_of(probe).clone())).unzip()
        });
        let Some((keys, probes)) = links.filter(|(keys, _)| keys.len() > 1).min_by_key(|(keys, _)| keys[0].len())
        else {
            return;
        };
        let firsts = planner.emitter.partition(&keys, keys[0].len()).firsts;
        let (kept, _) = planner.emitter.align((&firsts.gather(&keys), firsts.len()), (&probes, frame.len)).matches();
        self.keep(long, &kept);
    }
}
