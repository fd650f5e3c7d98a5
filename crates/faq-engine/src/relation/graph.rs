//! A relation of two columns, seen as the edges of a graph.

use std::sync::{Arc, OnceLock};

use faq_plan::Direction;

use super::trie::{Root, Trie};
use super::{Relation, sort};

/// What has been found out so far.
#[derive(Debug, Default)]
pub(super) struct Graph {
    shape: OnceLock<Shape>,
    without_loops: OnceLock<Arc<Relation>>,
    oriented: [OnceLock<Arc<Trie>>; 2],
}

#[derive(Clone, Copy, Debug)]
enum Shape {
    Directed,
    Undirected { loops: usize },
}

impl Relation {
    /// The set of these pairs and their mirror images.
    pub fn undirected(first: &[u32], second: &[u32]) -> Relation {
        let relation = Relation::from_rows(vec![[first, second].concat(), [second, first].concat()], 2 * first.len());
        let loops = relation.loops();
        relation.graph.shape.get_or_init(|| Shape::Undirected { loops });
        relation
    }

    /// Each first key with its list.
    fn lists(&self) -> impl Iterator<Item = (u32, &[u32])> {
        let trie = self.trie();
        let list = |(position, &key)| (key, &trie.levels[1].keys[trie.levels[1].below(trie.node(0, position))]);
        trie.levels[0].keys.iter().enumerate().map(list)
    }

    /// Where the list of each first key starts, indexed by key.
    fn starts_by_key(&self) -> Vec<u32> {
        if let Root::Direct(starts) = self.trie().root() {
            return starts.to_vec();
        }
        let mut starts = vec![0; self.trie().span() + 1];
        self.lists().for_each(|(key, list)| starts[key as usize + 1] = list.len() as u32);
        (1..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
        starts
    }

    fn loops(&self) -> usize {
        self.lists().filter(|(key, list)| list.binary_search(key).is_ok()).count()
    }

    fn shape(&self) -> Shape {
        *self.graph.shape.get_or_init(|| {
            let loops = (self.arity() == 2 && !self.estimate).then(|| self.loops_if_symmetric()).flatten();
            loops.map_or(Shape::Directed, |loops| Shape::Undirected { loops })
        })
    }

    /// Walks the rows in order. The mirror images of those above the diagonal then come up in each list in order too,
    /// so one cursor for each list checks them, and by a list's own turn its cursor must have reached the diagonal.
    fn loops_if_symmetric(&self) -> Option<usize> {
        let (trie, mut loops) = (self.trie(), 0);
        let level = &trie.levels[1];
        if let Some((key, list)) = self.lists().next() {
            // Most directed graphs fail here, before anything is allocated.
            trie.find(trie.root(), [list[list.len() - 1], key].into_iter())?;
        }
        let mut cursors = self.starts_by_key();
        for (position, &key) in trie.levels[0].keys.iter().enumerate() {
            // A cursor that has run into the next list makes this range invalid.
            let mut rest = level.keys.get(cursors[key as usize] as usize..level.below(trie.node(0, position)).end)?;
            if rest.first() == Some(&key) {
                (rest, loops) = (&rest[1..], loops + 1);
            }
            for &other in rest {
                let cursor = cursors.get_mut(other as usize)?;
                if other < key || level.keys.get(*cursor as usize) != Some(&key) {
                    return None;
                }
                *cursor += 1;
            }
            cursors[key as usize] = 0;
        }
        // The cursor of a key without a list is never checked above, and must not have moved.
        let starts = self.starts_by_key();
        cursors.iter().zip(starts).all(|(&cursor, start)| cursor == 0 || cursor == start).then_some(loops)
    }

    /// Whether it has two columns and the mirror image of each row.
    pub(crate) fn is_symmetric(&self) -> bool {
        matches!(self.shape(), Shape::Undirected { .. })
    }

    /// Whether its two columns differ in every row.
    pub(crate) fn is_loopless(&self) -> bool {
        match self.shape() {
            Shape::Undirected { loops } => loops == 0,
            Shape::Directed => !self.estimate && self.loops() == 0,
        }
    }

    fn keep_pairs(&self, keep: impl Fn(u32, u32) -> bool + Sync) -> Trie {
        let keys = self.trie().levels[1].keys.clone();
        sort::rewrite_lists(self.starts_by_key(), keys, |first, list| sort::compact(list, |second| keep(first, second)))
    }

    /// The rows whose two keys differ.
    pub(crate) fn without_loops(self: &Arc<Relation>) -> Arc<Relation> {
        if self.graph.without_loops.get().is_none() && self.is_loopless() {
            return self.clone();
        }
        let without_loops = self.graph.without_loops.get_or_init(|| {
            let relation = Relation::of_trie(self.keep_pairs(|first, second| first != second));
            if self.is_symmetric() {
                relation.graph.shape.get_or_init(|| Shape::Undirected { loops: 0 });
            }
            Arc::new(relation)
        });
        without_loops.clone()
    }

    /// Of a symmetric relation, the rows that run in `direction` through the keys ordered by degree.
    pub(crate) fn oriented(&self, direction: Direction) -> Arc<Trie> {
        let oriented = self.graph.oriented[direction as usize].get_or_init(|| {
            // Any order is right, so degrees are cut to two bytes, to keep the table in cache.
            let mut degrees = vec![0u16; self.trie().span()];
            self.lists().for_each(|(key, list)| degrees[key as usize] = list.len().min(u16::MAX.into()) as u16);
            let rank = |key: u32| u64::from(degrees[key as usize]) << 32 | u64::from(key);
            Arc::new(self.keep_pairs(|first, second| (rank(first) < rank(second)) == (direction == Direction::Up)))
        });
        oriented.clone()
    }
}
